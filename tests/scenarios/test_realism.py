import pickle

import pytest

from actors.processor import plain_detection
from isac_twin import Detection, load_scenario
from scenarios.saving import save_resolved
from twin.imperfections import Hardware

GNBS = [
    {"id": "a", "position_m": [0, 0, 10], "radio": {"hardware": {"ripple_db": 1}}},
    {"id": "b", "position_m": [50, 0, 10], "radio": "fr1-panel"},
]


def test_a_scenario_without_the_key_is_ideal_and_each_fault_can_be_set_alone():
    scenario = load_scenario({"gnbs": GNBS, "radio": "fr2-panel"})
    assert scenario.realism == "ideal" and scenario.radio.hardware == Hardware()
    assert scenario.gnbs[0].radio.hardware == Hardware(ripple_db=1)


def test_field_fills_what_is_not_set_in_every_radio(tmp_path):
    radio = {"preset": "fr2-panel", "hardware": {"drift_deg": 0}, "clutter": {"wall_db": -9}}
    scenario = load_scenario({"gnbs": GNBS, "radio": radio}).with_changes({"realism": "field"})
    own, other = (gnb.radio for gnb in scenario.gnbs)
    assert (own.hardware.ripple_db, own.hardware.drift_deg, own.hardware.evm_percent) == (1, 0, 2.5)
    assert (own.clutter.wall_db, own.clutter.wind_mps, other.multipath.walls) == (-9, 5, "concrete")
    assert scenario.with_changes({"realism": "ideal"}).radio.hardware == Hardware()
    assert load_scenario(save_resolved(scenario, tmp_path)).gnbs == scenario.gnbs
    assert scenario.with_changes({"radio.clutter": False}).radio.clutter is None


def test_a_detection_takes_none_as_unknown_and_stays_a_tuple_of_twelve():
    found = plain_detection(Detection(0, 50, 1, 2, elevation_deg=None).with_micro_doppler(-20))
    found = pickle.loads(pickle.dumps(found))
    assert len(found) == 12 and found.elevation_deg != found.elevation_deg and found.micro_doppler_db == -20
    with pytest.raises(TypeError, match="needs a number for range_m"):
        plain_detection(Detection(0, None, 1, 2))
