"""The gNBs at the detection level, for which one actor stands in for both channel and processor."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from actors.error_context import error_context
from actors.frame import Reports
from scenarios.world import World
from twin.airspace.state import SwarmState
from twin.detection_level.noise import Neighbours
from twin.radio import Radio
from twin.tracking.districts.plan import plan_districts

if TYPE_CHECKING:
    from twin.detection_level.cells import DrawnCells

GROUP_CELLS = 48
"""Enough that NumPy's time for each call is small beside that for its work."""


def drawn_groups(world: World) -> list[list[int]]:
    """Neighbouring cells with one radio. They follow from the scenario, so that rounding does too."""
    by_radio: dict[Radio, list[int]] = {}
    for cell, gnb in enumerate(world.gnbs):
        if gnb.id in world.drawn:
            by_radio.setdefault(gnb.radio, []).append(cell)
    return [
        [cells[number] for number in part.cells]
        for cells in by_radio.values()
        for part in plan_districts([world.stated_gnbs[cell] for cell in cells], GROUP_CELLS)
    ]


class DetectorActor:
    """Serves any group, and sets each one up when it is first asked for. Keeps nothing between frames."""

    def __init__(self, world: World) -> None:
        self._world, self.groups = world, drawn_groups(world)
        self._ready: dict[int, DrawnCells] = {}

    def detect(self, frame: int, groups: Iterable[int], truth: SwarmState) -> Reports:
        """Of the cells of these `drawn_groups`."""
        reports: Reports = {}
        with error_context(f"Drawing the detections of frame {frame}"):
            for group in groups:
                reports |= self._cells(group).draw(frame, truth)
        return reports

    def _cells(self, group: int) -> "DrawnCells":
        # Imported here, so that a run at the signal level does not wait for it.
        from twin.detection_level.cells import DrawnCells

        if group not in self._ready:
            world, gnbs = self._world, [self._world.gnbs[cell] for cell in self.groups[group]]
            self._ready[group] = DrawnCells(
                gnbs, world.seed, world.buildings, self._neighbours, world.receiver
            )
        return self._ready[group]

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._world.gnbs, self._world.buildings)
