"""The ground and the walls around a gNB, as point scatterers with random amplitudes."""

from dataclasses import dataclass, fields, replace

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Complexes, Floats, Ints
from twin.channel.clutter import wind
from twin.channel.link_budget import echo_power
from twin.channel.multipath import facing_walls
from twin.gnb import Gnb
from twin.radio import Clutter
from twin.sweep import Sweep
from twin.units import from_db

MOVING_SCATTERERS = 64
"""They carry the part that moves without wind, which is weak."""
WINDBLOWN_SCATTERERS = 128
"""They carry the trees. Each frame costs in proportion to their number."""
BEYOND_RANGE = 2.0
"""With `beyond_range`, clutter ends at this many times the searched range, where it is 12 dB weaker."""
_WALL_PATCH_M = 5.0
_PATCHES_PER_WALL = 16
"""Along each side, so that a long wall costs no more than 256 scatterers."""
_CLEAR_OF_WALL_M = 0.05
"""So that a wall does not block its own patches."""


@dataclass(frozen=True)
class Scatterers:
    """Arrays are [scatterer]."""

    range_m: Floats
    u: Floats
    v: Floats
    amplitude: Complexes
    """β, before the prefix loss."""
    rate_scale_mps: Floats
    """Of the distribution of its range rate."""
    windblown: Bools
    """That distribution is exponential on both sides, and not Gaussian."""

    def take(self, rows: Ints | slice) -> "Scatterers":
        return Scatterers(*(getattr(self, field.name)[rows] for field in fields(self)))

    def join(self, other: "Scatterers") -> "Scatterers":
        return Scatterers(
            *(np.r_[getattr(self, field.name), getattr(other, field.name)] for field in fields(self))
        )

    def draw_rates_mps(self, rng: np.random.Generator) -> Floats:
        gaussian, exponential = rng.normal(size=len(self.u)), rng.laplace(size=len(self.u))
        return self.rate_scale_mps * np.where(self.windblown, exponential, gaussian)


NO_SCATTERERS = Scatterers(*(np.empty(0, kind) for kind in (float, float, float, complex, float, bool)))


def scatter(
    gnb: Gnb, sweep: Sweep, buildings: Buildings | None, rng: np.random.Generator
) -> tuple[Scatterers, Scatterers]:
    """The steady scatterers, sorted by range, and the few that carry the moving part, at their mean
    amplitude.

    They lie in front of the array. Steady ones lie on rings half a range cell apart, with Rayleigh
    amplitudes.
    """
    radio, clutter, ring_m = gnb.radio, gnb.radio.clutter, sweep.range_resolution_m / 2
    if clutter is None:
        return NO_SCATTERERS, NO_SCATTERERS
    reach_m = radio.max_range_m * (BEYOND_RANGE if clutter.beyond_range else 1)
    ground_m, ground_m2 = _ground(gnb, clutter, ring_m, reach_m, rng)
    site_m = np.array(gnb.pose.position_m)
    walls = [
        _wall(site_m, clutter, start_m, along_m, normal, height_m, rng)
        for start_m, along_m, normal, height_m in zip(*facing_walls(buildings, site_m, reach_m), strict=True)
    ]
    points_m = np.concatenate([ground_m, *(points for points, _ in walls)])
    rcs_m2 = np.concatenate([ground_m2, *(rcs for _, rcs in walls)])

    range_m, unit = gnb.pose.look(points_m)
    rows = np.flatnonzero((range_m <= reach_m) & (unit[:, 2] > 0))
    rows = rows[np.argsort(range_m[rows], kind="stable")]
    power = echo_power(gnb, points_m[rows], rcs_m2[rows], buildings)
    rows, power = rows[power > 0], power[power > 0]
    on_ground, spread_mps = rows < len(ground_m2), np.full(len(rows), clutter.spread_mps)
    mean = Scatterers(range_m[rows], unit[rows, 0], unit[rows, 1], np.sqrt(power), spread_mps, rows < 0)

    blown = on_ground * clutter.foliage_share * wind.moving_share(clutter.wind_mps, radio.carrier_hz)
    speckle = rng.standard_normal((len(rows), 2)) @ [1, 1j] * np.sqrt((1 - blown) / 2)
    steady = replace(
        mean, range_m=np.rint(mean.range_m / ring_m) * ring_m, amplitude=mean.amplitude * speckle
    )
    share = from_db(np.where(on_ground, clutter.ground_moving_db, clutter.wall_moving_db))
    moving = _sample(sweep, mean, share, MOVING_SCATTERERS, 1, rng)
    if blown.any():
        trees = replace(
            mean, rate_scale_mps=0 * power + wind.rate_scale_mps(clutter.wind_mps), windblown=on_ground
        )
        # By the root of the power, so that far trees move too and not only the loudest, at the mast's foot.
        moving = moving.join(_sample(sweep, trees, blown, WINDBLOWN_SCATTERERS, 0.5, rng))
    return steady, moving


def _ground(
    gnb: Gnb, clutter: Clutter, ring_m: float, reach_m: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Flat ground of constant γ: points [point, 3] and their cross-sections."""
    east, north, height = gnb.pose.position_m
    per_ring = max(8, gnb.radio.rx_antennas[0])
    slant_m = np.repeat(np.arange(np.floor(abs(height) / ring_m) + 1, reach_m / ring_m) * ring_m, per_ring)
    share = (np.arange(len(slant_m)) % per_ring + rng.random(len(slant_m))) / per_ring
    bearing = np.radians(gnb.pose.azimuth_deg) + np.pi * (share - 0.5)
    level_m = np.sqrt(slant_m**2 - height**2)
    points_m = np.stack(
        [east + level_m * np.sin(bearing), north + level_m * np.cos(bearing), 0 * level_m], axis=1
    )
    area_m2 = np.pi * slant_m * ring_m / per_ring
    return points_m, from_db(clutter.ground_db) * max(height, 0) / slant_m * area_m2


def _wall(
    site_m: Floats,
    clutter: Clutter,
    start_m: Floats,
    along_m: Floats,
    normal: Floats,
    height_m: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Diffuse patches on a wall, each with the area that the gNB sees."""
    length_m = float(np.linalg.norm(along_m))
    counts = np.clip(np.ceil(np.array([length_m, height_m]) / _WALL_PATCH_M), 1, _PATCHES_PER_WALL)
    cells = np.indices(tuple(counts.astype(int))).reshape(2, -1).T
    patch_m = start_m + (cells + rng.random(cells.shape)) / counts @ [along_m, [0, 0, height_m]]
    facing = (site_m - patch_m) @ normal / np.linalg.norm(site_m - patch_m, axis=1)
    return patch_m + _CLEAR_OF_WALL_M * normal, from_db(clutter.wall_db) * length_m * height_m / len(
        cells
    ) * facing


def _sample(
    sweep: Sweep, mean: Scatterers, share: Floats, count: int, exponent: float, rng: np.random.Generator
) -> Scatterers:
    """A systematic sample of the moving `share`, weighted so that the expected power of every place is kept.

    A place's chance is its received power to the `exponent`.
    """
    if not len(share):
        return mean
    gain = sweep.beams.power_gain(mean.u[:, None], mean.v[:, None]).sum(axis=1)
    chance = (share * np.abs(mean.amplitude) ** 2 * gain) ** exponent
    spacing = chance.sum() / count
    picks = np.searchsorted(np.cumsum(chance), (np.arange(count) + rng.random()) * spacing)
    rows, times = np.unique(np.minimum(picks, np.flatnonzero(chance)[-1]), return_counts=True)
    return replace(
        mean.take(rows),
        amplitude=mean.amplitude[rows] * np.sqrt(share[rows] * times * spacing / chance[rows]),
    )
