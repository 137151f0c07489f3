"""A frame in words."""

import numpy as np

from scenarios.world import World
from twin.scoring.matching import FALSE
from viz.viewer.model.moment import UAV, Moment, Tracks
from viz.viewer.model.shapes import ellipsoid_axes

FROM_AFAR = "Each dot is a track. Zoom in, or follow a track, for UAVs, detections, trails and gNBs."

_KIND_NAMES = ("a UAV", "a bird", "ground traffic")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def status_line(world: World, moment: Moment) -> str:
    uavs, tracks, scored = moment.uavs, moment.tracks, world.has_truth
    others = int(np.sum(tracks.kind != UAV))
    parts = [
        f"{moment.time_s:.2f} s",
        f"frame {moment.frame}",
        world.fidelity != "signals" and f"fidelity: {world.fidelity}",
        scored and _count(int(np.sum(uavs.kind == UAV)), "UAV"),
        _count(len(moment.detections.gnb), "detection"),
        _count(len(tracks.ids) - others, "UAV track" if world.tracker.classify else "track"),
        others and _count(others, "other"),
        scored and f"{uavs.missed.sum()} missed",
        scored and f"{tracks.false.sum()} false",
        f"realism: {world.realism}",
    ]
    return "  ·  ".join(str(part) for part in parts if part)


def kind_text(tracks: Tracks, row: int) -> str:
    """Empty where kinds are not told apart."""
    name, probability = _KIND_NAMES[tracks.kind[row]], tracks.kind_probability[row]
    return "" if np.isnan(probability) else f"{name}, {min(100 * probability, 99):.0f} %"


def alert_lines(world: World, moment: Moment) -> list[str]:
    """One for each zone that holds tracks."""
    lines = []
    for zone in np.unique(moment.alerts[:, 0]):
        tracks = moment.alerts[moment.alerts[:, 0] == zone, 1]
        who = f"track {tracks[0]}" if len(tracks) == 1 else _count(len(tracks), "track")
        lines.append(f"Alert: {who} in {world.zones[zone].id}")
    return lines


def track_details(world: World, moment: Moment, row: int) -> list[tuple[str, str]]:
    tracks = moment.tracks
    position_m, velocity_mps = tracks.position_m[row], tracks.velocity_mps[row]
    axes_m = np.linalg.norm(ellipsoid_axes(tracks.covariance_m2[[row]])[0], axis=1)[::-1]
    heading_deg = round(np.degrees(np.arctan2(*velocity_mps[:2]))) % 360
    rows = [
        ("East, north, up", "{:z.1f}, {:z.1f}, {:z.1f} m".format(*position_m)),
        ("Velocity", "{:z.1f}, {:z.1f}, {:z.1f} m/s".format(*velocity_mps)),
        ("Speed, heading", f"{np.linalg.norm(velocity_mps):.1f} m/s, {heading_deg}°"),
        ("95 % semi-axes", "{:.2f}, {:.2f}, {:.2f} m".format(*axes_m)),
        ("Height", "observed" if tracks.height_observed[row] else "not observed"),
        ("Last detected", f"{tracks.coasted_s[row]:.2f} s ago"),
    ]
    if kind := kind_text(tracks, row):
        rows.append(("Taken for", kind))
    uav = tracks.uav[row]
    if uav == FALSE:
        return [*rows, ("True target", "none: a false track")] if world.has_truth else rows
    error_m = np.linalg.norm(position_m - moment.uavs.position_m[uav])
    return [
        *rows,
        ("True target", world.swarm.ids[moment.uavs.ids[uav]]),
        ("Position error", f"{error_m:.2f} m"),
    ]
