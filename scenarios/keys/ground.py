"""The keys of what stands still: the origin, zones and buildings."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from scenarios.keys.values import Coordinate, File, Footprint, Id, Length
from twin.arrays import Floats
from twin.settings import Settings

OPEN_CEILING_M = 1000.0


class OriginKeys(Settings):
    """Where on Earth east = north = up = 0 lies. It places geographic files and exports."""

    latitude_deg: float = Field(ge=-90, le=90)
    """WGS84, positive north."""
    longitude_deg: float = Field(ge=-180, le=180)
    """WGS84, positive east."""
    height_m: float = Field(0.0, ge=-1000, le=10_000)
    """Of the ground there, above sea level."""
    geoid_height_m: float | None = Field(None, ge=-120, le=120)
    """Of sea level above the WGS84 ellipsoid there. GeoJSON's heights are above the ellipsoid."""


class _Outline(Settings):
    footprint_m: Footprint | None = None
    """East and north of each corner, in order around the edge."""
    file: File | None = None
    """Instead of `footprint_m`: a GeoJSON or KML file of polygons, relative to the scenario."""

    @model_validator(mode="after")
    def _check_outline(self) -> Self:
        if (self.footprint_m is None) == (self.file is None):
            raise ValueError("give either footprint_m or file")
        return self

    @property
    def corners_m(self) -> Floats:
        return np.array(self.footprint_m)


class ZoneKeys(_Outline):
    """A volume whose entries and exits are reported."""

    id: Id | None = None
    """Its name in the events. Unset: the file's. Several polygons in a file become `ID-NAME`."""
    floor_m: Coordinate | None = None
    """Lowest height. Unset: the file's, or 0."""
    ceiling_m: Coordinate | None = None
    """Greatest height. Unset: the file's, or 1000."""

    @model_validator(mode="after")
    def _check_zone(self) -> Self:
        if self.id is None and self.file is None:
            raise ValueError("id: this key is required with footprint_m")
        floor_m, ceiling_m = self.heights_m(None, None)
        if floor_m >= ceiling_m and self.file is None:
            raise ValueError(f"ceiling_m: {ceiling_m:g} must be above floor_m, {floor_m:g}")
        return self

    def heights_m(self, file_floor_m: float | None, file_ceiling_m: float | None) -> tuple[float, float]:
        floors, ceilings = (self.floor_m, file_floor_m, 0.0), (self.ceiling_m, file_ceiling_m, OPEN_CEILING_M)
        return next(m for m in floors if m is not None), next(m for m in ceilings if m is not None)


class BuildingKeys(_Outline):
    """Upright walls and a flat roof. They block and reflect where the radio has `blockage` and `clutter`."""

    height_m: Length | None = None
    """Of the roof. With a file, for the polygons that give none."""

    @model_validator(mode="after")
    def _check_height(self) -> Self:
        if self.height_m is None and self.file is None:
            raise ValueError("height_m: this key is required with footprint_m")
        return self
