"""One writer at a time in a run's or a study's folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import filelock

from actors.run_folder.atomic import DRAFT_NAME
from twin.errors import InputError

LOCK_NAME = ".lock"

Held = TypeVar("Held")


@contextmanager
def locked(folder: Path, read: Callable[[Path], Held], writer: str, role: str) -> Iterator[Held]:
    """Locks `folder` until the context or the process ends, and gives what `read` then finds in it.

    `writer` and `role` are for messages, such as "run" and "a run folder".
    """
    lock = filelock.FileLock(folder / LOCK_NAME)
    try:
        read(folder)  # a folder of something else's is refused before it gets a lock file
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{folder}: another {writer} is writing to this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as {role}: {error.strerror}") from error
    try:
        yield read(folder)
    finally:
        lock.release()


def is_unused(folder: Path) -> bool:
    return not folder.exists() or {path.name for path in folder.iterdir()} <= {LOCK_NAME, DRAFT_NAME}
