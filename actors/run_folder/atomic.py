"""Files that are either whole or as they were."""

import os
from pathlib import Path

from twin.errors import TwinError

DRAFT_NAME = ".draft"


def write_atomically(path: Path, content: bytes) -> None:
    """Only the holder of the run folder's lock may call this: each folder has one draft name."""
    draft = path.with_name(DRAFT_NAME)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TwinError(
            f"{path}: cannot write: {error.strerror}. "
            "What was saved before is intact, and --resume continues it."
        ) from error
