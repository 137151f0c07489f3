"""The covariance of noise and interference in each beam, measured at delays where no echo can lie.

Those dimensions are orthogonal to what the matched filter sums, so the false-alarm rate depends on no level.
"""

import numpy as np

from twin.arrays import Complexes, Floats

_ROUNDING = 1e-8
"""Single precision leaves about this share of a frame's power, which stands in where there is no noise."""
_SAMPLES_PER_PORT = 4
"""With fewer, whitening by the estimate would lose over 1 dB, and the noise is taken as white."""


def noise_covariance(scatter: Complexes, samples: Floats, signal_power: float) -> Complexes:
    """[beam, receive beam, receive beam], from each beam's Σ y yᴴ over `samples`.

    For N samples of p ports it is Σ y yᴴ N / (N - p)². The factor beyond 1/N makes up for the filter's
    being adapted to this very estimate, which would otherwise raise the false-alarm rate.
    """
    ports, measured = scatter.shape[1], samples > 0
    level = np.einsum("bii->b", scatter).real / ports / np.maximum(samples, 1)
    level = np.where(measured, level, np.median(level[measured]) if measured.any() else signal_power)
    enough = samples >= _SAMPLES_PER_PORT * ports
    scale = np.where(enough, samples / np.maximum(samples - ports, 1) ** 2, 0)
    white = _ROUNDING * signal_power + np.where(enough, _ROUNDING * level, level)
    return scatter * scale[:, None, None] + white[:, None, None] * np.eye(ports)
