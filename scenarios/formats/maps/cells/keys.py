"""What a user can say about a site list that the file does not say itself."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.formats.maps.projection import FARTHEST_M
from twin.settings import Settings


class SiteColumns(Settings):
    """A column is given by its heading or by its number, from 1. `none` leaves the quantity unread."""

    id: str | None = None
    """The column of ids, or several joined by `+`, as in `Site + Sector`."""
    latitude: str | None = None
    """The column of latitudes."""
    longitude: str | None = None
    """The column of longitudes."""
    east: str | None = None
    """The column of metres east of the origin, or of a map grid's eastings."""
    north: str | None = None
    """The column of metres north of the origin, or of a map grid's northings."""
    east_offset: str | None = None
    """The column of the antenna's metres east of its site."""
    north_offset: str | None = None
    """The column of the antenna's metres north of its site."""
    height: str | None = None
    """The column of antenna heights above the ground."""
    altitude: str | None = None
    """The column of antenna heights above sea level."""
    azimuth: str | None = None
    """The column of compass bearings."""
    tilt: str | None = None
    """The column of total tilts that are positive upward."""
    downtilt: str | None = None
    """The column of total tilts that are positive downward."""
    mechanical_tilt: str | None = None
    """The column of mechanical downtilts."""
    electrical_tilt: str | None = None
    """The column of electrical downtilts."""
    pci: str | None = None
    """The column of physical cell identities."""
    length_unit: Literal["m", "ft"] | None = None
    """Of the heights and local coordinates whose headings name no unit."""


class SiteOptions(Settings):
    """How a list is read, and what stands in for what it lacks."""

    sheet: str | None = None
    """The name of a workbook's sheet. Unset: the one with the most known headings."""
    columns: SiteColumns = SiteColumns()
    """The columns whose headings are unknown or ambiguous."""
    crs: str | None = None
    """The coordinate system, such as `EPSG:25832`, for the rows that name none."""
    radius_m: float | None = Field(None, gt=0, le=FARTHEST_M)
    """Cells farther from the origin are left out and counted. Unset: 200 km."""
    height_m: float | None = Field(None, ge=0, le=10_000)
    """Of the antenna, for the rows that give none."""
    azimuths_deg: tuple[Annotated[float, Field(ge=-360, le=360)], ...] | None = Field(
        None, min_length=1, max_length=12
    )
    """A row with no azimuth becomes one sector for each of these bearings. Unset: one cell, facing north."""
    tilt_deg: float = Field(0.0, ge=-90, le=90)
    """Positive upward, for the rows that give no tilt."""
