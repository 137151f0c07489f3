"""Files that are either whole or as they were."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0)
"""Between attempts. A viewer holds a file for milliseconds, a virus scanner for a second."""


@contextmanager
def replacing(path: Path, draft_name: str | None = None) -> Iterator[Path]:
    """An empty file beside `path`, which takes its place if the block ends without an exception.

    The holder of a folder's lock may fix `draft_name`, so that the draft of a killed process is used again.
    """
    draft = path.with_name(draft_name or f".{os.getpid()}{path.suffix}.draft")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.touch()
    try:
        yield draft
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def put_in_place(draft: Path, path: Path) -> None:
    """Flushes `draft` to the disk and renames it."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    retried(lambda: os.replace(draft, path))


def retried(action: Callable[[], Result]) -> Result:
    """Windows refuses to replace a file that is being read, and to read one that is being replaced."""
    for pause_s in PAUSES_S:
        with suppress(PermissionError):
            return action()
        time.sleep(pause_s)
    return action()
