"""A scenario as it was given, and the messages that point into it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from twin.errors import InputError

Place = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""

_FAULTS_SHOWN = 10


class Plain(str):
    """Unquoted text. Its key decides what it means, so that `007` can be an id and `30e9` a number."""


@dataclass(frozen=True)
class Fault:
    place: Place
    cause: str


@dataclass(frozen=True)
class Source:
    """Takes no part in comparisons: equal scenarios may be written differently."""

    name: str = field(default="scenario", compare=False)
    document: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    lines: Mapping[Place, int] = field(default_factory=dict, compare=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    overridden: tuple[Place, ...] = field(default=(), compare=False)

    def describe(self, place: Place, cause: str) -> str:
        """`park.yaml, line 12: uavs.1.speed_mps: cause`."""
        path = ".".join(shorten(str(key)) for key in place)
        return ": ".join(filter(None, [self.name + self._locate(place), path, cause]))

    def refuse(self, place: Place, cause: str) -> InputError:
        return InputError(self.describe(place, cause))

    def refuse_all(self, faults: Sequence[Fault]) -> InputError:
        lines = [self.describe(fault.place, fault.cause) for fault in faults[:_FAULTS_SHOWN]]
        if len(faults) > _FAULTS_SHOWN:
            lines.append(f"and {len(faults) - _FAULTS_SHOWN} more")
        return InputError("\n".join(lines))

    def _locate(self, place: Place) -> str:
        if any(place[: len(changed)] == changed for changed in self.overridden):
            return ", override"
        holders = (place[:length] for length in range(len(place), 0, -1))
        line = next((f", line {self.lines[holder]}" for holder in holders if holder in self.lines), "")
        changed_within = place and any(changed[: len(place)] == place for changed in self.overridden)
        return line + (", with overrides" if changed_within else "")


def shorten(text: str) -> str:
    """A user's text, fit to stand in one line of a message."""
    shown = text if len(text) <= 60 else text[:57] + "..."
    return shown if shown.isprintable() else ascii(shown)[1:-1]
