"""How every process that computes is set up."""

import ctypes
import platform
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be limited)
from threadpoolctl import ThreadpoolController

M_TRIM_THRESHOLD = -1
M_MMAP_THRESHOLD = -3


def single_thread() -> AbstractContextManager[Any]:
    """Holds BLAS to one thread from now until the context is left, and keeps freed echoes for reuse.

    Threads would compete with the other workers, and change the order of sums and so the last bits.
    """
    _keep_freed_memory()
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _keep_freed_memory() -> None:
    """Stops glibc from handing an echo's pages back to the system, only to fault them in again next frame."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, 32 << 20)
        mallopt(M_TRIM_THRESHOLD, 256 << 20)
