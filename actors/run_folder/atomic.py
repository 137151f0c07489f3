"""Writes within a locked run folder or study folder."""

from pathlib import Path

from scenarios.atomic import replacing
from twin.errors import TwinError

DRAFT_NAME = ".draft"


def write_atomically(path: Path, content: bytes) -> None:
    """Only the holder of the run folder's lock may call this: each folder has one draft name."""
    try:
        with replacing(path, DRAFT_NAME) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise TwinError(
            f"{path}: cannot write: {error.strerror}. "
            "What was saved before is intact, and --resume continues it."
        ) from error
