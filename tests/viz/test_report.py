import json
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

import isac_twin
from twin_cli.main import app
from viz.report import listings, replay
from viz.report.markup import percent, quantity
from viz.report.samples import gather_samples

ODD = '<b>&"x'
SCENARIO = {
    "name": f"{ODD} $\\a{{$",
    "description": "</style><script>console.error(1)</script>",
    "seed": 4321,
    "duration_s": 1.2,
    "frame_interval_s": 0.1,
    "gnbs": [{"id": f"gnb {ODD}", "position_m": [0, 0, 10]}],
    "uavs": [
        {"id": f"uav {ODD}", "position_m": [10, 70, 10], "velocity_mps": [0, -20, 0]},
        {"id": "behind", "position_m": [0, -50, 30], "velocity_mps": [3, 0, 0]},
    ],
    "zones": [{"id": f"zone {ODD}", "footprint_m": [[0, 20], [30, 20], [30, 59], [0, 59]], "ceiling_m": 90}],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return isac_twin.run(SCENARIO, tmp_path_factory.mktemp("report") / "run", engine="inline")


def rows(browser, section):
    cells = "row => [...row.cells].map(cell => cell.innerText.replaceAll('\\u00a0', ' '))"
    return browser.evaluate(f"[...document.querySelectorAll('#{section} tbody tr')].map({cells})")


def opened(browser, run, tmp_path):
    browser.open(isac_twin.report(run, tmp_path / "report.html"))
    assert browser.problems == []
    assert browser.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    return browser.evaluate("document.body.innerText")


def test_the_page_stands_alone_and_shows_text_as_typed(run, browser, tmp_path):
    page = tmp_path / "pages/report.html"
    assert CliRunner().invoke(app, ["report", str(run.folder), "--out", str(page)]).exit_code == 0
    browser.open(page)
    assert browser.problems == []
    assert browser.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 9
    assert browser.evaluate("document.querySelector('h1').innerText") == SCENARIO["name"]
    assert browser.evaluate("document.querySelectorAll('b').length") == 0
    assert SCENARIO["description"] in browser.evaluate("document.body.innerText")
    assert rows(browser, "gnbs")[0][:2] == [f"gnb {ODD}", str(len(run.detections))]
    assert rows(browser, "zones")[1][1:5] == [f"zone {ODD}", "entry", "1", f"uav {ODD}"]
    assert ["Seed", "4321"] in rows(browser, "reproduce")
    saved = browser.evaluate("document.querySelector('details pre').textContent")
    assert saved == (run.folder / "scenario.yaml").read_text(encoding="utf-8")

    missed = 1 - len(run.tracks) / len(run.truth)
    assert rows(browser, "objectives")[0][:5] == [
        "Missed UAVs",
        "5 %",
        "50 %",
        "0 %",
        f"{100 * missed:.3g} %",
    ]
    assert rows(browser, "objectives")[4] == ["Vertical error at 90 %", "10 m", *"––––"]
    assert "This run is not the TR's test" in browser.evaluate("document.body.innerText")
    assert rows(browser, "uavs")[0][-1] == "#1"

    assert [row[:4] for row in rows(browser, "uavs")] == [
        [f"uav {ODD}", "12", "100 %", "100 %"],
        ["behind", "12", "0 %", "0 %"],
    ]
    browser.evaluate("document.querySelectorAll('#uavs th button')[3].click()")
    assert [row[0] for row in rows(browser, "uavs")] == ["behind", f"uav {ODD}"]


def test_the_charts_agree_with_the_figures(run):
    figures, samples = run.summary["figures"], gather_samples(run.world, replay.saved_frames(run, 1))
    tracks, detections = figures["tracks"]["all"], figures["detections"]
    assert replay.score_saved_frames(run, 1) | {"survey": {}} == figures
    assert np.sqrt(np.mean(samples.track_errors[:, 0] ** 2)) == pytest.approx(tracks["horizontal_rmse_m"])
    assert np.sqrt(np.mean(samples.detection_errors[:, 0] ** 2)) == pytest.approx(
        detections["rmse"]["range_m"]
    )
    assert samples.uavs[:, 1:].mean(axis=0) == pytest.approx(
        [detections["detection_rate"], 1 - tracks["missed"]]
    )
    assert samples.links[:, 0] == pytest.approx(np.hypot(10, 70 - 2 * np.arange(12)))


def test_a_long_run_is_thinned_and_says_so(run, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "MOST_FRAMES", 1)
    monkeypatch.setattr(replay, "MOST_SCENE_ROWS", 9)
    monkeypatch.setattr(listings, "MOST_ROWS", 1)
    assert replay.beginning(run).frames == 4
    assert [len(frame.tracks) for frame in replay.saved_frames(run, 5)] == [0, 1, 1]
    text = opened(browser, run, tmp_path)
    assert "one frame in 2 of this long run" in text and "most often missed of 2" in text
    assert [row[:2] for row in rows(browser, "uavs")] == [["behind", "12"]]


@pytest.mark.parametrize("frames", [0, 5])
def test_an_interrupted_run_shows_what_was_saved(run, browser, tmp_path, frames):
    folder = shutil.copytree(run.folder, tmp_path / "run")
    counts = {name: int(np.sum(run.table(name)["frame"].to_numpy() < frames)) for name in run.summary["rows"]}
    cut = {"status": "interrupted", "frames_done": frames, "figures": None, "rows": counts}
    (folder / "summary.json").write_text(json.dumps(run.summary | cut))
    assert f"was interrupted. The page shows the {frames} of its 12 frames" in opened(
        browser, folder, tmp_path
    )
    assert rows(browser, "gnbs")[0][1] == str(counts["detections"])


def test_an_empty_sky(browser, tmp_path):
    empty = isac_twin.run({"duration_s": 0.02, "gnbs": SCENARIO["gnbs"]}, tmp_path / "run", engine="inline")
    text = opened(browser, empty, tmp_path)
    assert "No UAV was in the air" in text and "nan" not in text.lower().split() and "None" not in text


def test_refusals(run, tmp_path):
    with pytest.raises(isac_twin.InputError, match=r"must end in \.html"):
        isac_twin.report(run, run.folder / "summary.json")
    with pytest.raises(isac_twin.InputError, match="not a run folder"):
        isac_twin.report(tmp_path, tmp_path / "report.html")
    scenario = shutil.copytree(run.folder, tmp_path / "edited") / "scenario.yaml"
    scenario.write_bytes(scenario.read_bytes().replace(b"4321", b"1"))
    with pytest.raises(isac_twin.InputError, match="changed since the run"):
        isac_twin.report(scenario.parent, tmp_path / "report.html")


def test_numbers_are_never_rounded_up_to_the_whole():
    texts = [percent(0.99996).text, percent(1).text, percent(0.0504).text, quantity(0.000123456, "m").text]
    assert [text.split() for text in texts] == [
        [">", "99.9", "%"],
        ["100", "%"],
        ["5.04", "%"],
        ["0.000123", "m"],
    ]
