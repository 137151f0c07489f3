import numpy as np
import pytest

import isac_twin
from twin.antenna.pose import Pose
from twin.channel.pulse_channel import PulseChannel
from twin.gnb import Gnb
from twin.pulses.echo import to_pulses
from twin.radio import Radio
from twin.scoring.matching import FALSE, match_detections
from twin.transmission import Transmission

SMALL = {
    "preset": "fr1-wideband",
    **{"beams": [2, 1], "tx_antennas": [2, 2], "rx_antennas": [4, 2], "max_range_m": 300},
    **{"coreset_rb": 24, "sib1_rb": 8, "carrier_rb": 52, "integration_s": 0.04},
}
SCENARIO = {
    "radio": SMALL,
    "frame_interval_s": 0.04,
    "duration_s": 0.16,
    "gnbs": [{"id": "g", "position_m": [0, 0, 20]}],
    "uavs": [{"id": "a", "position_m": [20, 120, 70], "velocity_mps": [25, -30, 0], "rcs_model": "steady"}],
}


@pytest.mark.parametrize("beams", ["wide", "swept"])
def test_the_fast_front_end_gives_the_echo_of_the_antennas(seen_from, beams):
    """At a power that leaves the noise far below. The ripple is to first order in the fast one."""
    hardware = {"element_phase_deg": 5, "ripple_db": 0.2, "ripple_deg": 2, "timing_offset_ns": 3}
    keys = SMALL | {"tx_power_dbm": 100, "hardware": hardware, "leakage": False, "self_interference": None}
    keys |= {"prs": {"beams": beams}, "clutter": {"ground_db": -40, "ground_moving_db": -10}}
    echoes = []
    for front_end in ("reduced", "antenna"):
        gnb = Gnb("g", Pose((0, 0, 10)), Radio(**keys, front_end=front_end))
        channel, sent = PulseChannel(gnb, 1), Transmission(gnb, 1, 0, 0.0)
        truth = seen_from(gnb, [(90, 20, 10, 20)], crossing_mps=30, rcs_m2=1.0)
        echoes.append(channel.projected_echo(sent, truth))
    echoes.append(
        to_pulses(channel.sweep, PulseChannel(Gnb("g", gnb.pose, Radio(**keys)), 1).echo(sent, truth))
    )
    for name, reference in echoes[1].trains.items():
        for other in (echoes[0], echoes[2]):
            assert np.linalg.norm(other.trains[name] - reference) < 0.02 * np.linalg.norm(reference), name


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_capture_with_prs_is_processed(tmp_path, suffix):
    made = isac_twin.capture(SCENARIO, tmp_path / f"frame{suffix}")
    assert (made.rx.shape[1:], made.prs.rx.shape[1:]) == ((288, 8), (624, 8))
    rows = isac_twin.process(SCENARIO, tmp_path / f"frame{suffix}").to_pylist()
    found = max(rows, key=lambda each: each["snr_db"])
    place_m = np.array([20, 120, 50]) + found["time_s"] * np.array([25, -30, 0])
    assert found["range_m"] == pytest.approx(np.linalg.norm(place_m), abs=0.3)


def test_a_capture_whose_prs_is_missing_or_late_is_refused(tmp_path):
    isac_twin.capture(SCENARIO | {"radio": SMALL | {"clutter": None}}, tmp_path / "frame.npz")
    arrays = dict(np.load(tmp_path / "frame.npz"))
    for name, edited in {
        "prs_rx: missing": {key: each for key, each in arrays.items() if key != "prs_rx"},
        "prs_symbol_time_s: differs": arrays | {"prs_symbol_time_s": arrays["prs_symbol_time_s"] + 1e-3},
    }.items():
        np.savez(tmp_path / "edited.npz", **edited)
        with pytest.raises(isac_twin.InputError, match=name):
            isac_twin.process(SCENARIO, tmp_path / "edited.npz")


def test_a_run_tracks_a_fast_uav_and_a_users_receiver_gets_every_block(tmp_path):
    run = isac_twin.run(SCENARIO, tmp_path / "run", engine="inline")
    assert set(run.tracks["track"].to_pylist()) == {1}
    rates_mps = [each["range_rate_mps"] for each in run.detections.to_pylist() if each["range_m"] < 140]
    assert rates_mps == pytest.approx([-23.4, -23.1, -22.8, -22.5], abs=0.1)  # The next ambiguity is at 19.
    seen = {}

    class Own:
        def __init__(self, sweep, settings, clutter_map):
            seen["map"] = clutter_map.mean.shape

        def detect(self, echo):
            seen.update({name: each.shape for name, each in echo.blocks.items()})
            return []

    isac_twin.run(SCENARIO | {"duration_s": 0.04}, tmp_path / "own", engine="inline", receiver=Own)
    assert (seen["map"], seen["ssb-2"], seen["prs-32"]) == ((2, 8, 288), (2, 4, 8, 240), (1, 2, 8, 624))
    picture = isac_twin.range_doppler_map(SCENARIO)
    rate, cell = np.unravel_index(picture.snr_db.argmax(), picture.snr_db.shape)
    assert (picture.range_m[cell], picture.range_rate_mps[rate]) == pytest.approx((131, -23.5), abs=4)


def test_coverage_grows_with_prs_and_refuses_random_links():
    scenario = SCENARIO | {"radio": SMALL | {"tx_power_dbm": 0, "clutter": None}}
    keys = {"heights_m": [60], "area_m": [-200, 0, 200, 300]}
    with_prs = isac_twin.coverage(scenario, **keys)
    without = isac_twin.coverage(isac_twin.load_scenario(scenario, {"radio.prs": None}), **keys)
    assert (
        np.mean(with_prs.fields["detection_probability"])
        > 1.2 * np.mean(without.fields["detection_probability"])
        > 0
    )
    with pytest.raises(isac_twin.InputError, match=r"radio\.link"):
        isac_twin.coverage(isac_twin.load_scenario(scenario, {"radio.link": "uma-av"}), **keys)


def test_a_radios_own_range_offset_does_not_make_its_detections_false(seen_from):
    """2 ns are 0.3 m, and the range cell is 0.39 m."""
    radios = (Radio(preset="fr2-wideband", hardware={"timing_offset_ns": each}) for each in (0, 2))
    gnbs, found = [Gnb("g", radio=each) for each in radios], [isac_twin.Detection(0, 100.7, 0, 10, 20)]
    rows = [match_detections(gnb, seen_from(gnb, [(100, 0, 10, 20)]), found).item() for gnb in gnbs]
    assert rows == [FALSE, 0]
