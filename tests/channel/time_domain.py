"""The paper's Appendix A sample by sample: IFFT, cyclic prefix, delay, Doppler and FFT.

It makes none of the frequency-domain channel's approximations, and is what that channel is tested against.
"""

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.nr.numerology import Numerology
from twin.units import SPEED_OF_LIGHT_MPS


def time_domain_echo(
    numerology: Numerology,
    symbols: Ints,
    sent: Complexes,
    subcarrier_hz: Floats,
    carrier_hz: float,
    range_m: float,
    range_rate_mps: float,
    fft_size: int = 4096,
) -> Complexes:
    """What one antenna demodulates, [symbol, subcarrier], of a unit target at `range_m` at the frame's start.

    `sent` [symbol, subcarrier] is what leaves the array towards the target on `symbols`, counted from the
    start of the frame. The delay is rounded to a sample, except in the carrier's phase.
    """
    rate_hz = fft_size * numerology.spacing_hz
    bins = np.rint(subcarrier_hz / numerology.spacing_hz).astype(int)
    spectrum = np.zeros((len(symbols), fft_size), complex)
    spectrum[:, bins] = sent
    useful = np.fft.ifft(spectrum, axis=1)

    prefixes = np.rint(numerology.prefixes_s(np.arange(symbols.max() + 1)) * rate_hz).astype(int)
    starts = (np.cumsum(prefixes + fft_size) - fft_size)[symbols]
    waveform = np.zeros(starts.max() + fft_size, complex)
    for start, prefix, samples in zip(starts, prefixes[symbols], useful, strict=True):
        waveform[start - prefix : start + fft_size] = np.concatenate([samples[-prefix:], samples])

    sample = starts[:, None] + np.arange(fft_size)
    delay_s = 2 * (range_m + range_rate_mps * sample / rate_hz) / SPEED_OF_LIGHT_MPS
    source = sample - np.rint(delay_s * rate_hz).astype(int)
    received = np.where(source >= 0, waveform[source], 0) * np.exp(-2j * np.pi * carrier_hz * delay_s)
    return np.fft.fft(received, axis=1)[:, bins]
