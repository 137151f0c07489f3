"""What a user puts in place of the twin's receiver, tracker and propagation."""

from typing import NamedTuple

from actors.channel import PathSource
from actors.own_tracker import TrackerFactory
from actors.processor import ReceiverFactory
from actors.ray.user_code import name_of
from twin.errors import InputError


class OwnParts(NamedTuple):
    """None stands for the built-in part."""

    receiver: ReceiverFactory | None = None
    tracker: TrackerFactory | None = None
    paths: PathSource | None = None

    def check(self) -> None:
        for part, own in self._asdict().items():
            if own is not None and not callable(own):
                made = part if part == "paths" else f"a {part}"
                raise InputError(f"{part}: {own!r} is not a function or class that makes {made}")

    def names(self) -> dict[str, str | None]:
        """By their keys in a run's summary."""
        return {
            f"custom_{part}": None if own is None else name_of(own) for part, own in self._asdict().items()
        }
