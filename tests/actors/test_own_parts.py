import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import isac_twin
from isac_twin import InputError, Paths, Track, TwinError

C = 299_792_458


@pytest.fixture(scope="module")
def short(tiny):
    return tiny.with_changes({"duration_s": 0.6, "radio.rcs_model": "steady", "radio.element": "tr38901"})


def radar_equation(gnb, truth):
    line_m = truth.position_m - gnb.pose.position_m
    range_m = np.linalg.norm(line_m, axis=1)
    gain = C / gnb.radio.carrier_hz * 0.5**0.5 / ((4 * np.pi) ** 1.5 * range_m**2)
    return Paths(2 * range_m, 2 * np.sum(line_m * truth.velocity_mps, axis=1) / range_m, line_m, line_m, gain)


def test_paths_from_the_radar_equation_are_detected_as_the_twins_own_are(short, tmp_path):
    runs = [
        isac_twin.run(short, tmp_path / str(n), engine="inline", paths=paths)
        for n, paths in enumerate([None, radar_equation, lambda gnb, truth: Paths([], [], [], [], [])])
    ]
    built_in, own = (run.summary["figures"]["detections"] for run in runs[:2])
    assert own["detection_rate"] == built_in["detection_rate"] == 1 and len(runs[2].detections) <= 2
    for name, error in own["rmse"].items():
        assert error < 2 * built_in["rmse"][name]
    assert np.median(runs[1].detections["snr_db"]) == pytest.approx(
        np.median(runs[0].detections["snr_db"]), abs=0.5
    )


def test_the_stone_soup_example_is_scored_on_the_same_detections(short, tmp_path):
    pytest.importorskip("stonesoup")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "stone_soup_tracker.py"))
    trackers = {"twin": None, "soup": example["StoneSoupTracker"]}
    twin, soup = isac_twin.sweep(short, tmp_path, tracker=trackers, engine="inline").to_pylist()
    assert soup["own_tracker"] == "soup" and soup["range_rmse_m"] == twin["range_rmse_m"]
    assert soup["missed"] < 0.4 and twin["horizontal_rmse_m"] != soup["horizontal_rmse_m"] < 2


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ([(1, 2)], "list of isac_twin.Track"),
        ([Track(1, 9.0, [0] * 3, [0] * 3, np.eye(6))], "predicted to the frame's time"),
        ([Track(1, 0.0, [0, 0, np.nan], [0] * 3, np.eye(6))], "position_m must be finite"),
        ([Track("a", 0.0, [0] * 3, [0] * 3, np.eye(6))] * 2, "'a' twice"),
    ],
)
def test_a_bad_track_is_named(short, tmp_path, tracks, message):
    with pytest.raises(TwinError, match=f"tracker in frame 0.*{message}"):
        isac_twin.run(
            short, tmp_path, engine="inline", tracker=lambda *_: SimpleNamespace(step=lambda *_: tracks)
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [({"length_m": [0]}, "positive"), ({"arrival": [1, 0, 0]}, "shape"), ({"gain": [np.nan]}, "not finite")],
)
def test_bad_paths_are_named(change, message):
    good = {
        "length_m": [9],
        "length_rate_mps": [0],
        "departure": [[1, 0, 0]],
        "arrival": [[1, 0, 0]],
        "gain": [1],
    }
    with pytest.raises(InputError, match=message):
        Paths(**good | change)


def test_sionnas_conventions_give_the_geometry_of_a_wall_bounce():
    """Sionna RT 2.2 at 3.5 GHz, from (0, 0, 10) by a wall at y = 30 to (100, 10, 40), and straight back."""
    traced = {"tau": 7.3597329e-07, "doppler": 213.66264, "valid": True}
    traced |= {"theta_t": 1.3086427, "phi_t": 0.46364266, "theta_r": 1.2807044, "phi_r": 0.09966924}
    solved = SimpleNamespace(**{name: np.reshape([value, 0], (1, 1, 2)) for name, value in traced.items()})
    solved.a = np.full((1, 1, 1, 1, 2), 3e-8), np.full((1, 1, 1, 1, 2), -1e-8)
    paths = isac_twin.paths_from_sionna(solved, 3.5e9)
    legs_m, velocities_mps = np.array([[100, 50, 30], [100, 10, 30]]), [[-10, -2, 1], [-10, 2, 1]]
    lengths_m = np.linalg.norm(legs_m, axis=1, keepdims=True)
    assert paths.length_m == pytest.approx([lengths_m.sum()], abs=0.01)
    assert paths.length_rate_mps == pytest.approx([np.sum(legs_m / lengths_m * velocities_mps)], abs=0.01)
    assert np.vstack([paths.departure, paths.arrival]) == pytest.approx(legs_m / lengths_m, abs=1e-4)
    assert paths.gain.tolist() == [3e-8 - 1e-8j]
    solved.a = np.zeros((2, 1, 4, 1, 1, 2))
    with pytest.raises(InputError, match="one antenna each"):
        isac_twin.paths_from_sionna(solved, 3.5e9)
