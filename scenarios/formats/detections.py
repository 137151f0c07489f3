"""Anyone's detections, from a table with the columns of an exported detections.csv."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenarios.formats.text.headings import DEGREES, METRES, SECONDS, Heading, parse_heading
from scenarios.formats.text.table import Cells, Table, open_table
from scenarios.limits import MAX_COORDINATE_M, MAX_FRAMES
from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.sensing.detection import Detection

VALUES = (*Detection._fields, "micro_doppler_db")
REQUIRED = ("time_s", "gnb", "range_m", "range_rate_mps", "azimuth_deg", "elevation_deg")

_WANTED = {parse_heading(name).name: name for name in ("frame", "gnb", *VALUES)}
_WANTED |= {name.replace("_mps", "_m_s"): name for name in VALUES if name.endswith("_mps")}
_UNITS = {"s": SECONDS, "m": METRES, "deg": DEGREES}
_EARLY = 1e-6
"""In frames: a time this much before a frame's start belongs to it, and was only rounded."""


@dataclass(frozen=True)
class DetectionFile:
    """Rows are in order of frame, and within a frame in the file's order."""

    frame: Ints
    gnb: list[str]
    values: Floats
    """[row, column of `VALUES`]."""
    warnings: tuple[str, ...]

    @property
    def frames(self) -> int:
        return int(self.frame.max(initial=-1)) + 1

    def reports(self, frame: int) -> dict[str, list[Detection]]:
        found: dict[str, list[Detection]] = {}
        for row in range(*np.searchsorted(self.frame, [frame, frame + 1])):
            *fields, micro_doppler_db = self.values[row].tolist()
            found.setdefault(self.gnb[row], []).append(
                Detection(*fields).with_micro_doppler(micro_doppler_db)
            )
        return found


def read_detections(path: Path, gnb_ids: Mapping[str, str], frame_interval_s: float) -> DetectionFile:
    """`gnb_ids` maps each way that an id may be written to that id. A detection's time gives its frame."""
    table = open_table(path, lambda heading: heading.name in _WANTED)
    columns = _columns(table)
    cells = table.read(
        [heading for name, (heading, _) in columns.items() if name != "gnb"], [columns["gnb"][0]]
    )
    numbers = {name: np.full(len(cells.lines), np.nan) for name in ("frame", *VALUES)}
    numbers |= {
        name: cells.numbers[head.index] * scale for name, (head, scale) in columns.items() if name != "gnb"
    }
    numbers["angle_correlation"] = np.nan_to_num(numbers["angle_correlation"])
    _check_values(path, cells, numbers, frame_interval_s)

    written = [text if text in gnb_ids else text.strip() for text in cells.texts[columns["gnb"][0].index]]
    if strangers := [row for row, text in enumerate(written) if text not in gnb_ids]:
        known = ", ".join(map(repr, list(dict.fromkeys(gnb_ids.values()))[:10]))
        raise InputError(
            f"{path}, line {cells.lines[strangers[0]]}: the scenario has no gNB "
            f"{written[strangers[0]][:40]!r}; its gNBs include {known}"
        )
    gnb = np.array([gnb_ids[text] for text in written], str)
    frame = np.floor(numbers["time_s"] / frame_interval_s + _EARLY).astype(int)
    warnings = (*table.warnings, *_check_frames(path, cells, numbers, gnb, frame, frame_interval_s))
    warnings += tuple(_doubtful_values(path, cells, numbers, gnb))
    order = np.argsort(frame, kind="stable")
    values = np.column_stack([numbers[name] for name in VALUES])
    return DetectionFile(frame[order], gnb[order].tolist(), values[order], warnings)


def _columns(table: Table) -> dict[str, tuple[Heading, float]]:
    """By name: the heading, and the factor to that name's unit."""
    columns: dict[str, tuple[Heading, float]] = {}
    for heading in table.headings:
        if name := _WANTED.get(heading.name):
            units = _UNITS.get(parse_heading(name).unit or "", {"": 1.0})
            if (heading.unit or "") not in units:
                raise InputError(f"{table.path}: the unit of {heading.text!r} is not clear; call it {name}")
            if name in columns:
                raise InputError(
                    f"{table.path}: both {columns[name][0].text!r} and {heading.text!r} give {name}"
                )
            columns[name] = heading, units[heading.unit or ""]
    if missing := [name for name in REQUIRED if name not in columns]:
        raise InputError(
            f"{table.path}: has no column {missing[0]}. It needs {', '.join(REQUIRED)}, "
            f"and has {table.listing()}"
        )
    return columns


def _check_values(path: Path, cells: Cells, numbers: Mapping[str, Floats], frame_interval_s: float) -> None:
    def refuse(wrong: Bools, name: str, cause: str) -> None:
        if wrong.any():
            row = wrong.argmax()
            value = "" if np.isnan(numbers[name][row]) else f" is {numbers[name][row]:.10g}, but"
            raise InputError(f"{path}, line {cells.lines[row]}: {name}{value} {cause}")

    for name in ("time_s", "range_m", "azimuth_deg"):
        refuse(np.isnan(numbers[name]), name, "has no number, or the row is cut short")
    time_s, range_m, last_s = numbers["time_s"], numbers["range_m"], MAX_FRAMES * frame_interval_s
    late = f"must count from the start of the recording, and lie between 0 and {last_s:,.0f}"
    refuse((time_s < 0) | (time_s >= last_s), "time_s", late)
    refuse(
        (range_m < 0) | (range_m > MAX_COORDINATE_M),
        "range_m",
        f"must lie between 0 and {MAX_COORDINATE_M:,}",
    )
    refuse(np.abs(numbers["range_rate_mps"]) > 1e4, "range_rate_mps", "must lie between -10,000 and 10,000")
    refuse(np.abs(numbers["elevation_deg"]) > 90, "elevation_deg", "must lie between -90 and 90")
    for name in VALUES:
        if "_std_" in name:
            refuse(numbers[name] < 0, name, "cannot be negative")


def _check_frames(
    path: Path, cells: Cells, numbers: Mapping[str, Floats], gnb: Ints, frame: Ints, frame_interval_s: float
) -> list[str]:
    """Two of a gNB's frames in one of the tracker's would give each target two tracks."""
    rows = np.flatnonzero(np.isfinite(numbers["frame"]))
    rows = rows[np.lexsort((numbers["time_s"][rows], gnb[rows]))]
    own, time_s = numbers["frame"][rows], numbers["time_s"][rows]
    follows = (gnb[rows][1:] == gnb[rows][:-1]) & (np.diff(own) != 0)
    if (merged := follows & (np.diff(frame[rows]) == 0)).any():
        at, apart_s = (
            merged.argmax(),
            np.median(np.abs(np.diff(time_s) / np.where(follows, np.diff(own), 1))[follows]),
        )
        raise InputError(
            f"{path}, line {cells.lines[rows[at + 1]]}: frames {own[at]:g} and {own[at + 1]:g} both fall "
            f"in one frame of the scenario, whose frame_interval_s is {frame_interval_s:g}. The file's "
            f"are about {apart_s:.2g} s apart; set frame_interval_s to no more than that."
        )
    if np.any(own != frame[rows]):
        return [f"{path}: frames are numbered anew from time_s, one every {frame_interval_s:g} s from 0."]
    return []


def _doubtful_values(path: Path, cells: Cells, numbers: Mapping[str, Floats], gnb: Ints) -> Iterator[str]:
    flat = np.isnan(numbers["elevation_deg"])
    for rows, finding in (
        (np.isnan(numbers["range_rate_mps"]), "no number for range_rate_mps, and count without one"),
        (flat & np.isin(gnb, gnb[~flat]), "no number for elevation_deg, though their gNB's other rows do"),
        (
            np.cos(np.radians(numbers["azimuth_deg"])) < 0,
            "an azimuth behind the array; it counts from the boresight",
        ),
    ):
        if rows.any():
            first = cells.lines[rows.argmax()]
            yield f"{path}: {rows.sum():,} of the rows, from line {first} on, have {finding}"
