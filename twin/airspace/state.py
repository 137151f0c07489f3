"""The truth at one instant."""

from dataclasses import dataclass

import numpy as np

from twin.airframe import Airframe, kind_of
from twin.arrays import Bools, Floats, Ints
from twin.kind import Kind


@dataclass(frozen=True)
class SwarmState:
    """The UAVs, birds and ground traffic present at `time_s`. Arrays are [uav, (east, north, up)]."""

    time_s: float
    ids: tuple[str, ...]
    position_m: Floats
    velocity_mps: Floats
    acceleration_mps2: Floats
    airframes: tuple[Airframe, ...]

    @property
    def kinds(self) -> list[Kind]:
        return [kind_of(airframe) for airframe in self.airframes]

    @property
    def is_uav(self) -> Bools:
        return np.array([kind == "uav" for kind in self.kinds], bool)

    def only_uavs(self) -> "SwarmState":
        is_uav = self.is_uav
        return self if is_uav.all() else self.take(np.flatnonzero(is_uav))

    def take(self, rows: Ints) -> "SwarmState":
        """The same instant with only these UAVs."""
        return SwarmState(
            self.time_s,
            tuple(self.ids[row] for row in rows),
            self.position_m[rows],
            self.velocity_mps[rows],
            self.acceleration_mps2[rows],
            tuple(self.airframes[row] for row in rows),
        )

    def positions_at(self, time_s: Floats) -> Floats:
        """Positions [uav, ..., 3] at times [...] within the frame, at constant acceleration."""
        elapsed = (np.asarray(time_s) - self.time_s)[..., None]
        each = (slice(None), *[None] * (elapsed.ndim - 1))
        return self.position_m[each] + elapsed * (
            self.velocity_mps[each] + 0.5 * elapsed * self.acceleration_mps2[each]
        )
