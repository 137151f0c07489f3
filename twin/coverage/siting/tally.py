"""How well a set of cells serves weighted points, kept up to date as cells come and go."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twin.arrays import Floats, Ints
from twin.coverage.fusion import TOTALLED, Sparse, evidence_of, fields_of, site_total, summed
from twin.coverage.objective import Objective

NO_LOSS = -1
"""In place of the number of a lost mast."""
_NEARLY = 0.5
"""The most credit for a point that falls short. Some must be given, as it may take two cells to serve it."""
_EACH_LOSS = 0.25
"""The weight of what any one mast's loss costs, beside what is short anyway."""


@dataclass(frozen=True)
class Goal:
    objective: Objective
    share: float
    """Of the points, by weight."""
    budget: int | None = None
    """The most cells to add."""
    survive_loss: bool = False
    """The share must hold without any one mast."""

    def credit(self, total: Floats) -> Floats:
        """For totals [8, ...]: 1 where the objective is met, and elsewhere more the nearer it is."""
        wanted, fields = self.objective, fields_of(total, self.objective.confidence)
        parts = [total[0] / evidence_of(wanted.detection)]
        if wanted.sites is not None:
            parts.append(total[1] / wanted.sites)
        for name, most_m in (("horizontal", wanted.horizontal_m), ("vertical", wanted.vertical_m)):
            if most_m is not None:
                parts.append(most_m / fields[f"{name}_error_m"])
        met = np.all(list(wanted.checks(fields).values()), axis=0)
        return np.where(met, 1, _NEARLY * np.minimum(parts, 1).mean(axis=0))


class Standing(NamedTuple):
    share: float
    """That meets the objective. With `survive_loss`, after the worst loss."""
    lost: int
    """The mast of that loss."""
    intact: float
    """The share without a loss."""
    cost: float
    """What a search minimises. Unlike the share, it falls with every step towards the objective."""


class Shortfalls(NamedTuple):
    """Each is a point that falls short, perhaps only after the loss of a mast."""

    point: Ints
    lost: Ints
    weight: Floats
    credit: Floats
    total: Floats
    """[8, shortfall]."""


class Tally:
    """A lost mast's interference still counts, which errs on the safe side."""

    def __init__(self, goal: Goal, weights: Floats, mast: Ints) -> None:
        """`weights` [point] sum to 1, and `mast` is that of each option."""
        self.goal, self.weights, self._mast = goal, weights, mast
        self.cells: dict[int, Sparse] = {}
        """The offers of the chosen options."""
        self._masts: dict[int, Sparse] = {}
        self._total, self._credits = np.zeros((TOTALLED, len(weights))), np.zeros(len(weights))
        self._changed = np.zeros(len(weights), bool)

    def add(self, option: int, offer: Sparse) -> None:
        self.cells[option] = offer
        self._update(option, offer.rows)

    def remove(self, option: int) -> Sparse:
        offer = self.cells.pop(option)
        self._update(option, offer.rows)
        return offer

    def standing(self) -> Standing:
        met = self._credit == 1
        share, cost = float(self.weights @ met), float(self.weights @ (1 - self._credit))
        worst = share, NO_LOSS
        for mast, rows, _, credit in self._losses():
            cost += _EACH_LOSS * float(self.weights[rows] @ (self._credit[rows] - credit))
            worst = min(worst, (share - float(self.weights[rows] @ (met[rows] & (credit < 1))), mast))
        return Standing(*worst, share, cost + 1 - worst[0])

    def shortfalls(self) -> Shortfalls:
        parts = []
        for mast, rows, total, credit in (
            (NO_LOSS, np.arange(len(self.weights)), self._total, self._credit),
            *self._losses(),
        ):
            short = credit < 1
            weights = self.weights[rows[short]]
            urgent = mast == NO_LOSS or weights.sum() > 1 - self.goal.share
            weights = weights if urgent else _EACH_LOSS * weights
            parts.append((rows[short], np.full(len(weights), mast), weights, credit[short], total[:, short]))
        return Shortfalls(*map(np.hstack, zip(*parts, strict=True)))

    def _update(self, option: int, changed: Ints) -> None:
        mast = int(self._mast[option])
        if before := self._masts.pop(mast, None):
            self._total[:, before.rows] -= before.values
        if offers := [offer for each, offer in self.cells.items() if self._mast[each] == mast]:
            rows, values = summed(offers)
            self._masts[mast] = Sparse(rows, site_total(values))
            self._total[:, rows] += self._masts[mast].values
        self._changed[changed] = True

    @property
    def _credit(self) -> Floats:
        """[point]. It is worked out only when asked for, since a move changes several cells."""
        if len(rows := np.flatnonzero(self._changed)):
            self._credits[rows], self._changed[rows] = self.goal.credit(self._total[:, rows]), False
        return self._credits

    def _losses(self) -> Iterator[tuple[int, Ints, Floats, Floats]]:
        """Each mast, the points that it sees, and their totals and credits without it."""
        for mast, (rows, own) in self._masts.items() if self.goal.survive_loss else ():
            total = self._total[:, rows] - own
            yield mast, rows, total, self.goal.credit(total)
