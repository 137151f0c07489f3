"""What 3GPP asks of UAV sensing. The values come from public transcriptions of the documents."""

from collections.abc import Mapping
from typing import Any, NamedTuple

TR_38_765 = {
    "missed": 0.05,
    "false_alarm_type_1": 0.05,
    "false_alarm_type_2": 0.05,
    "horizontal_90_m": 10.0,
    "vertical_90_m": 10.0,
    "velocity_90_mps": 5.0,
}
"""The most that each figure may be."""


class Category(NamedTuple):
    """A row of TS 22.137; the errors are at 95 %."""

    horizontal_m: float
    vertical_m: float
    missed: float
    false: float
    range_resolution_m: float


TS_22_137 = {
    1: Category(10.0, 10.0, 0.05, 0.02, float("inf")),
    2: Category(2.0, 5.0, 0.05, 0.05, 1.0),
    3: Category(1.0, 1.0, 0.02, 0.02, 1.0),
    4: Category(0.5, 0.5, 0.01, 0.03, 1.0),
}


def verdicts(figures: Mapping[str, Any], range_resolution_m: float) -> dict[str, Any]:
    """Which objectives the track figures meet; None for what was not measured, or for no category."""
    horizontal_m, vertical_m = figures["horizontal_95_m"], figures["vertical_95_m"]
    accurate = {
        number: category
        for number, category in TS_22_137.items()
        if vertical_m is not None
        and horizontal_m <= category.horizontal_m
        and vertical_m <= category.vertical_m
    }
    complete = [
        number
        for number, category in accurate.items()
        if figures["missed"] <= category.missed
        and figures["false_alarm_type_2"] <= category.false
        and range_resolution_m <= category.range_resolution_m
    ]
    return {
        "meets_tr_38_765": {
            name: None if figures[name] is None else figures[name] <= most for name, most in TR_38_765.items()
        },
        "ts_22_137_accuracy_category": max(accurate, default=None),
        "ts_22_137_category": max(complete, default=None),
    }
