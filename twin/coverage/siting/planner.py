"""The steps of a plan. Each search is followed by a better prediction of its result, which corrects the next.

A draft is predicted at a sample of the points, with its interference but with the clutter of open ground.
Only then are the cells surveyed, and predicted in full as `coverage` would. That alone judges a plan.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twin.arrays import Floats, Ints
from twin.coverage.fusion import Sparse
from twin.coverage.network import Predictor
from twin.coverage.siting.options import Estimates, Estimator, Options
from twin.coverage.siting.search import Search, rank
from twin.coverage.siting.tally import NO_LOSS, Goal, Standing, Tally
from twin.gnb import Gnb
from twin.streams import stream

Stage = Callable[[str, int], Callable[[], None]]
"""`stage(name, steps)` begins a part of the work, and returns what to call after each step."""

_SAMPLED, _SAMPLED_SHORT = 2000, 500
"""The search sees this many points, and so many more of those that the last plan left short."""
_FIRST_MOVES, _LATER_MOVES = 600, 200
_DRAFTS, _REDRAFTED = 5, 0.25
"""A draft's moves replace at most this share of the cells, or the correction would no longer hold."""
_NEW_CELLS = 3
"""After the drafts, a search's moves bring in at most this many, since each needs a survey."""
_EFFORT, _EFFORT_OF_A_VIEW = 16.0, 0.15
"""Searches move cells until their results have cost so many surveys. After that they only add and remove."""
_MOST_OVERSHOOT = 0.3
"""A search aims higher by the last one's error, but by at most this much of what may stay uncovered."""
_MOST_ROUNDS, _FRUITLESS_ROUNDS = 12, 3
_SURE = 7.0
"""The evidence of a detection in 999 frames of 1,000. More says nothing about an estimate's error."""


@dataclass(frozen=True)
class Choice:
    cells: list[Gnb]
    """The most useful first."""
    shares: list[float]
    """With none of them, the first, the first two and so on, under the interference of all."""
    after_loss: list[float]
    """The same after the worst loss of a mast, if the goal asks for that."""
    worst_loss: Gnb | None
    """A gNB on that mast, with all cells built."""


class _Checked(NamedTuple):
    offers: dict[int, Sparse]
    """Of the kept and the chosen cells, at all points."""
    standing: Standing
    short: Ints


def choose_cells(
    options: Options, predictor: Predictor, points_m: Floats, weights: Floats, goal: Goal, stage: Stage
) -> Choice:
    weights = weights / weights.sum()
    planner = _Planner(options, predictor, points_m, weights, goal, stage)
    return _in_order(planner.refined(planner.draft()), options, goal, weights, planner.even)


class _Planner:
    def __init__(
        self,
        options: Options,
        predictor: Predictor,
        points_m: Floats,
        weights: Floats,
        goal: Goal,
        stage: Stage,
    ) -> None:
        self._options, self._predictor, self._points_m, self._weights = options, predictor, points_m, weights
        self._goal, self._stage, self._rng = goal, stage, stream(predictor.network.seed, "plan")
        self.even = _evenly(weights, _SAMPLED, self._rng)
        self._even_weights = _weights(self.even, np.empty(0, int), weights)
        self._estimator = Estimator(
            options, predictor, stage("Surveying open ground", len(options.tilts_deg))
        )
        self._at_even = self._estimator.at(points_m[self.even], stage("Trying each site", len(options.sites)))

    def draft(self) -> list[int]:
        last, chosen = self._check([], draft=True), list[int]()
        drafts = _DRAFTS if self._options.sites[0].radio.neighbour_interference else 1
        for number in range(drafts):
            estimates = _corrected(self._at_even, last.offers, self._options)
            search = Search(
                self._options, estimates, last.offers, last.offers, self._goal, self._even_weights, self._rng
            )
            moves = _LATER_MOVES if number else _FIRST_MOVES
            most_new = max(_REDRAFTED * len(chosen), _NEW_CELLS) if number else np.inf
            chosen, _ = search.run(moves, most_new, self._stage(f"Draft {number + 1} of {drafts}", moves))
            if number + 1 < drafts:
                last = self._check(chosen, draft=True)
        return chosen

    def refined(self, chosen: list[int]) -> dict[int, Sparse]:
        """The offers of the best plan that was predicted in full."""
        goal, best = self._goal, self._check(chosen)
        last, known, tried, effort, aim = best, dict(best.offers), [set(best.offers)], 0.0, goal.share
        for _ in range(_MOST_ROUNDS):
            moves = _LATER_MOVES if effort < _EFFORT else 0
            search = self._search_from(last, known, replace(goal, share=aim))
            chosen, hoped = search.run(moves, _NEW_CELLS, self._stage("Searching", moves))
            if {*self._options.kept, *chosen} in tried:
                effort, improved = effort + _EFFORT / _FRUITLESS_ROUNDS, False
            else:
                last = self._check(chosen)
                improved, best = self._worth(last) > self._worth(best), max(best, last, key=self._worth)
                effort += len(last.offers.keys() - known.keys()) + _EFFORT_OF_A_VIEW * len(last.offers)
                error = 0 if self._worth(last)[0] else max(hoped - last.standing.share, 0)
                aim = goal.share + min(error, _MOST_OVERSHOOT * (1 - goal.share))
                known |= last.offers
                tried.append(set(last.offers))
            if effort >= _EFFORT and not improved and (self._worth(best)[0] or not moves):
                break
        return best.offers

    def _search_from(self, last: _Checked, known: Mapping[int, Sparse], goal: Goal) -> Search:
        sample, estimates = self.even, self._at_even
        if len(unseen := np.setdiff1d(last.short, sample)):
            more = unseen[_evenly(self._weights[unseen], _SAMPLED_SHORT, self._rng)]
            sample, estimates = np.r_[sample, more], estimates.join(self._estimator.at(self._points_m[more]))
        true = {option: offer.at(sample) for option, offer in known.items()}
        estimates = _corrected(estimates, {option: true[option] for option in last.offers}, self._options)
        weights = _weights(sample, last.short, self._weights)
        return Search(self._options, estimates, true, last.offers, goal, weights, self._rng)

    def _check(self, chosen: list[int], draft: bool = False) -> _Checked:
        options, every = self._options, [*self._options.kept, *sorted(chosen)]
        points_m, weights, assumed = self._points_m, self._weights, {}
        if draft:
            points_m, weights = points_m[self.even], self._even_weights
            assumed = {options.cells[option]: self._estimator.surroundings(option) for option in chosen}
        tally, advance = (
            Tally(self._goal, weights, options.mast),
            self._stage(f"Predicting {len(every)} cells", len(every)),
        )
        views = self._predictor.views([options.cells[option] for option in every], points_m, assumed)
        for option, view in zip(every, views, strict=True):
            tally.add(option, view.offer)
            advance()
        return _Checked(tally.cells, tally.standing(), np.unique(tally.shortfalls().point))

    def _worth(self, checked: _Checked) -> tuple[bool, float, float]:
        return rank(self._goal, checked.standing.share, len(checked.offers))


def _evenly(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Rows in proportion to their weight, one from each equal part of it, or all if they are few."""
    if len(weights) <= count:
        return np.arange(len(weights))
    ends = np.cumsum(weights)
    return np.unique(ends.searchsorted((np.arange(count) + rng.random(count)) / count * ends[-1]))


def _weights(sample: Ints, short: Ints, weights: Floats) -> Floats:
    """The sampled points that are short stand for all that are, and the others for the rest."""
    if len(sample) == len(weights):
        return weights[sample]
    is_short, share = np.isin(sample, short), weights[short].sum()
    own = np.where(is_short, share / max(is_short.sum(), 1), (1 - share) / max((~is_short).sum(), 1))
    return own / own.sum()


def _corrected(estimates: Estimates, true: Mapping[int, Sparse], options: Options) -> Estimates:
    """Lowers all evidence at a point as far as that of the chosen cells was too high, as by interference."""
    chosen = [option for option in true if option not in options.kept]
    hoped = np.minimum(estimates.offers[estimates.entry[:, chosen], 0], _SURE).sum(axis=1)
    found = np.zeros(len(hoped))
    for rows, values in map(true.__getitem__, chosen):
        found[rows] += np.minimum(values[0], _SURE)
    overall = (found.sum() + 1) / (hoped.sum() + 1)
    point, option = np.nonzero(estimates.entry)
    offers = estimates.offers.copy()
    offers[estimates.entry[point, option], 0] *= np.minimum((found + overall) / (hoped + 1), 1)[point]
    return estimates._replace(offers=offers)


def _in_order(
    offers: Mapping[int, Sparse], options: Options, goal: Goal, weights: Floats, even: Ints
) -> Choice:
    """Each time, the cell that adds most comes next."""
    plain = replace(goal, survive_loss=False)
    sampled = Tally(plain, np.full(len(even), 1 / len(even)), options.mast)
    whole, left = (
        Tally(goal, weights, options.mast),
        {option: each.at(even) for option, each in offers.items()},
    )

    def cost_with(option: int) -> float:
        sampled.add(option, left[option])
        cost = sampled.standing().cost
        sampled.remove(option)
        return cost

    def build(option: int) -> None:
        sampled.add(option, left.pop(option))
        whole.add(option, offers[option])

    for option in options.kept:
        build(option)
    cells, standings = [], [whole.standing()]
    while left:
        build(option := min(left, key=cost_with))
        cells.append(options.cells[option])
        standings.append(whole.standing())
    lost = standings[-1].lost
    on_mast = (options.cells[option] for option in offers if options.mast[option] == lost)
    after_loss = [each.share for each in standings] if goal.survive_loss else []
    return Choice(
        cells, [each.intact for each in standings], after_loss, None if lost == NO_LOSS else next(on_mast)
    )
