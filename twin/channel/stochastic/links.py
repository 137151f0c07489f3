"""The paths of a target's echo by TR 38.901 clause 7.9.4.1: the same link, out and back."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.channel.multipath import Legs
from twin.channel.stochastic.clusters import Rays, draw_rays
from twin.channel.stochastic.path_loss import Geometry, los_probability
from twin.gnb import Gnb
from twin.radio import Link
from twin.streams import stream
from twin.units import from_db

WEAKEST_PATH_DB = -40.0
"""Against the target's strongest path. Weaker ones are dropped, as the TR allows."""


def site_key(gnb: Gnb) -> str:
    """The sectors of a site share their links and their background."""
    return ",".join(f"{coordinate + 0.0:.1f}" for coordinate in np.round(gnb.pose.position_m, 1))


class StochasticLinks:
    """A link keeps its random numbers for the whole run, and follows the target with them."""

    def __init__(self, gnb: Gnb, seed: int) -> None:
        self._radio, self._site_m = gnb.radio, gnb.pose.position_m
        self._key = seed, site_key(gnb), "link"

    def legs(self, points_m: Floats, ids: Sequence[str]) -> Legs:
        parts = [
            _to_target(
                self._radio.link, self._radio.carrier_hz, (*self._site_m, *point_m), (*self._key, name)
            )
            for point_m, name in zip(points_m.tolist(), ids, strict=True)
        ]
        if not parts:
            return Legs(np.empty(0, int), np.empty((0, 3, 3)), np.empty((0, 3)), np.empty(0, complex))
        counts = [len(part[0]) for part in parts]
        mirror, shift_m, coefficient, outward, inward, factor = map(np.concatenate, zip(*parts, strict=True))
        first = np.repeat(np.cumsum([0, *counts[:-1]]), [len(part[3]) for part in parts])
        point = np.repeat(np.arange(len(parts)), counts)
        return Legs(point, mirror, shift_m, coefficient, (outward + first, inward + first, factor))


@lru_cache(maxsize=64)
def _to_target(
    link: Link, carrier_hz: float, ends_m: tuple[float, ...], key: tuple[int, str, str, str]
) -> tuple[np.ndarray, ...]:
    """A scattered ray keeps its direction, and its length changes with the target's motion along it.

    The sectors of a site, and the parts of a frame, ask for the same link one after the other.
    """
    site_m, point_m = np.reshape(ends_m, (2, 3))
    rng, line_m = stream(*key), point_m - site_m
    at = Geometry.of(float(np.hypot(*line_m[:2])), site_m[2], point_m[2], carrier_hz)
    los = rng.random() < los_probability(link, at)
    rays = draw_rays(link, at, line_m, los, rng)
    outward, inward, factor = _coupled(rays, los, rng)
    used, rows = np.unique(np.r_[outward, inward], return_inverse=True)

    distance_m = max(float(np.linalg.norm(line_m)), 1e-9)
    length_m = distance_m + rays.longer_m[used]
    mirror = -rays.departure[used, :, None] * rays.arrival[used, None, :]
    mirror[:1] = np.eye(3) if los else mirror[:1]
    shift_m = site_m + length_m[:, None] * rays.departure[used] - mirror @ point_m
    # The caller applies free space over each leg's own length.
    coefficient = np.sqrt(rays.power[used] * from_db(at.free_space_db - rays.loss_db)) * length_m / distance_m
    return mirror, shift_m, coefficient.astype(complex), *rows.reshape(2, -1), factor


def _coupled(rays: Rays, los: bool, rng: np.random.Generator) -> tuple[Ints, Ints, Complexes]:
    """The direct ray couples with every ray, and the others one to one at random (option 2).

    A path and its reverse share their phase. Two scattered rays are far below the limit if there is a
    direct one.
    """
    count = len(rays.power)
    phase = np.exp(2j * np.pi * rng.random(count))
    if los:
        others, direct = np.arange(1, count), np.zeros(count - 1, int)
        outward, inward, factor = (
            np.r_[0, others, direct],
            np.r_[0, direct, others],
            np.r_[1, phase[1:], phase[1:]],
        )
    else:
        outward, inward = np.arange(count), rng.permutation(count)
        factor = phase / np.sqrt(rays.power @ rays.power[inward])
    power = rays.power[outward] * rays.power[inward]
    kept = power > from_db(WEAKEST_PATH_DB) * power.max()
    return outward[kept], inward[kept], factor[kept]
