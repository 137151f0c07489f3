"""The sections on what the tracker concluded besides positions: kinds, and the gNBs' survey errors."""

from typing import Any
from xml.etree.ElementTree import Element

from viz.report.listings import MOST_ROWS, Figures
from viz.report.markup import UNMEASURED, Number, count, note, percent, section, table

_TRUE_KINDS = {"uav": "UAV", "bird": "Bird", "ground": "Car or person", "none": "Nothing"}
_ERRORS = {
    "east_m": "East (m)",
    "north_m": "North (m)",
    "up_m": "Up (m)",
    "bearing_deg": "Bearing (°)",
    "tilt_deg": "Tilt (°)",
    "range_m": "Range offset (m)",
}


def kinds_section(figures: Figures) -> Element:
    rows: list[list[Number | str]] = [
        [_TRUE_KINDS[kind], count(total), *(percent(frames / total) for frames in called.values())]
        for kind, called in figures["kinds"].items()
        if (total := sum(called.values()))
    ]
    return section(
        "Kinds",
        note(
            "What each target was taken for, frame by frame, from its track's first frame on. A track of "
            "anything else that is called a UAV counts as false. The shares are only as good as the twin's "
            "models of birds and cars."
        ),
        table(
            ["Truly", "Frames", "Called a UAV", "Called a bird", "Called ground traffic", "No track"], rows
        ),
    )


def survey_section(figures: Figures) -> Element:
    gnbs = list(figures["survey"].items())
    rows: list[list[Number | str]] = []
    for gnb, errors in gnbs[: MOST_ROWS // 2]:
        rows.append([gnb, "estimate", *(_estimate(errors[name]) for name in _ERRORS)])
        if errors["east_m"]["true"] is not None:
            rows.append(["", "true", *(_signed(errors[name]["true"]) for name in _ERRORS)])
    return section(
        "Survey",
        note(
            "How far each gNB is from the pose that the scenario gives it, as estimated by the last frame, "
            "with one standard deviation. Shared targets cannot reveal a shift or a turn of the whole "
            "network, which stays in these deviations."
        ),
        note(f"The first {MOST_ROWS // 2} of {len(gnbs):,}; summary.json has all.")
        if len(gnbs) > MOST_ROWS // 2
        else None,
        table(["gNB", "", *_ERRORS.values()], rows),
    )


def _signed(value: float | None) -> Number:
    return Number(value, UNMEASURED if value is None else f"{value:+z.2f}".replace("-", "−"))


def _estimate(error: dict[str, Any]) -> Number:
    return Number(error["estimate"], f"{_signed(error['estimate']).text} ± {error['std']:.2f}")
