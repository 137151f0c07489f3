"""KML and KMZ: a gx:Track, or else time-stamped points, a DJI waypoint mission, or lines."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.flights.cleaning import has_fix, measuring_frame
from scenarios.formats.flights.clock import parse_times
from scenarios.formats.flights.columns import HeightReference
from scenarios.formats.flights.flight import RawFlight
from scenarios.formats.text.kml import altitude_mode, coordinates, parse_tuples, placemark_name
from scenarios.formats.text.numbers import parse_number
from twin.arrays import Floats
from twin.errors import InputError

_REFERENCES: dict[str, HeightReference] = {
    "absolute": "sea_level",
    "relativeToGround": "ground",
    "relativeToStartPoint": "takeoff",  # this and those below are DJI's
    "aboveGroundLevel": "ground",
    "EGM96": "sea_level",
    "WGS84": "ellipsoid",
}
_MODE_LEG = re.compile(r"\d+ Flight Path\b")
"""Mission Planner draws a line for each flight mode, and names it so."""
_LONGEST_STEP_S = 600.0
"""A line whose points would be further apart has a <TimeSpan> that only says when to show it."""


def read_kml(path: Path, root: Element) -> list[RawFlight]:
    placemarks = list(root.iter("Placemark"))
    recordings = (
        [_track(path, each) for each in placemarks if each.find(".//Track/coord") is not None]
        or _stamped_points(path, placemarks)
        or _dji_mission(path, root, placemarks)
        or _lines(path, [each for each in placemarks if each.find(".//LineString") is not None])
    )
    if recordings:
        return recordings
    outlines = [coordinates(path, "polygon", polygon) for polygon in root.iter("Polygon")]
    corners = np.concatenate([np.empty((0, 3)), *outlines])
    if (valid := has_fix(corners, True)).any():
        east_m, north_m, _ = np.ptp(measuring_frame(corners[valid], True), axis=0)
        raise InputError(
            f"{path}: is a zone, not a flight: it holds only polygons, which span {east_m:.1f} × "
            f"{north_m:.1f} m; name it under a scenario's `zones` or `buildings`"
        )
    linked = "; links to other files are not followed" if root.find(".//NetworkLink") is not None else ""
    raise InputError(f"{path}: holds no track, path or time-stamped points{linked}")


def _recording(path: Path, name: str, source: str, points: Floats, stamps: list[str], mode: str) -> RawFlight:
    level = not np.nan_to_num(points[:, 2]).any()
    return RawFlight(
        format="KML",
        time_s=parse_times(stamps) if stamps else None,
        points=points,
        height_reference="ground" if level else _REFERENCES.get(mode),
        name=name,
        choices={
            "position": f"{source}, in deg",
            "height": f"{mode}, in m",
            "time": "<when>" if stamps else "none: the points are waypoints",
        },
        warnings=(f"{path}: has no heights, so it flies level; give start_m to lift it",) if level else (),
    )


def _track(path: Path, placemark: Element) -> RawFlight:
    name = placemark_name(placemark)
    stamps = [when.text or "" for when in placemark.iterfind(".//Track/when")]
    tuples = [(each.text or "").replace(",", " ").split() for each in placemark.iterfind(".//Track/coord")]
    if stamps and len(stamps) != len(tuples):
        raise InputError(f"{path}, placemark {name!r}: has {len(stamps)} <when> for {len(tuples)} <gx:coord>")
    return _recording(
        path, name, "<gx:Track>", parse_tuples(path, name, tuples), stamps, altitude_mode(placemark)
    )


def _points(path: Path, placemarks: list[Element]) -> Floats:
    """The <Point> of each placemark."""
    points = np.full((len(placemarks), 3), np.nan)
    for row, placemark in enumerate(placemarks):
        for point in coordinates(path, placemark_name(placemark), placemark)[:1]:
            points[row] = point
    return points


def _stamped_points(path: Path, placemarks: list[Element]) -> list[RawFlight]:
    stamped = {
        placemark: stamp
        for placemark in placemarks
        if placemark.find("Point") is not None
        and (stamp := placemark.findtext("TimeStamp/when") or placemark.findtext("TimeSpan/begin"))
    }
    if len(stamped) < 3:  # two are the markers at the ends of a path
        return []
    mode = altitude_mode(next(iter(stamped)))
    return [_recording(path, "", "<Point>", _points(path, list(stamped)), list(stamped.values()), mode)]


def _dji_mission(path: Path, root: Element, placemarks: list[Element]) -> list[RawFlight]:
    """WPML keeps a waypoint's height beside its <Point>, not in it."""
    heights = {
        placemark: parse_number(height)
        for placemark in placemarks
        if (height := placemark.findtext("executeHeight") or placemark.findtext("height"))
        and placemark.find("Point") is not None
    }
    if not heights:
        return []
    points, level = _points(path, list(heights)), root.findtext(".//globalHeight", "")
    points[:, 2] = list(heights.values())
    points[[_is_set(each, "useGlobalHeight") and bool(level) for each in heights], 2] = parse_number(level)
    own_mps = np.array([parse_number(each.findtext("waypointSpeed", "")) for each in heights])
    own_mps[[_is_set(each, "useGlobalSpeed") for each in heights]] = np.nan
    speeds_mps = np.where(own_mps > 0, own_mps, parse_number(root.findtext(".//autoFlightSpeed", "")))
    mode = root.findtext(".//executeHeightMode") or root.findtext(".//heightMode", "no mode")
    return [_recording(path, "", "DJI waypoints", points, [], mode.strip()).at_speeds(speeds_mps)]


def _is_set(placemark: Element, flag: str) -> bool:
    return placemark.findtext(flag, "").strip() == "1"


def _lines(path: Path, placemarks: list[Element]) -> list[RawFlight]:
    """Each line, and the whole flight if they are its legs: by their times, or by Mission Planner's names."""
    lines = [_line(path, each) for each in placemarks]
    drawn = [line for line in lines if len(line.points)]
    legs = [line for line in drawn if _MODE_LEG.match(line.name)]
    spans = [line.time_s for line in legs or drawn if line.time_s is not None]
    if len(spans) > 1 and all(0 <= later[0] - earlier[-1] < 3600 for earlier, later in pairwise(spans)):
        whole = _joined_in_time([line for line in legs or drawn if line.time_s is not None], spans)
    elif legs and len(spans) < len(legs):
        warning = (
            f"{path}: has no times, so the logged points are flown as waypoints at one speed; for the flight "
            "as it was flown, use the .log or .gpx file that Mission Planner saves beside it"
        )
        points = np.concatenate([leg.points for leg in legs])
        choices = legs[0].choices | {"time": "none: the points are waypoints"}
        whole = replace(legs[0], time_s=None, points=points, choices=choices, warnings=(warning,))
    else:
        return lines
    return [*(replace(line, spare=True) for line in lines), replace(whole, name="all legs")]


def _line(path: Path, placemark: Element) -> RawFlight:
    name, lines = placemark_name(placemark), list(placemark.iter("LineString"))
    points = np.concatenate([coordinates(path, name, line) for line in lines])
    line = _recording(path, name, "<LineString>", points, [], altitude_mode(lines[0]))
    stamps = [placemark.findtext(f"TimeSpan/{end}", "") for end in ("begin", "end")]
    begin_s, end_s = parse_times(stamps)
    if not (0 <= end_s - begin_s <= _LONGEST_STEP_S * len(points) and all(":" in each for each in stamps)):
        return line
    if begin_s == end_s and len(points) > 1 and not _MODE_LEG.match(name):
        return line
    choices = line.choices | {"time": "<TimeSpan>, with the points spread evenly over it"}
    return replace(
        line, time_s=np.linspace(begin_s, end_s, len(points)), times_estimated=True, choices=choices
    )


def _joined_in_time(legs: list[RawFlight], spans: list[Floats]) -> RawFlight:
    """Where a leg ends as the next begins, that moment is the next leg's."""
    points, times = [leg.points for leg in legs], list(spans)
    for leg, (span, following) in enumerate(pairwise(spans)):
        if span[-1] == following[0]:
            if np.array_equal(points[leg][-1], points[leg + 1][0]):
                points[leg] = points[leg][:-1]
            times[leg] = np.linspace(span[0], span[-1], len(points[leg]), endpoint=False)
    longest = max(legs, key=lambda leg: len(leg.points))
    return replace(longest, time_s=np.concatenate(times), points=np.concatenate(points))
