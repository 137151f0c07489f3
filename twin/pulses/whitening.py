"""The noise between the receive beams, measured in the range cells that hold no echo."""

import numpy as np

from twin.arrays import Bools, Complexes, Floats, Ints

_SAMPLES_PER_PORT = 64
"""They give one beam's noise in any direction to 4 % or better, and lose 0.07 dB."""
_OUTLIER = 4.0
"""Deviations above the median, from which a cell is taken to hold an echo."""
_LOADING = 1e-9
"""Of the strongest noise, so that an echo without any can still be whitened."""


def noise_dimensions(shape: tuple[int, ...]) -> Ints:
    """Those of a train's dimensions in which the noise is measured."""
    _, pulses, ports, width = shape
    return np.linspace(0, width - 1, min(max(_SAMPLES_PER_PORT * ports // pulses, 48), width)).astype(int)


def measure_noise(values: Complexes, usable: Bools, samples: Floats) -> tuple[Complexes, Floats]:
    """The matrices that whiten `values` [beam, pulse, receive beam, dimension], and each beam's noise floor.

    `samples` [beam, dimension] is how many pulses' worth of noise a dimension holds. A beam with none has
    the floor 0.
    """
    beams, _, ports, _ = values.shape
    usable, exact = usable & (samples > 0.5), values.transpose(0, 2, 1, 3).astype(complex, order="C")
    pairs = exact.view(float)
    power = np.einsum("bapk,bapk->bk", pairs, pairs).reshape(beams, -1, 2).sum(axis=2) / np.maximum(
        samples, 0.5
    )
    middle = _median(power, usable)
    quiet = usable & (power <= middle + _OUTLIER * 1.48 * _median(np.abs(power - middle), usable))
    exact *= quiet[:, None, None]
    flat, count = exact.reshape(beams, ports, -1), np.sum(samples * quiet, axis=1)
    level, vectors = np.linalg.eigh(flat @ flat.conj().swapaxes(1, 2) / np.maximum(count, 1)[:, None, None])
    heard = level[:, -1:] > 0
    level = np.where(heard, np.maximum(level, _LOADING * level[:, -1:]), level.max() or 1)
    return vectors / np.sqrt(level)[:, None] @ vectors.conj().swapaxes(1, 2), np.median(level * heard, axis=1)


def _median(values: Floats, usable: Bools) -> Floats:
    ranked = np.sort(np.where(usable, values, np.finfo(np.float32).max), axis=1)
    return np.take_along_axis(ranked, usable.sum(axis=1, keepdims=True) // 2, axis=1)
