"""The ways from a gNB to a point: direct, and by images in the ground, in a wall, and in both.

Surfaces are smooth and reflect without an edge effect. Antennas and targets are vertically polarised.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Complexes, Floats, Ints
from twin.channel.materials import permittivity, reflect, vertical
from twin.gnb import Gnb

_UP = np.array([0.0, 0.0, 1.0])
_CLEARANCE_M = 0.01
"""A bounce is tested for blockage this far from its surface, which must not block it."""
_WALL_REACH = 2.0
"""Times the searched range. A bounce off a farther wall makes an echo that no receiver keeps."""


@dataclass(frozen=True)
class Legs:
    """Sorted by point. A leg sees its point at `mirror` @ point + `shift_m`."""

    point: Ints
    mirror: Floats
    """[leg, 3, 3]."""
    shift_m: Floats
    coefficient: Complexes
    """[leg]: what its bounces do to the field."""
    pairs: tuple[Ints, Ints, Complexes] | None = None
    """The legs out and back of each path, sorted by point, and a further factor. Unset: each with each."""


class Reflectors:
    """The ground, and the walls that face one gNB."""

    def __init__(self, gnb: Gnb, buildings: Buildings | None) -> None:
        radio, self._site_m = gnb.radio, np.array(gnb.pose.position_m, float)
        self._obstacles = buildings if radio.blockage and buildings else None
        ground, walls = radio.multipath.ground, radio.multipath.walls
        self._ground = permittivity(ground, radio.carrier_hz) if ground and self._site_m[2] > 0 else None
        self._wall = permittivity(walls, radio.carrier_hz) if walls else 0j
        reach_m = _WALL_REACH * radio.max_range_m
        self._start_m, self._along_m, self._normal, self._height_m = facing_walls(
            buildings if walls else None, self._site_m, reach_m
        )

    def legs(self, points_m: Floats, ids: Sequence[str] = ()) -> Legs:
        """The unblocked legs to points [point, 3], whichever targets they are."""
        count = len(points_m)
        if self._ground is None and not len(self._normal):
            seen = np.arange(count)
            if self._obstacles and count:
                seen = seen[~self._obstacles.blocks(self._site_m, points_m)]
            return Legs(
                seen, np.tile(np.eye(3), (len(seen), 1, 1)), 0 * points_m[seen], np.ones(len(seen), complex)
            )
        point, wall = self._wall_hits(points_m)
        normal = np.vstack([np.zeros((count, 3)), self._normal[wall]])
        offset_m = np.r_[np.zeros(count), np.sum(self._start_m[wall] * self._normal[wall], axis=1)]
        point, top_m = np.r_[np.arange(count), point], np.r_[np.full(count, np.inf), self._height_m[wall]]
        grounded = np.zeros(len(point), bool)
        if self._ground is not None:
            rows = np.r_[np.arange(len(point)), np.flatnonzero(points_m[point, 2] > 0)]
            grounded = np.arange(len(rows)) >= len(point)
            point, normal, offset_m, top_m = point[rows], normal[rows], offset_m[rows], top_m[rows]

        mirror = np.eye(3) - 2 * normal[:, :, None] * normal[:, None, :]
        mirror[grounded, 2, 2] = -1
        shift_m = 2 * offset_m[:, None] * normal
        line_m = np.einsum("lij,lj->li", mirror, points_m[point]) + shift_m - self._site_m
        corners_m, surfaces = self._bounces(line_m, normal, offset_m, grounded)
        on_wall = surfaces[..., :2].any(axis=2)
        clear = np.all(~on_wall | (corners_m[..., 2] < top_m[:, None]), axis=1)
        rows = np.flatnonzero(clear)
        rows = rows[~self._blocked(corners_m[rows], surfaces[rows], points_m, point[rows])]
        rows = rows[np.argsort(point[rows], kind="stable")]
        return Legs(
            point[rows], mirror[rows], shift_m[rows], self._coefficients(line_m[rows], surfaces[rows])
        )

    def _wall_hits(self, points_m: Floats) -> tuple[Ints, Ints]:
        """The pairs of a point and a wall whose bounce, seen from above, lies between the wall's ends."""
        site_out, out = ((each - self._start_m) * self._normal for each in (self._site_m, points_m[:, None]))
        site_along, along = (
            (each - self._start_m) * self._along_m for each in (self._site_m, points_m[:, None])
        )
        site_out, out, site_along, along = (each.sum(axis=-1) for each in (site_out, out, site_along, along))
        place = site_along + (along - site_along) * site_out / (site_out + np.abs(out))
        point, wall = np.nonzero((out > 0) & (place >= 0) & (place < np.sum(self._along_m**2, axis=1)))
        return point, wall

    def _bounces(
        self, line_m: Floats, normal: Floats, offset_m: Floats, grounded: Bools
    ) -> tuple[Floats, Floats]:
        """[leg, bounce, 3] of the places and the surfaces' normals, in order. An unused bounce has no
        normal."""
        with np.errstate(divide="ignore", invalid="ignore"):
            at_wall = np.nan_to_num((offset_m - normal @ self._site_m) / np.sum(line_m * normal, axis=1))
            at_ground = np.where(grounded, -self._site_m[2] / line_m[:, 2], 0)
        shares, surfaces = (
            np.column_stack([at_wall, at_ground]),
            np.stack([normal, grounded[:, None] * _UP], 1),
        )
        corners_m = self._site_m + shares[..., None] * line_m[:, None]
        behind_m = np.minimum(np.einsum("lbi,li->lb", corners_m, normal) - offset_m[:, None], 0)
        corners_m -= 2 * behind_m[..., None] * normal[:, None]
        corners_m[grounded, :, 2] = np.abs(corners_m[grounded, :, 2])
        order = np.argsort(shares, axis=1)[..., None]
        return np.take_along_axis(corners_m, order, 1), np.take_along_axis(surfaces, order, 1)

    def _blocked(self, corners_m: Floats, surfaces: Floats, points_m: Floats, point: Ints) -> Bools:
        if self._obstacles is None or not len(point):
            return np.zeros(len(point), bool)
        corners_m, bounces = corners_m + _CLEARANCE_M * surfaces, surfaces.any(axis=2).sum(axis=1)
        ends_m = np.concatenate([corners_m, points_m[point, None]], axis=1)
        blocked = self._obstacles.blocks(self._site_m, ends_m[np.arange(len(point)), 2 - bounces])
        for each in np.unique(point[(bounces > 0) & ~blocked]):
            rows = np.flatnonzero((point == each) & (bounces > 0) & ~blocked)
            blocked[rows] = self._obstacles.blocks(points_m[each], corners_m[rows, 1])
        for row in np.flatnonzero((bounces == 2) & ~blocked):
            blocked[row] = self._obstacles.blocks(*corners_m[row])[0]
        return blocked

    def _coefficients(self, line_m: Floats, surfaces: Floats) -> Complexes:
        heading = line_m / np.maximum(np.linalg.norm(line_m, axis=1, keepdims=True), 1e-9)
        field = vertical(heading).astype(complex)
        for normal in surfaces.swapaxes(0, 1):
            rows = normal.any(axis=1)
            relative = np.where(normal[rows, 2] > 0, self._ground or 0j, self._wall)
            field[rows], heading[rows] = reflect(field[rows], heading[rows], normal[rows], relative)
        return np.where(surfaces.any(axis=(1, 2)), np.sum(field * vertical(heading), axis=1), 1)


def facing_walls(buildings: Buildings | None, site_m: Floats, reach_m: float) -> tuple[Floats, ...]:
    """[wall, 3] of the start, the way to the end and the outward normal, and [wall] of the height."""
    ends_m, height_m = buildings.walls if buildings else (np.empty((0, 2, 2)), np.empty(0))
    start_m, along_m = (
        np.pad(each, ((0, 0), (0, 1))) for each in (ends_m[:, 0], ends_m[:, 1] - ends_m[:, 0])
    )
    length_m = np.linalg.norm(along_m, axis=1)
    normal = np.cross(along_m, _UP) / np.maximum(length_m, 1e-9)[:, None]
    towards_m = (site_m - start_m) * [1, 1, 0]
    rows = (np.sum(towards_m * normal, axis=1) > 0) & (
        np.linalg.norm(towards_m, axis=1) <= reach_m + length_m
    )
    return start_m[rows], along_m[rows], normal[rows], height_m[rows]
