"""A weak UAV in the same cell of range and angle as a wall that echoes 40 dB more strongly."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import PRESET, Bench, Flyer, TrialFrame, receiver
from isac_twin.studies.reproduction.records import Records
from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.channel.channel import Channel
from twin.channel.link_budget import peak_snr_db
from twin.gnb import Gnb
from twin.radio import Clutter
from twin.scoring.matching import match_detections
from twin.sensing.detection import Detection
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from viz.plots.curves import Axis, Curve, Panel

WALL_SNR_DB = -1.0
"""40 dB above the weakest UAV that is found nine times in ten."""
SPEEDS_MPS = (0, 1, 3, 10)

_CLEAR_SNRS_DB = (-46, -44, -42, -40)
_WIDTH_M, _HEIGHT_M = 2.0, 2.0
_LOBE_MPS = 0.8
"""A speed is raised by up to one velocity lobe, so that no blind speed is favoured or avoided."""


class Wall(NamedTuple):
    range_m: float
    moving_db: float
    leakage: bool
    snrs_db: tuple[float, ...]


WALLS = {
    "Wall at 80 m": Wall(80, Clutter().wall_moving_db, False, (-44, -42, -40, -38)),
    "Wall at 80 m, with -40 dB in motion": Wall(80, -40, False, (-36, -32, -28, -24)),
    "Wall at 200 m, with leakage": Wall(200, Clutter().wall_moving_db, True, (-44, -42, -40, -38)),
}


def trial(bench: Bench) -> list[Row]:
    azimuth_deg = bench.random_flyer().azimuth_deg
    return [
        {"wall": name, **row} for name, wall in WALLS.items() for row in _beside(bench, wall, azimuth_deg)
    ]


def _beside(bench: Bench, wall: Wall, azimuth_deg: float) -> Iterator[Row]:
    """Frames without the wall, which have no speed in their rows, and then with it."""
    for snr_db in _CLEAR_SNRS_DB:
        trial_frame = bench.shoot([Flyer(wall.range_m, SPEEDS_MPS[-1], azimuth_deg, snr_db)])
        yield {
            "snr_db": snr_db,
            "speed_mps": None,
            "found": _found(trial_frame, trial_frame.detect(receiver("coherent"))),
        }
    channel = _walled_channel(wall, azimuth_deg, int(bench.rng.integers(2**63)))
    walled = make_receiver(channel.sweep, ReceiverSettings(), channel.survey())
    for frame, (level_db, speed_mps) in enumerate(product(wall.snrs_db, SPEEDS_MPS)):
        rate_mps = bench.rng.choice([-1, 1]) * (speed_mps + (speed_mps > 0) * bench.rng.uniform(0, _LOBE_MPS))
        trial_frame = bench.shoot([Flyer(wall.range_m, rate_mps, azimuth_deg, level_db)])
        detections = replace(trial_frame, channel=channel, frame=frame).detect(walled)
        yield {"snr_db": level_db, "speed_mps": speed_mps, "found": _found(trial_frame, detections)}


def _found(trial_frame: TrialFrame, detections: list[Detection]) -> bool:
    return 0 in match_detections(trial_frame.gnb, trial_frame.truth, detections)


def _walled_channel(wall: Wall, azimuth_deg: float, seed: int) -> Channel:
    """The gNB stands on the ground, so the wall is all its clutter."""
    pose = Pose()
    outward = pose.locate(1.0, azimuth_deg, 0.0)
    wall_db = WALL_SNR_DB - peak_snr_db(Gnb("gnb"), wall.range_m * outward, _WIDTH_M * _HEIGHT_M)
    clutter = {"wall_db": round(float(wall_db), 2), "wall_moving_db": wall.moving_db}
    gnb = Gnb("gnb", pose, PRESET.with_changes(clutter=clutter, leakage=wall.leakage))
    local_m = [0, wall.range_m] + np.array([[-1, 0], [1, 0], [1, 5], [-1, 5]]) * [_WIDTH_M / 2, 1]
    footprint_m = local_m @ [[outward[1], -outward[0]], outward[:2]]
    return Channel(gnb, seed, Buildings([Building(footprint_m, _HEIGHT_M)]))


def figure(records: Records) -> StudyFigure:
    def by_snr(rows: Records) -> dict[float, Floats]:
        return {snr_db: at["found"] for snr_db, at in rows.groups("snr_db").items()}

    curves = []
    for colour, name in enumerate(WALLS):
        found = {speed: by_snr(at) for speed, at in records.where(wall=name).groups("speed_mps").items()}
        losses = {speed: statistics.crossings(found[None], found[speed], 0.5)[2] for speed in SPEEDS_MPS}
        curves.append(Curve(name, losses, colour))
    x, y = Axis("speed_mps", "Radial speed (m/s)"), Axis("loss_db", "More SNR needed to find half (dB)")
    return figure_of([Panel(x, y, curves, "Clutter in the UAV's cell, 40 dB above it", [3])], 1)
