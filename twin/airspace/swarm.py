"""All the UAVs of a scenario, and its birds and ground traffic, which move in the same way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from twin.airframe import Airframe, kind_of
from twin.airspace.motion import Piecewise, Trajectory, Vector, sample_piecewise
from twin.airspace.state import SwarmState
from twin.arrays import Floats
from twin.kind import Kind

_ROUNDING_S = 1e-9


@dataclass(frozen=True)
class Uav:
    id: str
    trajectory: Trajectory
    airframe: Airframe = field(default_factory=Airframe)
    takeoff_s: float = 0.0
    """The UAV is present from this time to `landing_s`, both included."""
    landing_s: float = math.inf
    skip_s: float = 0.0
    """What the trajectory's own clock shows at take-off."""
    offset_m: Vector = (0.0, 0.0, 0.0)
    """From the trajectory, as for a place in a formation."""

    def present(self, time_s: float) -> bool:
        return self.takeoff_s - _ROUNDING_S <= time_s <= self.landing_s + _ROUNDING_S

    def at(self, time_s: float) -> Floats:
        """[(position, velocity, acceleration), 3] on the scenario's clock."""
        motion = self.trajectory.at(max(time_s - self.takeoff_s, 0.0) + self.skip_s)
        motion[0] += self.offset_m
        return motion


class Swarm:
    """Computes any instant directly, so frames can be asked for in any order and none is kept."""

    def __init__(self, uavs: Iterable[Uav] = ()) -> None:
        self.uavs = tuple(uavs)
        self.ids = tuple(uav.id for uav in self.uavs)

    def __len__(self) -> int:
        return len(self.uavs)

    def of_kind(self, kind: Kind) -> "Swarm":
        return Swarm(uav for uav in self.uavs if kind_of(uav.airframe) == kind)

    def state(self, time_s: float) -> SwarmState:
        """The UAVs that are present, in the order of `ids`."""
        present = [uav for uav in self.uavs if uav.present(time_s)]
        motion = np.array([uav.at(time_s) for uav in present]).reshape(-1, 3, 3)
        position_m, velocity_mps, acceleration_mps2 = motion.swapaxes(0, 1).copy()
        return SwarmState(
            time_s,
            tuple(uav.id for uav in present),
            position_m,
            velocity_mps,
            acceleration_mps2,
            tuple(uav.airframe for uav in present),
        )

    def sample(self, times_s: Sequence[Floats]) -> Floats:
        """`Uav.at` for each UAV at its own times [uav][time], as one array [sample, 3, 3]."""
        counts = np.array([len(each) for each in times_s], int)
        owner, time_s = np.repeat(np.arange(len(self)), counts), np.concatenate([[], *times_s])
        is_piecewise = np.array([isinstance(uav.trajectory, Piecewise) for uav in self.uavs], bool)
        motion, rows = np.empty((len(owner), 3, 3)), is_piecewise[owner]
        for row in np.flatnonzero(~rows).tolist():
            motion[row] = self.uavs[owner[row]].at(time_s[row])
        if rows.any():
            starts = np.array([(uav.takeoff_s, uav.skip_s, *uav.offset_m) for uav in self.uavs])[owner[rows]]
            motion[rows] = sample_piecewise(
                [uav.trajectory for uav in self.uavs if isinstance(uav.trajectory, Piecewise)],
                counts[is_piecewise],
                np.maximum(time_s[rows] - starts[:, 0], 0.0) + starts[:, 1],
            )
            motion[rows, 0] += starts[:, 2:]
        return motion
