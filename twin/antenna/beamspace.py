"""The few receive beams that are kept around a transmit beam, along one axis of the arrays.

They are the first Slepian sequences, steered to the transmit beam. These are orthonormal, so white noise
stays white, and unlike adjacent DFT beams they keep both the echo and its derivative with angle.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from twin.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class AxisPattern:
    """Transmit gain × receive gain, against the offset of a direction cosine from the beam's, -2 to 2."""

    basis: Complexes
    """[element, receive beam] at broadside. Odd sequences are imaginary, which makes the pattern real."""
    gain: Floats
    """[sample, receive beam]."""
    slope: Floats
    """[sample, receive beam]: the derivative of `gain`."""
    transmit: Floats
    """[sample, 1]."""
    receive: Floats
    """[sample, receive beam]."""

    def at(self, offset: Floats, slope: bool = False) -> Floats:
        """[..., receive beam], interpolated to better than -80 dB."""
        return self.look_up(self.slope if slope else self.gain, offset)

    @staticmethod
    def look_up(table: Floats, offset: Floats) -> Floats:
        place = (offset + 2) * ((len(table) - 1) / 4)
        below = np.minimum(place.astype(np.intp), len(table) - 2)
        low = table.take(below, axis=0)
        return low + (place - below).astype(np.float32)[..., None] * (table.take(below + 1, axis=0) - low)


@lru_cache(maxsize=16)
def axis_pattern(tx_count: int, rx_count: int, kept: int) -> AxisPattern:
    basis = _slepian(rx_count, kept) * np.where(np.arange(kept) % 2, 1j, 1)
    samples = max(8192, 256 * max(tx_count, rx_count))
    transmit, transmit_slope = _array_factor(np.full((tx_count, 1), tx_count**-0.5), samples)
    receive, receive_slope = _array_factor(basis.conj(), samples)
    slope = transmit_slope * receive + transmit * receive_slope
    return AxisPattern(
        basis, *(table.astype(np.float32) for table in (transmit * receive, slope, transmit, receive))
    )


def _slepian(length: int, count: int) -> Floats:
    """[element, sequence], concentrated within ±count/3 DFT cells, from the commuting tridiagonal matrix."""
    m = np.arange(length)
    diagonal = ((length - 1) / 2 - m) ** 2 * np.cos(2 * np.pi * count / 3 / length)
    beside = m[1:] * (length - m[1:]) / 2
    vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1))[1][:, ::-1][
        :, :count
    ]
    return vectors * np.sign(((m + 1.0) ** 0.5) @ np.where(m[:, None] < (length + 1) // 2, vectors, 0))


def _array_factor(taper: Complexes, samples: int) -> tuple[Floats, Floats]:
    """Σ taper[m] exp(-jπ m offset), m from the middle, and its derivative; `samples` steps make 2."""
    middle = (len(taper) - 1) / 2
    step = np.arange(-samples, samples + 1)
    recentre = np.exp(2j * np.pi * middle * step / samples)[:, None]
    ramp = -1j * np.pi * (np.arange(len(taper)) - middle)[:, None]
    value, slope = (
        np.fft.fft(each, samples, axis=0)[step % samples] * recentre for each in (taper, ramp * taper)
    )
    return np.ascontiguousarray(value.real), np.ascontiguousarray(slope.real)
