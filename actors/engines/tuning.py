"""How every process that computes is set up."""

import ctypes
import gc
import os
import platform
from contextlib import ExitStack
from functools import cache

from threadpoolctl import ThreadpoolController

from scenarios.machine import usable_cpus

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")
M_TRIM_THRESHOLD = -1
M_MMAP_THRESHOLD = -3
FULL_COLLECTION_THRESHOLD = 200
"""In place of Python's 10. A city's frame makes so many objects that all would be searched in each one."""


def single_thread() -> ExitStack:
    """Holds BLAS and OpenMP to one thread from now until the context is left, and keeps freed echoes.

    Threads would compete with the other workers, and change the order of sums and so the last bits.
    A library that is loaded later, such as by a user's receiver, takes its limit from the environment.
    """
    _keep_freed_memory()
    loaded, undo = ThreadpoolController(), ExitStack()
    undo.enter_context(loaded.limit(limits=1))
    undo.callback(gc.set_threshold, *gc.get_threshold())
    gc.set_threshold(*gc.get_threshold()[:2], FULL_COLLECTION_THRESHOLD)
    if changed := [name for name in THREAD_VARIABLES if os.environ.get(name) != "1"]:
        undo.callback(_release_later_pools, loaded, {name: os.environ.get(name) for name in changed})
        os.environ.update(dict.fromkeys(changed, "1"))
    return undo


def _release_later_pools(earlier: ThreadpoolController, variables: dict[str, str | None]) -> None:
    """Puts the variables back, and gives the pools that were loaded since the threads they would have had."""
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    known = {pool.filepath for pool in earlier.lib_controllers}
    for pool in ThreadpoolController().lib_controllers:
        if pool.filepath not in known:
            own = f"{pool.internal_api.upper()}_NUM_THREADS"
            asked = os.environ.get(own) or os.environ.get("OMP_NUM_THREADS", "")
            pool.set_num_threads(int(asked) if asked.isdecimal() else usable_cpus())


@cache
def _keep_freed_memory() -> None:
    """Stops glibc from handing an echo's pages back to the system, only to fault them in again next frame."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 256 << 20)
