"""Doppler ambiguities, of which there are two kinds.

The beams that illuminate a target follow one another by slots, which gives peaks in range rate some metres a
second apart. The groups lie milliseconds apart, so the phase between them repeats at under a metre a second.
"""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats
from twin.kernels import compiled, phasor, single
from twin.sensing.coherent.detection.grid import even_rates, plan_grid
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.gate import Gate
from twin.sensing.coherent.estimation.likelihood import PHASES, Correlations
from twin.sensing.coherent.estimation.misfit import segment_sums
from twin.sensing.coherent.estimation.template import FASTEST, RATE, FrameTables, Template, scaled
from twin.sweep import Sweep

_ENVELOPE_STEPS = 3
"""To one of the search grid, since a fit sums more beams than the search does."""
_FAST_ODDS = 3.0
"""The log-odds against a rate beyond the reported ones."""
_UNLIKELY = 14.0
"""Rates this far below the best, in log-likelihood, are left out of the posterior."""
_TURNS = np.arange(-5, 6)
"""Either side of the nearest: five deviations of the phase, wherever it is known to better than a turn."""


def best_rate(fitter: Fitter, fit: Fit) -> tuple[float, float]:
    """The range rate that best explains the gate at this range and direction, and its SNR less any odds
    against."""
    rates, odds = _searched_rates(fitter.sweep)
    snr = _profile(fit, rates)[0] - odds
    best = int(snr.argmax())
    return float(rates[best]), float(snr[best])


def on_best_rate(fitter: Fitter, fit: Fit, cancelled: Fit | None = None) -> Fit:
    """The fit, moved to a better Doppler peak if there is one."""
    rate_mps, snr = best_rate(fitter, fit)
    if snr < fit.snr + 1:
        return fit
    state = fit.state.copy()
    state[RATE] = rate_mps
    return fitter.refine(state, fit.gate, cancelled=cancelled)


def rate_posterior(fitter: Fitter, fit: Fit, interference: float) -> tuple[float, float]:
    """The mean and variance of the range rate over the ambiguities of both kinds."""
    rates, rate_mps = _searched_rates(fitter.sweep)[0], fit.state[RATE]
    margin = 2 * (rates[1] - rates[0])
    rates = rates[np.abs(rates) < max(fitter.sweep.radio.max_speed_mps, abs(rate_mps)) + margin]
    envelope = _profile(fit, rates)[0]
    likely = rates[envelope > envelope.max() - _UNLIKELY * interference]
    step = (interference / fit.snr) ** 0.5 / (
        fit.tables.wavenumber * np.ptp(fit.tables.time_s[fit.gate.beams])
    )
    rates = np.arange(
        min(likely[0], rate_mps) - margin, max(likely[-1], rate_mps) + margin, min(2 * step, margin / 8)
    )
    snr = _profile(fit, rates)[1]
    posterior = np.exp((snr - snr.max()) / interference)
    posterior /= posterior.sum()
    mean = posterior @ rates
    return float(mean), float(posterior @ (rates - mean) ** 2)


def resolve_turns(unknowns: Floats, covariance: Floats, phase_variance: float) -> tuple[Floats, Floats]:
    """The posterior mean and covariance, given that the phase between two groups is a whole number of turns.

    A weak echo leaves many numbers likely, and nothing changes. A strong one leaves a single number, and the
    range rate gains the whole time between the groups. The target itself may add `phase_variance`.
    """
    for later in range(PHASES + 1, len(unknowns)):
        shared = covariance[:, later] - covariance[:, later - 1]
        phase, variance = (
            unknowns[later] - unknowns[later - 1],
            shared[later] - shared[later - 1] + phase_variance,
        )
        if variance > (2 * np.pi) ** 2:
            continue
        misses = 2 * np.pi * (np.rint(phase / (2 * np.pi)) + _TURNS) - phase
        likelihood = np.exp((np.min(misses**2) - misses**2) / (2 * variance))
        likelihood /= likelihood.sum()
        mean, gain = likelihood @ misses, shared / variance
        unknowns = unknowns + gain * mean
        covariance = covariance + np.outer(gain, gain) * (likelihood @ (misses - mean) ** 2 - variance)
    return unknowns, covariance


@lru_cache(maxsize=16)
def _searched_rates(sweep: Sweep) -> tuple[Floats, Floats]:
    """With the log-odds against each."""
    searched, limit = plan_grid(sweep).range_rate_mps, sweep.radio.max_speed_mps
    rates = even_rates(FASTEST * limit, (searched[1] - searched[0]) / _ENVELOPE_STEPS)
    return rates, _FAST_ODDS * (np.abs(rates) > limit)


def _profile(fit: Fit, rates_mps: Floats) -> Floats:
    """[(free, trusted) phase between the groups, rate]: the SNR at evenly spaced rates."""
    return _rate_profile(fit.tables, fit.template, fit.gate, fit.found, fit.state[RATE], rates_mps)


@compiled
def _rate_profile(
    tables: FrameTables,
    template: Template,
    gate: Gate,
    found: Correlations,
    own_mps: float,
    rates_mps: Floats,
) -> Floats:
    sums, count = segment_sums(tables, template, gate), len(rates_mps)
    first_mps, step_mps = rates_mps[0] - own_mps, rates_mps[1] - rates_mps[0]
    groups, energy = np.zeros((tables.groups[-1] + 1, count), np.complex128), np.full(count, 1e-300)
    for block, group in enumerate(tables.groups):
        start, end = tables.symbol_edges[block], tables.symbol_edges[block + 1]
        size = len(gate.beams) * (end - start)
        value, turn = np.empty((2, size), np.float32), np.empty((2, size), np.float32)
        for n, beam in enumerate(gate.beams):
            for symbol in range(start, end):
                seen = np.complex64(0)
                for segment in range(tables.segment_edges[block], tables.segment_edges[block + 1]):
                    seen += scaled(sums[n, segment], tables.symbol_weights[segment, symbol])
                k, turns = (
                    n * (end - start) + symbol - start,
                    tables.wavenumber / (2 * np.pi) * tables.time_s[beam, symbol],
                )
                cosine, sine = phasor(single(turns * first_mps - np.rint(turns * first_mps)))
                seen *= np.conj(template.phases[n, symbol]) * complex(cosine, sine)
                value[0, k], value[1, k] = seen.real, seen.imag
                turn[0, k], turn[1, k] = phasor(single(turns * step_mps - np.rint(turns * step_mps)))
        at_rest = np.sum(found.along[:, block, 0].real) / _kept(tables, block, own_mps)
        for rate in range(count):
            real = imag = single(0)
            for k in range(size):
                a, b = value[0, k], value[1, k]
                real, imag = real + a, imag + b
                value[0, k], value[1, k] = a * turn[0, k] - b * turn[1, k], a * turn[1, k] + b * turn[0, k]
            groups[group, rate] += complex(real, imag)
            energy[rate] += at_rest * _kept(tables, block, rates_mps[rate])
    snr = np.empty((2, count))
    for rate in range(count):
        free, trusted = 0.0, 0j
        for total in groups[:, rate]:
            free, trusted = free + np.sqrt(total.real**2 + total.imag**2), trusted + total
        snr[0, rate], snr[1, rate] = (
            free**2 / energy[rate],
            (trusted.real**2 + trusted.imag**2) / energy[rate],
        )
    return snr


@compiled
def _kept(tables: FrameTables, block: int, rate_mps: float) -> float:
    return tables.kept[
        block, min(int(abs(rate_mps) / tables.speeds_mps[1] + 0.5), len(tables.speeds_mps) - 1)
    ]
