"""Survey errors, birds and cars from the scenario to the run folder, and `track` on that run's detections."""

import csv
import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import isac_twin
from actors.run_folder.tables import SCHEMAS
from twin_cli.main import app
from viz.viewer.model.recording import Recording
from viz.viewer.overlay.captions import status_line
from viz.viewer.scene.composition import Scene
from viz.viewer.scene.traffic import draw_traffic

AREA_M = [[-25, -20], [25, -20], [25, 25], [-25, 25]]
HEADER = "time_s,gnb,range_m,range_rate_mps,azimuth_deg,elevation_deg\n"
SITE = {"radio": "fr2-panel", "frame_interval_s": 0.1, "gnbs": [{"id": "a", "position_m": [0, 0, 10]}]}


@pytest.fixture(scope="module")
def scenario(tiny):
    return tiny.with_changes(
        {
            "duration_s": 2,
            "radio.tx_power_dbm": 38,
            "survey": {"position_m": 1, "bearing_deg": 3, "tilt_deg": 3},
            "tracker.reject_images": True,
            "traffic": [
                {
                    "id": "gull",
                    "kind": "bird",
                    "species": "gull",
                    "count": 1,
                    "area_m": AREA_M,
                    "height_m": [25, 40],
                }
            ],
        }
    )


@pytest.fixture(scope="module")
def finished(scenario, tmp_path_factory):
    return isac_twin.run(scenario, tmp_path_factory.mktemp("field"), engine="inline")


def receding(rows=20, start_s=0.0):
    return HEADER + "".join(f"{start_s + row / 10:.3f},a,{100 + row},10,0,30\n" for row in range(rows))


def test_the_summary_sets_each_estimate_beside_an_error_that_the_tracker_was_not_told(scenario, finished):
    survey = finished.summary["figures"]["survey"]
    for stated, true in zip(scenario.gnbs, finished.world.gnbs, strict=True):
        bearing = survey[stated.id]["bearing_deg"]
        assert bearing["true"] == pytest.approx(true.pose.azimuth_deg - stated.azimuth_deg)
        assert abs(bearing["estimate"] - bearing["true"]) < 3 * bearing["std"] < 4.5
    assert max(abs(each["bearing_deg"]["true"]) for each in survey.values()) > 1


def test_birds_are_in_the_truth_but_are_not_scored_as_uavs(finished):
    assert dict(zip(*finished.truth.select(["uav", "kind"]).to_pydict().values(), strict=True)) == {
        "a": "uav",
        "b": "uav",
        "gull-1": "bird",
    }
    figures = finished.summary["figures"]
    assert list(figures["by_uav"]) == ["a", "b"]
    assert sum(figures["kinds"]["bird"].values()) == 20
    assert figures["detections"]["count"] == len(finished.detections)
    assert finished.tracks["kind_probability"].null_count == 0


def test_a_resumed_run_has_the_same_tracks_kinds_and_survey(scenario, finished, tmp_path):
    folder = shutil.copytree(finished.folder, tmp_path / "cut")
    rows = {name: int(np.sum(finished.table(name)["frame"].to_numpy() < 15)) for name in SCHEMAS}
    cut = finished.summary | {"status": "interrupted", "frames_done": 15, "rows": rows, "figures": None}
    (folder / "summary.json").write_text(json.dumps(cut))
    resumed = isac_twin.run(scenario, folder, engine="inline", resume=True)
    assert resumed.tracks.equals(finished.tracks)
    assert resumed.summary["figures"] == finished.summary["figures"]


def test_tracking_a_runs_exported_detections_gives_its_tracks(scenario, finished, tmp_path):
    isac_twin.export(finished, tmp_path / "csv", format="csv")
    again = isac_twin.track(scenario, tmp_path / "csv" / "detections.csv", tmp_path / "again")
    assert again.tracks.equals(finished.tracks)
    assert (
        again.summary["figures"]["tracks"]["all"]["missed"]
        == finished.summary["figures"]["tracks"]["all"]["missed"]
    )
    assert again.summary["figures"]["survey"]["east"]["tilt_deg"]["true"] is None
    with pytest.raises(isac_twin.InputError, match="its detections came from"):
        isac_twin.run(scenario, again.folder, engine="inline", resume=True)


def test_six_columns_and_no_truth_give_a_run_that_reports_and_exports(tmp_path):
    (tmp_path / "site.yaml").write_text(json.dumps(SITE))
    (tmp_path / "found.csv").write_text(receding())
    arguments = ["track", tmp_path / "site.yaml", tmp_path / "found.csv", "--out", tmp_path / "run"]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0 and "no UAVs to be the truth" in result.output
    run = isac_twin.open_run(tmp_path / "run")
    assert run.frames == run.scenario.frames == 20  # longer than the scenario's one second
    isac_twin.export(run, tmp_path / "csv", format="csv")
    *_, last = csv.DictReader((tmp_path / "csv" / "tracks.csv").read_text().splitlines())
    assert [float(last["north_m"]), float(last["up_m"])] == pytest.approx([119 * 0.75**0.5, 69.5], abs=0.2)
    page = isac_twin.report(run, tmp_path / "report.html").read_text()
    assert "nothing is scored" in page and "detections from found.csv" in page and "Objectives" not in page


def test_other_units_another_order_and_decimal_commas_give_the_same_tracks(tmp_path):
    (tmp_path / "plain.csv").write_text(receding())
    rows = (f"{100 * row};a;{(100 + row) / 1000};10;0;{np.pi / 6};x\n" for row in reversed(range(20)))
    header = "Time (ms);gNB;Range [km];Range rate (m/s);azimuth_rad;elevation_rad;note\n"
    (tmp_path / "other.csv").write_text(header + "".join(rows).replace(".", ","))
    plain, other = (
        isac_twin.track(SITE, tmp_path / f"{name}.csv", tmp_path / name) for name in ("plain", "other")
    )
    assert other.tracks["up_m"].to_pylist() == pytest.approx(plain.tracks["up_m"].to_pylist())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (receding().replace("azimuth_deg", "bearing"), "has no column azimuth_deg"),
        (receding().replace("range_m", "range"), "unit of 'range' is not clear"),
        (receding().replace("0.200,a", "0.200,b"), "line 4: the scenario has no gNB 'b'"),
        (receding().replace("102,", "far,"), "line 4: range_m has no number"),
        (receding().replace("102,10,0,30", "102,10,0,130"), "line 4: elevation_deg is 130"),
        (receding(start_s=1.7e9), "line 2: time_s is 1700000000, but must count from the start"),
        ("frame," + HEADER + "0,0.00,a,100,0,0,30\n1,0.02,a,100,0,0,30\n", "about 0.02 s apart"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_by_its_line_and_writes_nothing(tmp_path, text, message):
    (tmp_path / "found.csv").write_text(text)
    with pytest.raises(isac_twin.InputError, match=message):
        isac_twin.track(SITE, tmp_path / "found.csv", tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_cells_that_hold_no_number_are_pointed_out(tmp_path, caplog):
    (tmp_path / "found.csv").write_text(receding().replace("103,10,0,30", "103,fast,0,30°?"))
    isac_twin.track(SITE, tmp_path / "found.csv", tmp_path / "run")
    for column in ("range_rate_mps", "elevation_deg"):
        assert f"1 of the rows, from line 5 on, have no number for {column}" in caplog.text


def test_the_viewer_tells_the_kinds_apart_and_says_the_realism(finished):
    recording = Recording.of(finished)
    moment, scene = recording.moment(19), Scene(recording)
    marks = draw_traffic(recording, scene.extent, 19, None, np.zeros(3)).marks
    drawn = Counter(mark.symbol for mark in marks for _ in mark.points_m)
    called = Counter(row["kind"] for row in finished.tracks.to_pylist() if row["frame"] == 19)
    assert (drawn["uav"], drawn["bird"]) == (2, 1)
    assert (drawn["track"], drawn["bird-track"]) == (called["uav"], called["bird"])
    assert "2 UAVs" in status_line(scene.world, moment) and "realism: ideal" in status_line(
        scene.world, moment
    )


def test_a_folder_of_the_first_format_holds_only_uavs():
    old = isac_twin.open_run(Path(__file__).parent / "format_1")
    assert set(old.tracks["kind"].to_pylist()) == set(old.truth["kind"].to_pylist()) == {"uav"}
    assert old.tracks["kind_probability"].null_count == len(old.tracks) > 0
