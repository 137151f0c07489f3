"""The SubRip subtitles that DJI's aircraft save beside a video."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scenarios.formats.flights.columns import HeightReference, how_to_set
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.flights.lines import Rows, number, numbered_lines
from scenarios.formats.text.headings import METRES
from scenarios.formats.text.limits import LINE_BYTES
from twin.arrays import Floats
from twin.errors import InputError

SIGNATURE = re.compile(r"^[ \t]*(\d{1,3}):(\d\d?):(\d\d?(?:[,.]\d+)?)[ \t]*-->", re.MULTILINE)

_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_LATITUDE, _LONGITUDE = (re.compile(rf"\b{name} *: *{_NUMBER}", re.I) for name in ("latitude", "longt?itude"))
_TUPLE = re.compile(r"\b(?:GPS|RTK) *\( *([-+]?\d+\.\d+) *, *([-+]?\d+\.\d+) *(?:, *([-+]?\d+\.\d+)?)?")
"""Older models' position. A third value is a height if it has decimals, and else counts satellites."""
_HEIGHTS: dict[str, tuple[str, HeightReference | None]] = {
    "rel_alt": (" *:", "takeoff"),
    "H": ("[ :=]", "takeoff"),
    "BAROMETER": (" *:", "takeoff"),
    "abs_alt": (" *:", "sea_level"),
    "altitude": (" *:", None),
}
"""Best first, each with what follows its name and what it is measured from."""
_HEIGHT_PATTERNS = [
    re.compile(rf"(?<![\w.]){name}{mark} *{_NUMBER} ?(ft)?", re.I) for name, (mark, _) in _HEIGHTS.items()
]
_COARSE_DECIMALS = 4
"""Older models round degrees to this many, which is 11 m."""


def read_subtitles(path: Path, latitude: str | None) -> RawFlight:
    """`latitude` is the user's word on its place in `GPS(a, b, c)`: 1 or 2."""
    rows = Rows(path, 6 + len(_HEIGHTS))
    for line, start_s, text in _cues(path):
        rows.add(line, (start_s, *_values(text)))
    lines, values = rows.arrays()
    time_s, angles, pairs, heights = values[:, 0], values[:, 1:3], values[:, 3:5], values[:, 5:]
    source = "latitude and longitude"
    warnings: list[str] = []
    if np.isnan(angles).all():
        if np.isnan(pairs).all():
            raise InputError(
                f"{path}: holds subtitles with no position in a form that DJI writes; use the flight's log"
            )
        place = _place_of_latitude(path, pairs, bool(np.isfinite(heights[:, -1]).any()), latitude, warnings)
        angles, source = (
            pairs[:, [place, 1 - place]],
            f"GPS(), with the latitude {('first', 'second')[place]}",
        )
    known = angles[np.isfinite(angles)]
    if known.any() and (known == known.round(_COARSE_DECIMALS)).all():
        warnings.append("its positions are rounded to about 10 m, so speeds are rough; raise smoothing_s")
    name, reference, height = _best_height(heights)
    if name == "none":
        warnings.append("has no heights, so it flies level; give start_m to lift it")
    return RawFlight(
        format="DJI subtitles",
        time_s=time_s,
        points=np.column_stack([angles, height]),
        height_reference=reference,
        lines=lines,
        repeats_positions=True,
        choices={"position": f"{source}, in deg", "height": name, "time": "the start of each subtitle"},
        warnings=tuple(f"{path}: {warning}" for warning in warnings),
    )


def _cues(path: Path) -> Iterator[tuple[int, float, str]]:
    """The line, the time and the text of each subtitle."""
    start, text = None, ""
    for line, content in numbered_lines(path):
        if clock := SIGNATURE.match(content):
            if start:
                yield *start, text
            start, text = (line, 3600 * int(clock[1]) + 60 * int(clock[2]) + number(clock[3])), ""
        elif len(text) < LINE_BYTES // 64:
            text += content
    if start:
        yield *start, text


def _values(text: str) -> list[float]:
    """Latitude and longitude, the two angles of the tuple, each of `_HEIGHTS`, and the tuple's height."""
    angles = [
        number(found[1]) if (found := each.search(text)) else np.nan for each in (_LATITUDE, _LONGITUDE)
    ]
    *pair, third = map(number, found.groups("nan")) if (found := _TUPLE.search(text)) else (np.nan,) * 3
    heights = [
        number(found[1]) * METRES["ft" if found[2] else "m"] if (found := each.search(text)) else np.nan
        for each in _HEIGHT_PATTERNS
    ]
    return [*angles, *pair, *heights, third]


def _place_of_latitude(
    path: Path, pairs: Floats, has_height: bool, given: str | None, warnings: list[str]
) -> int:
    """Models that end the tuple with a height begin it with the latitude, and others with the longitude."""
    if given is not None:
        if given not in ("1", "2"):
            raise InputError(f"{path}: latitude is its place in GPS(), 1 or 2, not {given!r}")
        return int(given) - 1
    beyond_pole = (np.abs(pairs) > 90).sum(axis=0)
    if 2 * beyond_pole.max() > (np.abs(pairs) > 0).all(axis=1).sum():
        return int(beyond_pole.argmin())
    place = 0 if has_height else 1
    warnings.append(
        f"GPS() does not say which number is the latitude, and the {('first', 'second')[place]} is taken; "
        f"if wrong, {how_to_set('latitude', str(2 - place))}"
    )
    return place


def _best_height(heights: Floats) -> tuple[str, HeightReference | None, Floats]:
    kinds = [*((name, reference) for name, (_, reference) in _HEIGHTS.items()), ("the third of GPS()", None)]
    for (name, reference), height in zip(kinds, heights.T, strict=True):
        if np.isfinite(height).any():
            return name, reference, height
    return "none", "takeoff", np.zeros(len(heights))
