"""The deviation of a range rate, between the two bounds of docs/theory/coherent-receiver.md."""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats
from twin.sweep import Sweep

_MEDIAN_ERROR = 0.675
"""In standard deviations."""
_FITTED_SHARE = 0.99
"""Of an echo's energy, in the beams that the receiver fits."""
_NODES_PER_BEAMWIDTH = 8


def rate_bounds(sweep: Sweep, cosines: Floats) -> Floats:
    """[echo, 3] in m/s, for echoes from the directions `cosines` [echo, (u, v)].

    The first two are CRLBs at an SNR of 1: with a free phase between the groups of blocks, and with none.
    The last is the spacing of the ambiguities that this phase has.
    """
    table = _by_direction(sweep)
    return table[*np.rint((np.clip(cosines, -1, 1) + 1) / 2 * np.subtract(table.shape[:2], 1)).astype(int).T]


@lru_cache(maxsize=16)
def _by_direction(sweep: Sweep) -> Floats:
    """[node of u, node of v, 3]."""
    steps = _NODES_PER_BEAMWIDTH * np.array(sweep.radio.tx_antennas) * (1, sweep.radio.planar)
    u, v = np.meshgrid(*(np.linspace(-1, 1, count + 1) * (count > 0) for count in steps), indexing="ij")
    share = sweep.beams.power_gain(u.reshape(-1, 1), v.reshape(-1, 1)) * sweep.schedule.beam_energy + 1e-30
    rising = np.sort(share)
    left_out = np.cumsum(rising, axis=1) < (1 - _FITTED_SHARE) * share.sum(axis=1, keepdims=True)
    share *= share >= np.max(rising * left_out, axis=1, keepdims=True)
    share /= np.maximum(share.sum(axis=1, keepdims=True), 1e-300)
    energy, first, second = np.einsum("eb,bmg->meg", share, _time_moments(sweep))
    centre_s = first / np.maximum(energy, 1e-30)
    within_s2 = np.maximum(np.sum(second - first * centre_s, axis=1), 1e-18)
    between_s2 = np.vecdot(energy, (centre_s - first.sum(axis=1, keepdims=True)) ** 2)
    bounds = np.sqrt(0.5 / np.column_stack([within_s2, within_s2 + between_s2])) / (4 * np.pi)
    spacing = 0.5 / np.maximum(np.ptp(centre_s, axis=1), 1e-9)
    return sweep.radio.wavelength_m * np.column_stack([bounds, spacing]).reshape(*u.shape, 3)


def rate_deviation_mps(bounds_mps: Floats, snr: Floats) -> Floats:
    """[echo]: the second bound, widened by the usual weight of the next ambiguity, and at most the first."""
    (free, whole), spacing = bounds_mps.T[:2] / np.sqrt(snr), bounds_mps[:, 2]
    apart = spacing / free
    next_one = np.exp(np.minimum(_MEDIAN_ERROR * apart - apart**2 / 2, 0))
    return np.minimum(np.sqrt(whole**2 + next_one * spacing**2), free)


def _time_moments(sweep: Sweep) -> Floats:
    """[beam, power of time from 0 to 2, group], for a beam's energy of 1."""
    schedule = sweep.schedule
    moments = np.zeros((len(sweep.beams), 3, schedule.groups[-1] + 1))
    for block in schedule.blocks:
        energy = block.sent[:, None] * np.sum(block.amplitude.astype(float) ** 2, axis=1)
        moments[..., block.group] += np.vecdot(energy[:, None], block.time_s[:, None] ** np.c_[:3])
    return moments / np.maximum(schedule.beam_energy, 1e-30)[:, None, None]
