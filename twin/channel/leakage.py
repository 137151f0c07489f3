"""Leakage between symbols and subcarriers, from an echo that is later than the prefix or shifted by Doppler.

The first share x = (delay - prefix) / T of the FFT window still holds the previous symbol, and a shift ν
turns the phase across the window. With y = i - k + νT, subcarrier i reaches subcarrier k with the weight
∫ exp(j 2π y t) dt: over x..1 from the same symbol, and over 0..x from the previous one.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from twin.arrays import Complexes, Floats
from twin.channel.link_budget import prefix_amplitude
from twin.radio import Radio


def doppler_turns(radio: Radio, range_rate_mps: ArrayLike) -> Floats:
    """νT: the Doppler shift in subcarriers."""
    return -2 * np.asarray(range_rate_mps) / radio.wavelength_m / radio.subcarrier_spacing_hz


def kept_amplitude(
    radio: Radio, range_m: ArrayLike, range_rate_mps: ArrayLike, prefix_s: ArrayLike | None = None
) -> Floats:
    """What stays on an echo's own resource element. With `leakage` on, the rest of the power leaks."""
    filled = prefix_amplitude(radio, range_m, prefix_s)
    return filled * np.sinc(filled * doppler_turns(radio, range_rate_mps)) if radio.leakage else filled


def spread(symbols: Complexes, start: float, end: float, turns: float) -> Complexes:
    """The spectrum of `symbols` [symbol, subcarrier], seen only from `start` to `end` of the FFT window.

    The Doppler phase is zero in the middle of the window.
    """
    count = symbols.shape[1]
    y = np.arange(1 - count, count) + turns
    weight = (end - start) * np.sinc(y * (end - start)) * np.exp(1j * np.pi * (y * (start + end) - turns))
    kernel = fft.fft(weight[::-1], 2 * count).astype(symbols.dtype)
    return fft.ifft(fft.fft(symbols, 2 * count) * kernel, overwrite_x=True)[:, count - 1 : 2 * count - 1]
