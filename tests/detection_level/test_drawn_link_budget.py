"""The detection level's paths and noise, against those of the channel that simulates signals."""

import numpy as np
import pytest

from twin.airframe import Airframe
from twin.airspace.buildings import Building, Buildings
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.channel.multipath import Reflectors
from twin.detection_level.legs import Surfaces
from twin.detection_level.noise import Neighbours
from twin.gnb import Gnb
from twin.radio import Radio

BLOCKS = Buildings(
    Building(np.add(centre, [[-20, -15], [20, -15], [25, 15], [-20, 15]]), height_m)
    for centre, height_m in (((-45, 60), 70), ((50, 90), 55), ((0, 170), 90), ((10, 40), 8))
)


def test_the_legs_are_the_channels_that_bounce_once_at_most():
    radio = Radio(preset="fr2-panel", multipath={"ground": "asphalt", "walls": "concrete"})
    gnb = Gnb("g", Pose((0, 0, 12), 10, 5), radio)
    points_m = np.random.default_rng(1).uniform((-120, -60, 10), (120, 200, 80), (400, 3))
    points_m = points_m[~BLOCKS.contains(points_m)]
    still, rows = 0 * points_m, np.arange(len(points_m))
    truth = SwarmState(0, tuple(map(str, rows)), points_m, still, still, (Airframe(),) * len(rows))
    drawn = Surfaces([gnb], BLOCKS).legs(0 * rows, rows, truth)

    legs = Reflectors(gnb, BLOCKS).legs(points_m)
    images_m = np.einsum("lij,lj->li", legs.mirror, points_m[legs.point]) + legs.shift_m
    local_m = (images_m - gnb.pose.position_m) @ gnb.pose.axes.T
    kept = (np.trace(legs.mirror, axis1=1, axis2=2) > 0) & (local_m[:, 2] > 0)

    def by_place(local_m, coefficient):
        return dict(zip(map(tuple, local_m.round(5).tolist()), coefficient, strict=True))

    expected, found = (
        by_place(local_m[kept], legs.coefficient[kept]),
        by_place(drawn.motion[:, 0], drawn.coefficient),
    )
    assert found == pytest.approx(expected)
    by_wall = np.abs(legs.mirror[kept, :2, :2] - np.eye(2)).max(axis=(1, 2)) > 0
    assert by_wall.sum() > 10 and np.sum(drawn.coefficient == 1) < 0.7 * len(rows)


def test_neighbours_are_heard_as_in_the_channel():
    radio = Radio(preset="fr2-panel", clutter=False)
    gnbs = [
        Gnb("own", Pose((0, 0, 20), 20), radio),
        Gnb("same site", Pose((0, 0, 20), 140), radio),
        Gnb("facing", Pose((150, 100, 25), 250, -3), radio),
        Gnb("fewer beams", Pose((-200, 30, 30), 80), radio.with_changes(beams=(8, 2))),
        Gnb("hidden", Pose((0, 260, 20), 180), radio),
        Gnb("other carrier", Pose((90, 10, 20), 270), radio.with_changes(carrier_hz=28e9)),
        Gnb("far", Pose((500, 0, 20), 270), radio),
    ]
    expected = Channel(gnbs[0], 0, BLOCKS, gnbs).noise_covariance
    assert np.abs(expected).max() > 1000
    found = Neighbours(gnbs, BLOCKS).covariance(gnbs[0])
    assert np.abs(found - expected).max() < 1e-3 * np.abs(expected).max()
