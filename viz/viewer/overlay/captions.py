"""A frame in words."""

import numpy as np

from scenarios.world import World
from viz.viewer.model.moment import Moment
from viz.viewer.model.shapes import ellipsoid_axes


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def status_line(moment: Moment) -> str:
    parts = [
        f"{moment.time_s:.2f} s",
        f"frame {moment.frame}",
        _count(len(moment.uavs.ids), "UAV"),
        _count(len(moment.detections.gnb), "detection"),
        _count(len(moment.tracks.ids), "track"),
        f"{moment.uavs.missed.sum()} missed",
        f"{moment.tracks.false.sum()} false",
    ]
    return "  ·  ".join(parts)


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
    if tracks.false[row]:
        return [*rows, ("True UAV", "none: a false track")]
    uav = tracks.uav[row]
    error_m = np.linalg.norm(position_m - moment.uavs.position_m[uav])
    return [
        *rows,
        ("True UAV", world.swarm.ids[moment.uavs.ids[uav]]),
        ("Position error", f"{error_m:.2f} m"),
    ]
