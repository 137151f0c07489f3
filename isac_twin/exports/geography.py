"""A run's results as places on the Earth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from actors.run_folder.tables import STATE_COLUMNS
from isac_twin.exports.tables import groups
from twin.airspace.coordinates import Origin
from twin.airspace.zones import Volume, Zone
from twin.arrays import Floats

_DEGREE_DIGITS, _METRE_DIGITS = 8, 3
"""Both about a millimetre."""


@dataclass(frozen=True)
class Trail:
    """The path of one UAV or one track."""

    id: str | int
    time_s: Floats
    position_m: Floats
    height_observed: bool
    """Whether it was in every frame."""
    kind: str
    """In its last frame."""


def trails(table: pa.Table, key: str) -> Iterator[Trail]:
    time_s = table["time_s"].to_numpy()
    position_m = np.column_stack([table[name].to_numpy() for name in STATE_COLUMNS[:3]])
    observed = table["height_observed"].to_numpy() if key == "track" else np.ones(len(table), bool)
    for name, rows in groups(table, key):
        yield Trail(
            name, time_s[rows], position_m[rows], bool(observed[rows].all()), table["kind"][rows[-1]].as_py()
        )


def on_earth(position_m: Floats, origin: Origin, ground_m: float) -> list[list[float]]:
    """Longitude, latitude and height of points [point, 3], with the scenario's flat ground at `ground_m`."""
    latitude, longitude, _ = origin.to_geodetic(position_m).round(_DEGREE_DIGITS).T
    return np.column_stack([longitude, latitude, (ground_m + position_m[:, 2]).round(_METRE_DIGITS)]).tolist()


def ring_m(corners_m: Floats, up_m: float) -> Floats:
    """A footprint or a hole at a height [corner, 3], closed, as GeoJSON and KML want it."""
    return np.column_stack([np.vstack([corners_m, corners_m[:1]]), np.full(len(corners_m) + 1, up_m)])


def volume_properties(zone: Zone, volume: Volume) -> dict[str, str | float]:
    """The `identifier` is what joins the volumes into one zone when they are read back."""
    return {"identifier": zone.id, "floor_m": volume.floor_m, "ceiling_m": volume.ceiling_m}
