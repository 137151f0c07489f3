"""The ways from many gNBs to their targets: direct, by the ground, and by one wall.

They are those of `twin.channel.multipath`, without the legs that bounce twice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.airspace.buildings import TOUCH_M, Buildings
from twin.airspace.motion import Vector
from twin.airspace.state import SwarmState
from twin.antenna.poses import Poses
from twin.arrays import Complexes, Floats, Ints
from twin.channel.materials import permittivity, reflect, vertical
from twin.gnb import Gnb
from twin.kernels import compiled

DIRECT, GROUND = -1, -2
"""In place of a wall's number."""


class Legs(NamedTuple):
    """Sorted by link, which is a pair of a gNB and a target."""

    link: Ints
    motion: Floats
    """[leg, (position, velocity, acceleration), 3] of the target's image, in the array's axes."""
    coefficient: Complexes
    """What the bounce does to the field; exactly 1 without one."""

    def at(self, rows: Ints, elapsed_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The length, its rate and the direction of these legs, this long after the frame's start."""
        position_m, velocity_mps, acceleration_mps2 = self.motion[rows].swapaxes(0, 1)
        later_mps = velocity_mps + elapsed_s[:, None] * acceleration_mps2
        line_m = position_m + elapsed_s[:, None] * (velocity_mps + later_mps) / 2
        length_m = np.maximum(np.linalg.norm(line_m, axis=1), TOUCH_M)
        unit = line_m / length_m[:, None]
        return length_m, np.vecdot(later_mps, unit), unit


class Surfaces:
    """The ground and the walls around gNBs that have one radio."""

    def __init__(self, gnbs: Sequence[Gnb], buildings: Buildings) -> None:
        self._radio, self._poses = gnbs[0].radio, Poses.of([gnb.pose for gnb in gnbs])
        ends_m, height_m = buildings.walls
        low_m, high_m = ends_m.min(axis=1), ends_m.max(axis=1)
        near = [
            np.flatnonzero(np.maximum(low_m - site_m, site_m - high_m).max(axis=1) < self._radio.max_range_m)
            for site_m in self._poses.position_m[:, :2]
        ]
        rows = np.concatenate([own[np.argsort(-height_m[own], kind="stable")] for own in near])
        self._edges = np.cumsum([0, *map(len, near)])
        self._walls = np.column_stack([ends_m[rows].reshape(-1, 4), height_m[rows]])
        """[wall, (east, north, east, north, height)]: those of each gNB in turn, the tallest first."""

    def legs(self, cell: Ints, target: Ints, truth: SwarmState) -> Legs:
        """The unblocked legs of the links between `cell` [link] and `target`."""
        radio, poses, materials = self._radio, self._poses, self._radio.multipath
        kinds = radio.blockage, materials.ground is not None, materials.walls is not None
        ends_m = np.stack([poses.position_m[cell], truth.position_m[target]], axis=1)
        walls = self._edges[cell], self._edges[cell + 1], self._walls
        link, surface = _find(ends_m, poses.axes[cell, 2], *walls, *kinds).reshape(-1, 2).T
        cell, target = cell[link], target[link]
        motion = np.stack([truth.position_m, truth.velocity_mps, truth.acceleration_mps2], axis=1)[target]
        coefficient, site_m = np.ones(len(link), complex), poses.position_m[cell]
        for material, bounced in ((materials.ground, surface == GROUND), (materials.walls, surface >= 0)):
            if material and len(rows := np.flatnonzero(bounced)):
                normal, offset_m = self._planes(surface[rows])
                away = np.vecdot(motion[rows], normal[:, None]) - offset_m[:, None] * (1, 0, 0)
                motion[rows] -= 2 * away[..., None] * normal[:, None]
                heading = motion[rows, 0] - site_m[rows]
                heading /= np.linalg.norm(heading, axis=1, keepdims=True)
                relative = np.full(len(rows), permittivity(material, radio.carrier_hz))
                field, after = reflect(vertical(heading), heading, normal, relative)
                coefficient[rows] = np.sum(field * vertical(after), axis=1)
        motion[:, 0] -= site_m
        return Legs(link, motion @ poses.axes[cell].mT, coefficient)

    def _planes(self, surface: Ints) -> tuple[Floats, Floats]:
        """The normal, and the distance from the origin along it, of the ground or else of walls."""
        if surface[0] == GROUND:
            return np.tile([0.0, 0.0, 1.0], (len(surface), 1)), np.zeros(len(surface))
        walls = self._walls[surface]
        normal = np.column_stack([walls[:, 3] - walls[:, 1], walls[:, 0] - walls[:, 2], 0 * walls[:, 0]])
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        return normal, np.vecdot(normal[:, :2], walls[:, :2])


@compiled
def _find(
    ends_m: Floats,
    boresight: Floats,
    first: Ints,
    end: Ints,
    walls: Floats,
    blocking: bool,
    by_ground: bool,
    by_walls: bool,
) -> Ints:
    """Flat pairs of a link and the surface of one of its legs. `ends_m` is [link, (site, target), 3].

    Points are tuples, which cost nothing to pass. No leg leaves from behind its array.
    """
    found = [0 for _ in range(0)]
    for link in range(len(ends_m)):
        site = ends_m[link, 0, 0], ends_m[link, 0, 1], ends_m[link, 0, 2]
        point = ends_m[link, 1, 0], ends_m[link, 1, 1], ends_m[link, 1, 2]
        last = end[link] if blocking else first[link]
        for surface in range(first[link] + GROUND, end[link] if by_walls else first[link]):
            if surface < first[link]:
                surface -= first[link]
                corner = point if surface == DIRECT else _between(site, point, site[2], point[2], 0.0)
                exists = surface == DIRECT or (by_ground and site[2] > 0 and point[2] > 0)
            elif walls[surface, 4] < min(site[2], point[2]):
                break
            else:
                corner, exists = _on_wall(site, point, walls, surface)
            if not exists:
                continue
            ahead = 0.0
            for i in range(3):
                ahead += (corner[i] - site[i]) * boresight[link, i]
            if (
                ahead > 0
                and _is_clear(site, corner, walls, first[link], last)
                and (surface == DIRECT or _is_clear(corner, point, walls, first[link], last))
            ):
                found.append(link)
                found.append(surface)
    return np.array(found)


@compiled
def _between(site: Vector, point: Vector, site_out: float, point_out: float, up_m: float) -> Vector:
    """The point that divides the way between them as their distances from a surface do, at this height."""
    share = site_out / (site_out + point_out)
    return site[0] + share * (point[0] - site[0]), site[1] + share * (point[1] - site[1]), up_m


@compiled
def _on_wall(site: Vector, point: Vector, walls: Floats, wall: int) -> tuple[Vector, bool]:
    """Where the outside of the wall reflects the one to the other, and whether it does."""
    x, y = walls[wall, 0], walls[wall, 1]
    east, north = walls[wall, 2] - x, walls[wall, 3] - y
    site_out = (site[0] - x) * north - (site[1] - y) * east
    point_out = (point[0] - x) * north - (point[1] - y) * east
    up_m = (site[2] * point_out + point[2] * site_out) / (site_out + point_out)
    if site_out <= 0 or point_out <= 0 or up_m >= walls[wall, 4]:
        return point, False
    above = _between(site, point, site_out, point_out, up_m)
    along = ((above[0] - x) * east + (above[1] - y) * north) / (east**2 + north**2)
    return (x + along * east, y + along * north, up_m), 0 <= along < 1


@compiled
def _is_clear(start: Vector, end: Vector, walls: Floats, first: int, last: int) -> bool:
    """Whether a line meets none of these walls below its top, other than at its own ends."""
    east, north = end[0] - start[0], end[1] - start[1]
    for wall in range(first, last):
        top_m = walls[wall, 4] - TOUCH_M
        if top_m < min(start[2], end[2]):
            break
        one = east * (walls[wall, 1] - start[1]) - north * (walls[wall, 0] - start[0])
        other = east * (walls[wall, 3] - start[1]) - north * (walls[wall, 2] - start[0])
        if (one > 0) != (other > 0):
            along = one / (one - other)
            x = walls[wall, 0] + along * (walls[wall, 2] - walls[wall, 0]) - start[0]
            y = walls[wall, 1] + along * (walls[wall, 3] - walls[wall, 1]) - start[1]
            share = (x * east + y * north) / (east**2 + north**2)
            if TOUCH_M < share < 1 - TOUCH_M and start[2] + share * (end[2] - start[2]) < top_m:
                return False
    return True
