"""What a reader took from a file, from where, and what it had to mend or leave out."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

_QUANTITIES = ("id", "position", "height", "floor", "ceiling", "azimuth", "tilt", "pci")


@dataclass(frozen=True)
class Reading:
    """For `check` to show."""

    file: str
    kind: str
    """`sites`, `zones` or `buildings`."""
    sources: dict[str, dict[str, int]]
    """For each quantity, the columns or properties that gave it, and how often each did."""
    items: range
    """Their places in the world's gNBs, zones or buildings."""


class Findings:
    """Counts each kind of fault, so that a file gets one warning for it however large it is."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._counts = Counter[str]()
        self._first: dict[str, tuple[str, str]] = {}
        self._sources: dict[str, Counter[str]] = defaultdict(Counter)
        self._remarks: list[str] = []

    def count(self, fault: str, place: str, advice: str = "", times: int = 1) -> None:
        self._counts[fault] += times
        self._first.setdefault(fault, (place, advice and f"; {advice}"))

    def remark(self, warning: str) -> None:
        """About the file as a whole."""
        self._remarks.append(f"{self.path}: {warning}")

    def about_names(self, names: Iterable[str], encoding_warnings: Iterable[str]) -> None:
        """A doubtful encoding matters only to names that are not ASCII."""
        if not all(map(str.isascii, names)):
            self._remarks += encoding_warnings

    def source(self, quantity: str, source: str) -> None:
        self._sources[quantity][source] += 1

    @property
    def faults(self) -> list[str]:
        return [
            f"{fault}: {self._counts[fault]:,} (first at {place}){advice}"
            for fault, (place, advice) in self._first.items()
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._remarks, *(f"{self.path}: {fault}" for fault in self.faults))

    @property
    def sources(self) -> dict[str, dict[str, int]]:
        return {
            name: dict(self._sources[name].most_common()) for name in _QUANTITIES if name in self._sources
        }
