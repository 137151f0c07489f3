"""What a table's headings mean: which columns may hold the aircraft's time and position, best first."""

import re
from dataclasses import dataclass

from scenarios.formats.flights.columns import HeightReference
from scenarios.formats.text.headings import DEGREES, METRES, SECONDS, Heading

_HEIGHT = "(?:alt|altitude|height|elevation|ele|elev|hgt)"
_POSITION = "(?:t|p|pos|position|local|translation)?"

# For each role, its names without underscores, best first. A prefix of whole words may stand before them.
_NAMES: dict[str, tuple[str, ...]] = {
    "time": (
        "t|ts|time|timestamp|times|elapsed(time)?|timeelapsed|time(boot|rel|sincestart|fromstart)|timeus|timems"
        "|(unix|epoch)(time|timestamp)?|(time|timestamp)(unix|epoch)|secs?|seconds?|milliseconds|millis",
        "(datetime|updatetime|time|timestamp)((utc|gmt)\\d*|local|iso|[ecmp][sd]t|ces?t)?|utc(time)?|stamp|when|isotime",
        "(fly|flight|offset|gps|log|sim)time|date(utc)?|timeofday|tow",
    ),
    "latitude": ("(gps|drone|aircraft)?lat(itude)?(dd|decimal|wgs84|n)?",),
    "longitude": ("(gps|drone|aircraft)?(lon|lng|long|longitude)(dd|decimal|wgs84|e)?",),
    "pair": ("gps|(gps)?lat(itude)?(lon|lng|long|longitude)",),
    "east": (f"{_POSITION}east(ing)?|pe|pose", f"{_POSITION}x|x(pos|position|east|enu|ned)", "e"),
    "north": (f"{_POSITION}north(ing)?|pn|posn", f"{_POSITION}y|y(pos|position|north|enu|ned)", "n"),
    "up": (f"{_POSITION}(up|down)|pd|posd", f"{_POSITION}z|z(pos|position|up|down|enu|ned)", "u|d"),
    "height": (
        f"{_HEIGHT}(above)?(takeoff|home|launch|ato)|rel(ative|home)?{_HEIGHT}c?|{_HEIGHT}rel(ative)?|ascent",
        f"{_HEIGHT}?(above)?(a?msl|asl|(mean)?sealevel)|(a?msl|abs|absolute){_HEIGHT}|hmsl|{_HEIGHT}abs(olute)?",
        f"(gps|baro|geo)?{_HEIGHT}|h",
        f"{_HEIGHT}(above)?(ellipsoid|wgs84)|ellipsoid(al)?{_HEIGHT}|hae",
        f"{_HEIGHT}?(agl|aboveground(atdronelocation)?)|agl{_HEIGHT}",
    ),
    "fix": ("fixtype|gpsfixtype|xyvalid|latlonvalid",),
    "receiver": ("(gps|gnss)?instance|(gps|gnss)(id|index)|receiver(id)?",),
    "track": ("(uav|uas|drone|vehicle|aircraft|agent)(id|name)?|trackid|id|icao24|callsign|sysid",),
}
_PATTERNS = {role: [re.compile(name) for name in names] for role, names in _NAMES.items()}
_HEIGHT_REFERENCES: tuple[HeightReference | None, ...] = ("takeoff", "sea_level", None, "ellipsoid", "ground")
_UNITS = {
    "time": SECONDS,
    "latitude": DEGREES,
    "longitude": DEGREES,
    "pair": DEGREES,
    "fix": {},
    "receiver": {},
    "track": {},
}

_AIRCRAFT = re.compile(
    r"|osd|custom|fc|cs|aircraft|drone|uav|vehicle|(field_)?(pose_)*|p_rs_r|ned|enu|global_position_int|local_position_ned"
)
_RECEIVER = re.compile(r"(gps|gnss)_?\d?|gps_raw_int")
_SOMETHING_ELSE = re.compile(
    r"(^|_)(home|rc|app|details|recover|take_?off|launch|ref|origin|poi|pilot|operator|phone|remote|gcs|base|target|tgt"
    r"|setpoint|sp|des|desired|cmd|wp|gimbal|camera|battery|max|min|delta|terrain|ground|sonar|limit|err|error"
    r"|std|sigma|var|cov|v|vel|velocity|speed|a|acc|accel|acceleration|gyro|mag|q|quat|orientation|rot|rotation"
    r"|angular|linear|b|w|wind|is)(_|$)"
)


@dataclass(frozen=True)
class ColumnMatch:
    heading: Heading
    rank: tuple[int, int]
    """By whose value it is, then by its name. Lower is better, and a tie is ambiguous."""
    height_reference: HeightReference | None = None


def candidate(role: str, heading: Heading) -> ColumnMatch | None:
    """How well a heading fits a role, if it does at all. Home, pilot and setpoint columns never do."""
    if heading.unit and heading.unit not in _UNITS.get(role, METRES):
        return None
    words = heading.name.split("_")
    for split in range(len(words)):
        owner, name = "_".join(words[:split]), "".join(words[split:])
        for kind, pattern in enumerate(_PATTERNS[role]):
            if not pattern.fullmatch(name):
                continue
            whose = 0 if _AIRCRAFT.fullmatch(owner) else 1 if _RECEIVER.fullmatch(owner) else 2
            if _SOMETHING_ELSE.search(owner) or (
                whose and (role in ("track", "receiver", "pair") or (len(name) == 1 and kind == 2))
            ):
                return None
            if role != "height":
                return ColumnMatch(heading, (whose, kind))
            if heading.name == "osd_height":  # DJI's height above take-off
                kind = 0
            return ColumnMatch(heading, (whose, kind), _HEIGHT_REFERENCES[kind])
    return None


def candidates(role: str, headings: tuple[Heading, ...]) -> list[ColumnMatch]:
    found = (candidate(role, heading) for heading in headings)
    return sorted(filter(None, found), key=lambda fit: fit.rank)


def has_role(heading: Heading) -> bool:
    return any(candidate(role, heading) for role in _NAMES)
