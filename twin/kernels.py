"""Building blocks of the compiled loops. They avoid library calls, so that the compiler vectorises them."""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeVar, cast

import numpy as np

from twin.arrays import Complexes, Floats

# numba imports `coverage` if it can, and breaks if that is only a folder of this name in the working folder.
if (_coverage := find_spec("coverage")) and _coverage.origin is None:
    sys.modules["coverage"] = None  # type: ignore[assignment]

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
single = np.float32
_COMPILER = njit(cache=True, fastmath=True, forceinline=True, error_model="numpy", nogil=True)


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk for later runs.

    Without forced inlining, a callee's fast arithmetic differs in the last bits between the process that
    compiles it and one that loads it. Avoid `np.diff` and assigning an array to a slice: numba takes ten
    seconds to compile their error message.
    """
    return cast(Function, _COMPILER(function))


def also_compiled(function: Function) -> Function:
    """It stays a plain function, which compiled ones may call as well."""
    return cast(Function, register_jitable(function))


@compiled
def phasor(turns: np.float32) -> tuple[np.float32, np.float32]:
    """cos and sin of 2π turns, for |turns| ≤ 1/2, to 1e-6: Taylor series of the half angle, then doubled."""
    x = single(np.pi) * turns
    y = x * x
    sine = single(1 / 362880) - y * single(1 / 39916800)
    sine = x * (single(1) - y * (single(1 / 6) - y * (single(1 / 120) - y * (single(1 / 5040) - y * sine))))
    cosine = single(1 / 40320) - y * (single(1 / 3628800) - y * single(1 / 479001600))
    cosine = single(1) - y * (single(1 / 2) - y * (single(1 / 24) - y * (single(1 / 720) - y * cosine)))
    return cosine * cosine - sine * sine, single(2) * sine * cosine


@compiled
def delay_ramp(subcarrier_hz: Floats, delay_s: float, real: Floats, imag: Floats) -> None:
    """exp(-j 2π subcarrier_hz delay_s) in single precision, with the phase reduced in double."""
    for k in range(len(subcarrier_hz)):
        turns = -subcarrier_hz[k] * delay_s
        real[k], imag[k] = phasor(single(turns - np.rint(turns)))


@compiled
def add_segment(out: Floats, start: int, factor: complex, source: Floats, first: int, width: int) -> None:
    """out[start:] += factor × source[first:], over `width` columns. Both are [(real, imaginary), column]."""
    a, b, i, j = single(factor.real), single(factor.imag), np.uint64(start), np.uint64(first)
    for k in range(np.uint64(width)):
        x, y = source[0, j + k], source[1, j + k]
        out[0, i + k] += a * x - b * y
        out[1, i + k] += a * y + b * x


@compiled
def combine(out: Floats, weights: Complexes, sources: Floats, first: int) -> None:
    """out += Σ weights[n] × sources[n, :, first:]. Three at once, to load and store the sum less often."""
    j, width, whole = np.uint64(first), np.uint64(out.shape[1]), len(weights) - len(weights) % 3
    for n in range(0, whole, 3):
        a0, a1, a2 = weights[n].real, weights[n + 1].real, weights[n + 2].real
        b0, b1, b2 = weights[n].imag, weights[n + 1].imag, weights[n + 2].imag
        for k in range(width):
            x0, x1, x2 = sources[n, 0, j + k], sources[n + 1, 0, j + k], sources[n + 2, 0, j + k]
            y0, y1, y2 = sources[n, 1, j + k], sources[n + 1, 1, j + k], sources[n + 2, 1, j + k]
            out[0, k] += a0 * x0 - b0 * y0 + a1 * x1 - b1 * y1 + a2 * x2 - b2 * y2
            out[1, k] += a0 * y0 + b0 * x0 + a1 * y1 + b1 * x1 + a2 * y2 + b2 * x2
    for n in range(whole, len(weights)):
        add_segment(out, 0, weights[n], sources[n], first, out.shape[1])


@compiled
def sum_series(out: Floats, terms: Floats, first: int, end: int, step: float) -> None:
    """out = Σ stepⁿ terms[n] in the columns from `first` to `end`, by Horner's rule."""
    for part in range(2):
        for k in range(np.uint64(first), np.uint64(end)):
            out[part, k] = terms[-1, part, k]
        for order in range(len(terms) - 2, -1, -1):
            for k in range(np.uint64(first), np.uint64(end)):
                out[part, k] = terms[order, part, k] + single(step) * out[part, k]
