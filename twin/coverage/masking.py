"""What clutter costs the coherent receiver. An echo must pass three of its tests:

- the threshold, which it learns from a simulated survey as it does in a run, with its nulls and its blanking
  of near clutter. So the prediction needs no model of its own for sidelobes or for the noise of the map;
- that of a point's echo, which fails if the clutter at its range pulls the fit aside or outweighs it;
- that for changed clutter, which asks twice the threshold of an echo that seems to stand on the ground.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, ndtr

from twin.arrays import Complexes, Floats, Ints
from twin.channel.channel import Channel
from twin.channel.link_budget import prefix_amplitude
from twin.clutter_map import ClutterMap
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.background.survey import learn_clutter
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.estimation.delay import delay_table
from twin.subspace import Subspace, plan_subspace
from twin.sweep import Sweep
from twin.units import from_db, to_db

FASTEST_MPS = 20.0
"""Range rates are taken as evenly spread up to this, either way. They are so for a UAV on a random course at
this speed, which is about the most of a consumer's quadcopter."""

_RATE_CLASSES, _RATES_A_CLASS = 4, 4
"""The rates are sorted by their clutter into this many equally likely classes."""
_FLANK_STEPS = 0.7
"""A pass finds an echo this far past the ranges that it searches. Its peak has lost 2.6 dB by then."""
# Fitted by maximum likelihood to 6,500 echoes of `fr1-panel`, at 9 sites
PRESENT = 0.21
"""Of the clutter that a threshold allows for, the share that is there in a frame and shakes the echo."""
_POINT_WIDTH_DB = 1.6
"""Of the transition from echoes that are not taken for a point's to those that are."""
_RANGE_STEPS = 0.06
"""What clutter and the UAV's motion add to the deviation of a fit's range, in steps of the search."""
_STANDING_STEPS, _LOW_SINE = 0.34, 0.15
"""A weak echo seems to stand still within this share of the search's step in range rate. It seems to come
from the ground by a Gaussian in the sine of its elevation, which falls to 1/e here."""
_WITH_NULLS, _WITHOUT_NULLS = (0.12, 0.2), (0.3, 1.0)
"""The dB that an echo loses beyond the learnt thresholds, and the middle of the test for a point, in times
the SNR of the clutter's motion at its range. The second pair is from 2,400 echoes of `fr2-panel`."""


@dataclass(frozen=True, eq=False)
class Masking:
    """In one of the receiver's passes. Cells and ranges are those of its `SearchGrid`, and fine ranges those
    of its `DelayTable`."""

    sweep: Sweep
    first_m: float
    end_m: float
    """It finds echoes between these, which overlap the next pass's."""
    nulled: Complexes | None
    """The covariance of its `Nulls`."""
    allowed: Floats
    """[cell, range, class of range rate]: the |β|² that the threshold allows for the clutter's motion."""
    kept: Floats
    """[cell, fine range]: the share of an echo's level that the blanking of nearer clutter leaves."""
    moving: Floats
    """[cell, fine range]: the mean SNR of the clutter's motion in the cell's beams, from all directions."""

    def steps(self, range_m: Floats, variance_m2: Floats) -> tuple[Ints, Floats]:
        """[point, 2]: the ranges at which a fit may look up its threshold, and the chance of each."""
        grid_m = plan_grid(self.sweep).range_m
        step_m = grid_m[1] - grid_m[0]
        place = (range_m - grid_m[0]) / step_m
        below = np.clip(place.astype(int), 0, len(grid_m) - 2)
        farther = ndtr((place - below - 0.5) / np.sqrt(variance_m2 / step_m**2 + _RANGE_STEPS**2))
        return below[:, None] + [0, 1], np.column_stack([1 - farther, farther])

    def at(self, cell: Ints, range_m: Floats) -> tuple[Floats, Floats]:
        """[point]: what is left of an echo's level, and the level at which `taken_for_point` is ½."""
        table = delay_table(plan_subspace(self.sweep))
        index = np.rint((range_m - table.range_m[0]) / table.step_m).astype(int)
        loss_db, of_motion = _WITHOUT_NULLS if self.nulled is None else _WITH_NULLS
        rival = np.maximum(of_motion * self.moving[cell, index], 1e-30)
        return self.kept[cell, index] / from_db(loss_db), rival

    def standing(self, sine: Floats) -> Floats:
        """[point]: the chance that an echo from this sine of elevation passes for changed clutter."""
        rates_mps = plan_grid(self.sweep).range_rate_mps
        slow = min(_STANDING_STEPS * (rates_mps[1] - rates_mps[0]) / FASTEST_MPS, 1)
        return slow * np.exp(-((np.maximum(sine, 0) / _LOW_SINE) ** 2))


def learn_masking(channel: Channel, clutter_map: ClutterMap) -> tuple[Masking, ...]:
    """One for each of the receiver's passes, from near to far."""
    return tuple(_masking(channel, each) for each in learn_clutter(plan_subspace(channel.sweep), clutter_map))


def taken_for_point(ratio: Floats) -> Floats:
    """The probability, for an echo with `ratio` times the level that `Masking.at` gives."""
    return expit(to_db(ratio) / _POINT_WIDTH_DB)


def _masking(channel: Channel, known: KnownClutter) -> Masking:
    sweep, scatterers = channel.sweep, channel.scatterers[1]
    subspace, grid = plan_subspace(sweep), plan_grid(sweep)
    nulled = known.nulls.covariance if known.nulls else None
    precision = np.linalg.inv(channel.cancelled_covariance + (0 if nulled is None else nulled))

    def gains(u: Floats, v: Floats) -> Floats:
        response = sweep.beams.response(u[:, None], v[:, None]).swapaxes(0, 1)
        return np.vecdot(response @ precision.real, response).T * sweep.schedule.beam_energy

    shares = gains(grid.u[: grid.cells], grid.v[: grid.cells]) * (grid.illumination > 0)
    shares /= shares.sum(axis=1, keepdims=True)
    amplitude = np.abs(scatterers.amplitude) * prefix_amplitude(sweep.radio, scatterers.range_m)
    power = gains(scatterers.u, scatterers.v) * amplitude[:, None] ** 2
    table = delay_table(subspace)
    filters, echoes = _range_filters(subspace), subspace.slow_echoes(scatterers.range_m)
    moving = np.abs(filters.conj() @ echoes.T) ** 2 @ power
    kept = np.ones((len(shares), len(filters)), np.float32)
    for zone in (each for each in known.zones if each.bases):
        parts = np.split(filters, subspace.delay_edges[1:-1], axis=1)
        filters = np.hstack([zone.blanked(block, part) for block, part in enumerate(parts)])
        first = 0 if zone is known.zones[0] else zone.within(table.range_m).start
        ranges, blanked = slice(first, None), shares[:, zone.beams].sum(axis=1)
        moving[ranges, zone.beams] = np.abs(filters[ranges].conj() @ echoes.T) ** 2 @ power[:, zone.beams]
        kept[:, ranges] = (1 - np.outer(blanked, 1 - np.sum(np.abs(filters[ranges]) ** 2, axis=1))) ** 2
    searched = slice(known.zones[0].within(grid.range_m).start, known.zones[-1].within(grid.range_m).stop)
    searched_m, flank_m = grid.range_m[searched], _FLANK_STEPS * (grid.range_m[1] - grid.range_m[0])
    return Masking(
        sweep,
        searched_m[0] - flank_m,
        searched_m[-1] + flank_m,
        nulled,
        _allowed(sweep, known),
        kept,
        (shares @ moving.T).astype(np.float32),
    )


@lru_cache(maxsize=4)
def _range_filters(subspace: Subspace) -> Complexes:
    return subspace.slow_echoes(delay_table(subspace).range_m)


def _allowed(sweep: Sweep, known: KnownClutter) -> Floats:
    grid, count = plan_grid(sweep), _RATE_CLASSES * _RATES_A_CLASS
    rates_mps = min(FASTEST_MPS, sweep.radio.max_speed_mps) * (2 * (np.arange(count) + 0.5) / count - 1)
    power = known.power[:, np.abs(grid.range_rate_mps - rates_mps[:, None]).argmin(axis=1)]
    shape = len(power), len(grid.range_m), _RATE_CLASSES
    power = np.sort(power.swapaxes(1, 2)).reshape(*shape, _RATES_A_CLASS).mean(axis=3)
    return np.concatenate([power, np.zeros((1, *shape[1:]), power.dtype)])[known.rows]
