import csv
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from typer.testing import CliRunner

import isac_twin
from isac_twin import InputError
from twin_cli.main import app

RELEASED = Path(__file__).parent / "released"
RADIO = {"beams": 16, "tx_antennas": 8, "rx_antennas": 16, "max_range_m": 120, "tx_power_dbm": 45}
SCENARIO = {
    "version": 1,
    "name": "bench",
    "duration_s": 1,
    "frame_interval_s": 0.1,
    "radio": RADIO,
    "receiver": {"false_alarms_per_frame": 1e-4},
    "gnbs": [{"id": "mäst", "position_m": [0, 0, 10]}],
    "uavs": [{"id": "a", "position_m": [0, 50, 10], "velocity_mps": [0, 10, 0]}],
}


@pytest.fixture(scope="module")
def arrays(tmp_path_factory):
    path = tmp_path_factory.mktemp("capture") / "frame.npz"
    isac_twin.capture(SCENARIO, path, frame=5)
    return dict(np.load(path))


def process(tmp_path, arrays, scenario=SCENARIO, **keys):
    np.savez(tmp_path / "edited.npz", **arrays)
    return isac_twin.process(scenario, tmp_path / "edited.npz", **keys).to_pylist()


@pytest.mark.parametrize(("suffix", "receiver"), [("npz", "paper"), ("mat", "coherent")])
def test_the_commands_round_trip(tmp_path, monkeypatch, suffix, receiver):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(str(SCENARIO | {"receiver": receiver}), encoding="utf-8")
    for words in (
        f"capture s.yaml --gnb mäst --frame 5 --out c.{suffix}",
        f"process s.yaml c.{suffix} --out d.csv",
    ):
        assert CliRunner().invoke(app, words.split(), catch_exceptions=False).exit_code == 0
    [row] = csv.DictReader((tmp_path / "d.csv").read_text("utf-8-sig").splitlines())
    assert (row["frame"], row["gnb"], row["elevation_deg"]) == ("5", "mäst", "")
    assert float(row["range_m"]) == pytest.approx(50 + 10 * float(row["time_s"]), abs=0.15)
    assert float(row["range_rate_mps"]) == pytest.approx(10, abs=0.5)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_reads_a_capture_and_writes_one(tmp_path):
    isac_twin.capture(SCENARIO, tmp_path / "c.mat")
    script = "load c.mat; rx = 1e-6 * double(flip(rx, 3)); save -v7 own.mat"
    subprocess.run(["octave", "--quiet", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    [found] = isac_twin.process(SCENARIO, tmp_path / "own.mat").to_pylist()
    assert found["range_m"] == pytest.approx(50, abs=0.2)


def test_only_the_five_signals_are_needed_and_the_scenarios_uavs_are_not_used(tmp_path, arrays):
    signals = {name: arrays[name] for name in ("tx", "weights", "rx", "symbol_time_s", "subcarrier_hz")}
    [found] = process(tmp_path, signals, SCENARIO | {"uavs": []})
    assert found["range_m"] == pytest.approx(55, abs=0.2)


def test_the_clutter_map_follows_what_is_done_to_rx(tmp_path, arrays):
    cluttered = SCENARIO | {"radio": RADIO | {"clutter": {"ground_moving_db": -80}}}
    isac_twin.capture(cluttered, tmp_path / "c.npz", frame=5)
    saved = dict(np.load(tmp_path / "c.npz"))
    for rx in (saved["rx"], 1e-7j * saved["rx"], arrays["rx"]):
        [found] = process(tmp_path, saved | {"rx": rx}, cluttered)
        assert found["range_m"] == pytest.approx(55, abs=0.2)


def test_a_clutter_map_is_learnt_from_captures_of_the_empty_sky(tmp_path):
    cluttered = SCENARIO | {"radio": RADIO | {"clutter": {"ground_moving_db": -80, "survey_frames": 0}}}
    empty = [tmp_path / f"{frame}.npz" for frame in range(3)]
    for frame, path in enumerate(empty):
        isac_twin.capture(cluttered | {"uavs": []}, path, frame=frame)
    isac_twin.capture(cluttered, tmp_path / "c.npz", frame=5)
    [found] = isac_twin.process(cluttered, tmp_path / "c.npz", background=empty).to_pylist()
    assert found["range_m"] == pytest.approx(55, abs=0.2)
    with pytest.raises(InputError, match="two or more"):
        isac_twin.process(cluttered, tmp_path / "c.npz", background=empty[:1])


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        (
            "rx",
            lambda rx: rx.transpose(2, 0, 1),
            r"rx: has shape \[16, 272, 288\].*\[symbol, subcarrier, receive antenna\]",
        ),
        ("rx", lambda rx: np.where(np.arange(16) == 3, np.nan, rx), r"rx: holds a NaN.*\[0, 0, 3\]"),
        ("rx", lambda rx: np.array([{}]), "cannot be read as a capture.*pickle"),
        ("tx", lambda tx: np.roll(tx, 5, axis=1), "tx: differs"),
        ("weights", np.conj, "weights: differs"),
        ("symbol_time_s", lambda time_s: 1e3 * time_s, "symbol_time_s: differs"),
        ("subcarrier_hz", lambda hz: hz + 30e9, "subcarrier_hz: differs"),
        ("gnb", lambda _: "other", "no gNB 'other'"),
        ("frame", lambda _: 1.5, "frame: expected a whole number"),
        ("format_version", lambda _: 3, "newer"),
    ],
)
def test_a_capture_that_does_not_fit_is_refused(tmp_path, arrays, name, spoil, message):
    with pytest.raises(InputError, match=rf"edited\.npz: .*{message}"):
        process(tmp_path, arrays | {name: spoil(arrays[name])})


@pytest.mark.parametrize("name", ["c.npz", "c.mat", "c.txt"])
@pytest.mark.parametrize("content", [None, b"", b"not a capture" * 20])
def test_a_broken_file_is_refused(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        isac_twin.process(SCENARIO, tmp_path / name)


def test_a_matlab_struct_is_refused(tmp_path):
    scipy.io.savemat(tmp_path / "c.mat", {"rx": {"data": 1}})
    with pytest.raises(InputError, match="rx is a struct"):
        isac_twin.process(SCENARIO, tmp_path / "c.mat")


@pytest.mark.parametrize(
    ("keys", "message"), [({"frame": 10}, "frames 0 to 9"), ({"gnb": "x"}, "it has 'mäst'")]
)
def test_capture_names_what_exists(keys, message):
    with pytest.raises(InputError, match=message):
        isac_twin.capture(SCENARIO, **keys)


@pytest.mark.parametrize("name", ["v1.npz", "v1.mat"])
def test_released_captures_still_open(name):
    [found] = isac_twin.process(RELEASED / "v1.yaml", RELEASED / name).to_pylist()
    assert found["range_m"] == pytest.approx(50, abs=0.5)
    assert abs(found["azimuth_deg"]) < 2 * found["azimuth_std_deg"] < 3


def test_matlab_strings_and_dates_beside_the_arrays_are_passed_over(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(array_class, *parts):
        return element(14, element(6, struct.pack("<II", array_class, 0)) + b"".join(parts))

    def opaque(name, matlab_class):
        """As MATLAB saves an object: no dimensions, three names, and a reference into its own workspace."""
        shape = element(5, struct.pack("<ii", 6, 1))
        reference = matrix(
            13, shape, element(1, b""), element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
        )
        return matrix(17, *(element(1, text) for text in (name, b"MCOS", matlab_class)), reference)

    saved = (RELEASED / "v1.mat").read_bytes()
    path = tmp_path / "c.mat"
    path.write_bytes(saved[:128] + opaque(b"note", b"string") + saved[128:] + opaque(b"when", b"datetime"))
    [found] = isac_twin.process(RELEASED / "v1.yaml", path).to_pylist()
    assert found["range_m"] == pytest.approx(50, abs=0.5)


def test_a_mat_file_of_version_7_3_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "c.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with pytest.raises(InputError, match=r"version 7\.3 MAT file; save it again with -v7"):
        isac_twin.process(SCENARIO, tmp_path / "c.mat")
