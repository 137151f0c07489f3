"""What 3GPP asks of UAV sensing, and where a run is not its test. The values are from public copies."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

from twin.gnb import Gnb
from twin.sweep import plan_sweep

TR_38_765 = {
    "missed": 0.05,
    "false_alarm_type_1": 0.05,
    "false_alarm_type_2": 0.05,
    "horizontal_90_m": 10.0,
    "vertical_90_m": 10.0,
    "velocity_90_mps": 5.0,
}
"""The most that each figure may be."""

TR_38_765_DEPARTURES = (
    "Each frame counts as a drop, but the frames follow the same flights and are not independent.",
    "Sites, radios and UAVs are the scenario's, and need not be those of the TR's Table A-1.",
    "The channel is the twin's own, unless radio.link names the TR's UMa-AV or UMi-AV.",
    "Each gNB's detections count on their own, without fusion, so the velocity error is the radial one.",
    "The figures in coverage leave out UAVs that the TR would count as missed.",
)


class Category(NamedTuple):
    """The most that a row of TS 22.137 allows, or infinity for no limit. The errors are at 95 %."""

    horizontal_m: float
    vertical_m: float
    horizontal_velocity_mps: float
    vertical_velocity_mps: float
    missed: float
    false: float
    range_resolution_m: float
    velocity_resolution_mps: float
    refresh_s: float


TS_22_137 = {
    1: Category(10.0, 10.0, inf, inf, 0.05, 0.02, 10.0, 5.0, 1.0),
    2: Category(2.0, 5.0, 1.0, inf, 0.05, 0.05, 1.0, 1.0, 0.2),
    3: Category(1.0, 1.0, 1.0, 1.0, 0.02, 0.02, 1.0, 1.0, 1.0),
    4: Category(0.5, 0.5, 0.1, 0.1, 0.01, 0.03, 0.5, 0.5, 0.1),
}

TS_22_137_DEPARTURES = (
    "Errors, misses and false alarms are those of the tracks. Latency is not simulated or judged.",
    "Where the TS gives a span, its loosest end is taken. Category 4's 0.1 m/s is asked vertically too.",
    "The resolutions are the coarsest gNB's. That of velocity is from one beam's longest unbroken signal.",
)

TS_22_137_FIGURES = {
    "horizontal_m": "horizontal_95_m",
    "vertical_m": "vertical_95_m",
    "horizontal_velocity_mps": "horizontal_velocity_95_mps",
    "vertical_velocity_mps": "vertical_velocity_95_mps",
    "missed": "missed",
    "false": "false_alarm_type_2",
    "range_resolution_m": "range_resolution_m",
    "velocity_resolution_mps": "velocity_resolution_mps",
    "refresh_s": "refresh_s",
}
"""For each limit of a `Category`, the figure of the tracks or of the network that is held to it."""

_ACCURACY = {"horizontal_m", "vertical_m", "horizontal_velocity_mps", "vertical_velocity_mps"}


def resolutions(gnbs: Sequence[Gnb]) -> dict[str, float | None]:
    """Those of the coarsest gNB."""
    sweeps = [plan_sweep(gnb.radio, gnb.pci) for gnb in gnbs]
    return {
        "range_resolution_m": max((sweep.range_resolution_m for sweep in sweeps), default=None),
        "velocity_resolution_mps": max((sweep.range_rate_resolution_mps for sweep in sweeps), default=None),
    }


def meets_tr_38_765(figures: Mapping[str, float | None]) -> dict[str, bool | None]:
    """Whether each figure is within its objective; None for one that could not be counted."""
    return {
        name: None if (figure := figures[name]) is None else figure <= most
        for name, most in TR_38_765.items()
    }


def ts_22_137_categories(figures: Mapping[str, Any]) -> dict[str, int | None]:
    """The highest category that is met, by accuracy alone and in all. An unmeasured figure meets no limit."""

    def unmet(category: Category) -> set[str]:
        return {
            limit
            for limit, most in category._asdict().items()
            if (inf if (figure := figures[TS_22_137_FIGURES[limit]]) is None else figure) > most
        }

    failures = {number: unmet(category) for number, category in TS_22_137.items()}
    return {
        "ts_22_137_accuracy_category": max(
            (number for number, limits in failures.items() if not limits & _ACCURACY), default=None
        ),
        "ts_22_137_category": max(
            (number for number, limits in failures.items() if not limits), default=None
        ),
    }
