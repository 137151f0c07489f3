"""TR 38.765's six figures, counted as it counts them: from the detections of one drop, here one frame."""

from collections import Counter
from typing import Any

import numpy as np

from twin.arrays import Bools
from twin.scoring.links import Links
from twin.scoring.matching import FALSE
from twin.scoring.tallies import Quantiles, ratio

_ERRORS = ("horizontal_90_m", "vertical_90_m", "velocity_90_mps")


class DropScores:
    """The figures over a chosen set of UAVs. A detection of any other UAV is neither right nor false."""

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._errors = Quantiles(len(_ERRORS))
        self._measured = np.ones(len(_ERRORS), bool)

    def add(self, links: Links, scored: Bools) -> None:
        """`scored` [uav] chooses the set. A frame is target-free only if nothing at all moves in it."""
        counts = self._counts
        if not len(scored):
            counts.update(target_free=1, alarmed=int(len(links.uav) > 0))
            return
        false = links.uav == FALSE
        counted = ~false & scored[links.uav]
        missed = scored.copy()
        missed[links.uav[counted]] = False
        counts.update(false=int(false.sum()), detections=int(np.sum(false | counted)))
        counts.update(targets=int(scored.sum()), missed=int(missed.sum()))
        offset_m = links.offset_m[counted]
        errors = np.abs([np.hypot(*offset_m.T[:2]), offset_m[:, 2], links.errors[counted, 1]]).T
        self._measured &= np.isfinite(errors).all(axis=0)
        self._errors.add(np.nan_to_num(errors))

    def overall(self) -> dict[str, Any]:
        """An error is None unless every detection measures it: a line array's has no position."""
        counts = self._counts
        return {
            "missed": ratio(counts["missed"], counts["targets"]),
            "false_alarm_type_1": ratio(counts["alarmed"], counts["target_free"]),
            "false_alarm_type_2": ratio(counts["false"], counts["detections"]),
            **{
                name: self._errors.below(quantity, 0.9) if self._measured[quantity] else None
                for quantity, name in enumerate(_ERRORS)
            },
            "target_free_frames": counts["target_free"],
        }
