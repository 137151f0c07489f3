"""Pictures and pages on disk: each file is either whole or as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.atomic import replacing
from twin.errors import InputError, TwinError


def output_path(given: str | os.PathLike[str], kind: str, *suffixes: str) -> Path:
    """Refuses a name that does not suit a file of this kind."""
    path = Path(os.path.expanduser(given))
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name of a {kind} file must end in {' or '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder")
    return path


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """`replacing`, with errors for the user. A place that takes no file at all is bad input."""
    failure: type[TwinError] = InputError
    try:
        with replacing(path) as draft:
            failure = TwinError
            yield draft
    except OSError as error:
        cause = f"{error.filename} is a file" if isinstance(error, FileExistsError) else error.strerror
        raise failure(f"{path}: cannot be written: {cause or error}") from error
