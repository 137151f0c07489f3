"""Propagation paths as data, wherever they come from, and their values at the symbols of a frame."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled, phasor, single
from twin.sweep import Sweep


@dataclass(frozen=True)
class Paths:
    """Each path is two legs, unfolded into straight lines from the array to images of its scatterer.

    A leg is [path, order, (right, up, boresight)]: a polynomial in the time since the frame began. Its
    direction is that of departure or of arrival, and the lengths of the two add up to the path's.
    """

    outward_m: Floats
    inward_m: Floats
    gain: Complexes
    """[path]: β, with the element patterns, but without the arrays' gains or the phase of the length."""
    source: Ints
    """[path]: its row of `modulation`."""
    modulation: Complexes
    """[source, beam, symbol]: a target's own changes, at `Schedule.time_s`."""


@dataclass(frozen=True)
class PathSamples:
    """Within one transmission only the phase moves."""

    amplitude: Complexes
    """[path, beam, symbol]: β exp(-j 2π length(t) / λ), before the loss past the prefix."""
    range_m: Floats
    """[path, beam, block]: half of the length."""
    range_rate_mps: Floats
    departure: Floats
    """[path, beam, block, (u, v)]."""
    arrival: Floats


def sample_paths(paths: Paths, sweep: Sweep) -> PathSamples:
    schedule, legs = sweep.schedule, (paths.outward_m, paths.inward_m)
    amplitude = _carrier_phases(*legs, schedule.time_s.ravel(), sweep.radio.wavelength_m)
    amplitude = amplitude.reshape(-1, *schedule.time_s.shape)
    amplitude *= paths.modulation[paths.source] * paths.gain.astype(np.complex64)[:, None, None]
    outward, inward = (
        _leg_geometry(leg, schedule.block_time_s.ravel()).reshape(-1, *schedule.block_time_s.shape, 4)
        for leg in legs
    )
    range_m, rate_mps = ((outward[..., column] + inward[..., column]) / 2 for column in (2, 3))
    return PathSamples(amplitude, range_m, rate_mps, outward[..., :2], inward[..., :2])


@compiled
def _length_m(leg: Floats, time_s: float) -> float:
    right = leg[0, 0] + time_s * (leg[1, 0] + time_s * leg[2, 0])
    up = leg[0, 1] + time_s * (leg[1, 1] + time_s * leg[2, 1])
    ahead = leg[0, 2] + time_s * (leg[1, 2] + time_s * leg[2, 2])
    return np.sqrt(right * right + up * up + ahead * ahead)


@compiled
def _carrier_phases(outward_m: Floats, inward_m: Floats, time_s: Floats, wavelength_m: float) -> Complexes:
    phases = np.empty((len(outward_m), len(time_s)), np.complex64)
    for path in range(len(phases)):
        outward, inward, pairs = outward_m[path], inward_m[path], phases[path].view(np.float32)
        for n in range(len(time_s)):
            turns = -(_length_m(outward, time_s[n]) + _length_m(inward, time_s[n])) / wavelength_m
            pairs[2 * n], pairs[2 * n + 1] = phasor(single(turns - np.rint(turns)))
    return phases


@compiled
def _leg_geometry(legs_m: Floats, time_s: Floats) -> Floats:
    """[path, time, (u, v, length, its rate)]."""
    out = np.empty((len(legs_m), len(time_s), 4))
    for path, leg in enumerate(legs_m):
        for n, time in enumerate(time_s):
            length_m, rate_mps = max(_length_m(leg, time), 1e-6), 0.0
            for axis in range(3):
                cosine = (leg[0, axis] + time * (leg[1, axis] + time * leg[2, axis])) / length_m
                rate_mps += cosine * (leg[1, axis] + 2 * time * leg[2, axis])
                out[path, n, axis] = cosine
            out[path, n, 2], out[path, n, 3] = length_m, rate_mps
    return out
