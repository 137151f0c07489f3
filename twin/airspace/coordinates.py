"""Between WGS84 and a scenario's east, north, up."""

from dataclasses import dataclass

import numpy as np
import pymap3d
from numpy.typing import ArrayLike

from twin.arrays import Floats


@dataclass(frozen=True)
class Origin:
    """The place of east = north = up = 0, where the scenario's flat ground touches the ellipsoid.

    Heights are in the reference of `height_m`, usually sea level. The Earth falls away from the tangent
    plane by 8 cm at 1 km and 2 m at 5 km.
    """

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    geoid_height_m: float | None = None
    """Of sea level above the WGS84 ellipsoid, if known. It is taken as the same all over the scenario."""

    def to_enu(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike, height_m: ArrayLike) -> Floats:
        """Points [..., (east, north, up)] of geographic coordinates [...]."""
        given = (np.asarray(part, float) for part in (latitude_deg, longitude_deg, height_m))
        enu = pymap3d.geodetic2enu(
            *np.broadcast_arrays(*given), self.latitude_deg, self.longitude_deg, self.height_m
        )
        return np.stack(enu, axis=-1)

    def to_geodetic(self, enu_m: ArrayLike) -> Floats:
        """Points [..., (latitude_deg, longitude_deg, height_m)] of points [..., (east, north, up)]."""
        points = np.asarray(enu_m, float)
        if not points.size:
            return points
        east, north, up = points.reshape(-1, 3).T
        geodetic = pymap3d.enu2geodetic(east, north, up, self.latitude_deg, self.longitude_deg, self.height_m)
        return np.stack(geodetic, axis=-1).reshape(points.shape)
