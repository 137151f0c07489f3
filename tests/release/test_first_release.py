"""Programs written for the first release still run. Never edit frozen/: make the code cope.

frozen/examples has its examples, frozen/docs each Python block of its README and docs, and park.yaml and
flight.csv are its tutorial's. They run to the letter, but `quick` keeps Ray out and their runs short.
"""

import re
import runpy
import shutil
import sys
from functools import partial
from pathlib import Path

import matplotlib
import pytest

import isac_twin
from isac_twin.studies.reproduction import estimators

FROZEN = Path(__file__).parent / "frozen"
RUN_FOLDER = Path(__file__).parents[1] / "actors" / "format_1"
PRINTED = {
    "README-1": r"[1-9]\d* detections; \['frame', 'time_s', 'track'",
    "api-1": r"'range_m': 0\.\d.*'azimuth_deg': -?\d",
    "captures-1": r"'range_m': (69\.9|70\.[01])",
    "coverage-1": r"^0\.\d",
    "results-1": r"^\d+\.\d",
    "studies-1": r"(\S+,\s+){2}0\.\d+,\s+0\.\d+",
    "studies-2": r"^(0\.\d+\s){3}$",
    "tutorial-1": r"dBm: [1-9]\d* detections\n20\.0 dBm: [1-9]\d* detections",
}


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    """Inline, with short clutter surveys, two frames in a run and two SNRs in a figure."""

    def shortened(function, **forced):
        def call(source, *arguments, **options):
            scenario = isac_twin.load_scenario(source)
            changes = {"duration_s": 2 * scenario.frame_interval_s}
            if scenario.radio.clutter:
                changes["radio.clutter.survey_frames"] = 3
            return function(scenario.with_changes(changes), *arguments, **options | forced)

        return call

    # Through the module's dictionary, so that the names are looked up lazily again afterwards.
    monkeypatch.setitem(vars(isac_twin), "run", shortened(isac_twin.run, engine="inline"))
    monkeypatch.setitem(vars(isac_twin), "sweep", shortened(isac_twin.sweep, engine="inline"))
    monkeypatch.setitem(vars(isac_twin), "coverage", shortened(isac_twin.coverage))
    monkeypatch.setitem(vars(isac_twin), "reproduce", partial(isac_twin.reproduce, engine="inline"))
    monkeypatch.setattr(estimators, "SNRS_DB", (-15, 0))
    monkeypatch.chdir(tmp_path)
    for name in ("park.yaml", "flight.csv"):
        shutil.copy(FROZEN / name, tmp_path)
    for name in ("demo", "school"):
        shutil.copytree(RUN_FOLDER, tmp_path / "runs" / name)


def block(name):
    return runpy.run_path(str(FROZEN / "docs" / f"{name}.py"), {"isac_twin": isac_twin})


def example(name, monkeypatch):
    today = Path(__file__).parents[2] / "examples" / name
    if today.exists() and today.read_bytes() == (FROZEN / "examples" / name).read_bytes():
        pytest.skip("the same as today's example, which has its own test")
    monkeypatch.setattr(sys, "argv", [name])
    return runpy.run_path(str(FROZEN / "examples" / name), run_name="__main__")


@pytest.mark.parametrize("name", PRINTED)
def test_a_block_of_the_docs_prints_its_result(name, capsys):
    block(name)
    assert re.search(PRINTED[name], capsys.readouterr().out, re.S)


def test_the_blocks_that_print_nothing_do_their_work():
    block("exports-1")
    assert Path("results/run.mat").read_bytes().startswith(b"MATLAB")
    louder = block("scenarios-1")["louder"]
    assert (louder.seed, louder.radio.tx_power_dbm) == (2, 36)
    run = isac_twin.run("paper-single", "own", receiver=block("paper-method-1")["receiver"])
    assert run.summary["figures"]["detections"]["rmse"]["range_m"] < 0.2


def test_the_example_of_the_two_stages(monkeypatch):
    matplotlib.use("agg")
    names = example("two_stages.py", monkeypatch)
    names["plt"].close(names["figure"])
    assert sorted(found.range_m for found in names["detections"]) == pytest.approx([30, 40, 50], abs=0.6)
    assert Path("two_stages.png").exists()


def test_the_example_of_an_own_estimator(monkeypatch):
    names = example("own_estimator.py", monkeypatch)
    assert names["run"].summary["figures"]["detections"]["rmse"]["range_m"] < 0.2
    assert (names["out"] / "sweep/plot.png").exists() and (names["out"] / "paper/range-rmse.png").exists()


@pytest.mark.parametrize("clutter", [False, {"ground_moving_db": -80}])
def test_a_receiver_that_uses_every_stable_member_finds_the_uav(clutter):
    receiver = runpy.run_path(str(FROZEN / "every_member.py"))["MatchedFilter"]
    scenario = isac_twin.load_scenario("paper-single", {"radio.tx_power_dbm": 50, "radio.clutter": clutter})
    run = isac_twin.run(scenario, "run", receiver=receiver)
    first = run.detections.to_pylist()[0]
    assert first["range_m"] == pytest.approx(50 - 25 * first["time_s"], abs=0.3)
    assert (first["range_rate_mps"], first["azimuth_deg"]) == pytest.approx((-25, 15), abs=1)
    assert (run.folder.name, run.scenario.seed, run.frames, len(run.truth), len(run.events)) == (
        "run",
        1,
        2,
        2,
        0,
    )
    assert "covariance" in run.tracks.column_names
