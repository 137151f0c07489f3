import csv
import runpy
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import isac_twin
from isac_twin.studies import figures
from isac_twin.studies.reproduction import (
    clutter,
    estimators,
    faults,
    five_targets,
    ghosts,
    patterns,
    sensitivity,
)
from isac_twin.studies.reproduction.bench import RECEIVERS, Bench, Flyer
from twin.errors import InputError
from twin_cli.main import app

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_estimator.py"


def read(path, **wanted):
    with path.open(encoding="utf-8-sig") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def value(path, **wanted):
    [row] = read(path, **wanted)
    return float(row["value"])


@pytest.fixture
def few_points(monkeypatch):
    """Each experiment at a point or two, and figures that are built but not rendered."""
    monkeypatch.setattr(estimators, "SNRS_DB", (-40, -15))
    monkeypatch.setattr(patterns, "POWERS_DBM", (30,))
    monkeypatch.setattr(patterns, "COMPARED", ("misc", "none"))
    monkeypatch.setattr(five_targets, "SNRS_DB", (-15,))
    monkeypatch.setattr(five_targets, "RADII", (0.01, 1.7))
    monkeypatch.setattr(sensitivity, "SNRS_DB", {"coherent": (-60, -30), "paper": (-30, -10)})
    monkeypatch.setattr(sensitivity, "RANGES_M", {"coherent": (150,), "paper": (150,)})
    monkeypatch.setattr(clutter, "WALLS", {"wall": clutter.Wall(80, -60, False, (-55, -30))})
    monkeypatch.setattr(clutter, "SPEEDS_MPS", (10,))
    monkeypatch.setattr(clutter, "_CLEAR_SNRS_DB", (-55, -30))
    timing = faults.FAULTS["Timing offset"]._replace(levels=(0.3, 30))
    monkeypatch.setattr(faults, "FAULTS", {"timing": timing})
    monkeypatch.setattr(ghosts, "EMPTY_FRAMES", 1)
    monkeypatch.setattr("isac_twin.studies.reproduction.signal_figures._SIDELOBE_LIMITS_DB", (-1,))
    monkeypatch.setattr(figures, "save", lambda figure, path, kind: path.write_text(kind))


def test_every_figure_comes_with_its_data(tmp_path, few_points):
    pictures = isac_twin.reproduce(tmp_path, trials=2, seed=7, engine="inline")
    assert len(pictures) == 16
    assert all(path.with_suffix(".pdf").exists() and read(path.with_suffix(".csv")) for path in pictures)

    at = {"panel": "3 beams", "snr_db": "-15"}
    for table in (tmp_path / "velocity-rmse.csv", tmp_path / "range-rmse.csv"):
        assert value(table, quantity="rmse_over_crlb", series="WUP", **at) < 3
    energy = 10**-1.5 * 64 * 11 * 2.25  # antennas, symbols, and the gain of three beams
    closed_form_m = 3e8 / (4 * np.pi * 120e3) / np.sqrt(2 * energy * (1000 / 1.35) ** 2)
    assert value(table, quantity="range_rmse_m", series="CRLB", **at) == pytest.approx(
        closed_form_m, rel=0.05
    )
    assert value(table, series="Found by Stage I", panel="3 beams", snr_db="-40") == 0
    assert value(tmp_path / "estimator-time.csv", series="3 beams", estimator="CS-AN") > 5
    bounds = [
        value(tmp_path / "pilot-rmse.csv", series="CRLB", panel=f"{rb} RB, all powers scaled to 30 dBm")
        for rb in (24, 48)
    ]
    assert bounds[1] / bounds[0] == pytest.approx(0.62 / 1.15, rel=0.2)  # each frame has its own range
    at_150_m = read(tmp_path / "detection.csv", range_m="150")
    assert [row["value"] for row in at_150_m] == ["1", "0"]
    for series in RECEIVERS.values():
        slight, gross = read(tmp_path / "faults.csv", quantity="ospa_m", series=series)
        assert float(slight["value"]) < 0.5 < float(gross["value"])  # 0.05 m and 4.5 m RMS of range
    assert value(tmp_path / "clutter.csv", series="wall") == 0
    peak = max(read(tmp_path / "range-doppler-maps.csv", beams="3"), key=lambda row: float(row["level_db"]))
    assert (float(peak["range_m"]), float(peak["range_rate_mps"])) == pytest.approx((50, -25), abs=3)
    assert len(read(tmp_path / "resource-grid.csv", signal="pilot")) == 17 * 11


def test_a_figure_is_the_same_alone_and_added_to_a_study(tmp_path, few_points):
    common = {"trials": 2, "engine": "inline"}
    isac_twin.reproduce(tmp_path / "a", figures=["range-rmse"], **common)
    isac_twin.reproduce(tmp_path / "b", figures=["near-far"], **common)
    isac_twin.reproduce(tmp_path / "b", figures=["range-rmse"], resume=True, **common)
    assert read(tmp_path / "a" / "range-rmse.csv") == read(tmp_path / "b" / "range-rmse.csv")
    with pytest.raises(InputError, match="number of trials was 2 and is now 200"):
        isac_twin.reproduce(tmp_path / "b", resume=True)
    isac_twin.reproduce(tmp_path / "b", figures=["near-far"], seed=1, overwrite=True, **common)
    assert not (tmp_path / "b" / "range-rmse.csv").exists()


def test_ospa_takes_the_truth_at_each_detections_own_time():
    trial_frame = Bench.of(0, "test", 0).shoot([Flyer(50, 30, 10), Flyer(20, -30, -20)])
    exact = [isac_twin.Detection(0.01, 50.3, 30, 10), isac_twin.Detection(0.002, 19.94, -30, -20)]
    assert trial_frame.ospa_m(exact) == pytest.approx(0, abs=1e-9)
    assert trial_frame.ospa_m(exact[:1]) == pytest.approx(10 / np.sqrt(2))
    assert trial_frame.ospa_m([]) == 10
    assert trial_frame.targets[0].snr_db == pytest.approx(-17.3, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reproduce", "--figure", "fig3"], "The figures are resource-grid"),
        (["reproduce", "--trials", "1"], "trials: 1"),
        (["reproduce", "--quick", "--trials", "9"], "exclude each other"),
        (["sweep", "paper-single", "--vary", "radio.coreset_rb=24,36"], "coreset_rb"),
        (["sweep", "paper-single", "--vary", "radio.pilot_count=20,40"], "16 to 30"),
    ],
)
def test_bad_commands_write_nothing(tmp_path, arguments, message):
    error = CliRunner().invoke(app, [*arguments, "--out", str(tmp_path / "out")]).exception
    assert isinstance(error, InputError) and message in str(error)
    assert not (tmp_path / "out").exists()


def test_the_example_runs_its_own_estimator(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), str(tmp_path)])
    monkeypatch.setattr(estimators, "SNRS_DB", (-15, 0))
    monkeypatch.setattr(figures, "save", lambda figure, path, kind: path.write_text(kind))
    for name in ("run", "sweep", "reproduce"):  # tests/actors has users' code on Ray
        monkeypatch.setitem(vars(isac_twin), name, partial(getattr(isac_twin, name), engine="inline"))
    run = runpy.run_path(str(EXAMPLE), run_name="__main__")["run"]
    assert run.summary["figures"]["detections"]["rmse"]["range_m"] < 0.1
    errors = [float(row["range_rmse_m"]) for row in read(tmp_path / "sweep" / "sweep.csv")]
    assert len(set(errors)) == 4 and max(errors) < 0.3
    assert (
        value(
            tmp_path / "paper" / "range-rmse.csv",
            quantity="range_rmse_m",
            series="zoom",
            panel="3 beams",
            snr_db="0",
        )
        < 0.03
    )
