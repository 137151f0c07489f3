"""GPX 1.0 and 1.1: tracks, or else routes, or else the waypoints."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.flights.clock import parse_times
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.text.numbers import parse_numbers
from twin.arrays import Floats
from twin.errors import InputError


def read_gpx(path: Path, root: Element) -> list[RawFlight]:
    for owner, tag in (("trk", "trkpt"), ("rte", "rtept"), ("gpx", "wpt")):
        groups = [(group.findtext("name", "").strip(), list(group.iter(tag))) for group in root.iter(owner)]
        if recordings := [_recording(path, name, points) for name, points in groups if points]:
            return recordings
    raise InputError(f"{path}: holds no track, route or waypoint")


def _recording(path: Path, name: str, elements: list[Element]) -> RawFlight:
    latitude, longitude = (_numbers([each.get(key, "") for each in elements]) for key in ("lat", "lon"))
    height = _numbers([each.findtext("ele", "") for each in elements])
    stamps = [each.findtext("time", "") for each in elements]
    latitude[[each.findtext("fix", "").strip() == "none" for each in elements]] = np.nan
    level, timed = np.isnan(height).all(), any(stamp.strip() for stamp in stamps)
    return RawFlight(
        format="GPX",
        time_s=parse_times(stamps) if timed else None,
        points=np.stack([latitude, longitude, np.zeros_like(height) if level else height], axis=1),
        height_reference="takeoff" if level else "sea_level",
        name=name,
        choices={
            "position": f"<{elements[0].tag}>, in deg",
            "height": "none" if level else "<ele>, in m",
            "time": "<time>" if timed else "none: the points are waypoints",
        },
        warnings=(f"{path}: has no heights, so it flies level; give start_m to lift it",) if level else (),
    )


def _numbers(texts: list[str]) -> Floats:
    """GPX has no thousands separators, so a comma is a decimal mark that a locale let in."""
    return parse_numbers([text.replace(",", ".") for text in texts], ".")
