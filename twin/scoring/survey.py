"""The tracker's estimates of the survey errors, beside the true ones."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from twin.channel.hardware import draw_hardware
from twin.gnb import Gnb
from twin.tracking.survey.errors import NAMES
from twin.tracking.survey.registration import SurveyEstimate


def true_errors(stated: Gnb, true: Gnb, seed: int) -> list[float]:
    """In the order of `NAMES`."""
    one, other = ([*pose.position_m, pose.azimuth_deg, pose.tilt_deg] for pose in (stated.pose, true.pose))
    return [*(b - a for a, b in zip(one, other, strict=True)), draw_hardware(true, seed).range_offset_m]


def survey_figures(
    estimates: Mapping[str, SurveyEstimate], truth_of: Callable[[str], Sequence[float | None] | None]
) -> dict[str, Any]:
    """By gNB and error. `true` is None where the truth is not known."""
    return {
        gnb: {
            name: {"true": true, "estimate": estimate, "std": std}
            for name, true, estimate, std in zip(
                NAMES, truth_of(gnb) or [None] * len(NAMES), *found, strict=True
            )
        }
        for gnb, found in estimates.items()
    }
