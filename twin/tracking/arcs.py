"""Tracks that line arrays leave on an arc.

A line array's range and cone angle put a target on a circle about the array's axis. No Gaussian covers
that, so such a track is anchored to the array: it stays at one place on the arc and is filtered in the
plane through the axis. A detection from another gNB swings it along the arc to where both agree.
"""

import numpy as np

from twin.arrays import Bools, Floats
from twin.gnb import Gnb
from twin.tracking.data_sheets import resolution_cell
from twin.tracking.measurements import FALLBACK_SHARE, Measurements

OBSERVED_RAD = 0.05
"""A track is free of its arc while its standard deviation along it is below this angle. The arc then
bends by a thousandth of its radius over that spread, so a Gaussian describes the track."""
UNKNOWN_RAD = 0.5
"""The standard deviation along the arc that an anchored track reports: two of them reach 57°, which is
about as far above its boresight as an array sees."""
SWING_LOG_PRIOR = float(np.log(2 * OBSERVED_RAD * np.sqrt(2 * np.pi) / np.pi))
"""The share of the half circle that one swung state stands for."""

GROUND_SLACK_M = 1.0
"""The ground is at a height of zero; a track may lie this far below it, for errors of measurement."""

_STEP_RAD = np.radians(0.5)
"""Of the search along an arc: a tenth of `OBSERVED_RAD` or so, which the filter then refines."""
_ROLLS_RAD = np.arange(-360, 360) * _STEP_RAD
_BELOW_MAST_PENALTY = 8.0
"""In χ². Most UAVs fly above the masts, so the lower image must fit about three deviations better."""
_PINNED_STD = 0.01
"""Left along the arc, in m and m/s, so that the covariance stays invertible."""
_MIRROR_SIGMAS = 5.0
"""An image is ruled out at the distance of the default gate."""


def arc_at(position_m: Floats, site_m: Floats, axis: Floats) -> tuple[Floats, Floats]:
    """Radius [track] and unit tangent [track, 3] of the circles through points about an array's axis."""
    tangent = np.cross(axis, position_m - site_m)
    radius_m = np.maximum(np.linalg.norm(tangent, axis=-1), 1e-6)
    return radius_m, tangent / radius_m[:, None]


def unknown_roll(position_m: Floats, site_m: Floats, axis: Floats, max_speed_mps: float) -> Floats:
    """The covariance [track, 6, 6] that comes of not knowing where on its arc a track is."""
    radius_m, tangent = arc_at(position_m, site_m, axis)
    bend = _along(np.cross(tangent, axis), UNKNOWN_RAD**2 * radius_m, 0.0)
    return _along(tangent, UNKNOWN_RAD * radius_m, max_speed_mps / 4) + bend


def pin(mean: Floats, covariance: Floats, tangent: Floats) -> tuple[Floats, Floats]:
    """Take from states [track, mode, 6] their motion and their spread along the arc."""
    keep = (np.eye(6) - _along(tangent, 1.0, 1.0))[:, None]
    pinned = mean.copy()
    pinned[..., 3:] = (keep[..., 3:, 3:] @ mean[..., 3:, None])[..., 0]
    return pinned, keep @ covariance @ keep + _along(tangent, _PINNED_STD, _PINNED_STD)[:, None]


def reaches(
    position_m: Floats,
    variance_m2: Floats,
    anchor_m: Floats,
    axis: Floats,
    site_m: Floats,
    seen: Measurements,
    sigmas: float,
) -> Bools:
    """[track, detection]: whether any point of the track's circle lies at the detection's range."""
    lengthwise = np.vecdot(position_m - site_m, axis)
    radius_m, site_radius_m = arc_at(position_m, anchor_m, axis)[0], arc_at(site_m, anchor_m, axis)[0]
    nearest = np.hypot(lengthwise, radius_m - site_radius_m)[:, None]
    farthest = np.hypot(lengthwise, radius_m + site_radius_m)[:, None]
    margin = sigmas * np.sqrt(variance_m2[:, None] + seen.noise[:, 0, 0])
    return (nearest - margin < seen.value[:, 0]) & (seen.value[:, 0] < farthest + margin)


def best_roll(
    position_m: Floats,
    variance_m2: Floats,
    anchor_m: Floats,
    anchor_axes: Floats,
    site_m: Floats,
    seen: Measurements,
) -> tuple[Floats, Floats]:
    """For each pair, the turn about the anchor's axis that fits the measurement best, and its χ².

    The track stays above the ground and in front of both arrays. Of two mirror images about the masts'
    height, the upper one is taken; where the measurement does not care, the track does not move.
    """
    axis, boresight = anchor_axes[:, 0], anchor_axes[:, 2]
    tangent = np.cross(axis, position_m - anchor_m)
    outward = np.cross(tangent, axis)
    turns = np.stack([np.cos(_ROLLS_RAD) - 1, np.sin(_ROLLS_RAD)], axis=-1)
    points = position_m[:, None] + turns @ np.stack([outward, tangent], axis=1)

    offset = points - site_m
    range_m = np.sqrt(np.vecdot(offset, offset) + 1e-12)
    angles = offset @ seen.axes.mT / range_m[..., None]
    slack = variance_m2 + np.vecdot(tangent, tangent) * _STEP_RAD**2 / 4
    misfit = (range_m - seen.value[:, :1]) ** 2 / (slack + seen.noise[:, 0, 0])[:, None]
    angle_variance = (slack / seen.value[:, 0] ** 2)[:, None] + seen.noise[:, (1, 2), (1, 2)]
    misfit += np.sum((angles - seen.value[:, None, 1:]) ** 2 / angle_variance[:, None], axis=-1)

    possible = (points[..., 2] > -GROUND_SLACK_M) & (np.vecdot(offset, seen.direction[:, None]) > 0)
    possible &= np.vecdot(points - anchor_m[:, None], boresight[:, None]) > 0
    misfit[~possible] = np.inf
    below = points[..., 2] < anchor_m[:, 2:] - 0.01
    best = np.argmin(misfit + _BELOW_MAST_PENALTY * below + 0.1 * _ROLLS_RAD**2, axis=1)
    return _ROLLS_RAD[best], misfit[np.arange(len(best)), best]


def swing(
    mean: Floats, covariance: Floats, anchor_m: Floats, axis: Floats, roll_rad: Floats, max_speed_mps: float
) -> tuple[Floats, Floats]:
    """Turn states [pair, mode, 6] about the anchor's axis, and let them slide along the arc there."""
    skew = np.cross(np.eye(3), axis[:, None])
    sine, cosine = np.sin(roll_rad)[:, None, None], np.cos(roll_rad)[:, None, None]
    turn = np.zeros((len(axis), 1, 6, 6))
    turn[:, 0, :3, :3] = turn[:, 0, 3:, 3:] = np.eye(3) + sine * skew + (1 - cosine) * skew @ skew
    centre = np.hstack([anchor_m, np.zeros_like(anchor_m)])[:, None]
    turned = centre + (turn @ (mean - centre)[..., None])[..., 0]
    radius_m, tangent = arc_at(turned[:, -1, :3], anchor_m, axis)
    slide = _along(tangent, 2 * OBSERVED_RAD * radius_m, max_speed_mps / 2)
    bend = _along(np.cross(tangent, axis), OBSERVED_RAD**2 * radius_m / 2, 0.0)
    return turned, turn @ covariance @ turn.mT + (slide + bend)[:, None]


def is_adrift(covariance: Floats, radius_m: Floats, tangent: Floats) -> Bools:
    """Whether tracks [track, 6, 6] are too uncertain along their arcs to stay free of them."""
    variance = np.vecdot(tangent, (covariance[:, :3, :3] @ tangent[..., None])[..., 0])
    return variance > (OBSERVED_RAD * radius_m) ** 2


def mirror_height_m(position_m: Floats, gnbs: tuple[Gnb, Gnb]) -> float | None:
    """The height of a second point above the ground that two line arrays would measure alike, if any.

    Masts of one height cannot tell a point from its image below them. Masts of different heights can, if
    no small shift of the image makes up the difference.
    """
    image_m = position_m.copy()
    image_m[2] = sum(gnb.pose.position_m[2] for gnb in gnbs) - position_m[2]
    if image_m[2] < -GROUND_SLACK_M:
        return None
    points_m = np.vstack([position_m, image_m, image_m + 0.01 * np.eye(3)[:2]])
    measured = np.hstack([_in_standard_deviations(points_m, gnb) for gnb in gnbs])
    difference, slopes = measured[0] - measured[1], (measured[2:] - measured[1]).T
    left = difference - slopes @ np.linalg.lstsq(slopes, difference)[0]
    return float(image_m[2]) if left @ left < _MIRROR_SIGMAS**2 else None


def _in_standard_deviations(points_m: Floats, gnb: Gnb) -> Floats:
    range_m, unit = gnb.pose.look(points_m)
    cells = np.column_stack([range_m, unit[:, 0]]) / resolution_cell(gnb)[:2]
    return cells / (FALLBACK_SHARE / 2)


def _along(tangent: Floats, position_std_m: Floats | float, speed_std_mps: float) -> Floats:
    """Covariances [track, 6, 6] that spread position and velocity along the tangents alone."""
    outer = tangent[:, :, None] * tangent[:, None, :]
    covariance = np.zeros((len(tangent), 6, 6))
    covariance[:, :3, :3] = np.reshape(position_std_m, (-1, 1, 1)) ** 2 * outer
    covariance[:, 3:, 3:] = speed_std_mps**2 * outer
    return covariance
