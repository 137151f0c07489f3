"""The programs that write flight tables, and what their headings leave unsaid."""

import re
from dataclasses import dataclass

from scenarios.formats.flights.columns import HeightReference
from scenarios.formats.text.table import Table

_PX4_TOPIC = re.compile(r"vehicle_(global|local|gps)_position|sensor_gps")
_PX4_FIELDS = {
    "timestampsample",
    "xyvalid",
    "zderiv",
    "altellipsoid",
    "timeutc",
    "latlonresetcounter",
    "svariancem",
}


@dataclass(frozen=True)
class Dialect:
    name: str
    height_reference: HeightReference | None = None
    """Of a column that is called just altitude or height."""
    time_unit: str | None = None
    north_east_down: bool = False
    """The meaning of x, y and z, which otherwise is east, north and up."""
    timed: bool = True


def recognise(table: Table) -> Dialect:
    names = {heading.name.replace("_", "") for heading in table.headings}
    if "timestamp" in names and (
        names & _PX4_FIELDS or {"eph", "epv"} <= names or _PX4_TOPIC.search(table.path.name)
    ):
        return Dialect("PX4 ulog2csv", "sea_level", "us", north_east_down=True)
    if "timeboot" in names:
        return Dialect("MAVLink table", "sea_level", north_east_down=True)
    if {"curvesize", "rotationdir"} <= names:
        return Dialect("Litchi mission", "takeoff", timed=False)
    if names & {"heightabovetakeoff", "altitudeabovesealevel"} or {"ascent", "datetimeutc"} <= names:
        return Dialect("Airdata CSV", "sea_level")
    if names & {"isflying", "istakingphoto", "ultrasonicheight"} or {"datetimelocal", "datetimeutc"} <= names:
        return Dialect("Litchi log", "takeoff")
    if "osdlatitude" in names:
        return Dialect("DJI flight record")
    if {"tx", "ty", "tz"} <= names:
        return Dialect("TUM trajectory")
    return Dialect("table")
