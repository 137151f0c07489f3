"""A driver in a process of its own, with its embedded Ray, stopped as users and schedulers stop it."""

import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from actors.run_folder.reader import open_run
from isac_twin.running import run

SCRIPT = """
import sys, time
import isac_twin
from twin.sensing.receiver import make_receiver

class Stalling:
    def __init__(self, *arguments):
        self.receiver = make_receiver(*arguments)

    def detect(self, echo):
        if __name__ == "__main__":
            time.sleep({10: 0.5, 15: 600}.get(round(echo.time_s * 10), 0))
        return self.receiver.detect(echo)

if __name__ == "__main__":
    isac_twin.run(sys.argv[1], sys.argv[2], workers=1, receiver=Stalling)
"""


def eventually(condition, within_s=300):
    deadline = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, "interrupted"), (signal.SIGKILL, "running")])
def test_nothing_stays_behind_and_the_run_resumes(
    tiny, reference, tmp_path, assert_as_reference, blow, status
):
    script, out = tmp_path / "study.py", tmp_path / "run"
    script.write_text(SCRIPT)
    driver = subprocess.Popen(
        [sys.executable, script, reference.folder / "scenario.yaml", out],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        eventually(
            lambda: driver.poll() is not None or ((out / "truth").exists() and open_run(out).frames > 10)
        )
        family = psutil.Process(driver.pid).children(recursive=True)
        [rays_folder] = [Path(each.cmdline()[-1]) for each in family if "cleanup" in "".join(each.cmdline())]
        assert len(family) > 8 and rays_folder.is_dir()
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if blow == signal.SIGINT else os.kill)(driver.pid, blow)
        driver.wait(120)
    finally:
        driver.kill()
    eventually(lambda: not any(map(alive, family)), within_s=40)
    assert not rays_folder.exists()

    stopped = open_run(out)
    assert stopped.summary["status"] == status and 10 < stopped.frames <= 15
    assert_as_reference(stopped)
    receiver = runpy.run_path(str(script))["Stalling"]
    assert_as_reference(run(tiny, out, engine="inline", resume=True, receiver=receiver))
