"""Clears up after the embedded Ray once the driver has let go of it, even if the driver was killed.

Run as a script, with Ray's temporary folder as its argument. The driver holds the other end of standard
input, and writes a line to it once it has stopped Ray.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

ROUNDS_AFTER_A_KILL = 4
"""A second apart, since a process that was just starting is not yet known by its files."""


def clear_up(folder: str) -> None:
    stopped_in_order = bool(sys.stdin.readline())
    _remove_leftovers(folder)
    for _ in range(0 if stopped_in_order else ROUNDS_AFTER_A_KILL):
        time.sleep(1)
        _remove_leftovers(folder)


def _remove_leftovers(folder: str) -> None:
    """On Linux, Ray's agents outlive a killed driver by a minute. Elsewhere Ray ends them itself."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if _belongs(process, folder):
                os.kill(int(process.name), signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


def _belongs(process: Path, folder: str) -> bool:
    """Whether a process is one of Ray's and has a log open in this folder, which no other Ray knows."""
    return (process / "cmdline").read_bytes().startswith(b"ray::") and any(
        os.readlink(file).startswith(folder + os.sep) for file in (process / "fd").iterdir()
    )


if __name__ == "__main__":
    clear_up(os.path.realpath(sys.argv[1]))
