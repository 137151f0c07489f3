"""How a gNB's arrays truly respond, beside the nominal `Beams` that its receiver holds."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from twin.antenna.array import steering
from twin.antenna.beams import Beams
from twin.arrays import Complexes, Floats
from twin.channel.hardware import HardwareErrors


class TrueArrays:
    """Directions are [path, ..., (u, v)], where the middle axes are (beam, block) or (1, 1)."""

    def __init__(self, beams: Beams, errors: HardwareErrors) -> None:
        count = beams.weights.shape[1]  # A wide beam is sent by the first element.
        errors = replace(errors, tx_elements=errors.tx_elements[:count], coupling=errors.coupling[:, :count])
        self._beams, self._errors = beams, errors
        self._weights = beams.weights * errors.tx_elements
        self._perfect = bool(np.all(errors.tx_elements == 1) and np.all(errors.rx_elements == 1))

    def at_antennas(self, departure: Floats, arrival: Floats) -> Complexes:
        """[path, beam, block, receive antenna]: (e_rx a_rx) (a_txᴴ (e_tx weights)), for element gains e."""
        beams = self._beams
        sent = steering(beams.tx_shape, departure[..., 0], departure[..., 1]).conj()
        received = steering(beams.rx_shape, arrival[..., 0], arrival[..., 1]) * self._errors.rx_elements
        return np.einsum("...bka,ba->...bk", sent, self._weights)[..., None] * received

    def in_beams(self, departure: Floats, arrival: Floats) -> Complexes:
        """[path, beam, block, receive beam]: `at_antennas` in the receive basis.

        The nominal pattern follows each path through the frame. The element errors' small part of the
        pattern is taken at the path's mean direction.
        """
        beams = self._beams
        transmit, receive = (
            each.swapaxes(1, 2) for each in beams.one_way(departure.swapaxes(1, 2), arrival.swapaxes(1, 2))
        )
        if not self._perfect:
            sent, received = (
                steering(shape, *directions.mean(axis=(1, 2)).T).astype(np.complex64)
                for shape, directions in ((beams.tx_shape, departure), (beams.rx_shape, arrival))
            )
            tx_error, rx_error = self._error_patterns
            transmit = transmit + (sent.conj() @ tx_error)[:, :, None]
            receive = receive + (received @ rx_error).reshape(len(sent), len(beams), 1, beams.receive_beams)
        return (transmit[..., None] * receive).astype(np.complex64, order="C")

    def leakage_at_antennas(self) -> Complexes:
        """[beam, receive antenna]: the transmit leakage, as an amplitude ratio."""
        return self._weights @ self._errors.coupling.T * self._errors.rx_elements

    def leakage_in_beams(self) -> Complexes:
        return np.einsum("bap,ba->bp", self._beams.receive_basis().conj(), self.leakage_at_antennas())

    @cached_property
    def _error_patterns(self) -> tuple[Complexes, Complexes]:
        """[transmit antenna, beam] and [receive antenna, beam × receive beam], in the phase of `one_way`."""
        beams = self._beams
        phase = np.exp(1j * np.angle(beams.transmit_gain(beams.u, beams.v)))
        transmit = (self._weights - beams.weights).T / phase
        receive = (beams.receive_basis() / phase[:, None, None]).conj() * (self._errors.rx_elements - 1)[
            :, None
        ]
        return transmit.astype(np.complex64), np.hstack(list(receive)).astype(np.complex64)
