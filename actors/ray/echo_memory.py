"""Memory that a channel and its processor share, with room for one echo.

Through Ray's object store each echo would be allocated, copied and freed, which costs a sixth of a frame.
"""

import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_ALIGNMENT = 64

Receipt = tuple[bytes, list[tuple[int, int]]]
"""An echo without its arrays, and where in the memory each one starts and ends."""


class EchoMemory:
    def __init__(self, path: str, *, writable: bool) -> None:
        self._bytes = np.asarray(np.memmap(path, np.uint8, "r+" if writable else "r"))

    @property
    def size(self) -> int:
        return len(self._bytes)

    def write(self, echo: Any) -> Receipt:
        buffers: list[pickle.PickleBuffer] = []
        rest, places, start = pickle.dumps(echo, protocol=5, buffer_callback=buffers.append), [], 0
        for buffer in buffers:
            end = start + buffer.raw().nbytes
            self._bytes[start:end] = np.frombuffer(buffer.raw(), np.uint8)
            places.append((start, end))
            start = _aligned(end)
        return rest, places

    def read(self, receipt: Receipt) -> Any:
        """The echo, with read-only arrays that lie in this memory."""
        rest, places = receipt
        return pickle.loads(rest, buffers=[self._bytes[start:end].data for start, end in places])


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


@contextmanager
def shared_file(size: int) -> Iterator[str]:
    """A path that this node's processes can map meanwhile. The memory goes when the last of them ends.

    Only the pages that are written take memory.
    """
    if hasattr(os, "memfd_create"):
        with open(os.memfd_create("echoes"), "wb") as memory:
            memory.truncate(size)
            yield f"/proc/{os.getpid()}/fd/{memory.fileno()}"
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with open(path := os.path.join(folder, "echoes"), "wb") as file:
            file.truncate(size)
        yield path
