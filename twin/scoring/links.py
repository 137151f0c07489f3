"""What each gNB had in coverage in one frame, and what its detections are of.

This is most of the work of scoring. It remembers nothing and takes each gNB by itself, so it can be divided
among districts, and the figures do not depend on how.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.nearby import pairs_within
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose, direction
from twin.arrays import Bools, Floats, Ints
from twin.coverage.prediction import in_coverage, in_view
from twin.gnb import Gnb
from twin.scoring.matching import FALSE, Receivers
from twin.sensing.detection import Detection
from twin.sweep import Sweep, plan_sweep

_PAIRS_AT_ONCE = 512
"""Each has a gain in every beam, and this many stay in the processor's cache."""


class Links(NamedTuple):
    """gNBs are counted in the scenario's order, and targets by their rows in the truth."""

    gnb: Ints
    """[detection]."""
    uav: Ints
    """[detection]: its target, or FALSE."""
    errors: Floats
    """[detection, 4], as from `detection_errors`."""
    offset_m: Floats
    """[detection, (east, north, up)] from its UAV. NaN if it is false or has no elevation."""
    covering: Ints
    """[pair]: a gNB, and in `covered` a target that is in its coverage."""
    covered: Ints

    def of_targets(self, rows: Ints) -> "Links":
        """Where the truth that was scored is these `rows` of the whole."""
        return self._replace(uav=np.append(rows, FALSE)[self.uav], covered=rows[self.covered])


def joined(parts: Iterable[Links]) -> Links:
    """With the detections in the order of their gNBs, so that sums are the same for any division."""
    *by_detection, covering, covered = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(by_detection[0], kind="stable")
    return Links._make([*(field[order] for field in by_detection), covering, covered])


class LinkScorer:
    """Of the gNBs numbered `cells`, or of all."""

    def __init__(
        self, gnbs: Sequence[Gnb], buildings: Buildings | None, cells: Iterable[int] | None = None
    ) -> None:
        self._cells = np.array(sorted(range(len(gnbs)) if cells is None else cells), int)
        self._gnbs, self._buildings = [gnbs[cell] for cell in self._cells], buildings
        self._receivers = Receivers.of(self._gnbs)
        self._range_m = np.array([gnb.radio.max_range_m for gnb in self._gnbs])
        self._blockable = np.array([gnb.radio.blockage and bool(buildings) for gnb in self._gnbs], bool)
        self._site = np.unique(self._receivers.poses.position_m, axis=0, return_inverse=True)[1].ravel()
        alike: dict[Sweep, list[int]] = {}
        for number, gnb in enumerate(self._gnbs):
            alike.setdefault(plan_sweep(gnb.radio, gnb.pci), []).append(number)
        self._alike = [
            (Gnb("", Pose(), sweep.radio, self._gnbs[own[0]].pci), np.isin(np.arange(len(self._gnbs)), own))
            for sweep, own in alike.items()
        ]
        """For each sweep, a gNB at the origin that faces north, and the gNBs that it stands for."""

    def score(self, truth: SwarmState, detections: Mapping[str, Sequence[Detection]]) -> Links:
        reports = [detections.get(gnb.id, ()) for gnb in self._gnbs]
        gnb = np.repeat(np.arange(len(reports)), [len(found) for found in reports])
        table = np.array([tuple(each) for found in reports for each in found], float)
        table = table.reshape(-1, len(Detection._fields))
        rows = self._receivers.match(truth, gnb, table)
        errors = self._receivers.errors(truth, gnb, table, rows)
        found_m, true_m = (
            values[:, :1] * direction(values[:, 2], values[:, 3])
            for values in (table[:, 1:5], table[:, 1:5] - errors)
        )

        def covers(stand_in: Gnb, points_m: Floats, targets: Ints) -> Bools:
            return in_coverage(stand_in, points_m, airframes=[truth.airframes[n] for n in targets.tolist()])

        offset_m = self._receivers.poses.to_world(gnb, found_m - true_m)
        return Links(self._cells[gnb], rows, errors, offset_m, *self._pairs(truth.position_m, covers))

    def in_view(self, points_m: Floats) -> tuple[Ints, Ints]:
        """The pairs of a gNB and a point that it has in its sector, its range and its line of sight."""
        return self._pairs(points_m, lambda stand_in, local_m, _: in_view(stand_in, local_m))

    def _pairs(self, points_m: Floats, test: Callable[[Gnb, Floats, Ints], Bools]) -> tuple[Ints, Ints]:
        poses = self._receivers.poses
        gnb, point, _ = pairs_within(poses.position_m, self._range_m, points_m)
        local_m = poses.to_local(gnb, points_m[point] - poses.position_m[gnb])[:, (0, 2, 1)]
        passed = np.zeros(len(gnb), bool)
        for stand_in, own in self._alike:
            ahead = np.flatnonzero(own[gnb] & (local_m[:, 1] > 0))
            for rows in np.split(ahead, range(_PAIRS_AT_ONCE, len(ahead), _PAIRS_AT_ONCE)):
                passed[rows] = test(stand_in, local_m[rows], point[rows])
        gnb, point = gnb[passed], point[passed]
        clear = ~self._blocked(gnb, points_m[point])
        return self._cells[gnb[clear]], point[clear]

    def _blocked(self, gnb: Ints, points_m: Floats) -> Bools:
        blocked, rows = np.zeros(len(gnb), bool), np.flatnonzero(self._blockable[gnb])
        if self._buildings and len(rows):
            rows = rows[np.argsort(self._site[gnb[rows]], kind="stable")]
            for own in np.split(rows, np.flatnonzero(np.diff(self._site[gnb[rows]])) + 1):
                site_m = self._receivers.poses.position_m[gnb[own[0]]]
                blocked[own] = self._buildings.blocks(site_m, points_m[own])
        return blocked
