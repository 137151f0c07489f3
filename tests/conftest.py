import gc

import numpy as np
import pytest

from twin.airframe import Airframe
from twin.airspace.state import SwarmState

SLOWEST = (
    "on_ray",
    "first_release",
    "stopping",
    "joining",
    "viewer_window",
    "viewer_files",
    "report",
    "wideband_channel",
)


def pytest_collection_finish():
    """The modules that are loaded by now stay, so the garbage collector need not search them again."""
    gc.freeze()


def pytest_collection_modifyitems(items):
    """The slowest files start first, so that no core is left to wait for one at the end."""
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in SLOWEST)


@pytest.fixture
def few_snapshots(monkeypatch):
    """Halves a panel's set-up, for tests of what a whole scenario prints and writes."""
    monkeypatch.setattr("twin.channel.clutter.survey.MOST_SNAPSHOTS", 3)


@pytest.fixture(scope="session")
def seen_from():
    """Makes the truth from rows of (range, range rate, azimuth, elevation) as a gNB sees them at time 0."""

    def make(gnb, rows, *, crossing_mps=0.0, **airframe):
        range_m, rate_mps, azimuth_deg, elevation_deg = np.array(rows, float).reshape(-1, 4).T
        position_m = gnb.pose.locate(range_m, azimuth_deg, elevation_deg)
        outward = (position_m - gnb.pose.position_m) / range_m[:, None]
        across = np.cross(outward, [0, 0, 1])
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        return SwarmState(
            0.0,
            tuple(f"uav{row}" for row in range(len(range_m))),
            position_m,
            rate_mps[:, None] * outward + crossing_mps * across,
            np.zeros_like(position_m),
            (Airframe(**airframe),) * len(range_m),
        )

    return make
