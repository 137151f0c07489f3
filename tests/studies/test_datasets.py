import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import isac_twin
from scenarios.build import build_world
from twin.errors import InputError
from viz.viewer.overlay.range_doppler import Maps

SCENE = {
    "duration_s": 0.6,
    "frame_interval_s": 0.1,
    "radio": {"preset": "fr2-panel"},
    "gnbs": [{"id": "mast", "position_m": [5, -10, 10], "azimuth_deg": 20, "tilt_deg": 15}],
    "uavs": [
        {"id": "a", "position_m": [0, 70, 40], "velocity_mps": [5, 20, 0], "rcs_model": "steady"},
        {"id": "b", "position_m": [80, 70, 55], "velocity_mps": [-15, -9, 2], "rcs_model": "steady"},
        {"id": "behind", "position_m": [0, -90, 30]},
    ],
}


def samples(folder):
    return [dict(np.load(path)) for path in sorted(folder.glob("samples/*/*.npz"))]


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return isac_twin.dataset(SCENE, tmp_path_factory.mktemp("maps"), engine="inline")


def test_each_label_lies_on_its_peak(maps):
    axes = np.load(maps / "axes-0.npz")
    assert len(samples(maps)) == 6
    for sample in samples(maps):
        assert sample["target"].tolist() == ["a", "b"] and sample["kind"].tolist() == ["uav", "uav"]
        for row, uav in enumerate(SCENE["uavs"][:2]):
            line_m = np.add(uav["position_m"], sample["time_s"][row] * np.array(uav["velocity_mps"])) - (
                5,
                -10,
                10,
            )
            assert sample["range_m"][row] == pytest.approx(np.linalg.norm(line_m))
            near = np.where(abs(axes["range_m"] - sample["range_m"][row]) < 8, sample["map_db"], -np.inf)
            peak = np.unravel_index(near.argmax(), near.shape)
            assert near.max() > 15 and np.abs(sample["cell"][row][1:] - peak[1:]).max() <= 1
            # Less than a step of each axis.
            for name, index, step in [
                ("azimuth_deg", 0, 8),
                ("elevation_deg", 0, 8),
                ("range_rate_mps", 1, 2),
                ("range_m", 2, 1.3),
            ]:
                assert axes[name][peak[index]] == pytest.approx(sample[name][row], abs=step)


def test_the_public_map_is_the_viewers_and_the_best_direction_of_a_sample(maps):
    public = isac_twin.range_doppler_map(SCENE, "mast", 3)
    assert np.array_equal(
        public.snr_db, Maps(build_world(isac_twin.load_scenario(SCENE))).get(0, 3).map.snr_db
    )
    assert np.allclose(public.snr_db, samples(maps)[3]["map_db"].max(axis=0), atol=0.04)


def test_resuming_writes_what_is_missing_and_refuses_another_scenario(maps, tmp_path, capsys):
    copy = shutil.copytree(maps, tmp_path / "copy")
    lost = copy / "samples" / "0" / "00000004.npz"
    lost.unlink()
    isac_twin.dataset(SCENE, copy, engine="inline", resume=True, progress=True)
    assert f"1 samples to write, about {lost.stat().st_size / 1e6:.1f} MB" in capsys.readouterr().err
    np.testing.assert_equal(samples(copy), samples(maps))
    empty = SCENE | {"duration_s": 0.1, "uavs": []}
    with pytest.raises(InputError, match="scenario has changed"):
        isac_twin.dataset(empty, copy, engine="inline", resume=True)
    [only] = samples(isac_twin.dataset(empty, copy, engine="inline", overwrite=True))
    assert only["cell"].shape == (0, 3)


def test_numpy_alone_finds_the_labelled_range_in_a_reduced_echo(tmp_path):
    scene = SCENE | {
        "duration_s": 0.1,
        "uavs": SCENE["uavs"][:1],
        "radio": {"preset": "fr2-panel", "clutter": None},
    }
    [sample] = samples(isac_twin.dataset(scene, tmp_path, content="echoes", engine="inline"))
    axes, range_m = np.load(tmp_path / "axes-0.npz"), np.arange(20, 200, 0.1)
    radians_per_hz_m = -4j * np.pi / 299_792_458
    in_time = np.exp(
        radians_per_hz_m * axes["carrier_hz"] * sample["range_rate_mps"] * axes["sib1_time_s"][0]
    )
    in_frequency = np.exp(radians_per_hz_m * np.outer(axes["sib1_subcarrier_hz"], range_m))
    weights = (
        (axes["sib1_symbol_weights"] * in_time) @ axes["sib1_amplitude"] * axes["sib1_subcarrier_weights"]
    )
    power = abs(sample["echo"] @ (weights @ in_frequency).conj()) ** 2
    assert range_m[power.max(axis=(0, 1)).argmax()] == pytest.approx(sample["range_m"][0], abs=0.5)


@pytest.mark.parametrize(
    ("given", "message"), [({"content": "cubes"}, "neither 'maps'"), ({"gnbs": ["mats"]}, "nearest is mast")]
)
def test_bad_arguments_write_nothing(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        isac_twin.dataset(SCENE, tmp_path / "out", engine="inline", **given)
    assert not any(tmp_path.iterdir())


def test_the_example_learns_to_find_the_targets(maps, capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "train_detector.py"))["main"](maps)
    assert "Average precision, model: 1.00" in capsys.readouterr().out
