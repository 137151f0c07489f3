"""The parts of KML that flights and shapes share."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.text.limits import WAYPOINTS
from twin.arrays import Floats
from twin.errors import InputError


def placemark_name(placemark: Element) -> str:
    return placemark.findtext("name", "").strip()


def altitude_mode(geometry: Element) -> str:
    return geometry.findtext(".//altitudeMode", "clampToGround").strip()


def parse_tuples(path: Path, name: str, tuples: list[list[str]]) -> Floats:
    """[point, (latitude, longitude, height)] of longitude, latitude and an optional height; NaN if empty."""
    points = np.full((len(tuples), 3), np.nan)
    for row, values in enumerate(tuples):
        try:
            if values:
                longitude, latitude, height = values if len(values) == 3 else (*values, "0")
                points[row] = float(latitude), float(longitude), float(height or 0)
        except ValueError:
            raise InputError(
                f"{path}, placemark {name!r}, point {row + 1}: {','.join(values)[:60]!r} is not "
                "longitude,latitude,height with decimal points"
            ) from None
    return points


def coordinates(path: Path, name: str, geometry: Element) -> Floats:
    """The first <coordinates> within a geometry, as `parse_tuples` gives them."""
    text = geometry.findtext(".//coordinates", "")
    if max(text.count(",") / 2, len(text.split(maxsplit=3 * WAYPOINTS)) / 3) > WAYPOINTS:
        raise InputError(f"{path}, placemark {name!r}: has more points than the limit of {WAYPOINTS:,}")
    tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split()
    return parse_tuples(path, name, [values.split(",") for values in tuples])
