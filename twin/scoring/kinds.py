"""The confusion matrix: what each kind of target was taken for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from twin.airspace.state import SwarmState
from twin.arrays import Ints
from twin.kind import KINDS
from twin.scoring.matching import FALSE
from twin.tracking.track import Track

_NONE = len(KINDS)


class KindScores:
    """Counts of targets and tracks in frames. Tracks are matched by position alone, whatever their kind."""

    def __init__(self) -> None:
        self._counts = np.zeros((_NONE + 1, _NONE + 1), int)

    def add(self, truth: SwarmState, tracks: Sequence[Track], rows: Ints) -> None:
        """`rows` comes from `match_tracks`."""
        true = np.array([*map(KINDS.index, truth.kinds), _NONE])  # the last is what FALSE picks
        np.add.at(self._counts, (true[rows], np.array([KINDS.index(t.kind) for t in tracks], int)), 1)
        np.add.at(self._counts[:, _NONE], np.delete(true[:-1], rows[rows != FALSE]), 1)

    def summary(self) -> dict[str, Any]:
        """By true kind and then by the track's. `none` stands for no target, and for no track."""
        names = (*KINDS, "none")
        return {
            true: dict(zip(names, counts, strict=True))
            for true, counts in zip(names, self._counts.tolist(), strict=True)
        }
