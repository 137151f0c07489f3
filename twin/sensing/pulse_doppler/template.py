"""A point's echo in some beams of one train, as a factor for each axis."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Bools, Complexes, Floats, Ints
from twin.kernels import compiled, phasor, single
from twin.pulses.dirichlet import cell_responses
from twin.pulses.trains import Cells
from twin.sensing.pulse_doppler.motion import (
    EPOCH,
    RANGE,
    U_RATE,
    V_RATE,
    WALK,
    U,
    V,
    direction_slopes,
    range_at,
)
from twin.sensing.pulse_doppler.residual import Residual
from twin.units import SPEED_OF_LIGHT_MPS


class Template(NamedTuple):
    spatial: Complexes
    """[beam, pulse, (itself, by u, by v), receive beam], whitened. The slopes are there if asked for."""
    temporal: Complexes
    """[beam, pulse, segment]."""
    kernel: Floats
    """[(itself, by range), beam, pulse, dimension]."""


def template_of(residual: Residual, beams: Ints, cells: Cells, state: Floats, slopes: bool) -> Template:
    train, part = residual.train, residual.train.part
    numerology, across, up = part.schedule.numerology, part.beams.across, part.beams.up
    spatial, temporal, envelope_m = _factors(
        state,
        beams,
        (train.time_s, train.centre_s, train.prefix_s, train.sent),
        (train.weights, train.centre_hz),
        (part.radio.wavelength_m, numerology.prefix_s, numerology.useful_s),
        (part.beams.u, part.beams.v),
        (across.gain, across.slope, up.gain, up.slope),
        3 if slopes else 1,
    )
    whitened = spatial.reshape(len(beams), -1, spatial.shape[3]) @ residual.whitener[beams].swapaxes(1, 2)
    kernel = cell_responses(envelope_m.ravel(), *cells[1:]).reshape(2, *envelope_m.shape, -1)
    return Template(whitened.reshape(spatial.shape), temporal, kernel)


@compiled
def _factors(
    state: Floats,
    beams: Ints,
    pulses: tuple[Floats, Floats, Floats, Bools],
    segments: tuple[Floats, Floats],
    signal: tuple[float, float, float],
    aims: tuple[Floats, Floats],
    patterns: tuple[Floats, Floats, Floats, Floats],
    kinds: int,
) -> tuple[Complexes, Complexes, Floats]:
    """A long prefix lets more of a late echo into its symbol than an ordinary one, which is allowed for."""
    (time_s, centre_s, prefix_s, sent), (weights, centre_hz), (wavelength_m, ordinary_s, useful_s) = (
        pulses,
        segments,
        signal,
    )
    columns, rows, shape = patterns[0].shape[1], patterns[2].shape[1], (len(beams), time_s.shape[1])
    spatial = np.empty((*shape, kinds, rows * columns), np.complex64)
    temporal, envelope_m = np.zeros((*shape, len(centre_hz)), np.complex64), np.empty(shape)
    looked_up, late = np.empty((4, max(columns, rows)), np.float32), 2 * state[RANGE] / SPEED_OF_LIGHT_MPS
    ordinary = min(max(1 - (late - ordinary_s) / useful_s, 0.1), 1)
    for n, beam in enumerate(beams):
        for pulse in range(shape[1]):
            at_s, out = centre_s[beam, pulse] - state[EPOCH], temporal[n, pulse]
            envelope_m[n, pulse] = range_at(state, at_s) + state[WALK] * at_s
            for symbol in range(len(weights) if sent[beam, pulse] else 0):
                moved_m = range_at(state, time_s[beam, pulse, symbol] - state[EPOCH]) - state[RANGE]
                kept = min(max(1 - (late - prefix_s[beam, pulse, symbol]) / useful_s, 0.1), 1) / ordinary
                phase = kept * _turned(-2 * moved_m / wavelength_m)
                for segment in range(len(out)):
                    out[segment] += weights[symbol, segment] * phase
            for segment in range(len(out)):
                out[segment] *= _turned(-2 * envelope_m[n, pulse] * centre_hz[segment] / SPEED_OF_LIGHT_MPS)

            steady, turning = direction_slopes(state, at_s)
            for index, table in enumerate(patterns):
                at, rate = (U, U_RATE) if index < 2 else (V, V_RATE)
                offset = min(max(state[at] * steady + state[rate] * turning, -1), 1) - aims[index // 2][beam]
                place = (offset + 2) * (len(table) - 1) / 4
                below = min(int(place), len(table) - 2)
                for k in range(table.shape[1]):
                    looked_up[index, k] = table[below, k] + (place - below) * (
                        table[below + 1, k] - table[below, k]
                    )
            for kind in range(kinds):
                across, up = looked_up[1 if kind == 1 else 0], looked_up[3 if kind == 2 else 2]
                for row in range(rows):
                    for column in range(columns):
                        spatial[n, pulse, kind, row * columns + column] = up[row] * across[column]
    return spatial, temporal, envelope_m


@compiled
def _turned(turns: float) -> np.complex64:
    cosine, sine = phasor(single(turns - np.rint(turns)))
    return np.complex64(complex(cosine, sine))


@compiled
def phasors(turns: Floats) -> Complexes:
    """exp(j 2π turns) of a matrix."""
    out = np.empty(turns.shape, np.complex64)
    flat, pairs = turns.ravel(), out.ravel().view(np.float32)
    for k in range(len(flat)):
        pairs[2 * k], pairs[2 * k + 1] = phasor(single(flat[k] - np.rint(flat[k])))
    return out
