"""What clutter costs the coherent receiver. An echo must pass three of its tests:

- the threshold, which it learns from a simulated survey as it does in a run, behind the blanking of near
  clutter. So the prediction needs no model of its own for sidelobes or for the noise of the map;
- that of a point's echo, which fails if the clutter at its range pulls the fit aside or outweighs it;
- that for changed clutter, which asks twice the threshold of an echo that seems to stand on the ground.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from twin.arrays import Complexes, Floats, Ints
from twin.channel.channel import Channel
from twin.channel.link_budget import prefix_amplitude
from twin.clutter_map import ClutterMap
from twin.sensing.coherent.background.clutter import KnownClutter, learn_clutter
from twin.sensing.coherent.detection.grid import plan_grid
from twin.subspace import RADIANS_PER_HZ_M, plan_subspace
from twin.sweep import Sweep
from twin.units import from_db, to_db

FASTEST_MPS = 20.0
"""Range rates are taken as evenly spread up to this, either way. They are so for a UAV on a random course at
this speed, which is about the most of a consumer's quadcopter."""

_RATE_CLASSES, _RATES_A_CLASS = 4, 4
"""The rates are sorted by their clutter into this many equally likely classes."""
# Fitted by maximum likelihood to 25,000 simulated frames of `fr1-panel`, at 16 sites
_LOSS_DB = 0.4
"""What an echo loses in clutter beyond the learnt thresholds."""
_OF_ALL, _OF_NEAR = 0.74, 2.9
"""Half of all echoes are taken for a point's at this many times the SNR of the clutter's motion in any
direction, plus this many times what the cells around them allow for."""
_POINT_WIDTH_DB = 2.65
"""Of that transition."""
_NEAR_STEPS = 0.41
"""The cells around count by a Gaussian of this deviation, in steps of the search."""
_ALLOWED_STEPS, _MOVING_STEPS = 0.39, 1.0
"""So do the ranges around: for the threshold, which is looked up where the fit ends, and for the motion."""
_STANDING_STEPS, _LOW_SINE = 0.36, 0.14
"""A weak echo seems to stand still within this share of the search's step in range rate. It seems to come
from the ground by a Gaussian in the sine of its elevation, which falls to 1/e here."""
_STEPS_PER_BEAMWIDTH = 8


@dataclass(frozen=True, eq=False)
class Masking:
    """Cells and ranges are those of the receiver's `SearchGrid`."""

    sweep: Sweep
    allowed: Floats
    """[cell, range, class of range rate]: the |β|² that the threshold allows for the clutter's motion."""
    kept: Floats
    """[cell, range]: the share of an echo's energy that the blanking of nearer clutter leaves."""
    moving: Floats
    """[range, beam]: the mean SNR of the clutter's motion, from all directions."""

    def level_share(self, cells: Ints, range_m: Floats, gain: Floats) -> Floats:
        """[point, some, class of range rate]: what clutter leaves of an echo's level against the threshold,
        in `cells` [point, some]. `gain` [cell] is the level of an echo of |β|² = 1."""
        index = self._index(range_m)[:, None]
        raised = 1 + self.allowed[cells, index] * gain[cells, None]
        return self.kept[cells, index, None] ** 2 / raised / from_db(_LOSS_DB)

    def rival(self, cosines: Floats, cell: Ints, range_m: Floats, gain: Floats) -> Floats:
        """[point]: the level at which half of all echoes in `cell` [point] are taken for a point's."""
        grid, index = plan_grid(self.sweep), self._index(range_m)
        node = np.rint((cosines + 1) / 2 * _steps(self.sweep)).astype(int).T
        anywhere = np.vecdot(_beam_shares(self.sweep)[*node], self.moving[index])
        around = np.column_stack([cell, grid.neighbours[cell]])
        counted = (around < grid.cells) & ((around != cell[:, None]) | (np.arange(9) == 0))
        around = np.minimum(around, grid.cells - 1)
        apart = ((grid.u[around] - cosines[:, :1]) / grid.step[0]) ** 2
        apart += ((grid.v[around] - cosines[:, 1:]) / grid.step[1]) ** 2
        allowed = self._mean_allowed[around, index[:, None]] * gain[around]
        near = np.vecdot(np.exp(-apart / (2 * _NEAR_STEPS**2)) * counted, allowed)
        return _OF_ALL * anywhere + _OF_NEAR * near

    def standing(self, sine: Floats) -> Floats:
        """[point]: the chance that an echo from this sine of elevation passes for changed clutter."""
        rates_mps = plan_grid(self.sweep).range_rate_mps
        slow = min(_STANDING_STEPS * (rates_mps[1] - rates_mps[0]) / FASTEST_MPS, 1)
        return slow * np.exp(-((np.maximum(sine, 0) / _LOW_SINE) ** 2))

    @cached_property
    def _mean_allowed(self) -> Floats:
        return self.allowed.mean(axis=2)

    def _index(self, range_m: Floats) -> Ints:
        grid_m = plan_grid(self.sweep).range_m
        return np.searchsorted((grid_m[1:] + grid_m[:-1]) / 2, range_m)


def learn_masking(channel: Channel, clutter_map: ClutterMap) -> Masking:
    sweep = channel.sweep
    grid, subspace = plan_grid(sweep), plan_subspace(sweep)
    known = learn_clutter(subspace, clutter_map)
    scatterers = channel.scatterers[1]
    response = sweep.beams.response(scatterers.u[:, None], scatterers.v[:, None])
    precision = np.linalg.inv(channel.cancelled_covariance).real
    power = np.einsum("sbp,bpq,sbq->sb", response, precision, response, optimize=True)
    amplitude = np.abs(scatterers.amplitude) * prefix_amplitude(sweep.radio, scatterers.range_m)
    power *= np.outer(amplitude**2, sweep.schedule.beam_energy)
    filters, echoes = _range_echoes(sweep, grid.range_m), _range_echoes(sweep, scatterers.range_m)
    moving = np.abs(filters.conj() @ echoes.T) ** 2 @ power
    kept = np.ones((grid.cells, len(grid.range_m)), np.float32)
    for zone in known.zones[1:]:
        for part, basis in zip(
            np.split(filters, subspace.delay_edges[1:-1], axis=1), zone.bases, strict=True
        ):
            vectors = basis[:, 0] + 1j * basis[:, 1]
            part -= part @ vectors.conj().T @ vectors
        ranges, blanked = zone.within(grid.range_m), np.sum(grid.illumination[:, zone.beams] ** 2, axis=1)
        moving[ranges, zone.beams] = np.abs(filters[ranges].conj() @ echoes.T) ** 2 @ power[:, zone.beams]
        kept[:, ranges] = 1 - np.outer(blanked, 1 - np.sum(np.abs(filters[ranges]) ** 2, axis=1))
    allowed = gaussian_filter1d(_allowed(sweep, known), _ALLOWED_STEPS, axis=1, mode="nearest")
    moving = gaussian_filter1d(moving.astype(np.float32), _MOVING_STEPS, axis=0, mode="nearest")
    return Masking(sweep, allowed, kept, moving)


def taken_for_point(ratio: Floats) -> Floats:
    """The probability, for an echo with `ratio` times the level of `Masking.rival`."""
    return expit(to_db(ratio) / _POINT_WIDTH_DB)


def _allowed(sweep: Sweep, known: KnownClutter) -> Floats:
    grid, count = plan_grid(sweep), _RATE_CLASSES * _RATES_A_CLASS
    rates_mps = min(FASTEST_MPS, sweep.radio.max_speed_mps) * (2 * (np.arange(count) + 0.5) / count - 1)
    power = known.power[:, np.abs(grid.range_rate_mps - rates_mps[:, None]).argmin(axis=1)]
    shape = len(power), len(grid.range_m), _RATE_CLASSES
    power = np.sort(power.swapaxes(1, 2)).reshape(*shape, _RATES_A_CLASS).mean(axis=3)
    return np.concatenate([power, np.zeros((1, *shape[1:]), power.dtype)])[known.rows]


def _range_echoes(sweep: Sweep, range_m: Floats) -> Complexes:
    """[range, delay]: slow echoes of unit energy. One that Doppler parts from the clutter fares better."""
    subspace = plan_subspace(sweep)
    parts = [
        subspace.steady_mode(index, np.exp(-1j * RADIANS_PER_HZ_M * np.outer(range_m, block.subcarrier_hz)))
        for index, block in enumerate(sweep.schedule.blocks)
    ]
    return np.hstack(parts) / sum(block.energy for block in sweep.schedule.blocks) ** 0.5


def _steps(sweep: Sweep) -> Ints:
    return _STEPS_PER_BEAMWIDTH * np.array(sweep.radio.tx_antennas) * [1, sweep.radio.planar]


@lru_cache(maxsize=16)
def _beam_shares(sweep: Sweep) -> Floats:
    """[step of u, step of v, beam]: of an echo's energy, in as many beams as the search sums."""
    u, v = np.meshgrid(
        *(np.linspace(-1, 1, count + 1) * (count > 0) for count in _steps(sweep)), indexing="ij"
    )
    energy = sweep.beams.power_gain(u[..., None], v[..., None]) * sweep.schedule.beam_energy + 1e-12
    energy *= np.argsort(np.argsort(-energy)) < plan_grid(sweep).beams.shape[1]
    return (energy / energy.sum(axis=2, keepdims=True)).astype(np.float32)
