"""The keys of what stands still: the origin, zones and buildings."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from scenarios.formats.maps.projection import FARTHEST_M
from scenarios.keys.values import Coordinate, File, Footprint, Id, Length
from twin.arrays import Floats
from twin.settings import Settings

OPEN_CEILING_M = 1000.0
Radius = Annotated[float, Field(gt=0, le=FARTHEST_M)]


def zone_heights_m(floor_m: float | None, ceiling_m: float | None) -> tuple[float, float]:
    """With the defaults for those that nothing gives."""
    return floor_m or 0.0, OPEN_CEILING_M if ceiling_m is None else ceiling_m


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
    """Instead of `footprint_m`: a file of polygons, such as GeoJSON or KML, relative to the scenario."""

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
    radius_m: Radius | None = None
    """A file's zones farther from the origin are left out and counted. Unset: 20 km beyond any gNB or UAV."""

    @model_validator(mode="after")
    def _check_zone(self) -> Self:
        if self.id is None and self.file is None:
            raise ValueError("id: this key is required with footprint_m")
        floor_m, ceiling_m = zone_heights_m(self.floor_m, self.ceiling_m)
        if floor_m >= ceiling_m and self.file is None:
            raise ValueError(f"ceiling_m: {ceiling_m:g} must be above floor_m, {floor_m:g}")
        return self


class BuildingKeys(_Outline):
    """Upright walls and a flat roof. They block and reflect where the radio has `blockage` and `clutter`."""

    height_m: Length | None = None
    """Of the roof. With a file, for the polygons that give none."""
    radius_m: Radius | None = None
    """A file's buildings farther from the origin are left out and counted. Unset: 200 km."""

    @model_validator(mode="after")
    def _check_height(self) -> Self:
        if self.height_m is None and self.file is None:
            raise ValueError("height_m: this key is required with footprint_m")
        return self
