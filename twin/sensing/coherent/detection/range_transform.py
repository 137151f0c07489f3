"""From a block's delay dimensions to evenly spaced ranges."""

import numpy as np

from twin.arrays import Floats
from twin.kernels import compiled
from twin.subspace import RADIANS_PER_HZ_M, Subspace


class RangeTransform:
    """y(r) = Σ conj(H(r)) y over the delays, where H(r) is the response of a point at r.

    The Slepian sequences are real, so H(centre ± d) = C(d) ∓ j S(d) with real C and S. One real matrix
    product then gives both ranges, for half the work of a complex one.
    """

    def __init__(
        self, subspace: Subspace, block: int, range_m: Floats, weights: Floats | float = 1.0
    ) -> None:
        step_m, subcarrier_hz = range_m[1] - range_m[0], subspace.sweep.schedule.blocks[block].subcarrier_hz
        self._steps = np.floor((range_m - subspace.centre_m) / step_m).astype(int)
        apart_m = (np.arange(max(-self._steps[0], self._steps[-1] + 1)) + 0.5) * step_m
        spectra = np.exp(-1j * RADIANS_PER_HZ_M * np.outer(subspace.centre_m + apart_m, subcarrier_hz))
        response = (subspace.block_delays(block, spectra) * weights).T
        self._matrices = np.stack([response.real, -response.imag], axis=1).astype(np.float32, order="C")
        """[delay, (C, S), distance from the centre]."""

    def __call__(self, rows: Floats, out: Floats, first: int, ranges: slice = slice(None)) -> None:
        """`rows` [set × row × (real, imaginary), delay] go to `out` [set, first + row, (real, imaginary),
        range]."""
        lowest, highest = (int(each) for each in self._steps[ranges][[0, -1]])
        nearest = max(lowest, -highest - 1, 0)
        matrices = self._matrices[..., nearest : max(-lowest, highest + 1)]
        sums = rows @ matrices.reshape(len(matrices), -1)
        _unfold(sums.reshape(len(out), -1, 2, *matrices.shape[1:]), lowest, nearest, out, first)


@compiled
def _unfold(sums: Floats, lowest: int, nearest: int, out: Floats, first: int) -> None:
    """y C - j y S before the centre, in falling distance from it, and then y C + j y S behind it."""
    before = min(max(-lowest, 0), out.shape[3])
    behind, top = max(lowest, 0) - nearest, -lowest - 1 - nearest
    for n in range(len(out)):
        for row in range(sums.shape[1]):
            for part in range(2):
                cosine, sine, sign = (
                    sums[n, row, part, 0],
                    sums[n, row, 1 - part, 1],
                    np.float32(2 * part - 1),
                )
                near, far = out[n, first + row, part, :before], out[n, first + row, part, before:]
                for k in range(before):
                    near[k] = cosine[np.uint64(top - k)] - sign * sine[np.uint64(top - k)]
                for k in range(len(far)):
                    far[k] = cosine[np.uint64(behind + k)] + sign * sine[np.uint64(behind + k)]
