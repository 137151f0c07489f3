"""Files that are no flight format that is read: what they are, and how to convert them."""

import re
from pathlib import Path

from scenarios.formats.text.decoding import open_bytes
from twin.errors import InputError

CONVERT = "convert it to GPX, or to CSV with the headings time_s, latitude, longitude and altitude_m"

_MAVLOGDUMP = "with pymavlink, `mavlogdump.py --format csv --types {} FILE > flight.csv`"
_GPSBABEL = "convert it with `gpsbabel -i {} -f FILE -o gpx -F flight.gpx`"
_ROS = "export the topic of the pose or the GPS fix as CSV"
_FORMATS = {
    rb"\xa3\x95": "an ArduPilot binary log; convert it to .log with Mission Planner, or "
    + _MAVLOGDUMP.format("POS"),
    # A packet after Unix time in microseconds, big-endian
    rb"\x00[\x04-\x07].{6}[\xfd\xfe]": "a MAVLink telemetry log (.tlog); convert it to CSV with Mission "
    "Planner, or " + _MAVLOGDUMP.format("GLOBAL_POSITION_INT"),
    rb".{0,200}H Product:Blackbox": "an INAV or Betaflight blackbox log; `blackbox_decode FILE` writes a "
    ".gps.csv file that is read",
    rb"#ROSBAG": f"a ROS bag; {_ROS}, as `rostopic echo -b FILE -p TOPIC` does",
    rb"\x89MCAP": f"an MCAP recording; {_ROS}",
    rb"SQLite format 3": f"an SQLite database; if it is a ROS 2 bag, {_ROS}",
    rb".{4}ftyp": "a video; use the .SRT file that a DJI aircraft saves beside it when subtitles are on",
    rb".{16}BUILD ": "a DJI .DAT log; convert it to CSV with DatCon",
    rb"(?:.{0,200}\n)?\$G[A-Z](?:GGA|RMC|GSV|GSA|GLL|VTG|TXT),": "NMEA 0183; " + _GPSBABEL.format("nmea"),
    rb"A\w{3}[^\n]*\n(?:H[^\n]*\n)*HFDTE": "an IGC log; " + _GPSBABEL.format("igc"),
}
_DJI_RECORD = "an encrypted DJI flight record; export it as CSV with Airdata or another DJI log viewer"


def refuse_other_formats(path: Path) -> None:
    """Raises InputError for a format that is known and not read."""
    with open_bytes(path, 2**63) as file:
        head = file.read(4096)
    kinds = [kind for signature, kind in _FORMATS.items() if re.match(signature, head, re.DOTALL)]
    if re.match(r"(DJI)?FlightRecord.*\.txt", path.name) and b"\0\0\0" in head[:12]:
        kinds.append(_DJI_RECORD)
    if kinds:
        raise InputError(f"{path}: is in a format that is not read: it is {kinds[0]}")
