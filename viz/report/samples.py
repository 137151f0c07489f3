"""What the charts draw: each error and each chance of detection, by the matching that the scores use."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from actors.frame import Frame
from scenarios.world import World
from twin.arrays import Floats
from twin.coverage.prediction import in_view
from twin.scoring.matching import FALSE, detection_errors, match_detections, match_uav_tracks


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
    each = [_NONE, *(_of_frame(world, frame) for frame in frames)]
    return Samples(*map(np.concatenate, zip(*each, strict=True)))


def _of_frame(world: World, frame: Frame) -> Samples:
    """Of the UAVs, and of the tracks that are taken for them."""
    truth, tracks = frame.truth.only_uavs(), frame.tracks
    uav_row = np.append(np.where(frame.truth.is_uav, np.cumsum(frame.truth.is_uav) - 1, FALSE), FALSE)
    uavs = np.arange(len(truth.ids))
    detected, errors, links = np.zeros(len(uavs), bool), [_NONE.detection_errors], [_NONE.links]
    for gnb in world.gnbs:
        found = frame.detections[gnb.id]
        rows = uav_row[match_detections(gnb, frame.truth, found)]
        errors.append(detection_errors(gnb, truth, found, rows)[rows != FALSE])
        by_this = np.isin(uavs, rows)
        detected |= by_this
        seen = in_view(gnb, truth.position_m, buildings=world.buildings)
        links.append(np.column_stack([gnb.pose.look(truth.position_m[seen])[0], by_this[seen]]))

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
        np.concatenate(errors),
        np.concatenate(links),
        np.column_stack([truth.position_m[:, 2], detected, np.isin(uavs, rows)]),
        np.array([[truth.time_s, len(uavs), real.sum(), np.sum(called & ~real)]]),
    )
