"""A table's numbers in degrees, metres and seconds, with the reason for each unit."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scenarios.formats.flights.cleaning import has_fix, measuring_frame
from scenarios.formats.flights.clock import infer_time_unit
from scenarios.formats.flights.columns import Columns, how_to_set
from scenarios.formats.flights.dialects import Dialect
from scenarios.formats.flights.layout import AxisColumn, ColumnLayout
from scenarios.formats.text.headings import DEGREES, METRES, SECONDS, Heading, unit_named
from twin.arrays import Floats
from twin.errors import InputError

_METRES = METRES | {"dm": 0.1}
_DEEP_M = 5.0
"""Further below its zero than an estimator drifts or a take-off point stands above the ground."""
_MAP_GRID_M = 100_000.0
_MILLIMETRE_NAMES = ("alt", "relative_alt", "alt_ellipsoid")
"""PX4 and MAVLink give these in millimetres wherever they give angles in 1e-7 degrees."""


@dataclass(frozen=True)
class Converter:
    """Gathers its choices and its warnings as it converts."""

    path: Path
    layout: ColumnLayout
    columns: Columns
    dialect: Dialect
    choices: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def points(self, raw: Floats) -> Floats:
        """From the values [row, axis] of the layout's axes."""
        axes = self.layout.axes
        if not self.layout.geographic:
            units = [
                self._length_unit(key, axis, "m")
                for key, axis in zip(("east", "north", "height"), axes, strict=True)
            ]
            points = raw * [axis.sign * _METRES[unit] for axis, unit in zip(axes, units, strict=True)]
            self._doubt_local(points[has_fix(points, False)])
            return points
        angle = self._angle_unit(raw[np.isfinite(raw).all(axis=1) & raw[:, :2].any(axis=1), :2])
        self._note("latitude", axes[0], angle)
        self._note("longitude", axes[1], angle)
        unit = self._length_unit("height", axes[2], self._usual_height_unit(axes[2].heading, angle))
        scales = DEGREES[angle], DEGREES[angle], _METRES[unit]
        return raw * scales * [axis.sign for axis in axes]

    def seconds(self, heading: Heading, stamps: Floats, points: Floats) -> Floats:
        stated = heading.unit if heading.unit in SECONDS else unit_named(heading.name.removeprefix("time"))
        unit, note = self.columns.time_unit or stated or self.dialect.time_unit, ""
        valid = has_fix(points, self.layout.geographic) & np.isfinite(stamps)
        if unit is None and valid.sum() > 1:
            inferred = infer_time_unit(stamps[valid], measuring_frame(points[valid], self.layout.geographic))
            if inferred is None:
                raise InputError(
                    f"{self.path}: the unit of the times in {heading.text!r} is not named and may be s, ms, "
                    f"us or ns; {how_to_set('time_unit', 'ms')}"
                )
            unit, note = inferred.unit, f" (from {inferred.evidence})"
            if inferred.uncertain:
                self._warn(
                    f"{heading.text!r} names no unit and is read in {unit}, which gives {inferred.evidence}; "
                    f"if wrong, {how_to_set('time_unit', 'UNIT')}"
                )
        self._note("time", AxisColumn(heading), unit or "s", note)
        return stamps * SECONDS[unit or "s"]

    def _note(self, key: str, axis: AxisColumn, unit: str, remark: str = "") -> None:
        words = "1e-7 deg" if unit == "dege7" else unit
        self.choices[key] = (
            f"column {axis.heading.text!r}{', reversed' * (axis.sign < 0)}, in {words}{remark}"
        )

    def _warn(self, warning: str) -> None:
        self.warnings.append(f"{self.path}: {warning}")

    def _usual_height_unit(self, height: Heading, angle: str) -> str:
        """For a heading that names none. Programs that scale their angles tend to scale heights too."""
        field = re.sub(r"^(global_position_int|gps_raw_int|gps2_raw)_", "", height.name)
        if angle == "dege7" and field in _MILLIMETRE_NAMES:
            return "mm"
        doubtful = self.dialect.doubtful_height_unit
        if (doubtful or angle == "dege7") and not (height.unit or self.columns.length_unit):
            self._warn(
                f"{height.text!r} names no unit and is read in {doubtful or 'm'}; if wrong, "
                f"{how_to_set('length_unit', 'm' if doubtful else 'mm')}"
            )
        return doubtful or "m"

    def _length_unit(self, key: str, axis: AxisColumn, usual: str) -> str:
        """An axis whose heading names no unit takes that of another axis."""
        stated = [each.heading.unit for each in (axis, *self.layout.axes) if each.heading.unit in METRES]
        unit = self.columns.length_unit or (stated[0] if stated else None)
        self._note(key, axis, unit or usual, "" if unit else " (the heading names no unit)")
        return unit or usual

    def _angle_unit(self, angles: Floats) -> str:
        latitude, longitude = (axis.heading for axis in self.layout.axes[:2])
        if self.columns.angle_unit or latitude.unit in ("rad", "dege7"):
            return self.columns.angle_unit or str(latitude.unit)
        if not len(angles):
            return "deg"
        usual = np.median(np.abs(angles), axis=0)
        if latitude.unit is None and (np.abs(angles) <= (np.pi / 2, np.pi)).all():
            self._warn(
                f"in degrees it lies in the Gulf of Guinea; for radians, {how_to_set('angle_unit', 'rad')}"
            )
        if (usual <= (90, 360)).all():
            return "deg"
        names = tuple(heading.name.rpartition("_")[2] for heading in (latitude, longitude))
        if names == ("lat", "lon") and usual.max() > 1e7 and not (angles % 1).any():
            return "dege7"
        raise InputError(
            f"{self.path}: {latitude.text!r} and {longitude.text!r} are about {usual[0]:.10g} and "
            f"{usual[1]:.10g}, which is no WGS84 latitude and longitude in degrees. If they are swapped, "
            f"name the columns; for 1e-7 degrees, {how_to_set('angle_unit', 'dege7')}"
        )

    def _doubt_local(self, points_m: Floats) -> None:
        if not len(points_m):
            return
        if np.abs(points_m[:, :2]).max(axis=1).min() > _MAP_GRID_M:
            self._warn(
                "its coordinates look like a map grid's, such as UTM, and are not converted; give start_m"
            )
        up_m = points_m[:, 2]
        sinks = (up_m.max() < 1 and np.median(up_m) < -2) or up_m.min() < -max(_DEEP_M, up_m.max())
        if sinks and not self.columns.height:
            height = self.layout.axes[2]
            remedy = how_to_set("height", "-" * (height.sign > 0) + height.heading.text)
            self._warn(
                f"its heights are negative; if the axis points down, {remedy}, and check east and north"
            )
