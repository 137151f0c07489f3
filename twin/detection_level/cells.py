"""One frame's detections of a group of gNBs. The steps are in `DrawnCells.draw`."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from twin.airspace.buildings import Buildings
from twin.airspace.nearby import pairs_within
from twin.airspace.state import SwarmState
from twin.antenna.poses import Poses
from twin.arrays import Bools, Floats, Ints
from twin.channel.hardware import draw_hardware
from twin.detection_level import reports
from twin.detection_level.curves import (
    conditions,
    curves_named,
    mean_loss_db,
    normal,
    path_kinds,
)
from twin.detection_level.echoes import Echoes, LinkBudget
from twin.detection_level.noise import Neighbours
from twin.detection_level.radios import curves_name
from twin.detection_level.resolution import resolve
from twin.detection_level.targets import Bodies, draw_bodies
from twin.gnb import Gnb
from twin.sensing.cross_section import large_enough
from twin.sensing.detection import Detection
from twin.sensing.settings import ReceiverSettings
from twin.sensing.tolerances import systematic_deviations
from twin.streams import stream
from twin.units import from_db


class DrawnCells:
    """gNBs with one radio, where they truly stand. They are worked on together only to save time.

    A frame depends on the seed, the gNB and its number, and on no earlier frame.
    """

    def __init__(
        self,
        gnbs: Sequence[Gnb],
        seed: int,
        buildings: Buildings,
        neighbours: Neighbours,
        settings: ReceiverSettings,
    ) -> None:
        self._gnbs, self._seed, self._radio = gnbs, seed, gnbs[0].radio
        self._false_alarms, self._least_dbsm = settings.false_alarms_per_frame, settings.least_rcs_dbsm
        self._poses = Poses.of([gnb.pose for gnb in gnbs])
        self._budget = LinkBudget(gnbs, neighbours, buildings, settings)
        self._curves = curves_named(curves_name(self._radio))
        self._biases = np.array([_biases(gnb, seed) for gnb in gnbs])

    def draw(self, frame: int, truth: SwarmState) -> dict[str, list[Detection]]:
        """By gNB id, each gNB's in order of range."""
        budget, sweep, radio = self._budget, self._budget.sweep, self._radio
        generators = [stream(self._seed, gnb.id, frame, "detections") for gnb in self._gnbs]
        reach_m = np.full(len(generators), radio.max_range_m)
        cell, target, range_m = pairs_within(self._poses.position_m, reach_m, truth.position_m)
        bodies = draw_bodies(
            sweep, truth, target, self._poses.position_m[cell], _uniform(generators, cell, 2)
        )
        heard = budget.audible(range_m, bodies.rcs_m2)
        bodies = Bodies._make(field[heard] for field in bodies)

        echoes, scatter = resolve(sweep, budget.echoes(cell[heard], target[heard], bodies.rcs_m2, truth))
        found = self._detected(echoes, _uniform(generators, echoes.cell, 2))
        false = self._false_echoes(generators, echoes.cell[found])
        echoes = Echoes._make(map(np.concatenate, zip(echoes.take(found), false, strict=True)))
        scatter = np.pad(scatter[found], ((0, len(false.cell)), (0, 0)))
        bodies = Bodies._make(np.append(field, 0.0) for field in bodies)  # what a false echo's link picks
        uniform = _uniform(generators, echoes.cell, reports.UNIFORMS)
        measured = reports.measure(echoes, scatter, bodies, self._curves, budget.threshold, uniform)
        measured = measured._replace(values=measured.values + self._biases[measured.cell])
        return self._by_gnb(measured.cell, reports.columns(sweep, measured, truth.time_s))

    def _detected(self, echoes: Echoes, uniform: Floats) -> Bools:
        curves, budget = self._curves, self._budget
        loss_db = mean_loss_db(conditions(self._radio, self._poses, echoes), curves.loss_db)
        loss_db += curves.loss_spread_db * normal(uniform[:, 0])
        chance = budget.test.passes(echoes.snr / from_db(loss_db)) * budget.in_field(echoes)
        return uniform[:, 1] < chance * curves.reported[path_kinds(echoes)]

    def _false_echoes(self, generators: Sequence[Generator], detected_by: Ints) -> Echoes:
        means = self._false_alarms + self._curves.ghosts * np.bincount(detected_by, minlength=len(generators))
        counts = [generator.poisson(mean) for generator, mean in zip(generators, means.tolist(), strict=True)]
        cell = np.repeat(np.arange(len(counts)), counts)
        return reports.false_echoes(self._budget, cell, _uniform(generators, cell, 5))

    def _by_gnb(self, cell: Ints, table: Floats) -> dict[str, list[Detection]]:
        order = np.lexsort((table[:, 1], cell))
        found = [Detection._make(row[:-1]).with_micro_doppler(row[-1]) for row in table[order].tolist()]
        edges = np.searchsorted(cell[order], np.arange(len(self._gnbs) + 1)).tolist()
        return {
            gnb.id: large_enough(self._radio, found[edges[number] : edges[number + 1]], self._least_dbsm)
            for number, gnb in enumerate(self._gnbs)
        }


def _biases(gnb: Gnb, seed: int) -> Floats:
    """What the radio's own errors add to range, range rate, u and v. The first is as at the signal level."""
    sheet = systematic_deviations(gnb.radio)
    angles = stream(seed, gnb.id, "angle bias").standard_normal(2) * (sheet.u, sheet.v)
    return np.array([draw_hardware(gnb, seed).range_offset_m, 0, *angles])


def _uniform(generators: Sequence[Generator], cell: Ints, count: int) -> Floats:
    """[row, count], each row from the stream of its `cell`."""
    rows = np.bincount(cell, minlength=len(generators)).tolist()
    drawn = np.empty((len(cell), count))
    drawn[np.argsort(cell, kind="stable")] = np.concatenate(
        [generator.random((own, count)) for generator, own in zip(generators, rows, strict=True)]
    )
    return drawn
