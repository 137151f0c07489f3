"""A flight as a file records it, and as it is ready to be flown."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scenarios.formats.flights.columns import HeightReference, how_to_set
from twin.airspace.coordinates import Origin
from twin.arrays import Floats, Ints

CRUISE_MPS = 10.0
"""Where neither the scenario nor a mission gives a speed."""

_BELOW_GROUND_M = 5.0
_HIGH_ABOVE_GROUND_M = 120.0
_FAR_M = 50_000.0


@dataclass(frozen=True)
class RawFlight:
    """What a format's reader returns: every row in the file's order, with NaN for a missing value."""

    format: str
    time_s: Floats | None
    points: Floats
    """[row, (latitude, longitude, height)] if `geographic`, else [row, (east, north, up)]."""
    geographic: bool = True
    height_reference: HeightReference | None = None
    name: str = ""
    """Tells it from the other recordings of its file."""
    lines: Ints | None = None
    """The line of each row, in formats that have one."""
    waypoints: Floats | None = None
    """Of a mission: those that it lists, whereas `points` is the route from home with its loops unrolled."""
    speed_mps: float | None = None
    leg_speeds_mps: Floats | None = None
    """Of a mission: [row] the speed of the leg that leaves it, or NaN if the mission gives none."""
    reset_counts: Floats | None = None
    """[row, axis]: counters that change when the position estimator is reset."""
    repeats_positions: bool = False
    """Rows are written faster than the receiver gives positions, and repeat the last one."""
    times_estimated: bool = False
    spare: bool = False
    """Read only if `track` names it, as a second receiver is."""
    choices: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def row_arrays(self) -> dict[str, np.ndarray]:
        """The fields that hold a value for each row."""
        names = ("time_s", "points", "lines", "leg_speeds_mps", "reset_counts")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def at_speeds(self, leg_speeds_mps: Floats) -> Self:
        first_mps = next(iter(leg_speeds_mps[leg_speeds_mps > 0].tolist()), None)
        return replace(self, speed_mps=first_mps, leg_speeds_mps=leg_speeds_mps)

    def with_rows(self, arrays: dict[str, np.ndarray]) -> Self:
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Flight:
    source: Path
    name: str
    format: str
    time_s: Floats | None
    """From 0 and strictly rising. None for a mission or a route, whose points are waypoints."""
    start_s: float
    """The first time on the file's own clock."""
    local_m: Floats
    """[point, (east, north, up)]: as the file gives them, or for a geographic flight about `origin`."""
    geodetic: Floats | None
    """[point, (latitude, longitude, height above `height_reference`)]."""
    height_reference: HeightReference | None
    origin: Origin | None
    """The ground at a geographic flight's first point."""
    speed_mps: float | None
    """The first speed that a mission sets, or else its default."""
    leg_speeds_mps: Floats | None
    """[point] the speed of the leg that leaves it. None unless a mission gives speeds."""
    times_estimated: bool
    """The file times only the ends of each line, and the points are spread evenly between them."""
    points: int
    """The valid rows of the file, those with repeated times included, or a mission's waypoints."""
    extent_m: tuple[float, float, float]
    """East, north and up, over the same."""
    choices: dict[str, str]
    """The columns, units and height reference that were used, in words."""
    warnings: tuple[str, ...]

    @property
    def duration_s(self) -> float | None:
        return None if self.time_s is None else round(float(self.time_s[-1]), 6)

    def place(self, *, origin: Origin | None = None, start_m: ArrayLike | None = None) -> Floats:
        """The points [point, (east, north, up)] in a scenario.

        `start_m` moves the first point there. Otherwise a geographic flight lies where it was flown, seen
        from `origin`, on flat ground at the origin's height. Heights above the ellipsoid are
        taken to share the datum of the origin's height, unless the origin has a geoid height.
        """
        if start_m is not None:
            return self.local_m - self.local_m[0] + np.asarray(start_m, float)
        if origin is None or self.geodetic is None:
            return self.local_m
        return to_local(self.geodetic, self.height_reference, origin)

    def placement_warnings(self, points_m: Floats) -> tuple[str, ...]:
        """What looks wrong with the result of `place`."""
        lowest_m, nearest_m = points_m[:, 2].min(), np.hypot(*points_m[:, :2].T).min()
        remedy = "check start_m"
        if self.geodetic is not None:
            remedy += f" or the origin's height_m, or {how_to_set('height_reference', 'takeoff')}"
        if nearest_m > _FAR_M:
            return (
                f"{self.source}: the flight stays {nearest_m / 1000:,.0f} km from the origin; give start_m",
            )
        if lowest_m < -_BELOW_GROUND_M:
            return (f"{self.source}: as placed, the flight goes {-lowest_m:.0f} m underground; {remedy}",)
        if lowest_m > _HIGH_ABOVE_GROUND_M and self.height_reference in ("sea_level", "ellipsoid"):
            return (f"{self.source}: as placed, the flight never comes below {lowest_m:.0f} m; {remedy}",)
        return ()


def to_local(geodetic: Floats, reference: HeightReference | None, origin: Origin) -> Floats:
    """East and north on the origin's tangent plane, and the height above the origin's level."""
    latitude, longitude, height = geodetic.T
    up = height - origin.height_m if reference in ("sea_level", "ellipsoid") else height
    if reference == "ellipsoid":
        up = up - (origin.geoid_height_m or 0.0)
    local = np.array(origin.to_enu(latitude, longitude, origin.height_m + up))
    local[:, 2] = up
    return local
