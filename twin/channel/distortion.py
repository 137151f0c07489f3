"""The share of an echo's power that arrives as noise, from the echo's own direction."""

import numpy as np

from twin.arrays import Complexes, Floats
from twin.channel.phase_noise import spread_share
from twin.radio import Radio


def distorted_share(radio: Radio, range_m: Floats) -> Floats:
    """By the transmitter's EVM, which follows the beam, and by phase noise."""
    return (radio.hardware.evm_percent / 100) ** 2 + spread_share(radio, range_m)


def noise_of(response: Complexes, power: Floats) -> Complexes:
    """[..., port, port]: the covariance of sources with `response` [source, ..., port] and `power`
    [source, ...]."""
    sources = np.ascontiguousarray(np.moveaxis(response * np.sqrt(power)[..., None], 0, -1), complex)
    return sources @ sources.conj().swapaxes(-1, -2)
