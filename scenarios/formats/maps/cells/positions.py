"""Where the rows of a site list stand: by degrees, by a map grid, or by metres from the origin."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from scenarios.formats.maps.cells.row import Layout, Row
from scenarios.formats.maps.projection import FARTHEST_M, beyond, check_degrees, far_from_origin, to_wgs84
from scenarios.formats.text.angles import parse_degrees
from scenarios.formats.text.headings import DEGREES
from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError

_ROWS_AT_ONCE = 2000
_LARGEST_OFFSET_M = 1000.0
_NEAR_DEG = 2.0
"""About `FARTHEST_M`."""


@dataclass(frozen=True)
class Axes:
    """The roles of the two columns, eastward first."""

    x: str
    y: str
    degrees: bool


def find_axes(layout: Layout, origin: Origin | None) -> Axes:
    """GIS tools call longitude and latitude X and Y, so those may be degrees."""
    quantities, options = layout.columns.quantities, layout.options
    if {"latitude", "longitude"} <= quantities.keys():
        return Axes("longitude", "latitude", True)
    east, north = quantities["east"], quantities["north"]
    if east.unit in DEGREES:
        return Axes("east", "north", True)
    if east.unit or options.crs or options.columns.length_unit or "crs" in quantities:
        return Axes("east", "north", False)
    rows = [Row(layout, 0, 0, cells) for cells in layout.table.sample]
    points = np.reshape(
        [
            [parse_degrees(row.cell(east), "longitude"), parse_degrees(row.cell(north), "latitude")]
            for row in rows
        ],
        (-1, 2),
    )
    axes = _as_degrees(points[np.isfinite(points).all(axis=1)], origin)
    if axes:
        layout.findings.remark(
            f"{quantities[axes.x].text!r} and {quantities[axes.y].text!r} are read as longitude and "
            "latitude; if they are metres, set `columns: {length_unit: m}`"
        )
    return axes or Axes("east", "north", False)


def _as_degrees(points: Floats, origin: Origin | None) -> Axes | None:
    """Degrees lie near the origin's or, as metres, would put all the masts in one spot."""
    if not points.size or (np.abs(points) > 180).any() or (points == points.round()).all():
        return None
    for axes, pairs in (
        (Axes("east", "north", True), points),
        (Axes("north", "east", True), points[:, ::-1]),
    ):
        if (
            origin
            and (np.abs(pairs - (origin.longitude_deg, origin.latitude_deg)) < _NEAR_DEG).all(axis=1).any()
        ):
            return axes
    spread, finer_than_mm = np.ptp(points, axis=0).max(), (points != points.round(3)).any()
    return Axes("east", "north", True) if spread < _NEAR_DEG and (spread or finer_than_mm) else None


def near_rows(
    rows: Iterable[Row], layout: Layout, axes: Axes, origin: Origin | None
) -> Iterator[tuple[Row, tuple[float, float]]]:
    """The rows within the radius, each with its east and north. The others are counted."""
    radius_m, findings = layout.options.radius_m, layout.findings
    located, far, any_near = _located(rows, axes), None, False
    while batch := list(islice(located, _ROWS_AT_ONCE)):
        points, geographic = _converted(batch, axes)
        distance_m = np.hypot(*points.T) if radius_m else np.zeros(len(points))
        if geographic.any():
            chosen, degrees = np.flatnonzero(geographic), points[geographic]
            origin = check_degrees(lambda at: batch[chosen[at]][0].place, degrees, origin)  # noqa: B023
            local_m = origin.to_enu(degrees[:, 1], degrees[:, 0], origin.height_m)
            points[geographic], distance_m[geographic] = local_m[:, :2], np.linalg.norm(local_m, axis=1)
            far = far or far_from_origin(batch[chosen[0]][0].place, degrees[0], origin)
        any_near |= bool((distance_m <= FARTHEST_M).any())
        near = distance_m <= (radius_m or FARTHEST_M)
        if not near.all():
            place = f"line {batch[near.argmin()][0].line}"
            fault = beyond("rows", radius_m or FARTHEST_M)
            findings.count(fault, place, "radius_m sets the distance", int((~near).sum()))
        for index in np.flatnonzero(near):
            yield batch[index][0], _with_offset(batch[index][0], *points[index].tolist())
    if far and not any_near:
        raise far


def _located(rows: Iterable[Row], axes: Axes) -> Iterator[tuple[Row, float, float]]:
    for row in rows:
        x, y = (
            row.degrees(role, axis) if axes.degrees else row.value(role)
            for role, axis in ((axes.x, "longitude"), (axes.y, "latitude"))
        )
        if x is None or y is None:
            row.layout.findings.count("rows with no position, left out", f"line {row.line}")
        else:
            yield row, x, y


def _converted(batch: list[tuple[Row, float, float]], axes: Axes) -> tuple[Floats, np.ndarray]:
    """Points [row, 2], and which are longitude and latitude rather than local metres."""
    layout = batch[0][0].layout
    points = np.array([(x, y) for _, x, y in batch])
    systems = np.array([row.text("crs")[:100] or layout.options.crs or "" for row, _, _ in batch])
    if axes.x == "longitude" and {"east", "north"} <= layout.columns.quantities.keys():
        systems[:] = ""  # With both pairs of columns, it names the grid.
    for system in filter(None, dict.fromkeys(systems.tolist())):
        chosen = systems == system
        points[chosen] = np.column_stack(to_wgs84(batch[chosen.argmax()][0].place, system)(*points[chosen].T))
    geographic = (systems != "") | axes.degrees
    if (grid := ~geographic & (np.abs(points).max(axis=1) > FARTHEST_M)).any():
        row, x, y = batch[grid.argmax()]
        raise InputError(
            f"{row.place}: {x:.10g}, {y:.10g} looks like a map grid such as UTM, not metres from the origin; "
            "name the grid in a `crs` key or column, such as EPSG:32632"
        )
    return points, geographic


def _with_offset(row: Row, east_m: float, north_m: float) -> tuple[float, float]:
    """Atoll gives an antenna's place from its site's."""
    offsets_m = row.value("east_offset") or 0.0, row.value("north_offset") or 0.0
    if max(map(abs, offsets_m)) > _LARGEST_OFFSET_M:
        raise InputError(
            f"{row.place}: the antenna would be over {_LARGEST_OFFSET_M:g} m from its site; if the "
            "columns are no offsets, set `columns: {east_offset: none, north_offset: none}`"
        )
    return east_m + offsets_m[0], north_m + offsets_m[1]
