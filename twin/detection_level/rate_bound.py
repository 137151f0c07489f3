"""The deviation of a range rate, between the two bounds of docs/theory/coherent-receiver.md."""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats, Ints
from twin.sweep import Sweep

_MEDIAN_ERROR = 0.675
"""In standard deviations."""


def rate_bounds(sweep: Sweep, beams: Ints, share: Floats) -> Floats:
    """[echo, 3] in m/s, for echoes with this `share` [echo, some] of their energy in these `beams`.

    The first two are CRLBs at an SNR of 1: with a free phase between the groups of blocks, and with none.
    The last is the spacing of the ambiguities that this phase has.
    """
    energy, first, second = np.einsum("eb,ebmg->meg", share, _time_moments(sweep)[beams])
    centre_s = first / np.maximum(energy, 1e-30)
    within_s2 = np.maximum(np.sum(second - first * centre_s, axis=1), 1e-18)
    between_s2 = np.vecdot(energy, (centre_s - first.sum(axis=1, keepdims=True)) ** 2)
    bounds = np.sqrt(0.5 / np.column_stack([within_s2, within_s2 + between_s2])) / (4 * np.pi)
    spacing = 0.5 / np.maximum(np.ptp(centre_s, axis=1), 1e-9)
    return sweep.radio.wavelength_m * np.column_stack([bounds, spacing])


def rate_deviation_mps(bounds_mps: Floats, snr: Floats) -> Floats:
    """[echo]: the second bound, widened by the usual weight of the next ambiguity, and at most the first."""
    (free, whole), spacing = bounds_mps.T[:2] / np.sqrt(snr), bounds_mps[:, 2]
    apart = spacing / free
    next_one = np.exp(np.minimum(_MEDIAN_ERROR * apart - apart**2 / 2, 0))
    return np.minimum(np.sqrt(whole**2 + next_one * spacing**2), free)


@lru_cache(maxsize=16)
def _time_moments(sweep: Sweep) -> Floats:
    """[beam, power of time from 0 to 2, group], for a beam's energy of 1."""
    schedule = sweep.schedule
    moments = np.zeros((len(sweep.beams), 3, schedule.groups[-1] + 1))
    for block in schedule.blocks:
        energy = block.sent[:, None] * np.sum(block.amplitude.astype(float) ** 2, axis=1)
        moments[..., block.group] += np.vecdot(energy[:, None], block.time_s[:, None] ** np.c_[:3])
    return moments / np.maximum(schedule.beam_energy, 1e-30)[:, None, None]
