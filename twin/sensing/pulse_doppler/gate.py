"""A point's echo in one train, and its inner products with the residual in the cells around it."""

from typing import NamedTuple

import numpy as np

from twin.antenna.array import row_major
from twin.arrays import Complexes, Floats, Ints
from twin.pulses.dirichlet import cell_responses
from twin.sensing.pulse_doppler import motion
from twin.sensing.pulse_doppler.motion import EPOCH, RANGE
from twin.sensing.pulse_doppler.residual import Residual
from twin.subspace import RADIANS_PER_HZ_M
from twin.units import SPEED_OF_LIGHT_MPS

# The echo and its derivatives with the entries of a state are, in each pulse, a number times one of three
# spatial responses (itself, by u, by v) times one of two range responses (itself, by range).
_SPATIAL = np.array([0, 0, 0, 1, 2, 0, 1, 2, 0])
_RANGED = np.array([0, 1, 0, 0, 0, 0, 0, 0, 1])


class Template(NamedTuple):
    spatial: Complexes
    """[beam, pulse, (itself, by u, by v), receive beam], whitened."""
    temporal: Complexes
    """[beam, pulse, segment]."""
    kernel: Floats
    """[(itself, by range), beam, pulse, dimension]."""


class Gate:
    """Some beams of a train, and `spare` cells on either side of those through which a state passes."""

    def __init__(self, residual: Residual, beams: Ints, state: Floats, spare: int) -> None:
        self.residual, self.beams, train = residual, beams, residual.train
        self.time_s = train.centre_s[beams] - state[EPOCH]
        passed_m = motion.envelope_at(state, self.time_s)
        self.dimensions = train.around(passed_m.min(), passed_m.max(), spare)
        self.cells = train.cells.take(self.dimensions)
        self.segments, self._starts = np.unique(self.cells.segment, return_index=True)
        self._rest = residual.rest[beams[:, None], self.dimensions]
        self._slow = residual.slow[beams][..., self.dimensions]

    def read(self) -> Complexes:
        return self.residual.read(self.beams, self.dimensions)

    def template(self, state: Floats, slopes: bool = False) -> Template:
        train, radio = self.residual.train, self.residual.train.part.radio
        moved_m = motion.range_at(state, train.time_s[self.beams] - state[EPOCH]) - state[RANGE]
        phases = np.exp(-4j * np.pi / radio.wavelength_m * moved_m) * self._long_prefixes(state)
        envelope_m = motion.envelope_at(state, self.time_s)
        temporal = (phases @ train.weights) * np.exp(
            -1j * RADIANS_PER_HZ_M * envelope_m[..., None] * train.centre_hz
        )
        kernel = cell_responses(envelope_m.ravel(), *self.cells[1:]).reshape(2, *envelope_m.shape, -1)

        beams, (u, v) = train.part.beams, motion.direction_at(state, self.time_s)
        u, v = u - beams.u[self.beams, None], v - beams.v[self.beams, None]
        across, up = beams.across.at(u), beams.up.at(v)
        factors = [(across, up)]
        if slopes:
            factors += [(beams.across.at(u, slope=True), up), (across, beams.up.at(v, slope=True))]
        spatial = np.stack([row_major(*each) for each in factors], axis=2)
        whitened = spatial.reshape(len(u), -1, spatial.shape[3]) @ self.residual.whitener[
            self.beams
        ].swapaxes(1, 2)
        return Template(
            whitened.reshape(spatial.shape),
            (temporal * train.sent[self.beams, :, None]).astype(np.complex64),
            kernel,
        )

    def outputs(self, template: Template, values: Complexes) -> tuple[Complexes, Floats]:
        """[beam, pulse, segment] of the inner products with the template less its phase, and of its
        energy."""
        spatial, kernel = template.spatial[:, :, :1], template.kernel[0]
        products = np.add.reduceat((spatial.conj() @ values)[:, :, 0] * kernel, self._starts, axis=2)
        energy = np.add.reduceat(np.square(kernel * self._rest[:, None]), self._starts, axis=2)
        return products, energy * np.sum(np.abs(spatial) ** 2, axis=3)

    def add(self, template: Template, amplitude: Complexes) -> None:
        """Adds an echo with an `amplitude` [beam, pulse, segment of the train] to the residual."""
        response = amplitude[..., self.cells.segment] * template.kernel[0]
        self.residual.add(self.beams, self.dimensions, template.spatial[:, :, 0], response)

    def products(self, state: Floats, values: Complexes) -> tuple[Complexes, Complexes]:
        """Of the echo and its eight derivatives: [9] with `values`, and [9, 9] with each other."""
        train, template = self.residual.train, self.template(state, slopes=True)
        spatial, (kernel, slope) = template.spatial, template.kernel
        turning = (-1j * RADIANS_PER_HZ_M * train.centre_hz[self.cells.segment]).astype(np.complex64)
        ranged = (
            np.stack([kernel, slope + turning * kernel], axis=2)
            * template.temporal[:, :, None, self.cells.segment]
        )
        numbers = self._numbers(state)
        with_values = (spatial.conj() @ values) @ ranged.conj().swapaxes(2, 3)
        outputs = np.sum(numbers.conj() * with_values[:, :, _SPATIAL, _RANGED], axis=(0, 1))

        weighted = ranged * self._rest[:, None, None]
        in_space, in_range = (each.conj() @ each.swapaxes(2, 3) for each in (spatial, weighted))
        pairs = in_space[:, :, _SPATIAL[:, None], _SPATIAL] * in_range[:, :, _RANGED[:, None], _RANGED]
        gram = np.einsum("bpi,bpij->ij", numbers.conj(), pairs * numbers[:, :, None])
        return outputs, gram + self._in_slow_modes(numbers[..., None] * spatial[:, :, _SPATIAL], ranged)

    def _numbers(self, state: Floats) -> Complexes:
        """[beam, pulse, 9]."""
        time_s, phase = self.time_s, -4j * np.pi / self.residual.train.part.radio.wavelength_m
        (steady, turning), one = motion.direction_slopes(state, time_s), np.ones(time_s.shape)
        by_rate, by_acceleration = phase * steady * time_s, phase * turning * time_s / 2
        return np.stack(
            [one, one, by_rate, steady, steady, by_acceleration, turning, turning, time_s], axis=2
        )

    def _in_slow_modes(self, spatial: Complexes, ranged: Complexes) -> Complexes | float:
        """What the slow modes' weights change in the inner products."""
        differences = self._slow**2 - self._rest[:, None] ** 2
        if not len(used := np.flatnonzero(differences.any(axis=(0, 2)))):
            return 0.0
        modes, (beams, pulses, _, ports) = self.residual.modes[self.beams][..., used], spatial.shape
        spread = spatial.astype(np.complex64)[:, :, :, None] * modes[:, :, None, :, None]
        slow = np.empty((len(_RANGED), beams, len(used) * ports, ranged.shape[3]), np.complex64)
        for kind in range(2):
            rows = np.flatnonzero(kind == _RANGED)
            summed = spread[:, :, rows].reshape(beams, pulses, -1).swapaxes(1, 2) @ ranged[:, :, kind]
            slow[rows] = summed.reshape(beams, len(rows), *slow.shape[2:]).swapaxes(0, 1)
        flat = slow.reshape(len(slow), -1)
        weights = np.repeat(differences[:, used], ports, axis=1).ravel()
        return (flat.conj() * weights) @ flat.T

    def _long_prefixes(self, state: Floats) -> Floats:
        """[beam, pulse, symbol]: what a long prefix lets in of a late echo, against an ordinary one."""
        train = self.residual.train
        schedule, delay_s = train.part.schedule, 2 * state[RANGE] / SPEED_OF_LIGHT_MPS
        own, ordinary = (
            np.clip(1 - (delay_s - prefix_s) / schedule.numerology.useful_s, 0.1, 1)
            for prefix_s in (schedule.prefix_s[self.beams][:, train.symbols], schedule.numerology.prefix_s)
        )
        return own / ordinary


def beam_gains(residual: Residual, state: Floats) -> Floats:
    """[beam]: the SNR that a state's echo has in each at unit amplitude, without the clutter's weights."""
    train = residual.train
    u, v = motion.direction_at(state, train.centre_s[:, [0, -1]].T - state[EPOCH])
    whitened = residual.whitener @ train.part.beams.response(u, v).transpose(1, 2, 0)
    return np.mean(np.sum(np.abs(whitened) ** 2, axis=1), axis=1) * train.beam_energy
