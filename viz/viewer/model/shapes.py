"""The geometry of what the scene shows. Everything is in world metres."""

import numpy as np
import shapely

from twin.airspace.zones import Volume
from twin.antenna.pose import Pose
from twin.arrays import Floats

ELLIPSOID_SIGMAS = 2.7955
"""Radius that holds 95 % of a 3D Gaussian: the root of χ²'s quantile with 3 degrees of freedom."""


def chain(points_m: Floats) -> Floats:
    """Segments [segment, end, 3] that join the points of polylines [..., point, 3], broken at NaN."""
    segments = np.stack([points_m[..., :-1, :], points_m[..., 1:, :]], axis=-2).reshape(-1, 2, 3)
    return segments[np.isfinite(segments).all(axis=(1, 2))]


def loop(corners_m: Floats) -> Floats:
    """The sides of a polygon [corner, 3]."""
    return chain(np.vstack([corners_m, corners_m[:1]]))


def at_height(points_m: Floats, height_m: float) -> Floats:
    """Points [..., 2 or 3] moved to one height."""
    return np.concatenate([points_m[..., :2], np.full((*points_m.shape[:-1], 1), height_m)], axis=-1)


def stems(points_m: Floats) -> Floats:
    """Segments from points [point, 3] straight down to the ground."""
    return np.stack([points_m, at_height(points_m, 0)], axis=1)


def prism_walls(footprint_m: Floats, floor_m: float, ceiling_m: float) -> Floats:
    """Quadrilaterals [wall, corner, 3]."""
    low, high = at_height(footprint_m, floor_m), at_height(footprint_m, ceiling_m)
    return np.stack([low, np.roll(low, -1, axis=0), np.roll(high, -1, axis=0), high], axis=1)


def prism_edges(*volumes: Volume) -> Floats:
    """Both outlines of each ring, and at most about 8 uprights, so that a round zone is no cage."""
    edges_m = [np.empty((0, 2, 3))]
    for volume in volumes:
        for ring_m in volume.rings_m:
            low, high = at_height(ring_m, volume.floor_m), at_height(ring_m, volume.ceiling_m)
            edges_m += [loop(low), loop(high), np.stack([low, high], axis=1)[:: max(len(low) // 6, 1)]]
    return np.concatenate(edges_m)


def prism_floor(volume: Volume) -> list[Floats]:
    """Polygons [corner, 3]. The renderers know no holes, so a floor with holes is cut into triangles."""
    if not volume.holes_m:
        return [at_height(volume.footprint_m, volume.floor_m)]
    triangles = shapely.constrained_delaunay_triangles(shapely.make_valid(volume.polygon))
    return list(at_height(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], volume.floor_m))


def ellipsoid_axes(covariance_m2: Floats) -> Floats:
    """Semi-axes [track, axis, 3] of the 95 % ellipsoids of covariances [track, 3, 3]."""
    variances, vectors = np.linalg.eigh(covariance_m2)
    return ELLIPSOID_SIGMAS * np.sqrt(np.maximum(variances, 0))[..., None] * vectors.swapaxes(1, 2)


def ellipsoid_rings(centres_m: Floats, axes_m: Floats, sides: int) -> Floats:
    """The three principal ellipses of each ellipsoid, as segments."""
    angle = np.linspace(0, 2 * np.pi, sides + 1)[:, None]
    first, second = axes_m[:, :, None], np.roll(axes_m, 1, axis=1)[:, :, None]
    return chain(centres_m[:, None, None] + np.cos(angle) * first + np.sin(angle) * second)


def cone_points(pose: Pose, range_m: float, cone_deg: float, turn_rad: Floats) -> Floats:
    """Points [..., 3] that a line array cannot tell apart, turned upward about it from its boresight."""
    u, radius = np.sin(np.radians(cone_deg)), np.cos(np.radians(cone_deg))
    local = np.stack(np.broadcast_arrays(u, radius * np.sin(turn_rad), radius * np.cos(turn_rad)), axis=-1)
    return range_m * local @ pose.axes + pose.position_m


def arc(pose: Pose, range_m: float, cone_deg: float) -> Floats:
    """Where a line array's detection may lie: the half circle ahead of it, as far as it is above ground."""
    points_m = cone_points(pose, range_m, cone_deg, np.linspace(-np.pi / 2, np.pi / 2, 49))
    points_m = points_m[points_m[:, 2] >= 0] if (points_m[:, 2] >= 0).sum() > 1 else points_m
    return points_m


def nearest_on_arc(pose: Pose, range_m: float, cone_deg: float, points_m: Floats) -> Floats:
    """For each point [point, 3], the nearest point of that half circle."""
    _, unit = pose.look(points_m)
    turn_rad = np.clip(np.arctan2(unit[:, 1], unit[:, 2]), -np.pi / 2, np.pi / 2)
    return cone_points(pose, range_m, cone_deg, turn_rad)


def round_step(at_most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** np.floor(np.log10(at_most))
    return float(decade * max(digit for digit in (1, 2, 5) if digit * decade <= at_most * (1 + 1e-9)))
