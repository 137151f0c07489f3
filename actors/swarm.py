"""The UAVs, and who can hear which."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.world import World
from twin.airspace.nearby import points_within
from twin.airspace.state import SwarmState
from twin.arrays import Ints
from twin.nr.numerology import Numerology
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS

_MARGIN = 1.1
"""On the searched range. A detection at its edge may be of a target a few range cells beyond."""


class Heard(NamedTuple):
    """The targets that some cells can hear."""

    truth: SwarmState
    rows: Ints
    """Theirs in the whole truth."""

    @classmethod
    def everything(cls, truth: SwarmState) -> "Heard":
        return cls(truth, np.arange(len(truth.ids)))


class SwarmActor:
    """With `own_paths` a cell at the signal level gets every target, as a user's source of paths expects."""

    def __init__(self, world: World, own_paths: bool = False) -> None:
        self._swarm, self._frame_interval_s = world.swarm, world.frame_interval_s
        self._sites_m = np.array([gnb.pose.position_m for gnb in world.gnbs], float)
        self._reach_m = np.array(
            [_reach_m(gnb.radio, gnb.id in world.drawn, own_paths) for gnb in world.gnbs]
        )

    def state(self, frame: int) -> SwarmState:
        """The truth at the start of a frame."""
        return self._swarm.state(frame * self._frame_interval_s)

    def share(self, frame: int, workers: Sequence[list[int]], districts: Sequence[list[int]]) -> list[Any]:
        """The truth, then a `SwarmState` for each worker's cells, then a `Heard` for each of the others'."""
        truth = self.state(frame)
        for_workers = [self._heard(truth, cells).truth for cells in workers]
        return [truth, *for_workers, *(self._heard(truth, cells) for cells in districts)]

    def _heard(self, truth: SwarmState, cells: list[int]) -> Heard:
        rows = points_within(self._sites_m[cells], self._reach_m[cells], truth.position_m)
        return Heard(truth if len(rows) == len(truth.ids) else truth.take(rows), rows)


def _reach_m(radio: Radio, drawn: bool, own_paths: bool) -> float:
    """A simulated echo counts for as long as any of it falls in its own symbol."""
    if drawn:
        return _MARGIN * radio.max_range_m
    numerology = Numerology(radio.subcarrier_spacing_hz)
    return np.inf if own_paths else SPEED_OF_LIGHT_MPS * (numerology.prefix_s + numerology.useful_s) / 2
