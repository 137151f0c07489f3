"""Files that hold several aircraft, or several receivers of one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.formats.flights.cleaning import has_fix
from scenarios.formats.flights.columns import how_to_set
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.text.limits import FLIGHTS
from twin.arrays import Floats, Ints

_NEARLY_ALL = 0.9
"""A receiver with this share of the best one's fixes is as good; they seldom lock at the same moment."""


def group_rows(names: Sequence[str]) -> dict[str, Ints]:
    """The rows of each name. A column with a new value in most rows numbers the rows, and has no groups."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    if not 1 < len(numbers) <= min(FLIGHTS, len(names) / 2):
        return {}
    owners = np.fromiter(map(numbers.get, names), int, len(names))
    groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    return dict(zip(numbers, groups, strict=True))


def part(recording: RawFlight, name: str, rows: Ints) -> RawFlight:
    arrays = {key: values[rows] for key, values in recording.row_arrays().items()}
    return replace(recording.with_rows(arrays), name=name.strip())


def are_simultaneous(groups: Sequence[Ints], time_s: Floats) -> bool:
    """Whether rows alternate between the groups. If not, a column names the one receiver in use."""
    owner = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])
    changes = np.count_nonzero(np.diff(owner[np.argsort(time_s[np.concatenate(groups)], kind="stable")]))
    return 2 * int(changes) >= min(map(len, groups))


def count_fixes(recording: RawFlight) -> int:
    return int(has_fix(recording.points, recording.geographic).sum())


def prefer_one_receiver(path: Path, receivers: list[RawFlight], track: str | None) -> list[RawFlight]:
    """The first by name that has about as many fixes as any. The others are spare."""
    receivers = sorted(receivers, key=lambda each: each.name)
    fixes = [count_fixes(each) for each in receivers]
    best = next(each for each, n in zip(receivers, fixes, strict=True) if n >= _NEARLY_ALL * max(fixes))
    others = [replace(each, spare=True) for each in receivers if each is not best]
    if others and track is None:
        warning = (
            f"{path}: holds positions from {len(receivers)} receivers or estimators, of which {best.name!r} "
            f"is read; for another, {how_to_set('track', others[0].name)}"
        )
        best = replace(best, warnings=(*best.warnings, warning))
    return [best, *others]
