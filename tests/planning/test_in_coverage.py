import subprocess
import sys

import numpy as np
import pytest

from twin.airframe import Airframe
from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.coverage.prediction import in_coverage, in_view, integrated_snr
from twin.gnb import Gnb
from twin.radio import Radio
from twin.units import to_db

POSE = Pose((30.0, -20.0, 10.0), azimuth_deg=110, tilt_deg=5)
PANEL, LINE = Gnb("panel", POSE, Radio(preset="fr2-panel")), Gnb("line", POSE)


@pytest.mark.parametrize(
    ("range_m", "azimuth_deg", "elevation_deg", "expected"),
    [
        (100, 59, 1, True),
        (100, -59, 59, True),
        (100, 61, 30, False),
        (100, 0, -1, False),
        (100, 0, 61, False),
        (100, 180, 10, False),
        (399, 0, 10, True),
        (401, 0, 10, False),
    ],
)
def test_a_panel_views_its_sector(range_m, azimuth_deg, elevation_deg, expected):
    assert in_view(PANEL, POSE.locate(range_m, azimuth_deg, elevation_deg)).tolist() == [expected]


def test_a_line_array_views_cone_angles_in_front():
    points_m = POSE.locate(50, [44, 46, 70, 170], [0, 0, 60, 0])
    assert in_view(LINE, points_m).tolist() == [True, False, True, False]


def test_buildings_hide_only_where_the_radio_has_blockage():
    wall = Buildings([Building(np.array([[60, -100], [65, -100], [65, 100], [60, 100]]), 25)])
    points_m = POSE.locate(100, 0, [2, 40])
    assert in_coverage(PANEL, points_m, buildings=wall).tolist() == [False, True]
    assert in_coverage(LINE, points_m, buildings=wall).tolist() == [True, True]


def test_the_edge_moves_with_the_fourth_root_of_the_cross_section():
    ranges_m = np.arange(10, 87, 0.05)
    points_m = POSE.locate(ranges_m, 10, 0)
    near_m, far_m = (
        ranges_m[in_coverage(LINE, points_m, airframes=[Airframe(rcs_m2=rcs_m2)] * len(points_m))].max()
        for rcs_m2 in (1e-5, 16e-5)
    )
    assert far_m / near_m == pytest.approx(2, rel=0.005)


def test_the_snr_of_the_paper_preset():
    """-17.3 dB at each of 64 antennas, 830 + 576 + 1,300 elements a beam, and most of 2.8 beams."""
    by_hand_db = -17.3 + to_db(64 * 2700 * 2.8 * 0.9)
    assert to_db(integrated_snr(LINE, POSE.locate([50], 0, 0), 0.05)) == pytest.approx(by_hand_db, abs=1.5)


def test_no_points():
    assert in_coverage(PANEL, np.empty((0, 3)), airframes=()).shape == (0,)


def test_it_loads_no_compiler():
    code = "import sys, twin.coverage.prediction; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
