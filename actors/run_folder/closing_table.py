"""The few figures that `isac-twin run` ends with, and that a `Run` shows."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

Row = tuple[str, str, str]

UNITS = {"range_m": "m", "range_rate_mps": "m/s", "azimuth_deg": "° azimuth", "elevation_deg": "° elevation"}
FIDELITY_NOTES = {
    "detections": "detections: drawn from the receiver's measured curves, with no signal simulated",
    "mixed": "mixed: some gNBs' detections are drawn from measured curves, with no signal simulated",
}


def closing_table(summary: Mapping[str, Any]) -> str:
    has_truth = not summary.get("detections_from") or summary["rows"]["truth"] > 0
    rows = _scores(summary) if has_truth else _counts(summary)
    source = f"; detections from {summary['detections_from']}" if summary.get("detections_from") else ""
    if (share := summary.get("sensing_share")) is not None:
        rows.append(("Sensing takes", f"{_share(share)} of the downlink", ""))
    rows += [
        ("Realism", summary.get("realism", "ideal") + source, ""),
        *([("Fidelity", note, "")] if (note := FIDELITY_NOTES.get(summary.get("fidelity", ""))) else []),
        ("Time taken", _time_taken(summary), ""),
    ]
    return "\n".join(f"{label:<24}{first:<12}{second}".rstrip() for label, first, second in rows)


def _counts(summary: Mapping[str, Any]) -> list[Row]:
    figures = summary["figures"]
    alerts = sum(zone["entry_alerts"] for zone in figures["zones"].values())
    return [
        ("Detections", str(figures["detections"]["count"]), ""),
        ("Tracks", str(figures["tracks"]["count"]), ""),
        *([("Zone alerts", str(alerts), "")] if figures["zones"] else []),
        ("Scores", "none: the scenario has no UAVs to be the truth", ""),
    ]


def _scores(summary: Mapping[str, Any]) -> list[Row]:
    detections, tracks = summary["figures"]["detections"], summary["figures"]["tracks"]
    zones = summary["figures"]["zones"]
    every, covered = tracks["all"], tracks["in_coverage"]
    errors = [_amount(error, UNITS[name]) for name, error in detections["rmse"].items() if error is not None]
    false_rate = _amount(detections["false_per_gnb_frame"], "a gNB a frame")
    return [
        ("", "all UAVs", "in coverage"),
        (
            "Detection rate",
            _share(detections["detection_rate"]),
            _share(detections["detection_rate_in_coverage"]),
        ),
        ("Missed by the tracks", _share(every["missed"]), _share(covered["missed"])),
        *[
            (label, _amount(every[key], unit), _amount(covered[key], unit))
            for label, key, unit in (
                ("Horizontal error, 90 %", "horizontal_90_m", "m"),
                ("Vertical error, 90 %", "vertical_90_m", "m"),
                ("Velocity error, 90 %", "velocity_90_mps", "m/s"),
                ("OSPA", "ospa_m", "m"),
            )
        ],
        ("", "", ""),
        ("Detection RMSE", ", ".join(errors) or "-", ""),
        ("False detections", f"{detections['false']} of {detections['count']}, {false_rate}", ""),
        ("False UAV tracks", _share(every["false_alarm_type_2"]), ""),
        *_other_kinds(summary["figures"].get("kinds", {})),
        *([("Zone entries", _zone_entries(zones.values()), "")] if zones else []),
    ]


def _other_kinds(kinds: Mapping[str, Mapping[str, int]]) -> Iterator[Row]:
    for kind, label in (("bird", "Birds"), ("ground", "Cars and people")):
        if frames := sum(kinds.get(kind, {}).values()):
            tracked, as_uavs = frames - kinds[kind]["none"], kinds[kind]["uav"]
            yield label, f"{_share(tracked / frames)} tracked, {_share(as_uavs / frames)} as UAVs", ""


def _share(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.1f} %"


def _amount(amount: float | None, unit: str) -> str:
    """Three significant figures, or a dash for what could not be measured."""
    return "-" if amount is None else f"{amount:.3g} {unit}".replace(" °", "°")


def _zone_entries(zones: Collection[Mapping[str, Any]]) -> str:
    entries, missed, false = (
        sum(zone[key] for zone in zones) for key in ("true_entries", "missed_entries", "false_entry_alerts")
    )
    delays_s = [zone["max_entry_delay_s"] for zone in zones if zone["max_entry_delay_s"] is not None]
    delay = f", the slowest after {_amount(max(delays_s), 's')}" if delays_s else ""
    return f"{entries - missed} of {entries} alerted{delay}; {false} false alert{'s' * (false != 1)}"


def _time_taken(summary: Mapping[str, Any]) -> str:
    timing = summary["timing"]
    workers = f"{timing['workers']} Ray worker{'s' * (timing['workers'] != 1)}"
    where = "inline" if timing["engine"] == "inline" else f"on {workers}"
    return f"{timing['wall_s']:.1f} s for {summary['frames']} frames, {where}"
