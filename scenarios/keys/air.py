"""The keys of what moves: UAVs, formations and random traffic."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from scenarios.formats.flights.columns import Columns
from scenarios.keys.values import (
    Bearing,
    Coordinate,
    File,
    Footprint,
    Id,
    Length,
    Point,
    Speed,
    Time,
    Velocity,
    rising,
)
from scenarios.limits import MAX_SPEED_MPS, MAX_UAVS, MAX_WAYPOINTS
from twin.airframe import Airframe
from twin.airspace.birds import SpeciesName
from twin.airspace.formations import Shape
from twin.settings import Settings

_ROUTE_KEYS = ("speed_mps", "acceleration_mps2", "corner_m", "hold_s", "loop")
MOTION_KEYS = {
    "position_m": ("velocity_mps",),
    "waypoints_m": _ROUTE_KEYS,
    "orbit": ("speed_mps",),
    "log": ("start_m", "columns", "smoothing_s", *_ROUTE_KEYS),
}
"""The key that chooses each kind of motion, and the keys that go with it."""


_KIND_DEFAULTS: dict[str, dict[str, Any]] = {
    # A bird banks through its turns at 30°, and takes them wide.
    "bird": {"height_m": (20.0, 120.0), "speed_mps": None, "acceleration_mps2": 6.0, "corner_m": 100.0},
    # Heights are of the middle of the body, and speeds those of a town and of a walk.
    "car": {"height_m": (0.8, 0.8), "speed_mps": (5.0, 14.0), "acceleration_mps2": 2.5},
    "person": {"height_m": (1.0, 1.0), "speed_mps": (0.8, 1.8), "acceleration_mps2": 1.0},
}


class OrbitKeys(Settings):
    """A level circle, flown at the UAV's `speed_mps`."""

    centre_m: Point
    """East, north and up."""
    radius_m: Length
    """Of the circle."""
    start_deg: Bearing = 0.0
    """Compass bearing of the UAV from the centre at take-off."""
    clockwise: bool = True
    """Seen from above."""


class FormationKeys(Settings):
    """Several UAVs, `ID-1`, `ID-2` and so on, at fixed offsets from one path. The shape does not turn."""

    count: int = Field(ge=1, le=MAX_UAVS)
    """UAVs in it."""
    shape: Shape = "line"
    """A vee and a column have their leader on the path, and the others their centre. All are level."""
    spacing_m: Length = 10.0
    """Between neighbours."""
    bearing_deg: Bearing | None = None
    """The compass bearing that the shape faces. Unset: that of the first motion, or north."""


class _Flying(Airframe):
    id: Id
    """Its name in the results. It also keys its random numbers."""
    takeoff_s: Time = 0.0
    """When it appears, at the start of its path."""
    landing_s: Time | None = None
    """When it disappears. Unset: never, or at the end of its log."""
    acceleration_mps2: float = Field(4.0, ge=0.01, le=200)
    """The limit between waypoints, for speeding up, braking and turning."""
    corner_m: float = Field(2.0, ge=0, le=10_000)
    """It slows until it passes this near each waypoint; 0 stops at every corner."""

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.landing_s is not None and self.landing_s <= self.takeoff_s:
            raise ValueError(f"landing_s: must be after takeoff_s, {self.takeoff_s:g}")
        return self

    @property
    def airframe(self) -> Airframe:
        return Airframe(**{key: getattr(self, key) for key in Airframe.model_fields})

    @property
    def last_s(self) -> float:
        return math.inf if self.landing_s is None else self.landing_s


class UavKeys(_Flying):
    """One UAV, formation or drone show. It has one of `position_m`, `waypoints_m`, `orbit` and `log`."""

    position_m: Point | None = None
    """Where it hovers, or starts its straight flight."""
    velocity_mps: tuple[Velocity, Velocity, Velocity] = (0.0, 0.0, 0.0)
    """East, north and up, with `position_m`."""
    waypoints_m: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MAX_WAYPOINTS)] | None = None
    """It starts from rest at the first, and comes to hover at the last."""
    orbit: OrbitKeys | None = None
    """A circle to fly."""
    log: File | None = None
    """A flight log, a mission or a drone show's folder, relative to the scenario."""
    speed_mps: float | None = Field(None, ge=0.001, le=MAX_SPEED_MPS)
    """Cruise speed of a route, orbit or mission. Unset: the mission's own on each leg, or 10."""
    hold_s: Time | tuple[Time, ...] = 0.0
    """Time to hover at each waypoint: one for all, or a list."""
    loop: bool = False
    """Return to the first waypoint and go round again, for ever."""
    start_m: Point | None = None
    """Where the log's first point goes. Unset: where it was flown, by the scenario's `origin`."""
    columns: Columns | None = None
    """Names the log's columns and units where they cannot be recognised."""
    smoothing_s: float = Field(0.2, ge=0, le=5)
    """Wiggles in a log that are quicker than about 2π times this count as noise; 0 keeps every point."""
    skip_s: Time = 0.0
    """Leave out this much of the start of its path, so that it appears under way."""
    formation: FormationKeys | None = None
    """Makes this entry several UAVs."""
    snr_db: float | None = Field(None, ge=-100, le=100)
    """In place of `rcs_m2`: a detection's mean `snr_db` at the first gNB, when the UAV appears."""

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if self.snr_db is not None and self.rcs_m2 is not None:
            raise ValueError("snr_db: takes the place of rcs_m2; leave that out, or set it to null")
        return self

    @model_validator(mode="after")
    def _check_motion(self) -> Self:
        kinds = [kind for kind in MOTION_KEYS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            found = " and ".join(kinds) or "none"
            raise ValueError(f"give exactly one of {', '.join(MOTION_KEYS)}; found {found}")
        for key in self.changed(self.idle_keys):
            users = " or ".join(kind for kind, keys in MOTION_KEYS.items() if key in keys)
            raise ValueError(f"{key}: goes with {users}, and has no effect with {kinds[0]}")
        if self.waypoints_m and isinstance(self.hold_s, tuple) and len(self.hold_s) != len(self.waypoints_m):
            raise ValueError(f"hold_s: has {len(self.hold_s)} times for {len(self.waypoints_m)} waypoints")
        return self

    @property
    def idle_keys(self) -> list[str]:
        """The keys of the other kinds of motion."""
        kind = next(kind for kind in MOTION_KEYS if getattr(self, kind) is not None)
        every = dict.fromkeys(key for other, keys in MOTION_KEYS.items() for key in (other, *keys))
        return [key for key in every if key not in (kind, *MOTION_KEYS[kind])]

    def changed(self, keys: Iterable[str] = _ROUTE_KEYS) -> list[str]:
        """Those of `keys`, by default the keys of a route, that do not have their default."""
        return [key for key in keys if getattr(self, key) != UavKeys.model_fields[key].default]


class TrafficKeys(_Flying):
    """UAVs, birds, cars or people `ID-1`, `ID-2` and so on, drawn from the scenario's seed."""

    id: Id = "traffic"
    """The start of their names. It also keys their random numbers."""
    kind: Literal["uav", "bird", "car", "person"] = "uav"
    """Each kind has its own cross-section and size, and its own defaults for height, speed and turning."""
    count: int = Field(ge=0, le=MAX_UAVS)
    """Members in each sector."""
    area_m: Footprint
    """East and north of the corners of the area, over which they are dropped uniformly."""
    sectors: int = Field(1, ge=1, le=12)
    """Equal wedges around the middle of the area, clockwise from north."""
    height_m: Annotated[tuple[Coordinate, Coordinate], AfterValidator(rising)] = (30.0, 120.0)
    """Bounds of the uniform height. What flies does not avoid buildings."""
    speed_mps: Annotated[tuple[Speed, Speed], AfterValidator(rising)] | None = (5.0, 15.0)
    """Bounds of each one's uniform speed. Null, for birds alone: that of their species."""
    motion: Literal["roaming", "straight"] = "roaming"
    """Round a tour of random waypoints in the area, or level on a random bearing and in time out of it."""
    species: SpeciesName | None = None
    """Of birds. Unset: each flock draws one."""
    flock: int = Field(1, ge=1, le=MAX_UAVS)
    """Birds that fly together."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_kind(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("kind"), str):
            return _KIND_DEFAULTS.get(given["kind"], {}) | given
        return given

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        of_birds = {"species": self.species is not None, "flock": self.flock > 1}
        for key in (key for key, is_set in of_birds.items() if is_set and self.kind != "bird"):
            raise ValueError(f"{key}: goes with kind: bird, and has no effect with {self.kind}")
        if self.speed_mps is None and self.kind != "bird":
            raise ValueError("speed_mps: only birds have a speed of their own; give its bounds")
        if self.motion == "straight" and self.kind in ("car", "person"):
            raise ValueError("motion: cars and people roam, since a straight line would cross buildings")
        return self
