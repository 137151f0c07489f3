"""Files that are either whole or as they were."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0)
"""Between attempts to replace a file. A viewer holds one for milliseconds, a virus scanner for a second."""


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
    """Flushes `draft` to the disk and renames it. Windows refuses that while `path` is being read."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    for pause_s in PAUSES_S:
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause_s)
    os.replace(draft, path)
