"""What a user puts in place of the twin's receiver, tracker and propagation."""

from typing import NamedTuple

from actors.channel import PathSource
from actors.own_tracker import TrackerFactory
from actors.processor import ReceiverFactory
from actors.ray.user_code import name_of
from scenarios.world import World
from twin.errors import InputError
from twin.sensing.receiver import make_receiver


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

    def check_use(self, world: World) -> None:
        """A receiver or a source of paths acts only on the gNBs at the signal level."""
        for part, own in (("receiver", self.receiver), ("paths", self.paths)):
            if world.fidelity == "detections" and own not in (None, make_receiver):
                raise InputError(
                    f"{part}: would go unused, since `fidelity: detections` simulates no signal. "
                    "Name the gNBs that are to use it in signal_gnbs."
                )

    def names(self) -> dict[str, str | None]:
        """By their keys in a run's summary."""
        return {
            f"custom_{part}": None if own is None else name_of(own) for part, own in self._asdict().items()
        }
