"""The cells of direction, range and range rate that the matched filter searches."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from twin.antenna.pose import direction
from twin.arrays import Bools, Floats, Ints
from twin.nr.schedule import Block
from twin.subspace import plan_subspace
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS

STEPS_RAD = np.array([1.25, 1.25, 1.1, 0.9])
"""From one cell to the next in u, v, range and range rate, a template changes by this much, RMS. A step of s
loses s² / 12 nepers on average. The axes whose cells cost most have the longest, since a peak is refined
anyway."""
_GROUP_STEP_RAD = 0.4
"""The same of one group's part, which loses 0.06 dB an axis where that is coarser than the grid."""
_LOSS_DEVIATIONS = 1.2
"""For nine in ten. An axis's loss has a variance of 0.8 times its mean squared."""
SUMMED_ENERGY = 0.88
MOST_SUMMED_BEAMS = 8
"""Each further beam adds little energy, and needs a finer grid in range rate."""
_EDGE_OF_FIELD = 0.3
"""Beyond this share of the sector's gain, a direction is too unsure to report."""


@dataclass(frozen=True, eq=False)
class SearchGrid:
    u: Floats
    """[direction]: all of the front half-space, those of the field of view first."""
    v: Floats
    cells: int
    """How many directions are in the field of view: the sector, out to where the beams have lost 5 dB."""
    neighbours: Ints
    """[direction, 8]: those around it, or itself at an edge."""
    step: tuple[float, float]
    """Of u and v."""
    response: Floats
    """[beam, receive beam, direction]."""
    beams: Ints
    """[cell, illuminating beam]: the beams that the search sums."""
    illumination: Floats
    """[cell, beam]: the root of each one's share of a cell's energy."""
    radians_per_m: float
    """The RMS change of a template's phase with range."""
    least_share: float
    """A target between cells has at least this share of its SNR in one of them, nine times in ten."""
    range_m: Floats
    range_rate_mps: Floats
    """Symmetric about zero, and without it."""
    group_steps: Floats
    """[group, (range, range rate)]: steps that are fine enough for one group's part of the sum."""
    volume: Floats
    """[cell]: the length in radians of template change, multiplied over all axes, that a cell stands for."""
    axes: Ints
    """[cell]: how many axes that is."""

    def nearest(self, u: float, v: float, within_field: bool = False) -> int:
        table, (step_u, step_v) = self._nearest[int(within_field)], self.step
        rows, columns = table.shape
        row, column = round(float(u) / step_u) + rows // 2, round(float(v) / step_v) + columns // 2
        return table.item(min(max(row, 0), rows - 1), min(max(column, 0), columns - 1))

    def range_index(self, range_m: float) -> int:
        return _nearest_step(self.range_m, range_m)

    def rate_index(self, range_rate_mps: float) -> int:
        return _nearest_step(self.range_rate_mps, range_rate_mps)

    @cached_property
    def _nearest(self) -> Ints:
        """[(any direction, a cell), step of u, step of v]."""
        steps = np.column_stack([self.u, self.v]) / self.step
        reach = np.rint(np.abs(steps).max(axis=0)).astype(int)
        lattice = np.moveaxis(np.indices(tuple(2 * reach + 1)), 0, -1) - reach
        return np.stack([KDTree(each).query(lattice)[1] for each in (steps, steps[: self.cells])])


@lru_cache(maxsize=16)
def plan_grid(sweep: Sweep) -> SearchGrid:
    radio = sweep.radio
    u, v = _sector_samples(sweep)
    energy = _beam_energy(sweep, u, v)
    heard = energy.sum(axis=1) > 1e-6 * energy.max()
    u, v, energy = u[heard], v[heard], energy[heard]
    shares = np.cumsum(-np.sort(-energy), axis=1) / energy.sum(axis=1, keepdims=True)
    count = min(
        int(np.searchsorted(shares.mean(axis=0), SUMMED_ENERGY)) + 1, MOST_SUMMED_BEAMS, len(sweep.beams)
    )
    widths, group_widths = (
        np.median(each, axis=0) for each in _template_widths(sweep, u, v, np.argsort(-energy)[:, :count])
    )
    step_u, step_v, step_m, step_mps = STEPS_RAD / np.maximum(widths[:4], 1e-3)

    across, up = (np.arange(-int(1 / step), int(1 / step) + 1) * step for step in (step_u, step_v))
    u, v = np.meshgrid(across, up, indexing="ij")
    visible = u**2 + v**2 <= 1
    in_field = _beam_energy(sweep, u, v).sum(axis=-1) >= _EDGE_OF_FIELD * np.median(energy.sum(axis=1))
    order = np.concatenate([np.flatnonzero(visible & in_field), np.flatnonzero(visible & ~in_field)])
    cells, neighbours = int(np.sum(visible & in_field)), _neighbours(visible, order)
    u, v = u.ravel()[order], v.ravel()[order]
    summed = np.sort(np.argsort(-_beam_energy(sweep, u[:cells], v[:cells]))[:, :count])

    energy = np.zeros((cells, len(sweep.beams)))
    np.put_along_axis(
        energy, summed, np.take_along_axis(_beam_energy(sweep, u[:cells], v[:cells]), summed, 1), 1
    )
    extents = [
        step_u,
        step_v,
        radio.max_range_m,
        2 * radio.max_speed_mps,
        *[2 * np.pi] * sweep.schedule.groups[-1],
    ]
    lengths = _template_widths(sweep, u[:cells], v[:cells], summed)[0] * extents
    searched = lengths > 1e-2
    losses = STEPS_RAD[searched[:, :4].any(axis=0)] ** 2 / 12
    return SearchGrid(
        u,
        v,
        cells,
        neighbours,
        (float(step_u), float(step_v)),
        np.ascontiguousarray(sweep.beams.response(u[:, None], v[:, None]).transpose(1, 2, 0)),
        summed,
        np.sqrt(energy / energy.sum(axis=1, keepdims=True)),
        float(widths[2]),
        float(np.exp(-losses.sum() - _LOSS_DEVIATIONS * np.sqrt(0.8 * losses @ losses))),
        plan_subspace(sweep).even_ranges(step_m, 0, radio.max_range_m + step_m),
        even_rates(radio.max_speed_mps, step_mps),
        np.maximum(_GROUP_STEP_RAD / np.maximum(group_widths, 1e-3), [step_m, step_mps]),
        np.prod(np.where(searched, lengths, 1), axis=1),
        searched.sum(axis=1),
    )


def _nearest_step(axis: Floats, value: float) -> int:
    first, last = axis.item(0), len(axis) - 1
    return min(max(round((float(value) - first) / (axis.item(1) - first)), 0), last) if last else 0


def even_rates(limit_mps: float, step_mps: float) -> Floats:
    count = int(np.ceil(limit_mps / step_mps))
    return (np.arange(-count, count) + 0.5) * limit_mps / count


def _sector_samples(sweep: Sweep) -> tuple[Floats, Floats]:
    radio = sweep.radio
    elevation = np.linspace(*radio.sweep_elevation_deg, 9) if radio.planar else np.zeros(1)
    unit = direction(np.linspace(*radio.sweep_azimuth_deg, 37)[:, None], elevation).reshape(-1, 3)
    return unit[:, 0], unit[:, 1]


def _beam_energy(sweep: Sweep, u: Floats, v: Floats) -> Floats:
    return sweep.beams.power_gain(u[..., None], v[..., None]) * sweep.schedule.beam_energy


def _neighbours(visible: Bools, order: Ints) -> Ints:
    number = np.full(np.add(visible.shape, 2), -1)
    rows, columns = np.unravel_index(order, visible.shape)
    number[rows + 1, columns + 1] = np.arange(len(order))
    around = np.stack(
        [number[rows + i, columns + j] for i, j in np.ndindex(3, 3) if (i, j) != (1, 1)], axis=1
    )
    return np.where(around < 0, np.arange(len(order))[:, None], around)


def _template_widths(sweep: Sweep, u: Floats, v: Floats, summed: Ints) -> tuple[Floats, Floats]:
    """RMS radians of change per unit.

    They are [direction, (u, v, range, range rate, phase of each later group)], and of each group's part
    [direction, group, (range, range rate)].
    """
    schedule, beams = sweep.schedule, sweep.beams
    rows = np.arange(len(u))[:, None]
    root = np.sqrt(schedule.beam_energy)[summed][..., None]
    response, *slopes = (
        (each[rows, summed] * root).reshape(len(u), -1)
        for each in (beams.response(u[:, None], v[:, None]), *beams.response_slopes(u[:, None], v[:, None]))
    )
    total = np.sum(response**2, axis=1)
    angular = [
        np.sum(slope**2, axis=1) / total - (np.sum(slope * response, axis=1) / total) ** 2 for slope in slopes
    ]

    gain = beams.power_gain(u[:, None], v[:, None])[rows, summed] / total[:, None]
    groups = [
        [block for block in schedule.blocks if block.group == group] for group in np.unique(schedule.groups)
    ]
    shares, spread_hz, spread_s = np.array([_spreads(blocks, gain, summed) for blocks in groups]).swapaxes(
        0, 1
    )
    spectral = spread_hz * (4 * np.pi / SPEED_OF_LIGHT_MPS) ** 2
    temporal = spread_s * (4 * np.pi / sweep.radio.wavelength_m) ** 2
    so_far = np.cumsum(shares, axis=0)
    phases = shares[1:] * so_far[:-1] / np.maximum(so_far[1:], 1e-30)
    whole = np.stack([*angular, spectral.sum(axis=0), temporal.sum(axis=0), *phases], axis=1)
    return np.sqrt(np.maximum(whole, 0)), np.sqrt(np.array([spectral, temporal]).T)


def _spreads(blocks: list[Block], gain: Floats, summed: Ints) -> tuple[Floats, Floats, Floats]:
    """A group's share of the energy, and that share times its variance in frequency and in time."""
    power = [block.amplitude.astype(float) ** 2 for block in blocks]
    sent = np.hstack(
        [np.outer(block.sent, each.sum(axis=1)) for block, each in zip(blocks, power, strict=True)]
    )
    weight = gain[..., None] * sent[summed]
    share = weight.sum(axis=(1, 2))
    time_s = np.hstack([block.time_s for block in blocks])[summed]
    centre_s = np.sum(weight * time_s, axis=(1, 2)) / np.maximum(share, 1e-30)
    spectrum = np.concatenate([each.sum(axis=0) for each in power])
    variance_hz = np.cov(np.concatenate([block.subcarrier_hz for block in blocks]), aweights=spectrum, ddof=0)
    return share, share * variance_hz, np.sum(weight * (time_s - centre_s[:, None, None]) ** 2, axis=(1, 2))
