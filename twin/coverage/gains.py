"""What depends on a UAV's direction alone. It is worked out on a lattice of (u, v), and interpolated."""

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.coverage.bound import beam_moments, measurement_information
from twin.coverage.detection import Detector
from twin.sweep import Sweep

SNR, LEVEL, INFORMATION = 0, 1, slice(2, 11)
"""The columns of `Gains.at`: the SNR over all beams, the detector's level, and the 3 × 3 information on
range, u and v."""

_NODES_PER_BEAMWIDTH = 12


class Gains:
    """For an echo of |β|² = 1, in noise of one of `covariances` [beam, receive beam, receive beam] in each
    part."""

    def __init__(self, sweep: Sweep, detector: Detector, *covariances: Complexes) -> None:
        radio = sweep.radio
        self._steps = (
            _NODES_PER_BEAMWIDTH * np.maximum(radio.tx_antennas, radio.rx_antennas) * [1, radio.planar]
        )
        u, v = (np.linspace(-1, 1, count + 1) * (count > 0) for count in self._steps)
        parts = [_products(part, each, u, v) for part, each in zip(sweep.parts, covariances, strict=True)]
        beam_gain, amplitudes = np.hstack([gain for gain, _ in parts]), np.sum([each for _, each in parts], 0)
        phases = beam_gain @ np.vstack([beam_moments(part.schedule) for part in sweep.parts]).reshape(-1, 9)
        information = measurement_information(phases.reshape(-1, 3, 3), amplitudes)
        level = detector.gain(np.repeat(u, len(v)), np.tile(v, len(u)), beam_gain)
        self._nodes = np.column_stack([amplitudes[:, 0, 0], level, information.reshape(-1, 9)])

    def at(self, cosines: Floats) -> Floats:
        """[direction, column], by bilinear interpolation."""
        place, row = (cosines + 1) / 2 * self._steps, self._steps[1] + 1
        below = np.minimum(place.astype(int), np.maximum(self._steps - 1, 0))
        (across, up), first = (place - below).T[..., None], below @ [row, 1]

        def along_u(nodes: Ints) -> Floats:
            left = self._nodes.take(nodes, axis=0)
            return left + across * (self._nodes.take(nodes + row, axis=0) - left)

        lower = along_u(first)
        return lower + up * (along_u(first + 1) - lower) if self._steps[1] else lower


def _products(sweep: Sweep, covariance: Complexes, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Whitened inner products at each u with each v: [node, beam] of a beam's response with itself, and
    [node, 3, 3] among the response and its slopes with u and v, over the frame.

    A response is a factor across times a factor upward, so each product is a form in u times one in v. Both
    are real, so only the precision's real part counts.
    """
    beams, energy = sweep.beams, sweep.schedule.beam_energy
    columns, rows = beams.across.basis.shape[1], beams.up.basis.shape[1]
    precision = np.linalg.inv(covariance).real.reshape(-1, rows, columns, rows, columns)
    across, up = (
        [axis.at(cosines - aims[:, None], slope=slope).astype(float) for slope in (False, True)]
        for axis, cosines, aims in ((beams.across, u, beams.u), (beams.up, v, beams.v))
    )
    factors = [(across[0], up[0]), (across[1], up[0]), (across[0], up[1])]
    amplitudes = np.empty((len(u), len(v), 3, 3))
    for i, j in zip(*np.triu_indices(3), strict=True):
        (left_u, left_v), (right_u, right_v) = factors[i], factors[j]
        halves = left_u @ precision.transpose(0, 2, 1, 3, 4).reshape(len(beams), columns, -1)
        in_u = (halves.reshape(len(beams), len(u), rows**2, columns) @ right_u[..., None])[..., 0]
        in_v = (left_v[..., None] * right_v[..., None, :]).reshape(len(beams), len(v), -1)
        if i == j == 0:
            beam_gain = np.maximum(in_u @ in_v.swapaxes(1, 2), 0).reshape(len(beams), -1).T
        summed = np.tensordot(in_u * energy[:, None, None], in_v, ([0, 2], [0, 2]))
        amplitudes[..., i, j] = amplitudes[..., j, i] = summed
    return beam_gain, amplitudes.reshape(-1, 3, 3)
