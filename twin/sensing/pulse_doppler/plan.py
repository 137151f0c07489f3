"""The grid of the first search, which depends on the sweep alone.

A direction's pulses are cut into looks, each short enough for a target to stay in one range and Doppler cell.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from twin.antenna.beams import Beams
from twin.arrays import Bools, Floats, Ints
from twin.pulses.trains import Train, plan_trains
from twin.sensing.pulse_doppler.profiles import RangeFilters, as_real, grid_step, range_filters
from twin.sweep import Sweep
from twin.units import SWEEP_PERIOD_S

_SUMMED_BEAMS = 4
"""They hold about 90 % of an echo in a panel's sweep."""
_RATE_CHANGE_MPS = 1.5
"""A look's Doppler cell is at least this wide: what a target's range rate may change by within the frame."""
_MIGRATION_CELLS = 1.4
"""Between neighbouring range rates, over the frame. Half of it, at either end, loses under 1 dB."""
STAGGERED = 1.3
"""Offset rows lose no more at worst with steps across that are this much longer."""
_NOISE_PEAKS = 3
"""At whole cells, in a frame of noise. With the half cells, about three times as many are tested
coherently."""


class Looks(NamedTuple):
    """The pulses of one train that each direction sums, in the order of time."""

    train: int
    filters: RangeFilters
    beams: Ints
    """[direction, summed beam]."""
    response: Floats
    """[direction, summed beam, receive beam]."""
    beam: Ints
    pulse: Ints
    sent: Bools
    """These three are [direction, member]. The first counts among the summed beams."""
    edges: Ints
    """[direction, look + 1]: where each look's members start and end."""
    time_s: Floats
    """[direction, look], from the epoch."""
    phases: Floats
    """[direction, look, Doppler filter, member of the look], by `as_real`."""
    within_pulse: Ints
    """[Doppler filter]: the one among `filters` that goes with it."""
    filter_of: Ints
    """[range rate]: its Doppler filter."""


@dataclass(frozen=True, eq=False)
class SearchPlan:
    sweep: Sweep
    u: Floats
    v: Floats
    in_field: Bools
    """These three are [direction]. Those outside are searched only to cancel a strong echo."""
    step: tuple[float, float]
    rate_mps: Floats
    looks: tuple[Looks, ...]
    """Of the trains that are searched, the finest first. The others join in the coherent sum."""
    epoch_s: float
    duration_s: float
    span_mps: float
    """How far a peak's range rate may be from the truth."""
    count: float
    """The number of equal looks that would have the same noise."""
    share: float
    """Of a typical echo's energy, in the searched trains and beams."""

    @property
    def cell_m(self) -> float:
        return self.looks[0].filters.cell_m

    def noise_peak(self, cells: float) -> float:
        """The level that noise passes once in this many range cells, in any direction and at any rate."""
        chance = min(1 / (cells * self.in_field.sum() * len(self.rate_mps)), 0.1)
        return float(gammainccinv(self.count, chance) - self.count)

    @cached_property
    def first_threshold(self) -> float:
        return self.noise_peak(self.sweep.radio.max_range_m / self.cell_m / _NOISE_PEAKS)

    def sees(self, u: Floats, v: Floats) -> Bools:
        return _in_field(self.sweep, u, v, self.step)


@lru_cache(maxsize=16)
def plan_search(sweep: Sweep) -> SearchPlan:
    trains, radio = plan_trains(sweep), sweep.radio
    u, v, step = _directions(sweep.parts[-1].beams)
    in_field = _in_field(sweep, u, v, step)
    members = [_members(train, u, v) for train in trains]
    energy = [each.look_energy[in_field] for each in members]
    chosen, count = _worth_searching(energy)
    chosen.sort(key=lambda index: trains[index].cell_m)
    whole = sum(
        each.part.beams.power_gain(u[in_field, None], v[in_field, None]) @ each.beam_energy for each in trains
    )
    share = float(np.median(sum(energy[index].sum(axis=1) for index in chosen) / whole))

    time_s = np.concatenate([train.centre_s[train.sent] for train in trains])
    epoch_s, duration_s = float(time_s.min() + time_s.max()) / 2, max(float(np.ptp(time_s)), 1e-4)
    wavenumber = 4 * np.pi / radio.wavelength_m
    doppler_steps = [grid_step(wavenumber**2 * members[index].variance_s2) for index in chosen]
    rate_step = min(
        *doppler_steps, _MIGRATION_CELLS * trains[chosen[0]].cell_m / duration_s, radio.max_speed_mps
    )
    reach = np.ceil(radio.max_speed_mps / rate_step)
    rate_mps = np.arange(-reach, reach + 1) * rate_step
    looks = tuple(
        _looks(index, trains[index], members[index], doppler_step, rate_mps, epoch_s)
        for index, doppler_step in zip(chosen, doppler_steps, strict=True)
    )
    return SearchPlan(
        sweep,
        u,
        v,
        in_field,
        step,
        rate_mps,
        looks,
        epoch_s,
        duration_s,
        1.3 * rate_step,
        count,
        share,
    )


def _directions(beams: Beams) -> tuple[Floats, Floats, tuple[float, float]]:
    """All in front of the array, and their steps. Every other row is offset, which lets the rows be
    sparser."""
    across, up = (
        grid_step(np.pi**2 * (tx**2 + rx**2 - 2) / 12)
        for tx, rx in zip(beams.tx_shape, beams.rx_shape, strict=True)
    )
    across *= STAGGERED if up < 1 else 1
    column, row = np.meshgrid(*(np.arange(-(1 // each) - 1, 1 // each + 1) for each in (across, up)))
    u, v = (column + row % 2 / 2) * across, row * up
    return u[np.hypot(u, v) < 1], v[np.hypot(u, v) < 1], (across, up)


def _in_field(sweep: Sweep, u: Floats, v: Floats, step: tuple[float, ...]) -> Bools:
    """Within the swept sector, or within half a step of it."""
    radio, level = sweep.radio, np.sqrt(np.maximum(1 - v**2, 0))
    (left, right), (low, high) = np.sin(np.radians([radio.sweep_azimuth_deg, radio.sweep_elevation_deg]))
    across = (u > left * level - step[0] / 2) & (u < right * level + step[0] / 2)
    return across & (v > low - step[1] / 2) & (v < high + step[1] / 2) if radio.planar else across


class _Members(NamedTuple):
    beams: Ints
    response: Floats
    beam: Ints
    pulse: Ints
    sent: Bools
    edges: Ints
    within_s: Floats
    """[direction, member], from its look's centre of energy."""
    look_s: Floats
    look_energy: Floats
    variance_s2: float
    """Of the times within a look, where it is large."""


def _members(train: Train, u: Floats, v: Floats) -> _Members:
    beams, pulses, radio = train.part.beams, len(train.blocks), train.part.radio
    longest_s = min(
        radio.wavelength_m / (2 * _RATE_CHANGE_MPS),
        1.5 * train.cell_m / radio.max_speed_mps,
        0.97 * SWEEP_PERIOD_S,
    )
    strongest = np.argsort(-beams.power_gain(u[:, None], v[:, None]) * train.beam_energy, axis=1)[
        :, :_SUMMED_BEAMS
    ]
    order = np.argsort(train.centre_s[strongest].reshape(len(u), -1), axis=1)
    beam, pulse = np.take_along_axis(strongest, order // pulses, axis=1), order % pulses
    time_s, rows = train.centre_s[beam, pulse], np.arange(len(u))[:, None]
    response, sent = beams.response(u[:, None], v[:, None])[rows, strongest], train.sent[beam, pulse]
    look, start_s = np.zeros(beam.shape, int), time_s[:, 0]
    for member in range(1, beam.shape[1]):
        later = time_s[:, member] - start_s > longest_s
        look[:, member], start_s = look[:, member - 1] + later, np.where(later, time_s[:, member], start_s)
    belongs = look[..., None] == np.arange(look.max() + 1)
    energy = np.sum(response**2, axis=2)[rows, order // pulses] * sent * train.symbol_energy.sum() + 1e-30
    look_energy = np.einsum("dn,dnl->dl", energy, belongs)
    look_s = np.einsum("dn,dnl->dl", energy * time_s, belongs) / np.maximum(look_energy, 1e-40)
    within_s = time_s - look_s[rows, look]
    variance_s2 = np.sum(energy * within_s**2, axis=1) / energy.sum(axis=1)
    loud = energy.sum(axis=1) > 0.25 * energy.sum(axis=1).max()
    edges = np.pad(np.cumsum(belongs.sum(axis=1), axis=1), ((0, 0), (1, 0)))
    return _Members(
        strongest,
        response,
        order // pulses,
        pulse,
        sent,
        edges,
        within_s,
        look_s,
        look_energy,
        float(np.quantile(variance_s2[loud], 0.7)),
    )


def _worth_searching(energy: list[Floats]) -> tuple[list[int], float]:
    """The strongest trains, as long as the next would gain more in energy than its looks add in noise.

    The last must gain 1.2 dB, or it is not worth its time.
    """
    order = sorted(range(len(energy)), key=lambda index: -energy[index].sum())
    best: tuple[float, list[int], float] = (np.inf, [], 1.0)
    for count in range(1, len(order) + 1):
        looks = np.hstack([energy[index] for index in order[:count]])
        equal = float(np.median(looks.sum(axis=1) ** 2 / np.sum(looks**2, axis=1)))
        needed = (gammainccinv(equal, 1e-6) - equal) / looks.sum()
        best = (needed, order[:count], equal) if needed < 0.75 * best[0] else best
    return best[1:]


def _looks(
    index: int, train: Train, members: _Members, step_mps: float, rate_mps: Floats, epoch_s: float
) -> Looks:
    """Evenly spaced pulses repeat their Doppler filters, which are then computed once."""
    filters, wavenumber = range_filters(train), 4 * np.pi / train.part.radio.wavelength_m
    step_mps = min(step_mps, filters.step_mps)
    within_s, count = members.within_s, np.inf
    gaps_s = np.diff(within_s[0, : members.edges[0, 1]])
    if len(filters.rate_mps) == 1 and len(gaps_s):
        period_mps = 2 * np.pi / (wavenumber * gaps_s.min())
        turned = np.add.reduceat(
            np.exp(1j * wavenumber * period_mps * within_s[0]),
            members.edges[0, :-1].clip(max=within_s.shape[1] - 1),
        )
        if len(train.part.beams) == 1 and np.abs(turned).sum() > 0.99 * within_s.shape[1]:
            count = np.ceil(period_mps / step_mps)
            step_mps = period_mps / count
    numbers = np.rint(rate_mps / step_mps)
    numbers, filter_of = np.unique(numbers % count if np.isfinite(count) else numbers, return_inverse=True)
    rates = numbers * step_mps
    first, end = members.edges[:, :-1, None], members.edges[:, 1:, None]
    member = first + np.arange(np.max(end - first))
    by_look = np.take_along_axis(within_s[:, None], np.minimum(member, within_s.shape[1] - 1), axis=2)
    phases = as_real(
        np.exp(1j * wavenumber * rates[:, None] * by_look[:, :, None]) * (member < end)[:, :, None]
    )
    within_pulse = np.abs(rates[:, None] - filters.rate_mps).argmin(axis=1)
    return Looks(index, filters, *members[:6], members.look_s - epoch_s, phases, within_pulse, filter_of)
