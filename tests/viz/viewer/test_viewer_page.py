"""The web page in a real browser."""

import sys

import numpy as np
import pytest

from viz.viewer.api import view
from viz.viewer.backends import page
from viz.viewer.model import extent
from viz.viewer.model.camera import Viewport
from viz.viewer.overlay import captions

DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture
def opened(browser, staged, tmp_path):
    view(staged, html=tmp_path / "run.html", frame=10)
    browser.open(tmp_path / "run.html")
    browser.evaluate("loaded.then(ready => { window.player = ready })")
    yield browser
    assert browser.problems == []


def text(browser, selector):
    browser.evaluate(DRAWN)
    return browser.evaluate(f"document.querySelector({selector!r}).textContent")


def click(browser, selector, share=0.5):
    box = browser.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()")
    browser.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    browser.evaluate(DRAWN)


def test_a_picked_track_has_the_same_numbers_as_in_the_window(opened, scene):
    opened.click(*opened.evaluate("player.view.pixel([-10, 0, 40.5])"))
    assert text(opened, "h2") == "Track 1"
    cells = opened.evaluate("[...document.querySelector('dl').children].map(cell => cell.textContent)")
    expected = captions.track_details(scene.world, scene.recording.moment(10), 0)
    assert list(zip(cells[::2], cells[1::2], strict=True)) == expected


def test_ids_appear_as_typed(opened, staged):
    opened.evaluate(
        """window.written = [];
        const fillText = CanvasRenderingContext2D.prototype.fillText;
        CanvasRenderingContext2D.prototype.fillText = function (...all) {
            written.push(all[0]);
            fillText.apply(this, all);
        };
        0"""
    )
    click(opened, "#time", 0.9)
    assert {'<b>&"x', "$x$"} <= set(opened.evaluate("written"))
    assert text(opened, "h1") == staged.world.name
    assert text(opened, "#alerts") == "Alert: track 1 in <u>yard"
    assert opened.evaluate("document.querySelectorAll('b, i, u').length") == 0


def test_the_controls_work(opened):
    click(opened, "#step")
    assert "frame 11" in text(opened, "#status")
    alarms = """(() => {
        const { data } = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height);
        return data.filter((red, at) => at % 4 == 0 && red > 240 && data[at + 1] < 110).length })()"""
    assert opened.evaluate(alarms) > 100
    click(opened, "[data-layer=alerts]")
    assert opened.evaluate(alarms) == 0
    for selector in ("#top", "#side", "#follow"):
        click(opened, selector)
    assert opened.evaluate("player.camera.focus_m") == [-9, 0, 40]
    click(opened, "#play")
    opened.evaluate("new Promise(done => setInterval(() => player.index != 11 && done(), 20))")
    assert text(opened, "#play") == "Pause"


def test_the_page_projects_as_the_window_does(opened, scene):
    viewport = Viewport(1280, 720, controls=True)
    expected = scene.camera("overview", viewport).project(np.array([60.0, -40, 30]), viewport)
    np.testing.assert_allclose(opened.evaluate("player.view.pixel([60, -40, 30])"), expected, atol=1)


def test_a_large_run_is_thinned_and_maps_say_their_frame(browser, staged, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 100)
    monkeypatch.setattr(page, "MOST_MAPS", 2)
    monkeypatch.setattr(extent, "VAST", 1)
    monkeypatch.setattr(extent, "DETAILED", 0.01)
    view(staged, html=tmp_path / "run.html", gnb="line")
    browser.open(tmp_path / "run.html")
    assert browser.evaluate("loaded.then(({ run }) => run.frames.map(each => each.frame))") == [
        *range(0, 40, 4)
    ]
    assert browser.evaluate("loaded.then(({ run }) => run.maps.map(each => each[0]))") == [0, 20]
    assert browser.evaluate("map.decode().then(() => map.naturalWidth)") == 270
    marks = "loaded.then(({{ run }}) => {}.marks.map(each => each.sprite.split(' ')[0]))".format
    afar = browser.evaluate(marks("drawingFromAfar(run, run.frames[1], null)"))
    assert afar.count("dot") == 2 and "detection" not in afar and "miss" in afar
    near = browser.evaluate(marks("trafficDrawing(run, 1, null, run.frames[1].tracks[0][1])"))
    assert near.count("track") == 1 and "detection" in near and "miss" not in near
    assert browser.problems == []


def test_a_notebook_gets_the_page_inline(browser, staged, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    shown = view(staged)
    (tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{shown._repr_html_()}", encoding="utf-8")
    browser.open(tmp_path / "cell.html")
    assert browser.evaluate("document.querySelector('iframe').srcdoc") == shown.html
    assert browser.problems == []
