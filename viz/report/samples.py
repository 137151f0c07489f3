"""What the charts draw: each error and each chance of detection, by the matching that the scores use."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from actors.frame import Frame
from scenarios.world import World
from twin.antenna.poses import Poses
from twin.arrays import Floats
from twin.scoring.links import LinkScorer
from twin.scoring.matching import FALSE, match_uav_tracks


class Samples(NamedTuple):
    track_errors: Floats
    """[matched track, (horizontal m, vertical m, velocity m/s)]."""
    detection_errors: Floats
    """[matched detection, (range m, range rate m/s, azimuth deg, elevation deg)], NaN if not measured."""
    links: Floats
    """[UAV in a gNB's view, (range m, detected)]."""
    uavs: Floats
    """[UAV in a frame, (height m, detected by any gNB, tracked)]."""
    frames: Floats
    """[frame, (time s, UAVs, tracked UAVs, false tracks)]."""


_NONE = Samples(*(np.empty((0, columns)) for columns in (3, 4, 2, 3, 4)))


def gather_samples(world: World, frames: Iterable[Frame]) -> Samples:
    scorer, sites_m = (
        LinkScorer(world.gnbs, world.buildings),
        Poses.of([g.pose for g in world.gnbs]).position_m,
    )
    each = [_NONE, *(_of_frame(world, scorer, sites_m, frame) for frame in frames)]
    return Samples(*map(np.concatenate, zip(*each, strict=True)))


def _of_frame(world: World, scorer: LinkScorer, sites_m: Floats, frame: Frame) -> Samples:
    """Of the UAVs, and of the tracks that are taken for them."""
    truth, tracks = frame.truth.only_uavs(), frame.tracks
    uav_row = np.append(np.where(frame.truth.is_uav, np.cumsum(frame.truth.is_uav) - 1, FALSE), FALSE)
    uavs, links = np.arange(len(truth.ids)), scorer.score(frame.truth, frame.detections)
    of_uav = uav_row[links.uav] != FALSE
    found_by, found = links.gnb[of_uav], uav_row[links.uav[of_uav]]
    gnb, seen = scorer.in_view(truth.position_m)
    range_m = np.linalg.norm(truth.position_m[seen] - sites_m[gnb], axis=1)
    by_that_gnb = np.isin(gnb * len(uavs) + seen, found_by * len(uavs) + found)

    states = np.reshape([(track.position_m, track.velocity_mps) for track in tracks], (-1, 2, 3))
    observed = [track.height_observed for track in tracks]
    called = np.array([track.kind == "uav" for track in tracks], bool)
    rows = uav_row[
        match_uav_tracks(
            frame.truth.position_m, frame.truth.is_uav, states[:, 0], called, observed, world.gnbs
        )
    ]
    real = rows != FALSE
    offset_m = states[real, 0] - truth.position_m[rows[real]]
    velocity_mps = np.linalg.norm(states[real, 1] - truth.velocity_mps[rows[real]], axis=1)
    return Samples(
        np.column_stack([np.linalg.norm(offset_m[:, :2], axis=1), np.abs(offset_m[:, 2]), velocity_mps]),
        links.errors[of_uav],
        np.column_stack([range_m, by_that_gnb]),
        np.column_stack([truth.position_m[:, 2], np.isin(uavs, found), np.isin(uavs, rows)]),
        np.array([[truth.time_s, len(uavs), real.sum(), np.sum(called & ~real)]]),
    )
