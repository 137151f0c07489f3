"""The keys that place gNBs."""

from typing import Any, Literal

from pydantic import Field

from scenarios.formats.maps.cells.keys import SiteOptions
from scenarios.keys.values import Bearing, Coordinate, File, GroundPoint, Id, Length, Point, Tilt
from twin.radio import Radio
from twin.settings import Settings

Fidelity = Literal["signals", "detections"]


class GnbKeys(Settings):
    """One cell. A site with three sectors is three gNBs at one position."""

    id: Id
    """Its name in the results. It also keys the gNB's random numbers."""
    position_m: Point
    """East, north and up of the array."""
    azimuth_deg: Bearing = 0.0
    """Compass bearing of the boresight: 0 is north and 90 east."""
    tilt_deg: Tilt = 0.0
    """Of the boresight, positive upward."""
    pci: int | None = Field(None, ge=0, le=1007)
    """Physical cell identity. Unset: the CRC-32 of the id, modulo 1008."""
    radio: Radio | None = None
    """Changes to the scenario's radio for this gNB, or another preset."""
    fidelity: Fidelity | None = None
    """Unset: the scenario's."""


class HexagonalKeys(Settings):
    """Sites on a hexagonal grid. The gNBs are `site0-1`, `site0-2` and so on, from the centre outward."""

    rings: int = Field(1, ge=0, le=100)
    """Rings around the centre site: 1 gives 7 sites, and 2 gives 19."""
    spacing_m: Length = 200.0
    """Between neighbouring sites, which lie at bearings 0, 60, 120 and so on."""
    height_m: Coordinate = 10.0
    """Of every array."""
    centre_m: GroundPoint = (0.0, 0.0)
    """East and north of the centre site."""
    azimuths_deg: tuple[Bearing, ...] = Field((60.0, 180.0, 300.0), min_length=1, max_length=12)
    """Compass bearing of each sector of a site."""
    tilt_deg: Tilt = 0.0
    """Of every boresight, positive upward."""


class _SiteFile(Settings):
    file: File
    """A CSV file or an xlsx workbook with a row for each gNB, relative to the scenario."""


class SiteListKeys(SiteOptions, _SiteFile):  # The keys of the last base are listed first.
    """The gNBs of a table."""

    radio: Radio | None = None
    """Changes to the scenario's radio for these gNBs, or another preset."""


def inherit_radio(shared: Radio, own: Any) -> Any:
    """A gNB's radio keys laid over the scenario's.

    Those of the scenario were chosen for its preset, so a gNB that names another inherits only the weather.
    """
    own = {"preset": own} if isinstance(own, str) else own
    if not isinstance(own, dict):
        return own
    if own.get("preset", shared.preset) != shared.preset:
        return {"rain_mm_per_h": shared.rain_mm_per_h, **own}
    keys = shared.model_dump()
    for key, value in own.items():
        if isinstance(keys.get(key), dict) and (value is True or isinstance(value, dict)):
            keys[key] |= {} if value is True else value
        else:
            keys[key] = value
    return keys
