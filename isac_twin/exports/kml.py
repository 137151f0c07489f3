"""KML for Google Earth, whose time slider replays the true paths and the tracks.

Heights are above the ground, since the scenario's ground is flat and Google Earth's is not.
"""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from actors.run_folder.reader import Run
from isac_twin.exports.geography import Trail, on_earth, ring_m, trails, volume_properties
from twin.airspace.coordinates import Origin
from twin.airspace.zones import Volume, Zone
from twin.arrays import Floats
from twin.gnb import Gnb
from viz import palette

FILES = ("run.kml",)

_STYLES = {
    "gnb": palette.ORANGE,
    "zone": palette.NIGHT_ZONE,
    "building": palette.GREY,
    "truth": palette.NIGHT_TRUTH,
    "track": palette.NIGHT_TRACK,
}
_ABOVE_GROUND = "<altitudeMode>relativeToGround</altitudeMode>"
_BORESIGHT_M = 20.0
_HIGHEST_DRAWN_M = 1000.0
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(run: Run, folder: Path, origin: Origin, start: datetime) -> list[str]:
    world = run.world
    folders: dict[str, Iterable[str]] = {
        "gNBs": (_mast(gnb, origin) for gnb in world.stated_gnbs),
        "Zones": (_volume(zone, volume, origin) for zone in world.zones for volume in zone.volumes),
        "Buildings": (
            _placemark("", "building", _prism([each.footprint_m], each.height_m, origin))
            for each in world.buildings.items
        ),
        "Truth": (_track(trail, "truth", origin, start) for trail in trails(run.table("truth"), "uav")),
        "Tracks": (_track(trail, "track", origin, start) for trail in trails(run.table("tracks"), "track")),
    }
    with (folder / FILES[0]).open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(
            '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
        )
        level = "" if world.fidelity == "signals" else f" (fidelity: {world.fidelity})"
        file.write(f"<Document>{_name(world.name + level)}\n")
        file.writelines(_style(name, colour) for name, colour in _STYLES.items())
        for name, placemarks in folders.items():
            file.write(f"<Folder>{_name(name)}\n")
            file.writelines(placemarks)
            file.write("</Folder>\n")
        file.write("</Document>\n</kml>\n")
    return []


def _name(text: str) -> str:
    return f"<name>{_escaped(text)}</name>"


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text))


def _style(name: str, colour: str) -> str:
    """KML's colours are opacity, blue, green, red."""
    bgr = (colour[5:7] + colour[3:5] + colour[1:3]).lower()
    return (
        f'<Style id="{name}"><IconStyle><color>ff{bgr}</color><scale>0.7</scale></IconStyle>'
        f"<LineStyle><color>ff{bgr}</color><width>2</width></LineStyle>"
        f"<PolyStyle><color>{'55' if name == 'zone' else 'dd'}{bgr}</color></PolyStyle></Style>\n"
    )


def _placemark(name: str, style: str, body: str) -> str:
    return f"<Placemark>{_name(name)}<styleUrl>#{style}</styleUrl>{body}</Placemark>\n"


def _places(position_m: Floats, origin: Origin, separator: str) -> list[str]:
    return [
        separator.join((f"{x:.8f}", f"{y:.8f}", f"{z:.3f}")) for x, y, z in on_earth(position_m, origin, 0.0)
    ]


def _coordinates(position_m: Floats, origin: Origin) -> str:
    return f"<coordinates>{' '.join(_places(position_m, origin, ','))}</coordinates>"


def _mast(gnb: Gnb, origin: Origin) -> str:
    """A point on a line from the ground, and a short line along the boresight."""
    boresight_m = gnb.pose.locate(np.array([0.0, _BORESIGHT_M]), 0.0, 0.0)
    point = f"<Point><extrude>1</extrude>{_ABOVE_GROUND}{_coordinates(boresight_m[:1], origin)}</Point>"
    line = f"<LineString>{_ABOVE_GROUND}{_coordinates(boresight_m, origin)}</LineString>"
    return _placemark(gnb.id, "gnb", f"<MultiGeometry>{point}{line}</MultiGeometry>")


def _prism(rings_m: Iterable[Floats], top_m: float, origin: Origin) -> str:
    outer, *holes = (
        f"<LinearRing>{_coordinates(ring_m(corners_m, top_m), origin)}</LinearRing>" for corners_m in rings_m
    )
    inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
    boundaries = f"<outerBoundaryIs>{outer}</outerBoundaryIs>{inner}"
    return f"<Polygon><extrude>1</extrude>{_ABOVE_GROUND}{boundaries}</Polygon>"


def _volume(zone: Zone, volume: Volume, origin: Origin) -> str:
    """KML extrudes only to the ground, so the floor is given as data."""
    data = "".join(
        f'<Data name="{key}"><value>{_escaped(str(value))}</value></Data>'
        for key, value in volume_properties(zone, volume).items()
    )
    prism = _prism(volume.rings_m, min(volume.ceiling_m, _HIGHEST_DRAWN_M), origin)
    return _placemark(zone.id, "zone", f"<ExtendedData>{data}</ExtendedData>{prism}")


def _track(trail: Trail, style: str, origin: Origin, start: datetime) -> str:
    moments = (start + timedelta(seconds=time_s) for time_s in trail.time_s.tolist())
    stamps = "".join(
        f"<when>{moment.isoformat(timespec='milliseconds')[:-6]}Z</when>\n" for moment in moments
    )
    places = "".join(f"<gx:coord>{place}</gx:coord>\n" for place in _places(trail.position_m, origin, " "))
    name = f"track {trail.id}" if style == "track" else str(trail.id)
    caveat = "" if trail.height_observed else " (height unobserved)"
    caveat += "" if trail.kind == "uav" else f" ({trail.kind})"
    return _placemark(name + caveat, style, f"<gx:Track>{_ABOVE_GROUND}\n{stamps}{places}</gx:Track>")
