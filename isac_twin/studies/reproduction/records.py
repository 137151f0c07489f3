"""The rows that an experiment's trials gave, for selecting and grouping."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from isac_twin.studies.journal import Row
from twin.arrays import Floats
from viz.plots.curves import Axis, Estimate

SNR = Axis("snr_db", "SNR per resource element and antenna (dB)")
SHARE_LIMITS = (-0.03, 1.03)


@dataclass(frozen=True)
class Records:
    rows: list[Row]

    def __getitem__(self, name: str) -> Floats:
        """NaN in the rows that lack it."""
        return np.array([row.get(name) for row in self.rows], float)

    def where(self, **values: Any) -> "Records":
        return Records([row for row in self.rows if all(row.get(name) == values[name] for name in values)])

    def groups(self, name: str) -> dict[Any, "Records"]:
        """In the order in which the values first occur."""
        groups: dict[Any, Records] = {}
        for row in self.rows:
            groups.setdefault(row[name], Records([])).rows.append(row)
        return groups

    def against(self, name: str, figure: Callable[["Records"], Estimate]) -> dict[Any, Estimate]:
        """A curve's points."""
        return {value: figure(group) for value, group in self.groups(name).items()}

    def curve(self, name: str, statistic: Callable[[Floats], Estimate], column: str) -> dict[Any, Estimate]:
        return self.against(name, lambda group: statistic(group[column]))
