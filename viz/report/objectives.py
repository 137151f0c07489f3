"""The run's figures, beside what 3GPP asks for. Values and verdicts are the scorer's."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from scenarios.world import World
from twin.scoring.objectives import TR_38_765, TS_22_137
from twin.sweep import plan_sweep
from viz.report.markup import UNMEASURED, Number, count, element, note, percent, quantity, section, table

Figures = dict[str, Any]

_SETS = {"all": "All UAVs", "in_coverage": "UAVs in coverage"}
_OBJECTIVE_NAMES = {
    "missed": "Missed UAVs",
    "false_alarm_type_1": "False alarm, type 1: empty frames with a track",
    "false_alarm_type_2": "False alarm, type 2: tracks that are false",
    "horizontal_90_m": "Horizontal error at 90 %",
    "vertical_90_m": "Vertical error at 90 %",
    "velocity_90_mps": "Velocity error at 90 %",
}
_FURTHER_NAMES = {
    "horizontal_50_m": "Horizontal error, median",
    "vertical_50_m": "Vertical error, median",
    "position_95_m": "3D error at 95 %",
    "velocity_95_mps": "Velocity error at 95 %",
    "ospa_m": "OSPA",
    "gospa_m": "GOSPA",
    "height_observed_share": "Tracks whose height is observed",
}


def headline(figures: Figures) -> Element:
    overall = figures["tracks"]["all"]
    verdicts = [met for met in overall["meets_tr_38_765"].values() if met is not None]
    tiles = {
        "TR 38.765 objectives met, of those measured": (
            f"{sum(verdicts)} of {len(verdicts)}" if verdicts else UNMEASURED
        ),
        "of UAV-frames have a track": percent(
            None if overall["missed"] is None else 1 - overall["missed"]
        ).text,
        "of tracks are false": _figure("false_alarm_type_2", overall).text,
        "horizontal error at 90 %": _figure("horizontal_90_m", overall).text,
        "vertical error at 90 %": _figure("vertical_90_m", overall).text,
    }
    boxes = (element("div", element("strong", value), element("span", name)) for name, value in tiles.items())
    return element("div", *boxes, style="tiles")


def objectives_section(world: World, figures: Figures) -> Element:
    sets = [figures["tracks"][key] for key in _SETS]
    objectives: list[list[Number | str]] = [
        [
            name,
            _figure(key, TR_38_765),
            *(_figure(key, each)._replace(meets=each["meets_tr_38_765"][key]) for each in sets),
        ]
        for key, name in _OBJECTIVE_NAMES.items()
    ]
    return section(
        "Objectives",
        note(
            f"A track counts for a UAV within {figures['gates']['track_m']:g} m of it. Every frame is "
            "scored, those before a track can be confirmed included. In coverage is where the coherent "
            "receiver could find it, whichever receiver ran. A dash marks what this run could not measure."
        ),
        element("h3", "TR 38.765"),
        table(["Figure", "At most", *_SETS.values()], objectives),
        element("h3", "TS 22.137"),
        _categories(world, figures["tracks"]),
        element("h3", "Further figures"),
        _further(figures),
    )


def _categories(world: World, tracks: Figures) -> Element:
    rows: list[list[Number | str]] = [
        [
            f"Category {number} allows",
            *(quantity(most, "m") for most in (category.horizontal_m, category.vertical_m)),
            *(percent(most) for most in (category.missed, category.false)),
            quantity(category.range_resolution_m, "m")
            if math.isfinite(category.range_resolution_m)
            else Number(None, "any"),
            "",
        ]
        for number, category in TS_22_137.items()
    ]
    keys = ("horizontal_95_m", "vertical_95_m", "missed", "false_alarm_type_2")
    resolution = quantity(max(plan_sweep(gnb.radio, gnb.pci).range_resolution_m for gnb in world.gnbs), "m")
    for key, name in _SETS.items():
        whole, accuracy = (tracks[key][f"ts_22_137_{kind}"] for kind in ("category", "accuracy_category"))
        verdict = f"{whole or 'none'}" + (f" (accuracy alone: {accuracy})" if accuracy != whole else "")
        rows.append([name, *(_figure(figure, tracks[key]) for figure in keys), resolution, verdict])
    headings = [
        "",
        "Horizontal, 95 %",
        "Vertical, 95 %",
        "Missed",
        "False",
        "Range resolution",
        "Category met",
    ]
    return element("div", table(headings, rows), style="categories")


def _further(figures: Figures) -> Element:
    sets, detections = [figures["tracks"][key] for key in _SETS], figures["detections"]
    rates = (detections["detection_rate"], detections["detection_rate_in_coverage"])
    rows: list[list[Number | str]] = [
        ["UAV-frames scored", *(count(each["uav_frames"]) for each in sets)],
        ["Detected by at least one gNB", *map(percent, rates)],
    ]
    for key, name in _FURTHER_NAMES.items():
        rows.append([name, *(_figure(key, each) for each in sets)])
    rows.append(["Identity switches", *(count(each["identity_switches"]) for each in sets)])
    return table(["Figure", *_SETS.values()], rows)


def _figure(key: str, figures: Figures) -> Number:
    """A key ends in its unit, or names a share."""
    unit = {"m": "m", "mps": "m/s"}.get(key.rpartition("_")[2])
    return quantity(figures[key], unit) if unit else percent(figures[key])
