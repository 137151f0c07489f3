"""The run's figures, beside what 3GPP asks for. Values and verdicts are the scorer's."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from twin.scoring.objectives import TR_38_765, TS_22_137, TS_22_137_FIGURES
from viz.report.markup import Number, count, element, note, percent, quantity, section, table

Figures = dict[str, Any]

_SETS = {"all": "All UAVs", "in_coverage": "UAVs in coverage"}
_OBJECTIVE_NAMES = {
    "missed": "Missed UAVs",
    "false_alarm_type_1": "False alarm, type 1: frames without a UAV that have a report",
    "false_alarm_type_2": "False alarm, type 2: reports that are false",
    "horizontal_90_m": "Horizontal error at 90 %",
    "vertical_90_m": "Vertical error at 90 %",
    "velocity_90_mps": "Velocity error at 90 %",
}
_LIMIT_NAMES = {
    "horizontal_m": "Horizontal error at 95 %",
    "vertical_m": "Vertical error at 95 %",
    "horizontal_velocity_mps": "Horizontal velocity error at 95 %",
    "vertical_velocity_mps": "Vertical velocity error at 95 %",
    "missed": "UAVs without a track",
    "false": "Tracks that are false",
    "range_resolution_m": "Range resolution",
    "velocity_resolution_mps": "Velocity resolution",
    "refresh_s": "Time between frames",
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
    tiles = {
        "of UAV-frames have a track": percent(
            None if overall["missed"] is None else 1 - overall["missed"]
        ).text,
        "of tracks are false": _figure("false_alarm_type_2", overall).text,
        "horizontal error at 90 %": _figure("horizontal_90_m", overall).text,
        "vertical error at 90 %": _figure("vertical_90_m", overall).text,
        "velocity error at 90 %": _figure("velocity_90_mps", overall).text,
    }
    boxes = (element("div", element("strong", value), element("span", name)) for name, value in tiles.items())
    return element("div", *boxes, style="tiles")


def objectives_section(figures: Figures) -> Element:
    return section(
        "Objectives",
        note(
            f"A track counts for a UAV within {figures['gates']['track_m']:g} m of it. Every frame is "
            "scored, those before a track can be confirmed included. In coverage is where the coherent "
            "receiver could find it, whichever receiver ran. A dash marks what this run could not measure."
        ),
        element("h3", "TR 38.765"),
        _tr_38_765(figures),
        _departures(
            "This run is not the TR's test. Marks go to the detections, which are counted as the TR counts "
            "them. Tracks draw on earlier frames, and stand beside them for comparison. The departures:",
            figures["tr_38_765"],
        ),
        element("h3", "TS 22.137"),
        _ts_22_137(figures),
        _departures("A category is met if every figure is within its limit.", figures["ts_22_137"]),
        element("h3", "Further figures"),
        _further(figures),
    )


def _tr_38_765(figures: Figures) -> Element:
    drops, tracks = figures["tr_38_765"], figures["tracks"]
    rows: list[list[Number | str]] = [
        [
            name,
            _figure(key, TR_38_765),
            *(
                _figure(key, drops[each])._replace(meets=tracks[each]["meets_tr_38_765"][key])
                for each in _SETS
            ),
            *(_figure(key, tracks[each]) for each in _SETS),
        ]
        for key, name in _OBJECTIVE_NAMES.items()
    ]
    headings = [
        f"{kind}, {each}" for kind in ("Detections", "Tracks") for each in ("all UAVs", "in coverage")
    ]
    return table(["Figure", "At most", *headings], rows)


def _ts_22_137(figures: Figures) -> Element:
    sets = [figures["tracks"][key] | figures["ts_22_137"] for key in _SETS]
    rows: list[list[Number | str]] = []
    for limit, key in TS_22_137_FIGURES.items():
        allowed = (getattr(category, limit) for category in TS_22_137.values())
        cells = (
            _figure(key, {key: most}) if math.isfinite(most) else Number(None, "any") for most in allowed
        )
        rows.append([_LIMIT_NAMES[limit], *cells, *(_figure(key, each) for each in sets)])
    for kind, name in (
        ("accuracy_category", "Category by the four errors alone"),
        ("category", "Category met"),
    ):
        verdicts = (Number(None, f"{each[f'ts_22_137_{kind}'] or 'none'}") for each in sets)
        rows.append([name, *[""] * len(TS_22_137), *verdicts])
    headings = ["Figure", *(f"Category {number}" for number in TS_22_137), *_SETS.values()]
    return element("div", table(headings, rows), style="categories")


def _departures(introduction: str, figures: Figures) -> Element:
    listing = element("ul", *(element("li", each) for each in figures["departures"]))
    return element("div", element("p", introduction), listing, style="note")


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
    unit = {"m": "m", "mps": "m/s", "s": "s"}.get(key.rpartition("_")[2])
    return quantity(figures[key], unit) if unit else percent(figures[key])
