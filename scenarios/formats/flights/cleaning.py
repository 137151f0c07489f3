"""From a recording to a flight: rows with no fix, stray and repeated times, jumps and gaps."""

from pathlib import Path

import numpy as np

from scenarios.formats.flights.columns import HeightReference, how_to_set
from scenarios.formats.flights.flight import CRUISE_MPS, Flight, RawFlight, to_local
from scenarios.formats.flights.jumps import FASTEST_MPS, fresh_points, gap_s, reachable_points
from scenarios.formats.flights.resets import reset_offsets
from scenarios.formats.text.limits import WAYPOINTS
from scenarios.limits import MAX_SPEED_MPS
from twin.airspace.coordinates import Origin
from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError

_DAY_S = 86_400.0
_ON_GROUND_M = 5.0
_FARTHEST_M = 1e8
_HIGHEST_M = 1e5
_REFERENCES = {
    "takeoff": "above take-off",
    "ground": "above the ground",
    "sea_level": "above sea level",
    "ellipsoid": "above the ellipsoid",
}


class _Faults:
    """Counts rows by what is wrong with them, for one warning."""

    def __init__(self, recording: RawFlight) -> None:
        self.lines = recording.lines
        self.found: list[str] = []

    def place(self, row: int) -> str:
        return f"point {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def count(self, rows: Ints, noun: str, fault: str) -> None:
        if len(rows):
            counted = f"{len(rows):,} {noun}{'s' * (len(rows) > 1)}"
            self.found.append(f"{counted} {fault} (first at {self.place(rows.min())})")

    def keep(self, rows: Ints, good: Bools, fault: str) -> Ints:
        self.count(rows[~good], "row", f"{fault} left out")
        return rows[good]


def has_fix(points: Floats, geographic: bool) -> Bools:
    """Receivers write 0, 0 or a value out of range until they have a fix."""
    first, second, height = np.abs(points.T)
    if not geographic:
        return (first < _FARTHEST_M) & (second < _FARTHEST_M) & (height < _FARTHEST_M)
    return (first <= 90) & (second <= 360) & (np.maximum(first, second) > 1e-6) & (height < _HIGHEST_M)


def measuring_frame(points: Floats, geographic: bool) -> Floats:
    """Points with a fix in metres, about their median if they are geographic."""
    if not geographic:
        return points
    latitude, longitude = np.quantile(points[:, :2], 0.5, axis=0, method="nearest")
    return to_local(points, None, _origin(latitude, longitude, 0.0))


def _origin(latitude: float, longitude: float, height_m: float) -> Origin:
    east = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    return Origin(float(latitude), float(east), float(height_m))


def clean(path: Path, recording: RawFlight, reference: HeightReference | None) -> Flight:
    """`reference` is the user's word on the heights, which overrides the file's."""
    faults, time_s = _Faults(recording), recording.time_s
    rows = np.arange(len(recording.points))
    rows = faults.keep(rows, has_fix(recording.points, recording.geographic), "with no fix or no position")
    if time_s is not None:
        rows = faults.keep(rows, _plausible_times(time_s[rows]), "with no valid time")
    _require_two(path, len(rows), faults)
    metres = np.zeros_like(recording.points)
    metres[rows] = measuring_frame(recording.points[rows], recording.geographic)
    points, repeats = recording.points, 0
    if time_s is None:
        if len(rows) > WAYPOINTS:
            raise InputError(f"{path}: has no times, and more waypoints than the limit of {WAYPOINTS:,}")
        listed = metres[rows] if recording.waypoints is None else measuring_frame(recording.waypoints, True)
    else:
        rows = _in_time_order(path, rows, time_s, metres, faults)
        if recording.reset_counts is not None:
            points = _without_resets(recording, rows, time_s, recording.reset_counts, faults)
            metres[rows] = measuring_frame(points[rows], recording.geographic)
        if recording.repeats_positions:
            fresh = fresh_points(time_s[rows], points[rows])
            rows, repeats = rows[fresh], int((~fresh).sum())
        rows = faults.keep(rows, reachable_points(time_s[rows], metres[rows]), "in position jumps")
        listed = metres[rows]
        rows = faults.keep(rows, np.diff(time_s[rows], prepend=-np.inf) > 0, "with a repeated time")
        _require_two(path, len(rows), faults)
        _count_gaps_and_speed(rows, time_s[rows], metres[rows], faults)

    leg_speeds_mps = _leg_speeds(recording.leg_speeds_mps, rows, faults)
    points, choices, warnings = points[rows], dict(recording.choices), list(recording.warnings)
    if faults.found:
        warnings.append(f"{path}: {'; '.join(faults.found)}")
    origin = None
    if recording.geographic:
        reference, choices["height_reference"], warning = _height_reference(
            reference, recording, points[0, 2]
        )
        warnings += [f"{path}: {warning}"] if warning else []
        absolute = reference in ("sea_level", "ellipsoid")
        origin = _origin(points[0, 0], points[0, 1], points[0, 2] if absolute else 0.0)
    else:
        reference, choices["height_reference"] = None, "the file's own zero"
    east_m, north_m, up_m = np.ptp(listed, axis=0).tolist()
    return Flight(
        source=path,
        name=recording.name or path.stem,
        format=recording.format,
        time_s=None if time_s is None else time_s[rows] - time_s[rows[0]],
        start_s=0.0 if time_s is None else float(time_s[rows[0]]),
        local_m=points if origin is None else to_local(points, reference, origin),
        geodetic=None if origin is None else points,
        height_reference=reference,
        origin=origin,
        speed_mps=recording.speed_mps,
        leg_speeds_mps=leg_speeds_mps,
        times_estimated=recording.times_estimated,
        points=len(listed) + repeats,
        extent_m=(east_m, north_m, up_m),
        choices=choices,
        warnings=tuple(warnings),
    )


def _require_two(path: Path, count: int, faults: _Faults) -> None:
    if count < 2:
        raise InputError(
            "; ".join([f"{path}: a flight needs two valid points, and it has {count}", *faults.found])
        )


def _plausible_times(time_s: Floats) -> Bools:
    """Leaves out stamps days from the rest, which a clock writes before it is set."""
    known = np.abs(time_s) < 1e19
    if not known.any():
        return known
    early, middle, late = np.quantile(time_s[known], [0.25, 0.5, 0.75], method="nearest")
    return known & (np.abs(time_s - middle) <= _DAY_S + 10 * (late - early))


def _in_time_order(path: Path, rows: Ints, time_s: Floats, metres: Floats, faults: _Faults) -> Ints:
    """Sorts the rows, unless that would shuffle two stretches of flight into each other."""
    backward = rows[1:][np.diff(time_s[rows]) < 0]
    if not len(backward):
        return rows
    ordered = rows[np.argsort(time_s[rows], kind="stable")]
    before_m, after_m = (np.linalg.norm(np.diff(metres[r], axis=0), axis=1).sum() for r in (rows, ordered))
    if after_m > 3 * before_m + 100:
        raise InputError(
            f"{path}, {faults.place(backward[0])}: the time starts again, as if a second flight began; "
            "split the file there, or choose another time column"
        )
    faults.count(backward, "row", "out of time order sorted")
    return ordered


def _without_resets(
    recording: RawFlight, rows: Ints, time_s: Floats, counts: Floats, faults: _Faults
) -> Floats:
    points, geographic = recording.points.copy(), recording.geographic
    offsets = reset_offsets(time_s[rows], points[rows], counts[rows], geographic)
    if offsets.any():
        points[rows] -= offsets
        both_m = measuring_frame(np.r_[recording.points[rows], points[rows]], geographic)
        size_m = np.linalg.norm(np.diff(np.subtract(*np.split(both_m, 2)), axis=0), axis=1).max()
        resets = rows[1:][np.diff(offsets, axis=0).any(axis=1)]
        faults.count(resets, "estimator reset", f"of up to {size_m:,.1f} m taken out")
    return points


def _leg_speeds(speeds_mps: Floats | None, rows: Ints, faults: _Faults) -> Floats | None:
    if speeds_mps is None or not (speeds_mps[rows] > 0).any():
        return None
    usable = (speeds_mps[rows] >= 0.001) & (speeds_mps[rows] <= MAX_SPEED_MPS)  # as a scenario's speed_mps
    fault = f"with no usable speed flown at {CRUISE_MPS:g} m/s unless speed_mps is set"
    faults.count(rows[:-1][~usable[:-1]], "leg", fault)
    return np.where(usable, speeds_mps[rows], CRUISE_MPS)


def _count_gaps_and_speed(rows: Ints, time_s: Floats, metres: Floats, faults: _Faults) -> None:
    steps_s = np.diff(time_s)
    gaps = steps_s > gap_s(time_s)
    faults.count(rows[1:][gaps], "gap", f"of up to {steps_s.max():,.1f} s bridged")
    speed_mps = np.median(np.linalg.norm(np.diff(metres, axis=0), axis=1) / np.maximum(steps_s, 1e-9))
    if speed_mps > FASTEST_MPS:
        faults.found.append(f"its usual speed is {speed_mps:,.0f} m/s, so check the units")


def _height_reference(
    given: HeightReference | None, recording: RawFlight, first_m: float
) -> tuple[HeightReference, str, str | None]:
    """The reference, the same in words, and any warning about it."""
    if known := given or recording.height_reference:
        return known, _REFERENCES[known] + (" (as given)" if given else ""), None
    if abs(first_m) <= _ON_GROUND_M:
        return "takeoff", f"above take-off (not stated; the first height is {first_m:.1f} m)", None
    warning = (
        f"does not say what its heights are measured from. They start at {first_m:.1f} m and are taken as "
        "above sea level, which matters unless start_m places the flight; if wrong, "
        f"{how_to_set('height_reference', 'takeoff')}"
    )
    return "sea_level", "above sea level (assumed)", warning
