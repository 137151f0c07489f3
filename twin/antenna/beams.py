"""The beams of a sweep, and how each one sees a direction."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from twin.antenna.array import row_major, steering
from twin.antenna.beamspace import AxisPattern, axis_pattern
from twin.antenna.codebook import codewords, sweep_directions
from twin.arrays import Complexes, Floats
from twin.radio import Radio


@dataclass(frozen=True, eq=False)
class Beams:
    """Directions are given by their cosines (u, v); a line array ignores v.

    In the methods `u` and `v` are [..., 1] for one direction in all beams, or [..., beam] for one each.
    """

    tx_shape: tuple[int, int]
    rx_shape: tuple[int, int]
    u: Floats
    """[beam]."""
    v: Floats
    weights: Complexes
    """[beam, transmit antenna]."""
    across: AxisPattern
    up: AxisPattern

    def __len__(self) -> int:
        return len(self.u)

    @property
    def receive_beams(self) -> int:
        return self.across.basis.shape[1] * self.up.basis.shape[1]

    def receive_basis(self) -> Complexes:
        """[beam, receive antenna, receive beam], orthonormal. An `Echo` holds basisᴴ × antennas."""
        phase = np.exp(1j * np.angle(self.transmit_gain(self.u, self.v)))
        steered = phase[:, None] * steering(self.rx_shape, self.u, self.v)
        return steered[:, :, None] * np.kron(self.up.basis, self.across.basis)

    def transmit_gain(self, u: ArrayLike, v: ArrayLike) -> Complexes:
        """[..., beam]: a_txᴴ weights, which is √(transmit antennas) at a beam's peak."""
        return np.einsum("...ba,ba->...b", steering(self.tx_shape, u, v).conj(), self.weights)

    def antenna_response(self, u: ArrayLike, v: ArrayLike) -> Complexes:
        """[..., beam, receive antenna]: a_rx (a_txᴴ weights)."""
        return self.transmit_gain(u, v)[..., None] * steering(self.rx_shape, u, v)

    def response(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """[..., beam, receive beam]: `antenna_response` in the receive basis, where it is real."""
        return row_major(self.across.at(u - self.u), self.up.at(v - self.v))

    def one_way(self, departure: Floats, arrival: Floats) -> tuple[Floats, Floats]:
        """The two factors of `response`, [..., beam] and [..., beam, receive beam], for cosines [..., (u,
        v)]."""
        across, up, look_up = self.across, self.up, AxisPattern.look_up
        transmit = look_up(across.transmit, departure[..., 0] - self.u) * look_up(
            up.transmit, departure[..., 1] - self.v
        )
        receive = (
            look_up(across.receive, arrival[..., 0] - self.u),
            look_up(up.receive, arrival[..., 1] - self.v),
        )
        return transmit[..., 0], row_major(*receive)

    def response_slopes(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        """The derivatives of `response` with u and with v."""
        across, up = u - self.u, v - self.v
        return (
            row_major(self.across.at(across, slope=True), self.up.at(up)),
            row_major(self.across.at(across), self.up.at(up, slope=True)),
        )

    def power_gain(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """[..., beam]: the squared norm of `response`."""
        return np.sum(self.across.at(u - self.u) ** 2, axis=-1) * np.sum(self.up.at(v - self.v) ** 2, axis=-1)


def plan_beams(radio: Radio) -> Beams:
    u, v = sweep_directions(radio)
    sizes = list(zip(radio.tx_antennas, radio.rx_antennas, strict=True))
    spare = 1 if radio.planar else 4
    kept = radio.receive_beams or [min(rx, 2 * ceil(rx / tx) + spare) for tx, rx in sizes]
    across, up = (axis_pattern(tx, rx, count) for (tx, rx), count in zip(sizes, kept, strict=True))
    return Beams(radio.tx_antennas, radio.rx_antennas, u, v, codewords(radio.tx_antennas, u, v), across, up)


def plan_wide_beam(radio: Radio) -> Beams:
    """All the power in the pattern of one element, heard by every receive antenna."""
    across, up = (axis_pattern(1, count, count) for count in radio.rx_antennas)
    return Beams((1, 1), radio.rx_antennas, np.zeros(1), np.zeros(1), np.ones((1, 1), complex), across, up)
