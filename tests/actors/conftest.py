from functools import cache

import pytest

from actors.run_folder.tables import SCHEMAS
from isac_twin.running import run
from scenarios.loader import load_scenario
from twin.sensing.receiver import on_full_echoes

SMALL_RADIO = {
    "preset": "fr2-panel",
    "tx_antennas": [2, 2],
    "rx_antennas": [4, 2],
    "beams": [2, 1],
    "coreset_rb": 24,
    "max_range_m": 120,
    "tx_power_dbm": 28,
    "clutter": {"ground_db": -60},
    "neighbour_interference": False,
    "micro_doppler": False,
    "leakage": False,
}


@pytest.fixture(scope="session")
def tiny():
    """Three cells with small arrays and faint clutter, whose frames cost little."""
    return load_scenario(
        {
            "name": "tiny",
            "seed": 5,
            "duration_s": 3,
            "frame_interval_s": 0.1,
            "radio": SMALL_RADIO,
            "gnbs": [
                {"id": "south", "position_m": [0, -50, 10], "azimuth_deg": 0},
                {"id": "east", "position_m": [45, 25, 10], "azimuth_deg": 240},
                {"id": "west", "position_m": [-45, 25, 10], "azimuth_deg": 120},
            ],
            "uavs": [
                {"id": "a", "position_m": [-12, 0, 30], "velocity_mps": [8, 3, 0], "rcs_m2": 0.5},
                {"id": "b", "position_m": [10, 15, 45], "velocity_mps": [-2, -7, 0], "rcs_m2": 0.5},
            ],
            "zones": [
                {
                    "id": "yard",
                    "footprint_m": [[-5, -9], [6, -9], [6, 9], [-5, 9]],
                    "floor_m": 20,
                    "ceiling_m": 35,
                }
            ],
        }
    )


@pytest.fixture(scope="session")
def reference(tiny, tmp_path_factory):
    """The tiny scenario, run inline without a hitch."""
    return run(tiny, tmp_path_factory.mktemp("reference"), engine="inline")


@pytest.fixture(scope="session")
def assert_as_reference(tiny, reference, tmp_path_factory):
    """Checks that a run has the reference's results to the last bit; an unfinished one, their beginning."""

    @cache
    def expected(own_receiver):
        if not own_receiver:
            return reference
        return run(tiny, tmp_path_factory.mktemp("full"), engine="inline", receiver=on_full_echoes)

    def check(other):
        reference = expected(bool(other.summary["custom_receiver"]))
        for name in SCHEMAS:
            table = other.table(name)
            assert table.equals(reference.table(name).slice(0, len(table))), name
        assert other.summary["rows"]["truth"] == 2 * other.frames
        if other.summary["status"] == "finished":
            assert other.summary["rows"] == reference.summary["rows"]
            assert other.summary["figures"] == reference.summary["figures"]

    return check
