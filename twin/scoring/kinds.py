"""The confusion matrix: what each kind of target was taken for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from twin.airspace.state import SwarmState
from twin.gnb import Gnb
from twin.kind import KINDS
from twin.scoring.matching import FALSE, match_tracks
from twin.tracking.track import Track

_NONE = len(KINDS)


class KindScores:
    """Counts of targets and tracks in frames. Tracks are matched by position alone, whatever their kind."""

    def __init__(self, gnbs: Sequence[Gnb]) -> None:
        self._gnbs = gnbs
        self._counts = np.zeros((_NONE + 1, _NONE + 1), int)

    def add(self, truth: SwarmState, tracks: Sequence[Track]) -> None:
        positions_m, observed = [t.position_m for t in tracks], [t.height_observed for t in tracks]
        rows = match_tracks(truth.position_m, positions_m, observed, self._gnbs)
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
