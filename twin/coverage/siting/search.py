"""The search for the fewest cells: greedy growth, then simulated annealing with one cell fewer each time."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np

from twin.arrays import Floats, Ints
from twin.coverage.fusion import SEES, Sparse, evidence_of, site_total
from twin.coverage.siting.options import Estimates, Options
from twin.coverage.siting.tally import Goal, Shortfalls, Tally

LEAST_GAIN = 0.001
"""Of the share. Where the goal is out of reach, a cell that adds less is not worth building."""
ROUNDING = 1e-9

_SHORTFALLS = 192
"""A cell is chosen by so many of them, drawn at random, which also varies the choice."""
_SHORTLIST, _OF_ONE_SITE = 48, 3
"""The options with the most evidence where it lacks are then judged by the whole objective."""
_MOST_MOVED = 3
_TEMPERATURE = 0.02
"""Times the cost. A move that is this much worse is kept one time in three."""


class Search:
    def __init__(
        self,
        options: Options,
        estimates: Estimates,
        true: Mapping[int, Sparse],
        start: Iterable[int],
        goal: Goal,
        weights: Floats,
        rng: np.random.Generator,
    ) -> None:
        """`true` offers replace the estimates. The options to `start` with are among them."""
        self._options, self._goal, self._rng, self._true = options, goal, rng, true
        self._entry, first = estimates.entry.copy(), len(estimates.offers)
        self._offers = np.vstack(
            [estimates.offers, *(each.values.T for each in true.values())], dtype=np.float32
        )
        for option, offer in true.items():
            self._entry[:, option] = 0
            self._entry[offer.rows, option] = first + np.arange(len(offer.rows))
            first += len(offer.rows)
        self._tally = Tally(goal, weights, options.mast)
        for option in start:
            self._tally.add(option, true[option])
        self._evidence = np.ascontiguousarray(self._offers[:, 0])[self._entry]
        self._overlapping = cache(lambda option: np.flatnonzero(options.overlapping(option)))
        self._places_m = np.array([cell.pose.position_m for cell in options.cells])

    @property
    def chosen(self) -> list[int]:
        return [option for option in self._tally.cells if option not in self._options.kept]

    def run(self, moves: int, most_new: float, advance: Callable[[], None]) -> tuple[list[int], float]:
        """The cells and their share. No move leaves more than `most_new` cells without a true offer."""
        goal, tally = self._goal, self._tally
        while not self._met() and len(self.chosen) != goal.budget and self._add_best():
            pass
        while not self._met() and self._remove_least(LEAST_GAIN):
            pass
        best, standing = (self._rank(), self.chosen), tally.standing()
        for move in range(moves + 1):
            while self._met() and self._remove_least():
                best, standing = max(best, (self._rank(), self.chosen)), tally.standing()
            if move == moves or not self.chosen:
                break
            new = self._untried()
            removed, added = self._move()
            after, allowed = tally.standing(), self._untried() <= max(most_new, new)
            leeway = _TEMPERATURE * (1 - move / moves) * self._rng.exponential()
            if allowed and (after.cost <= standing.cost * (1 + leeway) or after.share >= goal.share):
                best, standing = max(best, (self._rank(), self.chosen)), after
            else:
                for option in added:
                    tally.remove(option)
                for option, offer in removed.items():
                    tally.add(option, offer)
            advance()
        return best[1], best[0][-1]

    def _untried(self) -> int:
        return sum(option not in self._true for option in self._tally.cells)

    def _met(self) -> bool:
        return self._tally.standing().share >= self._goal.share - ROUNDING

    def _rank(self) -> tuple[bool, float, float]:
        return rank(self._goal, self._tally.standing().share, len(self.chosen))

    def _move(self) -> tuple[dict[int, Sparse], list[int]]:
        """Takes out a few cells that stand near each other, and puts in the best others."""
        chosen, rng = np.array(self.chosen), self._rng
        apart_m = np.linalg.norm(self._places_m[chosen] - self._places_m[rng.choice(chosen)], axis=1)
        nearest = np.argsort((apart_m + 1) * rng.lognormal(0, 0.5, len(chosen)))
        taken = chosen[nearest[: rng.integers(1, _MOST_MOVED + 1)]].tolist()
        removed, before = {option: self._tally.remove(option) for option in taken}, len(self._tally.cells)
        for number in range(len(taken)):
            self._add_best(barred=taken[0] if number == 0 else None)
        return removed, list(self._tally.cells)[before:]

    def _remove_least(self, most_lost: float = np.inf) -> bool:
        """The cell that is missed least, unless that costs more of the share than `most_lost`."""
        tally, standings = self._tally, {}
        for option in self.chosen:
            offer = tally.remove(option)
            standings[option] = tally.standing()
            tally.add(option, offer)
        least = min(standings, key=lambda option: standings[option].cost, default=None)
        if least is None or tally.standing().cost + 2 * most_lost < standings[least].cost:
            return False
        tally.remove(least)
        return True

    def _add_best(self, barred: int | None = None) -> bool:
        short = self._some_shortfalls()
        listed = self._shortlist(short, barred)
        if not len(listed):
            return False
        mast = self._options.mast[listed]
        own = self._offers[self._entry[np.ix_(short.point, listed)]].transpose(2, 0, 1)
        beside = np.zeros(own.shape)
        for option in self._tally.cells:
            if (shared := mast == self._options.mast[option]).any():
                beside[..., shared] += self._offers[self._entry[short.point, option]].T[..., None]
        total = short.total[..., None] + site_total(beside + own) - site_total(beside)
        gains = short.weight @ (
            (self._goal.credit(total) - short.credit[:, None]) * (short.lost[:, None] != mast)
        )
        if gains.max() <= ROUNDING:
            return False
        option = int(listed[gains.argmax()])
        rows = np.flatnonzero(self._entry[:, option])
        self._tally.add(
            option,
            self._true.get(option) or Sparse(rows, self._offers[self._entry[rows, option]].T.astype(float)),
        )
        return True

    def _some_shortfalls(self) -> Shortfalls:
        short = self._tally.shortfalls()
        if len(short.point) <= _SHORTFALLS:
            return short
        ends = np.cumsum(short.weight)
        drawn = ends.searchsorted((np.arange(_SHORTFALLS) + self._rng.random()) / _SHORTFALLS * ends[-1])
        return Shortfalls(*(field[..., drawn] for field in short))._replace(
            weight=np.full(_SHORTFALLS, ends[-1] / _SHORTFALLS)
        )

    def _shortlist(self, short: Shortfalls, barred: int | None) -> Ints:
        options, lacking = self._options, evidence_of(self._goal.objective.detection) - short.total[0]
        lacking = np.where(lacking > 0, lacking, evidence_of(SEES)).astype(np.float32)
        useful = self._evidence.take(short.point, axis=0)
        np.minimum(useful, lacking[:, None], out=useful)
        for row in np.flatnonzero(short.lost >= 0):
            useful[row, options.mast == short.lost[row]] = 0
        gains = (short.weight / lacking).astype(np.float32) @ useful
        for option in self._tally.cells:
            gains[self._overlapping(option)] = 0
        if barred is not None:
            gains[barred] = 0
        by_site = gains[: options.kept.start].reshape(len(options.sites), -1)
        best = np.argsort(-by_site, axis=1)[:, : max(_OF_ONE_SITE, _SHORTLIST // len(by_site))]
        listed = (best + by_site.shape[1] * np.arange(len(by_site))[:, None]).ravel()
        listed = listed[np.argsort(-gains[listed], kind="stable")[:_SHORTLIST]]
        return listed[gains[listed] > 0]


def rank(goal: Goal, share: float, cells: int) -> tuple[bool, float, float]:
    """Higher is better: the fewest cells that meet the goal, or else the most share for the cells."""
    met = share >= goal.share - ROUNDING
    return met, -cells if met else share - LEAST_GAIN * cells, share
