"""Drops candidates that repeat a stronger one in ways that clustering would not mend."""

from itertools import groupby

import numpy as np

from twin.arrays import Floats
from twin.sensing.stage2.candidates import Candidate

_SAME_CELLS = 0.5
_MASKING_RATIO = 10.0
"""A ratio of scores: 20 dB."""


def drop_repeats(candidates: list[Candidate], cells: Floats) -> list[Candidate]:
    """Where several directions of one SSB found the same target, the one with the best score stays.

    A candidate at the range of a far stronger one goes if it also has that one's range rate, as a sidelobe
    in angle does, or its direction, as its rotors do. `cells` is as in `cells_apart`.
    """
    by_ssb = groupby(sorted(candidates), key=lambda candidate: candidate.time_s)
    kept = [each for _, group in by_ssb for each in strongest(list(group), *_SAME_CELLS * cells[:2])]
    same_range, same_rate, same_u, same_v = cells_apart(kept, cells) < _SAME_CELLS
    score = np.array([each.score for each in kept])
    masked = same_range & (same_rate | same_u & same_v) & (score > _MASKING_RATIO * score[:, None])
    return [each for each, maskers in zip(kept, masked, strict=True) if not maskers.any()]


def cells_apart(candidates: list[Candidate], cells: Floats) -> Floats:
    """[(range, range rate, u, v), candidate, candidate], given one resolution cell in each of the four."""
    points = np.reshape([(each.range_m, each.range_rate_mps, each.u, each.v) for each in candidates], (-1, 4))
    return np.moveaxis(np.abs(points[:, None] - points) / cells, 2, 0)


def strongest(candidates: list[Candidate], within_m: float, within_mps: float) -> list[Candidate]:
    """Keeps a candidate unless one kept with a higher score is that near in both range and range rate."""
    kept: list[Candidate] = []
    for new in sorted(candidates, key=lambda candidate: -candidate.score):
        if all(
            abs(new.range_m - old.range_m) > within_m
            or abs(new.range_rate_mps - old.range_rate_mps) > within_mps
            for old in kept
        ):
            kept.append(new)
    return kept
