"""Says where in a run an exception came from, in the same words on either engine."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from twin.errors import TwinError

WHY_WORKERS_DIE = (
    "The usual causes are too little memory, which fewer --workers mend, "
    "and a crash in a receiver's compiled code, which --engine inline shows."
)


@contextmanager
def error_context(what: str) -> Iterator[None]:
    """Raises any other exception as the cause of a `TwinError` that names `what`, it, and its line."""
    try:
        yield
    except TwinError:
        raise
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise TwinError(
            f"{what} failed with {type(error).__name__}: {error} "
            f"({place.filename}, line {place.lineno}, in {place.name})"
        ) from error


@contextmanager
def unwrapped() -> Iterator[None]:
    """Raises a worker's `TwinError` as itself. Ray's wrapper, with the worker's traceback, is its cause."""
    from ray.exceptions import RayTaskError

    try:
        yield
    except RayTaskError as error:
        if isinstance(error.cause, TwinError):
            raise error.cause from error
        raise
