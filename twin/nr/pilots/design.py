"""Pilots placed for the lowest range CRLB under a limit on the sidelobes.

The bound falls as the pilots move to the band's edges, but there they beat against SIB1 and split the
main lobe of the range ambiguity function. The search moves one pilot at a time to its best free
subcarrier, under a penalty on sidelobes that grows until none is over the limit. It is a local search
from three starts: deterministic, but not certain to find the optimum.
"""

from functools import lru_cache

import numpy as np

from twin.arrays import Complexes, Ints
from twin.nr.pilots.quality import SAMPLES_PER_CELL, peak_sidelobe_db, spread
from twin.units import from_db

_PENALTIES = 2.0 ** np.arange(-3, 9, 0.5)


@lru_cache(maxsize=64)
def design_pilots(width: int, occupied: range, count: int, limit_db: float) -> tuple[int, ...]:
    """`count` of the `width` subcarriers outside `occupied`. Every subcarrier counts with equal energy.

    If no placement within the limit is found, this is the one found with the lowest sidelobes.
    """
    fixed = np.array(occupied)
    free = np.setdiff1d(np.arange(width), fixed)
    inward = free[np.argsort(-np.abs(free - fixed.mean()), kind="stable")]
    evenly = free[np.arange(count) * len(free) // max(count, 1)]
    search = _Search(width, fixed, limit_db)
    starts = ((inward[:count], 0), (evenly, 8), (inward[::-1][:count], 14))
    found = [search.settle(start, skip) for start, skip in starts]

    def merit(pilots: Ints) -> tuple[float, float]:
        both = np.concatenate([fixed, pilots])
        return -round(max(peak_sidelobe_db(both, width), limit_db), 9), round(spread(both), 3)

    return tuple(sorted(max(found, key=merit).tolist()))


class _Search:
    def __init__(self, width: int, fixed: Ints, limit_db: float) -> None:
        self.width, self.fixed = width, fixed
        self.limit = from_db(limit_db / 2) - 1e-6
        self.samples = SAMPLES_PER_CELL * width
        self.roots = np.exp(-2j * np.pi * np.arange(self.samples) / self.samples)

    def settle(self, start: Ints, skip: int) -> Ints:
        """One round of moves at each penalty but the first `skip`."""
        pilots = start.copy()
        for penalty in _PENALTIES[skip:]:
            before, excess = pilots.copy(), 0.0
            for index, now in enumerate(before):
                others = np.concatenate([self.fixed, np.delete(pilots, index)])
                pilots[index], excess = self._best_place(others, now, penalty)
            if excess == 0 and np.array_equal(pilots, before):
                break
        return pilots

    def _best_place(self, others: Ints, now: int, penalty: float) -> tuple[int, float]:
        """Where one more pilot does best, and the excess that it leaves. It stays at `now` on a tie."""
        taken = np.bincount(others, minlength=self.width)
        places = np.concatenate([[now], np.flatnonzero(taken == 0)])
        total = len(others) + 1
        spreads = spread(others) + (places - others.mean()) ** 2 * len(others) / total
        response = np.fft.rfft(taken, self.samples) / total
        offsets = self._at_risk(response, 1 / total)
        added = self.roots[np.outer(offsets, places) % self.samples] / total
        excess = np.abs(response[offsets, None] + added).max(axis=0, initial=self.limit) - self.limit
        # Rounded, so that the machines of a cluster choose alike.
        best = np.argmax(np.round(np.log(spreads) - penalty * excess, 7))
        return places[best], excess[best]

    def _at_risk(self, response: Complexes, share: float) -> Ints:
        """The range offsets that one more pilot could make the highest, and higher than the limit."""
        level = np.abs(response[SAMPLES_PER_CELL:])
        return SAMPLES_PER_CELL + np.flatnonzero(level + share > max(self.limit, level.max() - share))
