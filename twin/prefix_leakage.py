"""What standing echoes from past the cyclic prefix leak into a symbol, from their frequency response.

Times are in useful symbol times. An echo of gain h and delay τ misses the first x = τ - prefix of the FFT
window, which still holds the previous symbol. Summed over such echoes, with H(k) = Σ h exp(-j 2π k τ), a
symbol S puts on subcarrier k, within those first parts,

    Σ_{i ≠ k} S(i) [H(k) exp(-j 2π (i - k) prefix) - H(i)] / (j 2π (i - k))  +  S(k) Σ x h exp(-j 2π k τ).
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from twin.arrays import Complexes, Ints


class LateResponse(NamedTuple):
    """[beam, port, subcarrier] of the echoes past one length of prefix."""

    whole: Complexes
    """H."""
    missed: Complexes
    """The same with each echo weighted by its x."""


def leakage(
    tx: Complexes,
    row: int,
    symbols: Ints,
    beams: Ints,
    prefix: float,
    late: LateResponse,
    rebase: Callable[[int, int], Complexes] | None = None,
) -> Complexes:
    """[port, subcarrier]: what reaches row `row` of `tx` [symbol, subcarrier], beyond its own scaled
    elements.

    `symbols` numbers the rows in time and `beams` gives their beams. Where ports differ from beam to beam,
    `rebase(to, from)` gives the matrix between them.
    """
    beam, count = beams[row], tx.shape[1]
    if row == 0 or symbols[row - 1] != symbols[row] - 1:
        return -_across_subcarriers(tx[row], late.whole[beam], prefix)
    before = beams[row - 1]
    previous = tx[row - 1] * np.exp(2j * np.pi * prefix * (np.arange(count) - count // 2)).astype(
        np.complex64
    )
    if before == beam:
        return previous * late.missed[beam] + _across_subcarriers(
            previous - tx[row], late.whole[beam], prefix
        )
    tail = previous * late.missed[before] + _across_subcarriers(previous, late.whole[before], prefix)
    return (rebase(beam, before) @ tail if rebase else tail) - _across_subcarriers(
        tx[row], late.whole[beam], prefix
    )


def _across_subcarriers(symbol: Complexes, response: Complexes, prefix: float) -> Complexes:
    count = len(symbol)
    plain, turned = _kernels(count, prefix)

    def convolved(values: Complexes, kernel: Complexes) -> Complexes:
        return fft.ifft(fft.fft(values, 2 * count) * kernel, overwrite_x=True)[..., :count]

    return response * convolved(symbol, turned) - convolved(symbol * response, plain)


@lru_cache(maxsize=16)
def _kernels(count: int, prefix: float) -> tuple[Complexes, Complexes]:
    apart = -np.rint(fft.fftfreq(2 * count, 1 / (2 * count)))
    plain = np.divide(1, 2j * np.pi * apart, out=np.zeros(2 * count, complex), where=apart != 0)
    spectra = fft.fft([plain, plain * np.exp(-2j * np.pi * apart * prefix)]).astype(np.complex64)
    return spectra[0], spectra[1]
