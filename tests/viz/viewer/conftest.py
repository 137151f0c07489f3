"""A staged run in which all that the viewer can show happens at a known place, and a virtual screen."""

import shutil
import subprocess
import time
from dataclasses import dataclass

import numpy as np
import pytest

from actors.frame import Frame
from actors.run_folder.claim import resolved_files
from actors.run_folder.reader import open_run
from actors.run_folder.recorder import record
from actors.run_folder.summary import Summary
from actors.run_folder.writer import begin_folder
from scenarios.build import build_world
from scenarios.loader import load_scenario
from twin.antenna.pose import angles_deg, cone_angle_deg
from twin.sensing.detection import Detection
from twin.tracking.track import Track
from viz.viewer.backends.opengl import probe_graphics
from viz.viewer.model.recording import Recording
from viz.viewer.scene.composition import Scene

STAGED = {
    "version": 1,
    "name": "</script><i>staged $y$",
    "seed": 3,
    "duration_s": 4,
    "frame_interval_s": 0.1,
    "gnbs": [
        {"id": "panel", "position_m": [0, -100, 10], "radio": {"preset": "fr2-panel"}},
        {"id": "line", "position_m": [-80, 0, 10], "azimuth_deg": 90, "radio": {"preset": "paper"}},
    ],
    "uavs": [
        {"id": '<b>&"x', "position_m": [-20, 0, 40], "velocity_mps": [10, 0, 0]},
        {"id": "$x$", "position_m": [-30, -35, 25], "velocity_mps": [0, -3, 0]},
        {"id": "behind", "position_m": [-100, -120, 30], "velocity_mps": [0, 0, 0]},
    ],
    "zones": [{"id": "<u>yard", "footprint_m": [[0, -15], [40, -15], [40, 15], [0, 15]], "ceiling_m": 60}],
    "buildings": [{"footprint_m": [[50, -90], [80, -90], [80, -70], [50, -70]], "height_m": 20}],
}


@dataclass
class StagedEngine:
    """Track 1 is 0.5 m above the first UAV, which both gNBs detect. Only the line array detects the second
    UAV, and it has no track. Track 2 is false."""

    world: object
    name = "staged"
    workers = recoveries = 0

    def frames(self, saved):
        panel, line = self.world.gnbs
        for number in range(self.world.frames):
            truth = self.world.swarm.state(time_s := number * self.world.frame_interval_s)
            range_m, unit = panel.pose.look(truth.position_m[0])
            by_panel = [Detection(time_s, float(range_m), 0.0, *map(float, angles_deg(unit)))]
            by_line = [
                Detection(time_s, float(range_m), 0.0, float(cone_angle_deg(unit)))
                for range_m, unit in map(line.pose.look, truth.position_m[:2])
            ]
            covariance = np.diag([1.0, 4, 9, 1, 1, 1])
            tracks = [
                Track(1, time_s, truth.position_m[0] + [0, 0, 0.5], truth.velocity_mps[0], covariance),
                Track(2, time_s, np.array([60.0, -40, 30]), np.zeros(3), covariance),
            ]
            yield Frame(number, truth, {"panel": by_panel, "line": by_line}, tracks)


@pytest.fixture(scope="session")
def begin_staged():
    """Lays out the run with no frames, and returns the function that records them."""

    def begin(folder):
        scenario = load_scenario(STAGED)
        world, files = build_world(scenario), resolved_files(scenario)
        facts = {name: getattr(world, name) for name in ("name", "seed", "frames", "frame_interval_s")}
        summary = Summary(
            **facts, custom_receiver=None, versions={}, scenario_fingerprint="", scenario_files=list(files)
        )
        begin_folder(folder, summary, files, None)
        return lambda: record(world, StagedEngine(world), folder, summary, time.monotonic(), lambda _: None)

    return begin


@pytest.fixture(scope="session")
def staged(begin_staged, tmp_path_factory):
    folder = tmp_path_factory.mktemp("staged")
    begin_staged(folder)()
    return open_run(folder)


@pytest.fixture
def scene(staged):
    return Scene(Recording.of(staged))


@pytest.fixture(scope="session")
def opengl():
    if not probe_graphics().opengl:
        pytest.skip("needs OpenGL")


@pytest.fixture(scope="session")
def screen(opengl):
    """The name of a new X display."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()
