"""The coherent sum of all pulses around one peak, for each range rate and acceleration."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Floats
from twin.sensing.pulse_doppler import motion
from twin.sensing.pulse_doppler.fit import Gated
from twin.sensing.pulse_doppler.motion import ACCELERATION, MANOEUVRE_MPS2, RANGE, RATE, WALK
from twin.sensing.pulse_doppler.template import phasors
from twin.units import SWEEP_PERIOD_S

_GRID_LOSS = 0.12
"""Of the SNR, half a step from a peak in either: 0.5 dB."""
_MOST_STEPS = 400
"""To either side. It bounds the work for a target within metres of the mast."""


class Sums(NamedTuple):
    state: Floats
    """Around which they were taken."""
    rate_mps: Floats
    acceleration_mps2: Floats
    """These two are steps from the state."""
    snr: Floats
    """[acceleration, rate]."""

    def state_at(self, flat: int) -> Floats:
        """With the same range migration."""
        state, (row, column) = self.state.copy(), divmod(flat, len(self.rate_mps))
        state[[RATE, WALK]] += self.rate_mps[column] * np.array([1, -1])
        state[ACCELERATION] += self.acceleration_mps2[row]
        return state


def coherent_sums(gated: Gated, state: Floats, span_mps: float) -> Sums:
    """Within `span_mps` of the state's migration, and over all accelerations that a target may have.

    The steps divide the ambiguities of pulses that are one sweep apart. So if the state is on a peak, its
    ambiguities are on the grid, and can be compared with it.
    """
    radio, products, energies = gated[0][0].residual.train.part.radio, [], []
    for gate, values in gated:
        template = gate.template(state)
        output, energy = gate.outputs(template, values)
        temporal = template.temporal[..., gate.segments]
        products.append(np.sum(output * temporal.conj(), axis=2).ravel())
        energies.append(np.sum(energy * np.abs(temporal) ** 2, axis=2).ravel())
    time_s, energy = np.concatenate([gate.time_s.ravel() for gate, _ in gated]), np.concatenate(energies)
    wavenumber, total = 4 * np.pi / radio.wavelength_m, max(float(energy.sum()), 1e-30)
    powers = np.array([time_s, time_s**2 / 2])
    (by_rate, shared), (_, by_acceleration) = (
        np.cov(powers, aweights=energy + 1e-30, ddof=0) * wavenumber**2 + 1e-12
    )

    def steps(lowest: float, highest: float, curvature: float, ambiguity: float) -> Floats:
        step = 2 * np.sqrt(_GRID_LOSS / max(curvature, 1e-9))
        step = ambiguity / (2 * np.ceil(ambiguity / step / 2)) if step < ambiguity else step
        first, last = np.clip(
            np.rint([min(lowest, 0) / step, max(highest, 0) / step]), -_MOST_STEPS, _MOST_STEPS
        )
        return np.arange(first, last + 1) * step

    folding = radio.wavelength_m / (2 * SWEEP_PERIOD_S)
    rates = steps(state[WALK] - span_mps, state[WALK] + span_mps, by_rate, folding)
    highest = motion.highest_acceleration(state[RANGE], state[RATE], radio.max_speed_mps)
    lowest, highest = np.array([-MANOEUVRE_MPS2, highest]) - state[ACCELERATION]
    accelerations = steps(lowest, highest, by_acceleration - shared**2 / by_rate, folding / SWEEP_PERIOD_S)
    range_m = np.maximum(motion.range_at(state, time_s), 0.5)
    bent_m = (
        np.sqrt(np.maximum(range_m**2 + max(state[RANGE], 0.5) * np.outer(accelerations, time_s**2), 0))
        - range_m
    )
    turns_per_m = 2 / radio.wavelength_m
    sums = (phasors(turns_per_m * bent_m) * np.concatenate(products)) @ phasors(
        np.outer(turns_per_m * time_s, rates)
    )
    return Sums(state, rates, accelerations, (sums.real**2 + sums.imag**2) / total)


def resolve_rate(
    sums: Sums, interference: float, walk_variance: float, expected: Floats
) -> tuple[int, float]:
    """The likeliest place in the sums, and the variance that the other peaks add to its range rate.

    The evidence is that of the phases, in interference of this level, and that of the range migration.
    `expected` is the mean and the variance of the acceleration.
    """
    evidence = sums.snr / interference - (sums.rate_mps - sums.state[WALK]) ** 2 / (2 * walk_variance)
    evidence -= (sums.state[ACCELERATION] + sums.acceleration_mps2[:, None] - expected[0]) ** 2 / (
        2 * expected[1]
    )
    best = int(evidence.argmax())
    chance = np.exp(evidence - evidence.max()).sum(axis=0)
    return best, float(chance @ (sums.rate_mps - sums.rate_mps[best % len(chance)]) ** 2 / chance.sum())
