"""The programs that write flight tables, and what their headings leave unsaid."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scenarios.formats.flights.columns import HeightReference
from scenarios.formats.text.headings import Heading, parse_heading
from scenarios.formats.text.table import Table

THREE_D_FIX = 3
"""The fix type of MAVLink, ArduPilot and PX4 from which there is a height."""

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
_MAVLINK_FIELD = re.compile(r".*timeboot|(globalpositionint|gpsrawint|gps2raw)lat")


@dataclass(frozen=True)
class Dialect:
    name: str
    height_reference: HeightReference | None = None
    """Of a column that is called just altitude or height."""
    time_unit: str | None = None
    north_east_down: bool = False
    """The meaning of x, y and z, which otherwise is east, north and up."""
    timed: bool = True
    aliases: Mapping[str, str] = field(default_factory=dict)
    """For the names of some headings, the heading that says what they mean."""
    three_d_fix: int = THREE_D_FIX
    repeats_positions: bool = False
    doubtful_height_unit: str | None = None
    """Where the program's versions differ and the heading names none: that of the newer ones."""

    def translate(self, table: Table) -> Table:
        """Headings keep their text, and any unit of their own. Of two with one alias, the first counts."""
        headings: list[Heading] = []
        taken: set[str] = set()
        for heading in table.headings:
            if alias := self.aliases.get(heading.name):
                meant = parse_heading("unused" if alias in taken else alias)
                heading = replace(heading, name=meant.name, unit=heading.unit or meant.unit)
                taken.add(alias)
            headings.append(heading)
        return replace(table, headings=tuple(headings))


_BLACKBOX = {"gps_coord_0": "gps lat", "gps_coord_1": "gps lon", "gps_altitude": "altitude msl"}
_INAV = Dialect(
    "INAV blackbox CSV",
    time_unit="us",
    aliases=_BLACKBOX | {"navpos_2": "height above takeoff (cm)"},
    three_d_fix=2,
    repeats_positions=True,
)
_BETAFLIGHT = replace(_INAV, name="Betaflight blackbox CSV", aliases=_BLACKBOX, doubtful_height_unit="dm")
_EDGETX = Dialect("EdgeTX or OpenTX log", aliases={"alt": "alt", "galt": "alt msl"}, repeats_positions=True)
_ARDUPILOT = Dialect(
    "ArduPilot table", "sea_level", aliases={"status": "fix type", "i": "instance", "c": "instance"}
)
# The ground station's `timestamp` has the radio link's jitter, so the aircraft's own clock goes first.
_MAVLINK = Dialect("MAVLink table", "sea_level", north_east_down=True, aliases={"timestamp": "log time"})


def recognise(table: Table) -> Dialect:
    names = {heading.name.replace("_", "") for heading in table.headings}
    if "timestamp" in names and (
        names & _PX4_FIELDS or {"eph", "epv"} <= names or _PX4_TOPIC.search(table.path.name)
    ):
        return Dialect("PX4 ulog2csv", "sea_level", "us", north_east_down=True)
    if any(map(_MAVLINK_FIELD.fullmatch, names)):
        return _MAVLINK
    if ("timeus" in names or {"i", "status"} <= names) and ({"lat", "lng"} <= names or {"pn", "pd"} <= names):
        return _ARDUPILOT
    if "gpscoord0" in names:
        return _INAV if names & {"gpsfixtype", "navpos2"} else _BETAFLIGHT
    if {"date", "time", "gps"} <= names and not names & {"lat", "latitude"}:
        return _EDGETX
    if {"timestamp", "posx", "posy", "posz", "qw"} <= names and (
        names & {"vehiclename", "imagefile"} or "POS_X" in (heading.text for heading in table.headings)
    ):
        return Dialect("AirSim recording", north_east_down=True)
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
