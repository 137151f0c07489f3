"""Complex Gaussian noise, several times faster than NumPy's: SplitMix64 on a counter, then Box-Muller."""

import numpy as np

from twin.arrays import Floats
from twin.kernels import compiled, phasor, single

_STEP = np.uint64(0x9E3779B97F4A7C15)


@compiled
def fill_noise(key: np.uint64, first: int, real: Floats, imag: Floats) -> None:
    """Samples `first` onward of the stream `key`, of unit power. The power is cut at 22 (2⁻³²)."""
    state = key + np.uint64(first) * _STEP
    for n in range(len(real)):
        bits = state + np.uint64(n) * _STEP
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        uniform = (single(np.int32(bits >> np.uint64(33))) + single(0.5)) * single(2.0**-31)
        radius = np.sqrt(abs(_log(uniform)))
        cosine, sine = phasor(single(np.int32(bits & np.uint64(0xFFFFFFFF))) * single(2.0**-32))
        real[n], imag[n] = radius * cosine, radius * sine


@compiled
def _log(x: np.float32) -> np.float32:
    """ln x = e ln 2 + 2 artanh((m - 1) / (m + 1)), for x = m 2^e with m between √½ and √2."""
    bits = single(x).view(np.int32)
    exponent = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    s = (mantissa - single(1)) / (mantissa + single(1))
    y = s * s
    series = single(2) + y * (single(2 / 3) + y * (single(2 / 5) + y * single(2 / 7)))
    return single(exponent) * single(0.6931471805599453) + s * series
