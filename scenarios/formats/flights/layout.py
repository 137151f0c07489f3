"""Chooses a table's columns: those that the user names, then the best that their headings offer."""

from dataclasses import dataclass, replace

from scenarios.formats.flights.columns import Columns, HeightReference, how_to_set
from scenarios.formats.flights.dialects import Dialect
from scenarios.formats.flights.roles import ColumnMatch, candidate, candidates, has_role
from scenarios.formats.flights.timestamps import holds_numbers
from scenarios.formats.flights.unknown import CONVERT
from scenarios.formats.text.headings import Heading, parse_heading
from scenarios.formats.text.table import Table
from twin.errors import InputError

_TUM = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")


@dataclass(frozen=True)
class AxisColumn:
    heading: Heading
    sign: int = 1


@dataclass(frozen=True)
class ColumnLayout:
    time: Heading | None
    axes: tuple[AxisColumn, AxisColumn, AxisColumn]
    """Latitude, longitude and height if `geographic`, else east, north and up."""
    geographic: bool
    height_reference: HeightReference | None
    fix: Heading | None
    track: Heading | None
    receiver: Heading | None

    @property
    def pair(self) -> Heading | None:
        """The column whose cells hold the latitude and then the longitude, if one does."""
        first, second, _ = (axis.heading for axis in self.axes)
        return first if self.geographic and first == second else None


def with_tum_headings(table: Table) -> Table:
    """Names the columns as TUM does, if they end in a unit quaternion and no header does better."""
    names = [heading.name for heading in table.headings]
    if table.header_line and (table.delimiter != " " or "tx" not in names[2:]):
        return table
    for row in table.sample[:5]:
        if len(row) != len(_TUM) or not abs(sum(table.numbers(row[4:], [1] * 4) ** 2) - 1) < 0.05:
            return table
    return replace(table, headings=tuple(parse_heading(name, index) for index, name in enumerate(_TUM)))


@dataclass(frozen=True)
class _Chooser:
    table: Table
    columns: Columns
    empty: frozenset[int]

    def offered(self, role: str) -> list[ColumnMatch]:
        return [fit for fit in candidates(role, self.table.headings) if fit.heading.index not in self.empty]

    def named(self, key: str) -> AxisColumn | None:
        """The column that the user gives for a key."""
        given = getattr(self.columns, key)
        if given is None:
            return None
        sign, text = (-1, given[1:].strip()) if given.startswith("-") else (1, given.strip())
        headings = self.table.headings
        matches = (
            [heading for heading in headings if heading.text == text]
            or [heading for heading in headings if heading.text.lower() == text.lower()]
            or [heading for heading in headings if str(heading.index + 1) == text]
            or [heading for heading in headings if heading.name == text.lower()]
        )
        if len(matches) != 1:
            cause = "several columns are called" if matches else "no column is called"
            raise InputError(
                f"{self.table.path}: {cause} {text!r}, which was given for {key}; give its number or one of "
                f"{self.table.listing()}"
            )
        return AxisColumn(matches[0], sign)

    def axis(self, key: str, *roles: str) -> AxisColumn:
        if named := self.named(key):
            return named
        for role in roles:
            if offered := self.offered(role):
                tied = [fit.heading for fit in offered if fit.rank == offered[0].rank]
                if len(tied) > 1 and not (offered[0].height_reference or _same_in_other_units(tied)):
                    options = " or ".join(
                        f"{heading.text!r} (column {heading.index + 1})" for heading in tied
                    )
                    first = str(tied[0].index + 1) if tied[0].text == tied[1].text else tied[0].text
                    raise InputError(
                        f"{self.table.path}, line {self.table.header_line}: the {key} may be {options}; "
                        f"{how_to_set(key, first)}"
                    )
                points_down = role == "up" and tied[0].name.endswith(("down", "d"))
                return AxisColumn(tied[0], -1 if points_down else 1)
        raise self.missing(key)

    def time(self, dialect: Dialect, position: Heading) -> Heading | None:
        """Any clock will do, so a tie is no ambiguity; one that is much coarser than another comes last.

        Only the rows with a `position` count, since a table of several messages has a clock for each.
        """
        if (self.columns.time or "").lower() == "none":
            return None
        if named := self.named("time"):
            return named.heading
        offered = [fit.heading for fit in self.offered("time")]
        placed = tuple(row for row in self.table.sample if "".join(row[position.index :][:1]).strip())
        table = replace(self.table, sample=placed or self.table.sample)
        ticks = {heading: len(set(table.first_cells(heading))) for heading in offered}
        if offered:
            return min(offered, key=lambda heading: 2 * ticks[heading] < max(ticks.values()))
        if dialect.timed and (self.empty or not all(has_role(h) for h in self.table.headings if h.text)):
            raise self.missing("time", ", or `none` as the heading to fly the rows as waypoints")
        return None

    def missing(self, key: str, alternative: str = "") -> InputError:
        table = self.table
        placed = key != "east" or bool(self.columns.north or self.offered("north"))
        if not placed and not self.empty and sum(holds_numbers(table, h) for h in table.headings) < 3:
            return InputError(
                f"{table.path}: is in no known flight format, nor a table of positions; {CONVERT}"
            )
        if not table.header_line:
            return InputError(
                f"{table.path}: no header names its columns, and it is in no known flight format; if it is a "
                "table, number the time, the height, and latitude and longitude or east and north: "
                f"{how_to_set(key, '1')}; otherwise {CONVERT}"
            )
        empty = "".join(f" ({unreadable(table, table.headings[index])})" for index in sorted(self.empty))
        if not placed:
            return InputError(
                f"{table.path}, line {table.header_line}: is in no known flight format: found no latitude "
                f"and longitude, or x and y, column among {table.listing()}{empty}; "
                f"{how_to_set('latitude', 'HEADING')}, and likewise longitude, or east and north; "
                f"otherwise {CONVERT}"
            )
        return InputError(
            f"{table.path}, line {table.header_line}: found no {key} column among "
            f"{table.listing()}{empty}; {how_to_set(key, 'HEADING')}{alternative}"
        )


def unreadable(table: Table, heading: Heading) -> str:
    example = "".join(f", such as {cell[:40]!r}" for cell in table.first_cells(heading)[:1])
    return f"no cell of column {heading.text!r} can be read{example}"


def _same_in_other_units(headings: list[Heading]) -> bool:
    return len({heading.name for heading in headings}) == 1 and len({h.unit for h in headings}) == len(
        headings
    )


def choose_layout(table: Table, columns: Columns, dialect: Dialect, empty: frozenset[int]) -> ColumnLayout:
    """`empty` are the columns that turned out to hold no values."""
    chooser = _Chooser(table, columns, empty)
    geographic = bool(columns.latitude or columns.longitude) or (
        not (columns.east or columns.north)
        and bool(chooser.offered("latitude") or chooser.offered("longitude"))
    )
    local = columns.east or columns.north or chooser.offered("east")
    pairs = [fit.heading for fit in chooser.offered("pair") if not holds_numbers(table, fit.heading)]
    pair = AxisColumn(pairs[0]) if pairs and not (geographic or local) else None
    geographic, reference = geographic or bool(pair), None
    if geographic:
        first, second = (pair or chooser.axis(key, key) for key in ("latitude", "longitude"))
        height = chooser.axis("height", "height", "up")
        fit = candidate("height", height.heading)
        reference = (fit and fit.height_reference) or dialect.height_reference
    else:
        first, second = chooser.axis("east", "east"), chooser.axis("north", "north")
        height = chooser.axis("height", "up", "height")
        words = set(first.heading.name.split("_"))
        if "x" in words and (dialect.north_east_down or "ned" in words):
            if not (columns.east or columns.north):
                first, second = second, first
            if not columns.height and "z" in height.heading.name.split("_"):
                height = AxisColumn(height.heading, -1)
    fix, track, receiver = (
        next((fit.heading for fit in chooser.offered(role)), None) for role in ("fix", "track", "receiver")
    )
    if [heading.name for heading in table.headings[:3]] == ["frame", "time", "track"]:  # our own tracks.csv
        track = table.headings[2]
    return ColumnLayout(
        chooser.time(dialect, first.heading),
        (first, second, height),
        geographic,
        reference,
        fix,
        track,
        receiver,
    )
