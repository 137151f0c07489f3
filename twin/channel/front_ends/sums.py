"""The inner loops of the fast front ends, on real and imaginary parts apart."""

import numpy as np

from twin.arrays import Complexes, Floats
from twin.kernels import add_segment, combine, compiled


@compiled
def add_noise(out: Floats, weights: Complexes, white: Floats) -> None:
    """Adds one row of a Cholesky factor times `white` [port, (real, imaginary), sample]."""
    if weights[:-1].any():
        combine(out, weights, white, 0)
    else:
        add_segment(out, 0, weights[-1], white[len(weights) - 1], 0, out.shape[1])


@compiled
def interleave(out: Complexes, used: Floats, parts: Floats) -> None:
    pairs = out.view(np.float32)
    for k in range(len(out)):
        pairs[2 * k], pairs[2 * k + 1] = used[k] * parts[0, k], used[k] * parts[1, k]
