"""Random traffic is part of a saved scenario's meaning."""

import pytest

import isac_twin
from scenarios.build import build_world

AREA = [[0, 0], [900, 0], [900, 200], [200, 200], [200, 900], [0, 900]]


@pytest.mark.parametrize(
    ("keys", "last_m", "mean_m"),
    [
        ({}, [155.626319, 420.196208, 72.815591], [383.984019, 253.256686, 75.490359]),
        ({"motion": "straight"}, [-254.515882, 679.6743, 44.690546], [379.914178, 262.8919, 72.813749]),
        ({"speed_mps": [0, 0.002]}, [159.225899, 309.386129, 44.690546], [375.906585, 253.030699, 73.120575]),
    ],
)
def test_traffic_flies_where_the_first_release_flew_it(keys, last_m, mean_m):
    traffic = {"count": 200, "sectors": 2, "area_m": AREA, **keys}
    scenario = {"seed": 3, "gnbs": [{"id": "g", "position_m": [0, 0, 25]}], "traffic": [traffic]}
    position_m = build_world(isac_twin.load_scenario(scenario)).swarm.state(77).position_m
    assert position_m[-1] == pytest.approx(last_m, abs=1e-5)
    assert position_m.mean(axis=0) == pytest.approx(mean_m, abs=1e-5)
