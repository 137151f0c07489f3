"""One frame of a run, as arrays with a row for each UAV, track or detection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.kind import KINDS
from viz.viewer.model.shapes import nearest_on_arc

UAV = KINDS.index("uav")
ARC_GATE_M = 5.0
"""A line array's detection is drawn as a point if its arc passes this near a track of known height."""


@dataclass(frozen=True)
class Uavs:
    ids: Ints
    """Places in `Swarm.ids`."""
    position_m: Floats
    in_coverage: Bools
    missed: Bools
    """A UAV in coverage, yet with no track that is taken for one."""
    kind: Ints
    """Places in `KINDS`: birds and ground traffic are among these rows."""


@dataclass(frozen=True)
class Tracks:
    ids: Ints
    position_m: Floats
    velocity_mps: Floats
    covariance_m2: Floats
    """[track, 3, 3]"""
    height_observed: Bools
    coasted_s: Floats
    uav: Ints
    """The row in this frame of what it follows, or FALSE."""
    false: Bools
    """Taken for a UAV, and known to follow none."""
    kind: Ints
    kind_probability: Floats

    def row(self, track: int | None) -> int | None:
        return next((row for row, each in enumerate(self.ids.tolist()) if each == track), None)


@dataclass(frozen=True)
class Detections:
    gnb: Ints
    """Places in `World.gnbs`."""
    range_m: Floats
    range_rate_mps: Floats
    azimuth_deg: Floats
    position_m: Floats
    """NaN for a lone one."""

    @property
    def lone(self) -> Bools:
        """Of a line array, with nothing to say where on its arc the target is."""
        return np.isnan(self.position_m[:, 2])


@dataclass(frozen=True)
class Moment:
    frame: int
    time_s: float
    uavs: Uavs
    tracks: Tracks
    detections: Detections
    alerts: Ints
    """[alert, (place in `World.zones`, track id)]"""

    def near(self, centre_m: Floats, reach_m: float) -> "Moment":
        """Only what lies within this reach, east and north. `Tracks.uav` still counts the whole's rows."""

        def cropped(part: Any) -> Any:
            far = np.abs(part.position_m[:, :2] - centre_m[:2]).max(axis=1) > reach_m
            return replace(part, **{name: column[~far] for name, column in vars(part).items()})

        parts = {name: cropped(getattr(self, name)) for name in ("uavs", "tracks", "detections")}
        return replace(self, **parts)


def place_on_arcs(detections: Detections, tracks: Tracks, gnbs: Sequence[Gnb]) -> Detections:
    """Puts each line array's detection at the point of its arc next to a track that explains it."""
    known_m = tracks.position_m[tracks.height_observed]
    if not len(known_m):
        return detections
    position_m = detections.position_m.copy()
    for row in np.flatnonzero(detections.lone):
        pose = gnbs[detections.gnb[row]].pose
        nearest_m = nearest_on_arc(pose, detections.range_m[row], detections.azimuth_deg[row], known_m)
        distance_m = np.linalg.norm(nearest_m - known_m, axis=1)
        if distance_m.min() < ARC_GATE_M:
            position_m[row] = nearest_m[distance_m.argmin()]
    return replace(detections, position_m=position_m)
