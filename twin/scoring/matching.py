"""Which UAV a track or a detection is of, in one frame. Scores and pictures both go by these functions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin.airspace.nearby import closer_than, pairs_within, ranges_of
from twin.airspace.state import SwarmState
from twin.antenna.pose import angles_deg, cone_angle_deg, direction
from twin.antenna.poses import Poses
from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.sensing.detection import Detection
from twin.sensing.tolerances import systematic_deviations
from twin.tracking.assignment import assign
from twin.tracking.data_sheets import resolution_cell

TRACK_GATE_M = 20.0
"""Twice the loosest 3GPP accuracy objective, so that a matched track can still fail it."""
FALSE = -1
"""In place of a UAV's row, for a track or detection that is of none."""

_RATE_SCALE_MPS = 10.0
_OFFSET_DEVIATIONS = 4.0
"""One radio in 16,000 has a larger offset."""


class Matches(NamedTuple):
    uav: Ints
    track: Ints
    distance_m: Floats

    def take(self, rows: Ints | Bools) -> "Matches":
        return Matches(*(field[rows] for field in self))

    def best(self, gate_m: float) -> "Matches":
        """The one-to-one pairs that minimise Σ min(distance, gate)², as OSPA and GOSPA do."""
        return self.take(assign(self.uav, self.track, gate_m**2 - self.distance_m**2))


def match_tracks(
    truth_m: ArrayLike,
    tracks_m: ArrayLike,
    height_observed: ArrayLike | None = None,
    gnbs: Sequence[Gnb] = (),
) -> Ints:
    """For each track [track, 3], the row of its UAV in `truth_m` [uav, 3], or FALSE.

    A track whose height is not observed is measured from its arc about one of the line arrays in `gnbs`.
    """
    truth, tracks = (np.asarray(points, float).reshape(-1, 3) for points in (truth_m, tracks_m))
    observed = np.ones(len(tracks), bool) if height_observed is None else np.asarray(height_observed, bool)
    best = with_arcs(close_pairs(truth, tracks), truth, tracks, observed, gnbs).best(TRACK_GATE_M)
    rows = np.full(len(tracks), FALSE)
    rows[best.track] = best.uav
    return rows


def match_uav_tracks(
    truth_m: Floats,
    is_uav: Bools,
    tracks_m: ArrayLike,
    called_uav: ArrayLike,
    observed: ArrayLike,
    gnbs: Sequence[Gnb],
) -> Ints:
    """As `match_tracks`, but FALSE for a track that is not called a UAV, or that follows something else."""
    tracks_m, observed = np.reshape(tracks_m, (-1, 3)), np.asarray(observed, bool)
    eligible = np.asarray(called_uav, bool) & ~follow_others(
        match_tracks(truth_m, tracks_m, observed, gnbs), is_uav
    )
    rows, uavs = np.full(len(tracks_m), FALSE), np.append(np.flatnonzero(is_uav), FALSE)
    rows[eligible] = uavs[match_tracks(truth_m[is_uav], tracks_m[eligible], observed[eligible], gnbs)]
    return rows


def follow_others(rows: Ints, is_uav: Bools) -> Bools:
    """Which of the tracks that `match_tracks` gave these rows are of a bird, a car or a person."""
    return np.isin(rows, np.flatnonzero(~is_uav))


def close_pairs(truth_m: Floats, tracks_m: Floats) -> Matches:
    """All pairs of a UAV and a track within the gate."""
    return Matches(*closer_than(truth_m, tracks_m, TRACK_GATE_M))


def with_arcs(
    pairs: Matches, truth_m: Floats, tracks_m: Floats, observed: Bools, gnbs: Sequence[Gnb]
) -> Matches:
    """`pairs`, where a track of unobserved height may be anywhere on its circle about a line array's axis."""
    unobserved = np.flatnonzero(~observed)
    if not len(unobserved):
        return pairs
    found = [pairs]
    for gnb in [gnb for gnb in gnbs if not gnb.radio.planar] or gnbs:
        uav, uav_m = _in_plane(gnb, truth_m)
        track, track_m = _in_plane(gnb, tracks_m[unobserved])
        close = close_pairs(uav_m, track_m)
        found.append(Matches(uav[close.uav], unobserved[track[close.track]], close.distance_m))
    every = Matches(*map(np.concatenate, zip(*found, strict=True)))
    every = every.take(np.argsort(every.distance_m, kind="stable"))
    return every.take(np.unique(every.uav * len(tracks_m) + every.track, return_index=True)[1])


def _in_plane(gnb: Gnb, points_m: Floats) -> tuple[Ints, Floats]:
    """The points in front of a line array and in its range, by distance along its axis and from it."""
    range_m, unit = gnb.pose.look(points_m)
    rows = np.flatnonzero((unit[:, 2] > 0) & (range_m < gnb.radio.max_range_m + TRACK_GATE_M))
    folded = np.stack([unit[rows, 0], np.hypot(unit[rows, 1], unit[rows, 2])], axis=-1)
    return rows, range_m[rows, None] * folded


def detection_gate(gnb: Gnb) -> Floats:
    """One `resolution_cell`. On a wide carrier the radio's own range offset can be more, and then counts."""
    gate = resolution_cell(gnb)
    gate[0] = max(gate[0], _OFFSET_DEVIATIONS * systematic_deviations(gnb.radio).range_m)
    return gate


def match_detections(gnb: Gnb, truth: SwarmState, detections: Sequence[Detection] | Floats) -> Ints:
    """For each of one gNB's detections, the row of its UAV in `truth`, or FALSE.

    It must lie within the `detection_gate` of where the UAV was at the detection's time, and a UAV has one
    detection at most. Range rate only decides between competitors, so a wrong one shows as an error.
    """
    return Receivers.of([gnb]).match(truth, np.zeros(len(detections), int), np.array(detections, float))


def detection_errors(
    gnb: Gnb, truth: SwarmState, detections: Sequence[Detection] | Floats, rows: Ints
) -> Floats:
    """Measured minus true [detection, (range m, range rate m/s, azimuth deg, elevation deg)].

    `rows` comes from `match_detections`. NaN for a false detection, and for what was not measured.
    """
    return Receivers.of([gnb]).errors(truth, np.zeros(len(rows), int), np.array(detections, float), rows)


class Receivers(NamedTuple):
    """`match_detections` and `detection_errors` for many gNBs at once.

    `table` is [detection, field of a `Detection`], and `gnb` [detection] says whose each one is.
    """

    poses: Poses
    cell: Floats
    planar: Bools

    @classmethod
    def of(cls, gnbs: Sequence[Gnb]) -> "Receivers":
        cell = np.array([detection_gate(gnb) for gnb in gnbs]).reshape(-1, 3)
        return cls(Poses.of([gnb.pose for gnb in gnbs]), cell, np.array([gnb.radio.planar for gnb in gnbs]))

    def match(self, truth: SwarmState, gnb: Ints, table: Floats) -> Ints:
        rows = np.full(len(gnb), FALSE)
        if not len(rows) or not truth.ids:
            return rows
        detection, link, uav = self._near_in_range(truth, gnb, table)
        paired, cell = Detection._make(table[detection].T), self.cell[gnb[detection]]
        range_m, rate_mps, unit = self._true_values(truth, gnb[detection], uav, np.asarray(paired.time_s))
        cosines = direction(paired.azimuth_deg, np.nan_to_num(paired.elevation_deg))
        cells = np.abs(cosines - unit)[:, :2] / cell[:, 1:]
        cells[np.isnan(paired.elevation_deg), 1] = 0
        cells = np.column_stack([cells, np.abs(paired.range_m - range_m) / cell[:, 0]])
        rate_cost = np.fmin(((paired.range_rate_mps - rate_mps) / _RATE_SCALE_MPS) ** 2, 1)
        inside = np.all(cells <= 1, axis=1) & (unit[:, 2] > 0)
        chosen = assign(link, detection, np.where(inside, 5 - np.sum(cells**2, axis=1) - rate_cost, 0))
        rows[detection[chosen]] = uav[chosen]
        return rows

    def errors(self, truth: SwarmState, gnb: Ints, table: Floats, rows: Ints) -> Floats:
        errors = np.full((len(rows), 4), np.nan)
        real = rows != FALSE
        if real.any():
            table = table[real]
            range_m, rate_mps, unit = self._true_values(truth, gnb[real], rows[real], table[:, 0])
            azimuth_deg, elevation_deg = angles_deg(unit)
            table[~self.planar[gnb[real]], 4] = np.nan
            azimuth_deg = np.where(np.isnan(table[:, 4]), cone_angle_deg(unit), azimuth_deg)
            errors[real] = table[:, 1:5] - np.column_stack([range_m, rate_mps, azimuth_deg, elevation_deg])
        return errors

    def _near_in_range(self, truth: SwarmState, gnb: Ints, table: Floats) -> tuple[Ints, Ints, Ints]:
        """The candidates: a detection, a number for the pair of its gNB and a UAV, and that UAV."""
        fastest_mps = np.linalg.norm(truth.velocity_mps, axis=1).max()
        slack_m = 1.1 * self.cell[gnb, 0] + fastest_mps * np.abs(table[:, 0] - truth.time_s)
        reach_m = np.zeros(len(self.cell))
        np.fmax.at(reach_m, gnb, table[:, 1] + slack_m)
        site, uav, range_m = pairs_within(self.poses.position_m, reach_m, truth.position_m)
        span_m = range_m.max(initial=0.0) + 2
        order = np.argsort(key := site * span_m + range_m)
        first, end = (
            np.searchsorted(key[order], gnb * span_m + np.clip(edge_m, -0.5, span_m - 1))
            for edge_m in (table[:, 1] - slack_m, table[:, 1] + slack_m)
        )
        detection, place = ranges_of(first, end)
        return detection, order[place], uav[order[place]]

    def _true_values(
        self, truth: SwarmState, gnb: Ints, rows: Ints, time_s: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Range, range rate and direction in the array's axes, of each row's UAV at that row's time."""
        elapsed_s = (time_s - truth.time_s)[:, None]
        velocity_mps = truth.velocity_mps[rows] + elapsed_s * truth.acceleration_mps2[rows]
        range_m, unit = self.poses.look(
            gnb, truth.position_m[rows] + elapsed_s * (truth.velocity_mps[rows] + velocity_mps) / 2
        )
        return range_m, np.vecdot(self.poses.to_local(gnb, velocity_mps), unit), unit
