"""Bounces against Sionna RT's rays and against closed forms."""

from pathlib import Path

import numpy as np
import pytest

from twin.airframe import Airframe
from twin.airspace.buildings import Building, Buildings
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.channel.link_budget import transmit_amplitude
from twin.channel.materials import permittivity
from twin.channel.multipath import Reflectors
from twin.channel.paths import sample_paths
from twin.channel.reflection import scatterers
from twin.channel.targets import trace_paths
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS, to_db

SIONNA = Path(__file__).parents[3] / "shared" / "peers" / "sionna-rt" / "ground_wall_3p5ghz.npz"
MULTIPATH = {"ground": "medium-dry-ground", "walls": "concrete"}
RADIO = Radio(preset="fr1-panel", element="isotropic", gas_loss=False, tx_power_dbm=90, multipath=MULTIPATH)
GNB = Gnb("a", Pose((0, 0, 10), azimuth_deg=90), RADIO)
TARGET_M = np.array([[100.0, 10, 40]])


def box(west, south, east, north, height_m):
    return Building(np.array([[west, south], [east, south], [east, north], [west, north]], float), height_m)


WALL = box(-200, 30, 300, 31, 60)


def traced():
    """[path, (half length, gain in dB, Doppler in Hz)] at the start of the frame."""
    truth = SwarmState(
        0.0, ("a",), TARGET_M, np.array([[-10.0, 2, 1]]), np.zeros((1, 3)), (Airframe(rcs_m2=0.05),)
    )
    sweep = plan_sweep(RADIO)
    paths = trace_paths(Transmission(GNB, 1, 0, 0.0), sweep, truth, Reflectors(GNB, Buildings([WALL])))
    samples = sample_paths(paths, sweep)
    rate_mps = samples.range_rate_mps[:, 0, 0]
    range_m = samples.range_m[:, 0, 0] - rate_mps * sweep.schedule.block_time_s[0, 0]
    gain_db = to_db(np.abs(paths.gain / transmit_amplitude(RADIO)) ** 2)
    return np.column_stack([range_m, gain_db, -2 * rate_mps / RADIO.wavelength_m])


@pytest.mark.skipif(not SIONNA.exists(), reason="Sionna RT's paths are not beside the checkout")
def test_all_sixteen_paths_agree_with_sionna_rt():
    """Gains differ only where both legs meet the wall: the twin drops the field that the first one turns."""
    with np.load(SIONNA) as rays:
        gain_db = to_db(np.abs(rays["a"][0, 0, 0, 0, :, 0]) ** 2)
        theirs = np.column_stack([rays["tau"][0, 0] * SPEED_OF_LIGHT_MPS / 2, gain_db, rays["doppler"][0, 0]])
    ours = traced()
    assert len(ours) == len(theirs) == 16
    for path in theirs:
        assert np.any(np.all(np.abs(ours - path) < [0.001, 0.4, 0.1], axis=1)), path


def test_the_ground_bounce_follows_the_image_and_fresnel():
    direct_m, image_m = np.linalg.norm([100, 10, 30]), np.linalg.norm([100, 10, 50])
    relative, sine = 15 * 3.5**-0.1 - 17.98j * 0.035 * 3.5**0.63, 50 / image_m
    root = np.sqrt(relative - 1 + sine**2)
    reflected = abs((relative * sine - root) / (relative * sine + root))
    free_db = to_db(RADIO.wavelength_m**2 * 0.05 / (4 * np.pi) ** 3 / direct_m**4)
    ours = traced()
    for bounces in range(3):
        range_m = direct_m + bounces * (image_m - direct_m) / 2
        rows = np.abs(ours[:, 0] - range_m) < 1e-3
        assert ours[rows, 1] == pytest.approx(
            [free_db + 2 * bounces * to_db(reflected * direct_m / image_m)] * (1 + (bounces == 1))
        )
    assert permittivity("wet-ground", 30e9) == permittivity("wet-ground", 10e9)


@pytest.mark.parametrize(
    ("buildings", "legs"),
    [
        ([WALL], {"direct", "ground", "wall", "both"}),
        ([box(-200, 30, 55, 31, 60)], {"direct", "ground"}),
        ([box(-200, 30, 300, 31, 25)], {"direct", "ground", "both"}),
        ([WALL, box(70, 0, 75, 12, 45)], {"wall", "both"}),
        ([WALL, box(28, 13, 32, 17, 30)], {"direct", "ground"}),
        ([WALL, box(78, 18, 82, 22, 31)], {"direct", "ground", "wall"}),
        ([WALL, box(38, 19, 42, 21, 12)], {"direct", "ground", "wall"}),
        ([WALL, box(18, 1, 22, 3, 2)], {"direct", "wall", "both"}),
    ],
)
def test_a_bounce_needs_its_wall_and_every_leg_clear(buildings, legs):
    found = Reflectors(GNB, Buildings(buildings)).legs(TARGET_M)
    names = {(10, 40): "direct", (10, -40): "ground", (50, 40): "wall", (50, -40): "both"}
    images = np.rint(found.mirror @ TARGET_M[0] + found.shift_m).astype(int)
    assert {names.get(tuple(image[1:])) for image in images} - {None} == legs


def test_a_target_of_several_scatterers_keeps_its_cross_section():
    gnb, outward = Gnb("a", radio=Radio(extended_targets=True)), np.array([0.6, 0.8, 0])
    drawn = [
        scatterers(Transmission(gnb, 1, frame, 0.0), "a", Airframe(size_m=1.6), outward)
        for frame in range(400)
    ]
    offset_m, shares = drawn[0][0], np.array([share for _, share in drawn])
    assert np.array_equal(offset_m, drawn[-1][0]) and 0.3 < np.linalg.norm(offset_m, axis=1).max() <= 0.8
    assert shares @ np.exp(-4j * np.pi / gnb.radio.wavelength_m * offset_m @ outward) == pytest.approx(
        np.ones(400)
    )
    assert np.mean(np.sum(np.abs(shares) ** 2, axis=1)) == pytest.approx(1, abs=0.06)
