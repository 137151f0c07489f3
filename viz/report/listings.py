"""The tables by UAV, by gNB and by zone, and the zone events."""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from actors.run_folder.parts import read_parts
from actors.run_folder.reader import Run
from viz.report.markup import UNMEASURED, Number, count, element, note, percent, quantity, section, table

MOST_ROWS = 500

Figures = dict[str, Any]
Columns = dict[str, Callable[[Figures], Number | str]]

_UAV_COLUMNS: Columns = {
    "Frames": lambda uav: count(uav["all"]["uav_frames"]),
    "In coverage": lambda uav: percent(uav["in_coverage"]["uav_frames"] / uav["all"]["uav_frames"]),
    "Detected": lambda uav: percent(uav["detections"]["detection_rate"]),
    "Tracked": lambda uav: percent(1 - uav["all"]["missed"]),
    "Horizontal RMSE (m)": lambda uav: quantity(uav["all"]["horizontal_rmse_m"]),
    "Vertical RMSE (m)": lambda uav: quantity(uav["all"]["vertical_rmse_m"]),
    "Velocity RMSE (m/s)": lambda uav: quantity(uav["all"]["velocity_rmse_mps"]),
    "Identity switches": lambda uav: count(uav["all"]["identity_switches"]),
    "Track ids": lambda uav: _first_few(uav["all"]["track_ids"]),
}
_GNB_COLUMNS: Columns = {
    "Detections": lambda gnb: count(gnb["count"]),
    "False, a frame": lambda gnb: quantity(gnb["false_per_gnb_frame"]),
    "UAV-frames in coverage": lambda gnb: count(gnb["uav_frames_in_coverage"]),
    "Detected of those": lambda gnb: percent(gnb["detection_rate_in_coverage"]),
    "Range RMSE (m)": lambda gnb: quantity(gnb["rmse"]["range_m"]),
    "Range-rate RMSE (m/s)": lambda gnb: quantity(gnb["rmse"]["range_rate_mps"]),
    "Azimuth RMSE (°)": lambda gnb: quantity(gnb["rmse"]["azimuth_deg"]),
    "Elevation RMSE (°)": lambda gnb: quantity(gnb["rmse"]["elevation_deg"]),
}
_ZONE_COLUMNS: Columns = {
    "True entries": lambda zone: count(zone["true_entries"]),
    "Entry alerts": lambda zone: count(zone["entry_alerts"]),
    "Missed entries": lambda zone: count(zone["missed_entries"]),
    "False alerts": lambda zone: count(zone["false_entry_alerts"]),
    "Mean delay (s)": lambda zone: quantity(zone["mean_entry_delay_s"]),
    "Longest delay (s)": lambda zone: quantity(zone["max_entry_delay_s"]),
}


def uavs_section(figures: Figures) -> Element:
    if not figures["by_uav"]:
        return section("UAVs", element("p", "No UAV was in the air.", style="empty"))
    listing = _listing(
        "UAV", figures["by_uav"], _UAV_COLUMNS, lambda uav: uav["all"]["missed"], "most often missed"
    )
    return section("UAVs", *listing)


def tracks_section(run: Run) -> Element:
    """For a run without a truth: each track's span, and the kind that it was last taken for."""
    spans = [("time_s", "min"), ("time_s", "max"), ("kind", "last"), ("up_m", "mean")]
    tracks = run.tracks.group_by("track", use_threads=False).aggregate(spans).sort_by("track")
    rows = (
        [
            Number(each["track"], str(each["track"])),
            each["kind_last"].replace("uav", "UAV"),
            *(Number(each[key], f"{each[key]:,.2f}") for key in ("time_s_min", "time_s_max")),
            quantity(each["up_m_mean"]),
        ]
        for each in tracks.slice(0, MOST_ROWS).to_pylist()
    )
    return section(
        "Tracks",
        note(f"The first {MOST_ROWS} of {len(tracks):,}; isac-twin export gives all.")
        if len(tracks) > MOST_ROWS
        else None,
        table(["Track id", "Kind", "From (s)", "To (s)", "Mean height (m)"], rows, sortable=True)
        if len(tracks)
        else element("p", "No track was confirmed.", style="empty"),
    )


def gnbs_section(figures: Figures) -> Element:
    return section(
        "gNBs", *_listing("gNB", figures["by_gnb"], _GNB_COLUMNS, lambda gnb: gnb["count"], "busiest")
    )


def zones_section(run: Run, figures: Figures) -> Element:
    zones = figures["zones"]
    listing = _listing("Zone", zones, _ZONE_COLUMNS, lambda zone: zone["true_entries"], "most often entered")
    total = run.summary["rows"]["events"]
    parts = read_parts(run.folder, "events", 0, min(total, MOST_ROWS))
    events = sorted((event for part in parts for event in part.to_pylist()), key=lambda event: event["frame"])
    rows = (
        [
            Number(event["time_s"], f"{event['time_s']:,.2f}"),
            event["zone"],
            "track lost inside" if event["kind"] == "lost" else event["kind"],
            Number(event["track"], str(event["track"])),
            UNMEASURED if event["uav"] is None else event["uav"],
            quantity(event["delay_s"]),
        ]
        for event in events
    )
    return section(
        "Zones",
        note("A delay counts from the first frame with the UAV across; an early alert has a negative one."),
        *(listing if zones and run.world.has_truth else ()),
        element("h3", "Events"),
        note(f"The first {MOST_ROWS} of {total:,}; isac-twin export gives all.")
        if total > MOST_ROWS
        else None,
        table(["Time (s)", "Zone", "Event", "Track id", "UAV", "Delay (s)"], rows, sortable=True)
        if events
        else element("p", "No track entered a zone.", style="empty"),
    )


def _listing(
    noun: str, entries: dict[str, Figures], columns: Columns, interest: Callable[[Figures], float], which: str
) -> list[Element]:
    """All entries in the scenario's order, or if they are too many, those of most interest."""
    names, notes = list(entries), []
    if len(names) > MOST_ROWS:
        notes.append(note(f"The {MOST_ROWS} {which} of {len(names):,}; summary.json has all."))
        names = sorted(names, key=lambda name: -interest(entries[name]))[:MOST_ROWS]
    rows = ([name, *(cell(entries[name]) for cell in columns.values())] for name in names)
    return [*notes, table([noun, *columns], rows, sortable=True)]


def _first_few(track_ids: list[int]) -> str:
    shown = ", ".join(f"#{each}" for each in track_ids[:4]) or UNMEASURED
    return f"{shown} and {len(track_ids) - 4:,} more" if len(track_ids) > 4 else shown
