"""Which detections look like a target's echo that came by way of the ground or a wall.

A bounce on both legs shows the target's mirror image. A bounce on one leg shows it at the mean of the two
ranges, in the image's direction, in its own or between them. One detection proves little, so a track counts
as an image when most of its detections look like one.
"""

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats, Ints
from twin.kernels import compiled
from twin.tracking.arcs import GROUND_SLACK_M
from twin.tracking.measurements import Measurements
from twin.tracking.table import Table

SIGMAS = 3.0
"""Of the tests of direction, which an image then passes 99 times in 100."""
IMAGE_ANGLE_RAD = np.radians(1.0)
"""Added to an image's angle errors: it leaves by one beam and returns by another, which biases the fit."""
IMAGE_ABOVE, TARGET_BELOW = 0.6, 0.35
"""Shares of suspect detections at which a track becomes an image, and a target again. A member of a tight
formation reaches about 0.2, and an image 0.8 or more."""
EDGE_SIGMAS = 1.5
"""A direction this near a building's outline may be clear of it. More would pass the images near edges."""
BEHIND_WEAKER_DB = 5.0
"""An echo behind another is at least this much weaker if it bounced, since its beam pointed elsewhere."""


class ImageTest:
    """`buildings` is the map, if there is one, and `stated_m` [gnb, 3] is where it has the masts."""

    def __init__(self, stated_m: Floats, buildings: Buildings | None) -> None:
        self._stated_m, self.walls = stated_m, np.empty((0, 5))
        """[wall, (east, north, east, north, height)], from end to end."""
        self._mapped = np.zeros(len(stated_m), bool)
        if buildings:
            self.walls = np.column_stack([buildings.walls[0].reshape(-1, 4), buildings.walls[1]])
            self._mapped = ~buildings.contains(stated_m)

    def ceiling_dbsm(self, seen: Measurements, sites_m: Floats) -> Floats:
        """[detection]: the cross-section below which it is suspect. That is infinite where no target can be.

        `sites_m` [gnb, 3] is where the gNBs are believed to be.
        """
        impossible = seen.planar & _underground(seen, sites_m[seen.gnb])
        if len(rows := np.flatnonzero(seen.planar & self._mapped[seen.gnb] & ~impossible)):
            lines_m = _lines_around(seen)[rows]
            impossible[rows] = _all_meet_walls(seen.gnb[rows], self._stated_m, lines_m, self.walls)
        return np.where(impossible, np.inf, _behind_another(seen))


def suspects(rcs_dbsm: Floats, ceiling_dbsm: Floats) -> Bools:
    return (rcs_dbsm < ceiling_dbsm) | (ceiling_dbsm == np.inf)


def judge(table: Table) -> None:
    """Decide which tracks are images, from their shares of suspect detections."""
    table["is_image"] = table["image_share"] > np.where(table["is_image"], TARGET_BELOW, IMAGE_ABOVE)


def _behind_another(seen: Measurements) -> Floats:
    """In the direction of a nearer detection of its gNB. Survey errors move both alike, and drop out."""
    own = seen.noise - seen.survey
    variance = np.maximum(own[:, 1, 1], seen.planar * own[:, 2, 2])
    first = np.searchsorted(seen.gnb, seen.gnb)
    counts = np.bincount(seen.gnb)[seen.gnb]
    one = np.repeat(np.arange(len(first)), counts)
    other = np.arange(len(one)) + (first + counts - np.cumsum(counts))[one]
    apart = 2 - 2 * np.vecdot(seen.direction[one], seen.direction[other])
    aligned = apart < SIGMAS**2 * (variance[one] + variance[other]) + IMAGE_ANGLE_RAD**2
    aligned &= seen.value[one, 0] > seen.value[other, 0]
    ceiling_dbsm = np.full(len(first), -np.inf)
    np.fmax.at(ceiling_dbsm, one[aligned], seen.rcs_dbsm[other[aligned]] - BEHIND_WEAKER_DB)
    return ceiling_dbsm


def _underground(seen: Measurements, site_m: Floats) -> Bools:
    highest = seen.direction[:, 2] + SIGMAS * np.sqrt(seen.noise[:, 2, 2])
    return site_m[:, 2] + seen.value[:, 0] * highest < -GROUND_SLACK_M


def _lines_around(seen: Measurements) -> Floats:
    """[detection, line, 3]: the way from its gNB to just short of it, turned left, right and up."""
    margin = EDGE_SIGMAS * np.sqrt(seen.noise.diagonal(axis1=1, axis2=2))
    turns = (margin[:, 1:, None] * seen.axes)[:, (0, 0, 1)] * [[1], [-1], [1]]
    return (seen.value[:, :1] - margin[:, :1])[..., None] * (seen.direction[:, None] + turns)


@compiled
def _all_meet_walls(gnb: Ints, sites_m: Floats, lines_m: Floats, walls: Floats) -> Bools:
    """[detection]: whether each of its lines meets a wall. An image that comes from one lies beyond it."""
    blocked = np.zeros(len(gnb), np.bool_)
    for n in range(len(gnb)):
        for line in range(lines_m.shape[1]):
            blocked[n] = first_wall(sites_m[gnb[n]], lines_m[n, line], walls) < 1
            if not blocked[n]:
                break
    return blocked


@compiled
def first_wall(start_m: Floats, line_m: Floats, walls: Floats) -> float:
    """After how many lengths of `line_m` [3] a ray meets a wall below its top. 1e9 if it meets none."""
    nearest = 1e9
    for wall in range(len(walls)):
        east, north = walls[wall, 0] - start_m[0], walls[wall, 1] - start_m[1]
        along_east, along_north = walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1]
        turn = line_m[0] * along_north - line_m[1] * along_east
        if turn < 0 and turn <= east * line_m[1] - north * line_m[0] <= 0:  # from outside, between its ends
            lengths = (east * along_north - north * along_east) / turn
            if 0 < lengths < nearest and start_m[2] + lengths * line_m[2] < walls[wall, 4]:
                nearest = lengths
    return nearest
