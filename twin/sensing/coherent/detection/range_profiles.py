"""Each beam's power against range, in one narrow block. It is cheap, and sees any direction and speed."""

from functools import lru_cache

import numpy as np

from twin.arrays import Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.detection.range_transform import RangeTransform
from twin.sensing.coherent.residual import Residual
from twin.subspace import RADIANS_PER_HZ_M, Subspace

_STEP_RAD = 1.0
"""The echo's phase, RMS over the block's band, changes by this much between ranges: 1.8 steps to a cell."""
_LEAST_SHARE = 0.5
"""The block must have this much of the blocks' mean energy."""


class RangeProfiles:
    def __init__(self, subspace: Subspace) -> None:
        blocks = subspace.sweep.schedule.blocks
        energy = np.array([block.energy * block.sent.sum() for block in blocks])
        spectra = [np.sum(block.amplitude**2, axis=0) for block in blocks]
        widths = [
            np.cov(each.subcarrier_hz, aweights=spectrum) ** 0.5
            for each, spectrum in zip(blocks, spectra, strict=True)
        ]
        cost = np.where(
            energy >= _LEAST_SHARE * energy.mean(), widths * np.diff(subspace.delay_edges), np.inf
        )
        self.block = int(np.argmin(cost))
        block, step_m = blocks[self.block], _STEP_RAD / (RADIANS_PER_HZ_M * widths[self.block])
        self.range_m = subspace.even_ranges(step_m, *subspace.reach_m)
        self.to_frame = subspace.sweep.schedule.beam_energy.max() / block.energy * _STEP_RAD / 1.8
        """From the power in one step to that step's part of an echo's SNR in a whole frame."""
        weights = subspace.steady_weights(self.block) / block.energy**0.5
        self._transform = RangeTransform(subspace, self.block, self.range_m, weights)
        apart = np.exp(
            1j
            * RADIANS_PER_HZ_M
            * step_m
            / 4
            * np.outer(np.arange(4 * len(self.range_m)), block.subcarrier_hz)
        )
        sidelobes = (
            np.maximum.accumulate(np.abs(apart @ spectra[self.block])[::-1] ** 2)[::-1] / block.energy**2
        )
        self.sidelobes = sidelobes[np.maximum(4 * np.arange(len(self.range_m)) - 2, 0)]
        """[steps apart]: the envelope of an echo's power, relative to its peak."""

    def index(self, range_m: float) -> int:
        return int(np.abs(self.range_m - range_m).argmin())

    def amplitudes(self, residual: Residual, beams: Ints | slice = slice(None)) -> Floats:
        """[beam, port, (real, imaginary), range], with noise of power 1."""
        rows = residual.steady(self.block)[beams]
        profiles = np.empty((*rows.shape[:3], len(self.range_m)), np.float32)
        self._transform(rows.reshape(-1, rows.shape[3]), profiles, 0)
        return profiles

    def power(self, residual: Residual, beams: Ints | slice = slice(None)) -> Floats:
        """[beam, range], summed over the ports."""
        profiles = self.amplitudes(residual, beams)
        return _summed_squares(profiles.reshape(len(profiles), -1, len(self.range_m)))


plan_profiles = lru_cache(maxsize=16)(RangeProfiles)


@compiled
def _summed_squares(rows: Floats) -> Floats:
    power = np.zeros((len(rows), rows.shape[2]), np.float32)
    for beam in range(len(rows)):
        for row in rows[beam]:
            for k in range(len(row)):
                power[beam, k] += row[k] * row[k]
    return power
