"""What this machine offers a run, and how many workers a run takes unasked."""

import math
from contextlib import suppress
from pathlib import Path

import joblib
import psutil

from scenarios.world import World

LEAST_WORKERS = 4
"""Even one cell keeps this many busy, by sharing out its frames. More would each cost memory."""
ECHOES_WORTH_A_WORKER = 20
"""A worker takes as long to start as about this many echoes take to make and process."""
DRAWN_ECHOES = 0.01
"""A cell at the detection level costs about this share of one at the signal level."""
MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
"""Where a container's limit stands, with cgroups of version 2 and 1."""


def usable_cpus() -> int:
    """The smaller of this process's CPU affinity and its container's quota."""
    return joblib.cpu_count()


def memory_bytes() -> int:
    """The smaller of the machine's memory and its container's limit."""
    limits = [psutil.virtual_memory().total]
    for path in MEMORY_LIMITS:
        with suppress(OSError, ValueError):  # no limit reads "max"
            limits.append(int(path.read_text()))
    return min(limits)


def default_workers(world: World, cpus: int) -> int:
    """One a cell, as far as there are CPUs and enough echoes to repay their start."""
    cells = len(world.gnbs)
    echoes = cells - (1 - DRAWN_ECHOES) * len(world.drawn)
    worthwhile = math.ceil(echoes * world.frames / ECHOES_WORTH_A_WORKER)
    return max(1, min(cpus, max(cells, LEAST_WORKERS), worthwhile))
