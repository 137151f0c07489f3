"""The UAVs, and who can hear which."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.world import World
from twin.airspace.nearby import points_within
from twin.airspace.state import SwarmState
from twin.airspace.swarm import Swarm
from twin.arrays import Floats, Ints
from twin.nr.numerology import Numerology
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS

_MARGIN = 1.1
"""On the searched range. A detection at its edge may be of a target a few range cells beyond."""


class Heard(NamedTuple):
    """The targets that some cells can hear. It is arrays alone, so that hundreds are quickly packed."""

    time_s: float
    members: Ints
    """Their places in the swarm."""
    rows: Ints
    """And in this frame's truth."""
    motion: Floats
    """[(position, velocity, acceleration), target, 3]."""


class Roster:
    """What does not change about the targets, which each actor is given once."""

    def __init__(self, swarm: Swarm) -> None:
        self._ids, self._airframes = swarm.ids, [uav.airframe for uav in swarm.uavs]

    def state(self, heard: Heard) -> SwarmState:
        members, (position_m, velocity_mps, acceleration_mps2) = heard.members.tolist(), heard.motion
        ids, airframes = tuple(self._ids[n] for n in members), tuple(self._airframes[n] for n in members)
        return SwarmState(heard.time_s, ids, position_m, velocity_mps, acceleration_mps2, airframes)


class SwarmActor:
    """With `own_paths` a cell at the signal level gets every target, as a user's source of paths expects."""

    def __init__(self, world: World, own_paths: bool = False) -> None:
        self._swarm, self._frame_interval_s = world.swarm, world.frame_interval_s
        self._places = {name: place for place, name in enumerate(world.swarm.ids)}
        self._sites_m = np.array([gnb.pose.position_m for gnb in world.gnbs], float)
        self._reach_m = np.array(
            [_reach_m(gnb.radio, gnb.id in world.drawn, own_paths) for gnb in world.gnbs]
        )

    def state(self, frame: int) -> SwarmState:
        """The truth at the start of a frame."""
        return self._swarm.state(frame * self._frame_interval_s)

    def share(self, frame: int, listeners: Sequence[list[int]]) -> list[Any]:
        """The truth, and then a `Heard` for each listener's cells."""
        truth = self.state(frame)
        members = np.array([self._places[name] for name in truth.ids], int)
        motion = np.array([truth.position_m, truth.velocity_mps, truth.acceleration_mps2])
        audible = (
            points_within(self._sites_m[own], self._reach_m[own], truth.position_m) for own in listeners
        )
        return [
            truth,
            *(Heard(truth.time_s, members[rows], rows, motion.take(rows, axis=1)) for rows in audible),
        ]


def _reach_m(radio: Radio, drawn: bool, own_paths: bool) -> float:
    """A simulated echo counts for as long as any of it falls in its own symbol."""
    if drawn:
        return _MARGIN * radio.max_range_m
    numerology = Numerology(radio.subcarrier_spacing_hz)
    return np.inf if own_paths else SPEED_OF_LIGHT_MPS * (numerology.prefix_s + numerology.useful_s) / 2
