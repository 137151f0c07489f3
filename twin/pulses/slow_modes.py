"""The part of a train's pulses in which clutter lies."""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats
from twin.pulses.trains import Train
from twin.radio import Radio

_LEFT_OUT = 1e-4
"""The share of the moving clutter that the modes may miss. It seldom stands 50 dB above the noise."""
_MOST_MODES = 16
_WIND_SCALE_MPS = 0.18
"""Of the exponential tails of trees in a strong wind, by Billingsley's model."""


def clutter_speed_mps(radio: Radio) -> float:
    """What the operator expects none of the clutter to exceed."""
    if radio.clutter is None or radio.link != "free-space":
        return 0.0
    return max(5 * radio.clutter.spread_mps, 10 * _WIND_SCALE_MPS * (radio.clutter.wind_mps > 0))


@lru_cache(maxsize=64)
def slow_modes(train: Train) -> tuple[Floats, bool]:
    """[beam, pulse, mode], orthonormal over the pulses that are sent. The first is what stands still.

    The others hold the moving clutter. If that would take half of all modes, as when the pulses are far
    apart, there are none and the second value is true: the clutter may then lie in any.
    """
    radio = train.part.radio
    bases, clutter = [], radio.clutter if clutter_speed_mps(radio) else None
    for time_s, sent in zip(train.centre_s, train.sent, strict=True):
        basis = (sent / max(sent.sum(), 1) ** 0.5)[:, None]
        if clutter and sent.sum() > 1:
            lag = 4 * np.pi / radio.wavelength_m * np.subtract.outer(time_s, time_s)
            covariance = np.exp(-((lag * clutter.spread_mps) ** 2) / 2)
            covariance += (clutter.wind_mps > 0) / (1 + (lag * _WIND_SCALE_MPS) ** 2)
            others = np.diag(sent) - basis @ basis.T
            power, vectors = np.linalg.eigh(others @ covariance @ others)
            count = min(int(np.sum(np.cumsum(power) > _LEFT_OUT * sent.sum())), _MOST_MODES - 1)
            basis = np.hstack([basis, vectors[:, ::-1][:, :count]])
        bases.append(basis)
    count = max(basis.shape[1] for basis in bases)
    everywhere = count > 1 and 2 * count > len(train.blocks)
    count = 1 if everywhere else count
    padded = [np.pad(basis, ((0, 0), (0, _MOST_MODES)))[:, :count] for basis in bases]
    return np.array(padded, np.float32), everywhere
