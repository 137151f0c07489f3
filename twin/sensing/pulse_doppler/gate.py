"""The cells of one train around a point, and the inner products of its echo with the residual there."""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.pulse_doppler import motion
from twin.sensing.pulse_doppler.motion import EPOCH
from twin.sensing.pulse_doppler.products import in_pulses, in_slow_modes
from twin.sensing.pulse_doppler.residual import Residual
from twin.sensing.pulse_doppler.template import Template, template_of
from twin.subspace import RADIANS_PER_HZ_M

_RIDGE = 1e-3
"""A notched mode has no amplitude to measure."""


class Gate:
    """Some beams of a train, and `spare` cells on either side of those through which a state passes."""

    def __init__(self, residual: Residual, beams: Ints, state: Floats, spare: int) -> None:
        self.residual, self.beams, train = residual, beams, residual.train
        self.time_s = train.centre_s[beams] - state[EPOCH]
        passed_m = motion.envelope_at(state, self.time_s)
        self.dimensions = train.around(passed_m.min(), passed_m.max(), spare)
        self.cells = train.cells.take(self.dimensions)
        self.segments, self._starts = np.unique(self.cells.segment, return_index=True)
        self._rest = np.ascontiguousarray(residual.rest[beams[:, None], self.dimensions])
        self._slow = residual.slow[beams][..., self.dimensions]

    def read(self) -> Complexes:
        return self.residual.read(self.beams, self.dimensions)

    def template(self, state: Floats, slopes: bool = False) -> Template:
        return template_of(self.residual, self.beams, self.cells, state, slopes)

    def outputs(self, template: Template, values: Complexes) -> tuple[Complexes, Floats]:
        """[beam, pulse, segment] of the inner products with the template less its phase, and of its
        energy."""
        spatial, kernel = template.spatial[:, :, :1], template.kernel[0]
        products = np.add.reduceat((spatial.conj() @ values)[:, :, 0] * kernel, self._starts, axis=2)
        energy = np.add.reduceat(np.square(kernel * self._rest[:, None]), self._starts, axis=2)
        return products, energy * np.sum(np.abs(spatial) ** 2, axis=3)

    def amplitudes(self, template: Template, products: Complexes, energy: Floats) -> Complexes:
        """[beam, pulse, segment]: the least-squares amplitudes of the pulses, from `outputs`.

        The slow modes' weights couple the pulses, so where there are any this solves for all together.
        """
        differences, energy = self._slow**2 - self._rest[:, None] ** 2, np.maximum(energy, 1e-30)
        amplitudes, spatial, pulses = products / energy, template.spatial[:, :, 0], products.shape[1]
        if not len(rows := np.flatnonzero(np.abs(differences).max(axis=(1, 2)) > 0.02)):
            return amplitudes
        modes, alike = (
            self.residual.modes[self.beams[rows]],
            spatial[rows].conj() @ spatial[rows].swapaxes(1, 2),
        )
        for index, cells in enumerate(map(slice, self._starts, [*self._starts[1:], None])):
            spread = (modes[..., None] * template.kernel[0][rows, :, None, cells]).reshape(
                len(rows), pulses, -1
            )
            weights = differences[rows][..., cells].reshape(len(rows), 1, -1)
            gram = alike * (spread * weights @ spread.swapaxes(1, 2))
            gram[:, range(pulses), range(pulses)] += (1 + _RIDGE) * energy[rows, :, index]
            amplitudes[rows, :, index] = np.linalg.solve(gram, products[rows, :, index, None])[..., 0]
        return amplitudes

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
        numbers, ranged = self._numbers(state), np.ascontiguousarray(ranged)
        outputs, gram = in_pulses(numbers, spatial, ranged, values, self._rest)
        differences = self._slow**2 - self._rest[:, None] ** 2
        if len(used := np.flatnonzero(differences.any(axis=(0, 2)))):
            modes = np.ascontiguousarray(self.residual.modes[self.beams][..., used])
            gram += in_slow_modes(numbers, spatial, ranged, modes, differences[:, used])
        return outputs, gram

    def _numbers(self, state: Floats) -> Complexes:
        """[beam, pulse, 9]."""
        time_s, phase = self.time_s, -4j * np.pi / self.residual.train.part.radio.wavelength_m
        (steady, turning), one = motion.direction_slopes(state, time_s), np.ones(time_s.shape)
        by_rate, by_acceleration = phase * steady * time_s, phase * turning * time_s / 2
        return np.stack(
            [one, one, by_rate, steady, steady, by_acceleration, turning, turning, time_s], axis=2
        )


def beam_gains(residuals: Sequence[Residual], state: Floats) -> list[Floats]:
    """[beam] of each train: the SNR of a state's echo at unit amplitude, without the clutter's weights."""
    frame_s, gains, responses = residuals[0].train.part.radio.frame_s, [], {}
    u, v = motion.direction_at(state, frame_s * np.array([[0.2], [0.8]]) - state[EPOCH])
    for each in residuals:
        if (beams := each.train.part.beams) not in responses:
            responses[beams] = np.ascontiguousarray(beams.response(u, v).transpose(1, 2, 0), np.complex64)
        pairs = (each.whitener @ responses[beams]).view(np.float32).reshape(len(beams), -1)
        gains.append(np.vecdot(pairs, pairs) / 2 * each.train.beam_energy)
    return gains
