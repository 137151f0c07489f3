"""The real window on a virtual screen, worked with xdotool. Its title and its pixels tell what it shows."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageColor, ImageGrab

from viz import palette
from viz.viewer.model.camera import Viewport
from viz.viewer.window.live import LiveWindow

VIEWPORT = Viewport(960, 540, controls=True)


def eventually(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


class Desk:
    def __init__(self, display):
        self.display = display

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(
            command, env={**os.environ, "DISPLAY": self.display}, capture_output=True
        ).stdout

    def title(self):
        return self.do("search", "--name", "isac-twin", "getwindowname").decode().strip()

    def wait_for(self, ending):
        eventually(lambda: self.title().endswith(ending))

    def click(self, x, y):
        self.do("search", "--name", "isac-twin", "mousemove", "--window", "%1", round(x), round(y))
        self.do("click", 1)

    def pixels(self, colour):
        """How many pixels of the scene, clear of the legend and the bar, have about this colour."""
        image = np.asarray(ImageGrab.grab(xdisplay=self.display), int)[:450, :740]
        return (np.abs(image - ImageColor.getrgb(colour)).max(axis=2) < 25).sum()


@pytest.fixture
def desk(screen):
    return Desk(screen)


def test_keys_and_mouse_work_the_window(desk, staged, scene):
    shot = scene.shoot(scene.opening(VIEWPORT, frame=10, hide=["map"]), VIEWPORT)

    def click_button(action, share=0.5):
        box = shot.sheet.buttons[action]
        desk.click(
            VIEWPORT.scale * (box.left + share * box.width), VIEWPORT.scale * (box.top + box.height / 2)
        )

    command = [sys.executable, "-c", "from twin_cli.main import main; main()", "view", staged.folder]
    options = ["--frame", "10", "--size", "960x540", "--hide", "map"]
    environment = {**os.environ, "DISPLAY": desk.display}
    with subprocess.Popen([*command, *options], env=environment, stderr=subprocess.PIPE) as window:
        try:
            desk.wait_for("frame 10, paused")
            assert desk.title().startswith(f"isac-twin: {staged.world.name}")
            desk.click(*shot.camera.project(np.array([-10, 0, 40.5]), VIEWPORT))
            desk.wait_for("frame 10, track 1, paused")
            desk.do("key", "Escape", "Right", "Right", "Left")
            desk.wait_for("frame 11, paused")
            click_button("slider", 30 / 39)
            desk.wait_for("frame 30, paused")
            assert desk.pixels(palette.NIGHT_ALARM) > 100
            click_button("layer alerts False track")
            eventually(lambda: desk.pixels(palette.NIGHT_ALARM) == 0)
            click_button("play")
            eventually(lambda: desk.title().endswith("playing") and "frame 30" not in desk.title())
            desk.do("key", "q")
            assert window.communicate(timeout=300)[1] == b""
            assert window.returncode == 0
        finally:
            window.kill()


def test_a_live_window_follows_the_run_and_never_holds_it_up(desk, begin_staged, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPLAY", desk.display)
    record = begin_staged(tmp_path)
    with pytest.raises(KeyboardInterrupt), LiveWindow(tmp_path) as live:
        desk.wait_for("frame 0, playing")
        live.process.send_signal(signal.SIGSTOP)
        record()
        live.process.send_signal(signal.SIGCONT)
        eventually(lambda: "frame 0," not in desk.title())
        assert live.process.poll() is None
        raise KeyboardInterrupt
    assert live.process.poll() is not None
