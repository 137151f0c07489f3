"""Memory that a channel and its processor share, with room for two echoes: one in work and the next.

Through Ray's object store each echo would be allocated, copied and freed, which costs a sixth of a frame.
"""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from twin.arrays import Complexes
from twin.sweep import Sweep

SLOTS = 2


class EchoSlots:
    def __init__(self, path: str, *, writable: bool) -> None:
        self._slots = np.asarray(np.memmap(path, np.complex64, "r+" if writable else "r")).reshape(SLOTS, -1)

    @property
    def samples(self) -> int:
        return self._slots.shape[1]

    def blocks(self, turn: int, sweep: Sweep) -> list[Complexes]:
        """The arrays of an `Echo` of `sweep`, in the slot whose turn it is."""
        shapes = sweep.echo_shapes
        parts = np.split(self._slots[turn % SLOTS], np.cumsum([math.prod(shape) for shape in shapes]))
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=False)]


@contextmanager
def shared_file(samples: int) -> Iterator[str]:
    """A path that this node's processes can map meanwhile. The memory goes when the last of them ends."""
    size = SLOTS * samples * np.dtype(np.complex64).itemsize
    if hasattr(os, "memfd_create"):
        with open(os.memfd_create("echoes"), "wb") as memory:
            memory.truncate(size)
            yield f"/proc/{os.getpid()}/fd/{memory.fileno()}"
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with open(path := os.path.join(folder, "echoes"), "wb") as file:
            file.truncate(size)
        yield path
