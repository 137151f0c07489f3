import csv
import json
from functools import partial

import numpy as np
import pytest

import isac_twin
from isac_twin.studies.journal import open_journal
from isac_twin.studies.sweeps import api as sweeps
from isac_twin.studies.sweeps.grid import parse_variations, variation
from twin.errors import InputError, TwinError
from twin.sensing.receiver import make_receiver

SCENARIO = {
    "duration_s": 0.04,
    "radio": {"tx_antennas": [4, 1], "rx_antennas": [4, 1], "beams": [2, 1]},
    "gnbs": [{"id": "mast", "position_m": [0, 0, 10]}],
    "uavs": [{"id": "a", "position_m": [0, 50, 10]}],
}
POWERS = {"radio.tx_power_dbm": [10, 20]}


class Guess:
    """Reports one range, with a little of the echo's noise on it."""

    made = 0
    fails_at = None

    def __init__(self, sweep, settings, clutter_map, range_m=50.5):
        Guess.made += 1
        if Guess.made == Guess.fails_at:
            raise KeyboardInterrupt
        self.range_m = range_m

    def detect(self, echo):
        return [isac_twin.Detection(echo.time_s, self.range_m + 1e-4 * echo.ssb[0, 1, 0, 0].real, 0.0, 0.0)]


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A sweep that draws nothing, since drawing takes longer than the runs."""
    monkeypatch.setattr(Guess, "made", 0)
    monkeypatch.setattr(sweeps.metrics, "draw", lambda *_: None)
    monkeypatch.setattr(sweeps, "write_figure", lambda *_: None)
    return partial(
        isac_twin.sweep, scenario=SCENARIO, out=tmp_path, vary=POWERS, receiver=Guess, engine="inline"
    )


def read(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_row_for_each_run_and_a_plot_with_text_kept_as_text(tmp_path):
    vary = {"uavs.a.position_m.1": np.array([50, 51.25]), "name": ["=1+1", r"$\bad{ 無"]}
    table = isac_twin.sweep(
        SCENARIO, tmp_path, vary=vary, seeds=2, receiver=Guess, plot=["range_rmse_m"], engine="inline"
    )
    assert table.column_names[:3] == [*vary, "seed"]
    assert table["name"].to_pylist()[:3] == ["=1+1", "=1+1", r"$\bad{ 無"]
    assert table["seed"].to_pylist() == [0, 1] * 4
    assert table["range_rmse_m"].to_pylist() == pytest.approx([0.5] * 4 + [0.75] * 4, abs=0.01)
    assert read(tmp_path / "sweep.csv")[0]["name"] == "'=1+1"
    first = read(tmp_path / "plot.csv")[0]
    assert float(first["low_95"]) < float(first["value"]) < float(first["high_95"])
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")


def test_a_row_holds_what_a_run_of_that_scenario_measures(study, tmp_path_factory):
    row = study(seeds=2).to_pylist()[-1]
    same = isac_twin.load_scenario(SCENARIO, {"radio.tx_power_dbm": 20, "seed": 1})
    run = isac_twin.run(same, tmp_path_factory.mktemp("run"), engine="inline", receiver=Guess)
    assert row["range_rmse_m"] == run.summary["figures"]["detections"]["rmse"]["range_m"]


def test_several_receivers_are_told_apart(study):
    table = study(vary={}, receiver={"near": Guess, "far": partial(Guess, range_m=52)})
    assert table["own_receiver"].to_pylist() == ["near", "far"]
    assert table["range_rmse_m"].to_pylist() == pytest.approx([0.5, 2], abs=0.01)


def test_the_built_in_receiver_meets_the_same_echoes_as_a_users(study):
    receivers = {"built in": None, "wrapped": lambda *given: make_receiver(*given)}
    built_in, wrapped = (
        study(vary={"radio.tx_power_dbm": [45]}, receiver=receivers).drop("own_receiver").to_pylist()
    )
    assert built_in == wrapped and built_in["range_rmse_m"] > 0


def test_the_share_is_that_of_coverage_over_one_area(study):
    keys, ranges_m = (
        {"objective": "detection=0.9", "step_m": 20, "heights_m": (10, 10), "rcs_m2": 100},
        [20, 300],
    )
    table = study(vary={"radio.max_range_m": ranges_m}, coverage=keys, plot=["coverage_share"])
    grid = isac_twin.coverage(SCENARIO, **keys)
    area_m = (grid.east_m[0], grid.north_m[0], grid.east_m[-1], grid.north_m[-1])
    near = isac_twin.coverage(
        isac_twin.load_scenario(SCENARIO, {"radio.max_range_m": 20}), area_m=area_m, **keys
    )
    shares = [each.summary["airspace"]["share"] for each in (near, grid)]
    assert table["coverage_share"].to_pylist() == shares and 0 < shares[0] < shares[1]


def test_an_interrupted_sweep_resumes_to_the_same_table(study, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(Guess, "fails_at", 4)
    with pytest.raises(KeyboardInterrupt):
        study(seeds=2)
    journal = tmp_path / "trials.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])  # the third run's line, cut short by a crash
    resumed = study(seeds=3, resume=True)
    assert Guess.made == 4 + 4
    assert study(seeds=3, resume=True) == resumed
    assert Guess.made == 8
    assert resumed == study(seeds=3, out=tmp_path_factory.mktemp("whole"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "already holds a study"),
        ({"resume": True, "vary": {"radio.tx_power_dbm": [20, 10]}}, "the grid"),
        ({"resume": True, "scenario": {**SCENARIO, "seed": 5}}, "the scenario has changed"),
        ({"resume": True, "receiver": partial(Guess, range_m=51)}, "the receiver has changed"),
        ({"overwrite": True, "vary": {"radio.tx_power_dbm": [10, 900]}}, "tx_power_dbm"),
        ({"overwrite": True, "vary": {"radio.tx_powr_dbm": [10]}}, "nearest valid key is tx_power_dbm"),
        ({"overwrite": True, "plot": ["range_rmse"]}, "nearest is range_rmse_m"),
        ({"overwrite": True, "seeds": 0}, "seeds: 0"),
        ({"overwrite": True, "seeds": 60_000}, "120,000 runs"),
        ({"resume": True, "coverage": True}, "the coverage has changed"),
        ({"overwrite": True, "coverage": {"zones": "a"}}, "coverage: needs True, or values for any of"),
        ({"overwrite": True, "plot": ["coverage_share"]}, "needs coverage"),
        ({"overwrite": True, "receiver": 3}, "receiver: 3"),
    ],
)
def test_other_settings_and_bad_input_leave_the_folder_as_it_was(study, tmp_path, change, message):
    study()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        study(**change)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_overwriting_waits_for_a_new_result_and_spares_other_files(study, tmp_path):
    study()
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(TwinError, match="ZeroDivisionError"):
        study(overwrite=True, receiver=lambda *_: 1 / 0)
    assert len(read(tmp_path / "sweep.csv")) == 2
    study(overwrite=True, receiver=partial(Guess, range_m=52))
    assert float(read(tmp_path / "sweep.csv")[0]["range_rmse_m"]) == pytest.approx(2, abs=0.01)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_folders_that_are_foreign_busy_damaged_or_newer_are_refused(study, tmp_path):
    with (
        open_journal(tmp_path, {}, resume=False, overwrite=False),
        pytest.raises(InputError, match="is writing"),
    ):
        study()
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="holds other files"):
        study(overwrite=True)
    for content, message in (("[1", "damaged"), (json.dumps({"format_version": 2}), "newer isac-twin")):
        (tmp_path / "study.json").write_text(content)
        with pytest.raises(InputError, match=message):
            study(resume=True)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10,2.5,3e9", [10, 2.5, 3e9]),
        ("0.1:0.1:0.3", [0.1, 0.2, 0.3]),
        ("5:-5:-5", [5, 0, -5]),
        ("1:3", [1, 2, 3]),
        ("007,8", ["007", "8"]),
        ("[8, 8],[16,4]", ["[8, 8]", "[16, 4]"]),
        ("null,{ground_db: -10},'a,b'", ["null", "{ground_db: -10}", "a,b"]),
    ],
)
def test_values_on_the_command_line(text, labels):
    assert variation("key", parse_variations([f"key={text}"])["key"]).labels == labels


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("key", "expected KEY="),
        ("key=10:30:5", "the order is FIRST:STEP:LAST"),
        ("key=1:0:5", "do not reach"),
        ("key=0:1e-9:1", "limit"),
        ("key=1,1.0", "given twice"),
        ("key=[1,2", "not valid YAML"),
        ("seed=1,2", "--seeds"),
    ],
)
def test_bad_values_on_the_command_line(text, message):
    with pytest.raises(InputError, match=message):
        variation(*parse_variations([text]).popitem())
