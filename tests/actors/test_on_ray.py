"""These tests share one Ray, which is also the case of a Ray that the caller has started."""

import os
import signal
import sys
from contextlib import ExitStack, chdir
from importlib import import_module

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from actors.engines.launch import launch
from actors.engines.options import EngineOptions
from actors.engines.pool import map_tasks
from actors.ray.start import ray_session
from actors.run_folder.reader import open_run
from actors.run_folder.tables import frame_rows, to_table
from isac_twin.running import run
from scenarios.build import build_world
from tests.actors.test_own_parts import radar_equation
from twin.errors import InputError, TwinError
from twin.sensing.receiver import make_receiver
from twin.tracking.tracker import Tracker

USERS_MODULE = """
from threadpoolctl import threadpool_info
from twin.sensing.receiver import make_receiver

class Checked:
    def __init__(self, sweep, settings, clutter_map):
        self.receiver = make_receiver(sweep, settings, clutter_map)
        assert clutter_map is not None
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}

    def detect(self, echo):
        if echo.time_s > 2.55:
            return 1 / 0
        return self.receiver.detect(echo)
"""


@pytest.fixture(scope="module", autouse=True)
def callers_ray(tmp_path_factory):
    """Started in a folder whose files have the names of the project's packages."""
    folder = tmp_path_factory.mktemp("working")
    for name in ("twin", "scenarios", "actors"):
        (folder / f"{name}.py").touch()
    with ExitStack() as stack:
        with chdir(folder):
            stack.enter_context(ray_session(cpus=2))
        yield


def actors_named(name):
    children = psutil.Process().children(recursive=True)
    return [child for child in psutil.process_iter(["cmdline"]) if child in children and name in title(child)]


def title(process):
    return "".join(process.info["cmdline"] or [])


def test_two_workers_give_the_inline_results_though_each_actor_is_killed(tiny, capfd, caplog):
    """Two districts and both fidelities. Districts are lost after their first snapshot."""
    world = build_world(
        tiny.with_changes(
            {"duration_s": 5.2, "tracker.district_cells": 2, "gnbs.west.fidelity": "detections"}
        )
    )
    victims = [("Districts", "SwarmActor", "GnbActor"), ("ChannelActor", "Detector")]

    def results(options, killing):
        rows = {"detections": [], "tracks": [], "truth": []}
        with launch(world, make_receiver, options) as engine:
            for frame in engine.frames():
                for name in killing.pop() if frame.number % 32 == 5 and killing else ():
                    actors_named(f"ray::{name}")[0].kill()
                for name, new in frame_rows(frame, np.ones(2, bool)).items():
                    rows[name] += new
        return engine, {name: to_table(name, rows[name]) for name in rows}

    engine, on_ray = results(EngineOptions(workers=2), victims)
    assert (engine.workers, engine.recoveries) == (2, 2)
    assert caplog.text.count("An actor was lost") == 2 and "A worker died" not in "".join(capfd.readouterr())
    assert on_ray == results(EngineOptions("inline"), [])[1]
    assert len(on_ray["tracks"]) > 80 and set(on_ray["detections"]["gnb"].to_pylist()) == {
        "south",
        "east",
        "west",
    }


def test_a_users_receiver_travels_to_one_worker_and_its_exception_back(
    tiny, tmp_path, monkeypatch, assert_as_reference
):
    (tmp_path / "my_receiver.py").write_text(USERS_MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    receiver = import_module("my_receiver").Checked
    message = r"gNB 'south' in frame 26 failed with ZeroDivisionError.*my_receiver.py, line 13, in detect"
    with pytest.raises(TwinError, match=message) as caught:
        run(tiny, tmp_path / "run", workers=1, receiver=receiver)
    assert "return 1 / 0" in str(caught.value.__cause__)

    assert open_run(tmp_path / "run").frames == 26
    assert_as_reference(open_run(tmp_path / "run"))
    assert sys.modules["ray"].is_initialized()


def test_a_users_tracker_and_paths_give_the_same_on_ray_and_after_resuming(tiny, tmp_path):
    short = tiny.with_changes({"duration_s": 0.6})

    def stop(frame, _):
        if frame == 3:
            raise KeyboardInterrupt

    plain = run(short, tmp_path / "plain", engine="inline", paths=radar_equation)
    own = {"paths": radar_equation, "tracker": Tracker}
    with pytest.raises(KeyboardInterrupt):
        run(short, tmp_path / "own", engine="inline", on_frame=stop, **own)
    with pytest.raises(InputError, match="the tracker was Tracker and is now the scenario's"):
        run(short, tmp_path / "own", engine="inline", resume=True, paths=radar_equation)
    resumed = run(short, tmp_path / "own", workers=1, resume=True, **own)
    assert (
        len(resumed.tracks)
        and resumed.tracks.equals(plain.tracks)
        and resumed.detections.equals(plain.detections)
    )


@pytest.mark.parametrize("engine", ["ray", "inline"])
def test_tasks_keep_their_indices_and_one_thread(engine):
    def work(number):
        return number**2, {pool["num_threads"] for pool in threadpool_info()}

    results = dict(map_tasks(work, iter(range(3, 12)), engine=engine))
    assert results == {index: ((index + 3) ** 2, {1}) for index in range(9)}


def test_a_task_whose_worker_dies_is_run_again(tmp_path):
    def work(marker):
        if not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    assert list(map_tasks(work, [tmp_path / "tried"])) == [(0, "done")]


def test_a_task_that_always_kills_its_worker_ends_in_a_short_message():
    with pytest.raises(TwinError, match="worker died each time") as caught:
        list(map_tasks(lambda _: os.kill(os.getpid(), signal.SIGKILL), [0]))
    assert len(str(caught.value)) < 250


@pytest.mark.parametrize("error", [KeyError("lobe"), InputError("no such lobe")])
def test_a_tasks_exception_keeps_its_type(error):
    def work(_):
        raise error

    with pytest.raises(type(error), match="lobe"):
        list(map_tasks(work, [0]))


def test_ray_listens_on_loopback_alone():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    listening = [
        socket.laddr.ip
        for socket in psutil.net_connections()
        if socket.status == psutil.CONN_LISTEN and socket.pid in {process.pid for process in family}
    ]
    assert len(listening) >= 3
    assert set(listening) <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
