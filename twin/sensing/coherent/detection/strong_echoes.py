"""Finds strong echoes in the range profiles, so that they are cancelled before the matched filter runs.

It covers every direction and the whole of the subspace's ranges, so it also finds what will not be reported
but whose sidelobes would pass for targets.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from twin.arrays import Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.residual import Residual

_FALSE_PEAKS = 1e-7
"""In one cell of noise. A false peak costs only time."""
_CLUTTER_PEAK = 10.0
"""Times its mean power. Moving clutter passes that in one cell of 20,000."""
_RESIDUE = 0.05
"""A cancelled target may leave this share of its power. Anything weaker there is left to the matched
filter."""
_SIDELOBE_MARGIN = 3.0
"""For sidelobes that add in phase with noise or with one another."""
_ROUND_DEPTH = 10**-2.2
"""Weaker peaks wait for the next round: a second echo at the strongest one's range has sidelobes this
high."""
_BRIGHTEST_BEAMS = 16
"""They hold nine tenths of an echo in the sector, which is enough to tell its direction."""
_NEAREST_CELLS = 0.7
"""A peak nearer than this is the transmitter's leakage."""
_CLUTTERED_RANGES = 20
"""The clutter's growth is measured if it is strong in this many ranges, of which a target takes few."""
_MOST_GROWTH = 30.0
"""From calm to a storm. More is taken for a target."""


class StrongEcho(NamedTuple):
    range_m: float
    beams: Ints


class StrongEchoes:
    """The work on one frame. `clutter` is the power that the survey saw moving in the profiles."""

    def __init__(self, residual: Residual, clutter: Floats | None) -> None:
        self._residual, self._profiles, self._clutter = residual, plan_profiles(residual.subspace), clutter
        self._ports = residual.data.shape[1]
        self._power = self._profiles.power(residual)
        self._floor = np.full_like(self._power, gammainccinv(self._ports, _FALSE_PEAKS))
        self._loud = np.flatnonzero(np.any(self._power > self._floor, axis=1))

    def clutter_growth(self) -> float:
        """How much stronger the clutter's motion is than in the survey, as when the wind has risen."""
        if self._clutter is None:
            return 1.0
        strong = self._clutter > _CLUTTER_PEAK * self._ports
        expected, seen = (np.sum(each, axis=0, where=strong) for each in (self._clutter, self._power))
        if np.count_nonzero(expected) < _CLUTTERED_RANGES:
            return 1.0
        return float(
            np.clip(np.median(seen[expected > 0] / expected[expected > 0]) / np.log(2), 1, _MOST_GROWTH)
        )

    def update(self) -> None:
        """After a change of the residual. A beam that held nothing holds no more now."""
        if len(self._loud):
            self._power[self._loud] = self._profiles.power(self._residual, self._loud)
            self._loud = self._loud[np.any(self._power[self._loud] > self._floor[self._loud], axis=1)]

    def peaks(self) -> list[StrongEcho]:
        """Strongest first, without any that may be a sidelobe of a stronger one, or was listed before."""
        range_m, sidelobes = self._profiles.range_m, self._profiles.sidelobes
        limit = self._floor + (
            0 if self._clutter is None else _CLUTTER_PEAK * self.clutter_growth() * self._clutter
        )
        standing, masked, found = np.where(self._power > limit, self._power, 0), 0 * limit, []
        peak = int(standing.argmax())
        least = _ROUND_DEPTH * standing.flat[peak]
        while standing.flat[peak] > least:
            beam, index = divmod(peak, len(range_m))
            column = np.minimum(self._power[:, index], standing[beam, index])
            _mask_sidelobes(standing, masked, self._floor, column, sidelobes, index)
            peak = int(standing.argmax())
            if range_m[index] > _NEAREST_CELLS * self._residual.subspace.sweep.range_resolution_m:
                beams = np.sort(np.argsort(-column, kind="stable")[:_BRIGHTEST_BEAMS])
                found.append(StrongEcho(self._peak_range_m(self._power[beam], int(index)), beams))
        return found

    def exclude(self, echo: StrongEcho) -> None:
        """A peak that could not be cancelled stays, with its sidelobes, and is not listed again."""
        index, sidelobes = self._profiles.index(echo.range_m), self._profiles.sidelobes
        sidelobes = sidelobes[np.abs(np.arange(len(sidelobes)) - index)]
        self._floor += _SIDELOBE_MARGIN * np.outer(self._power[:, index], sidelobes)

    def _peak_range_m(self, power: Floats, index: int) -> float:
        """The top of the parabola through a peak."""
        range_m = self._profiles.range_m
        if not 0 < index < len(power) - 1:
            return float(range_m[index])
        before, top, after = np.sqrt(power[index - 1 : index + 2]).tolist()
        offset = (after - before) / max(2 * (2 * top - before - after), 1e-30)
        return float(range_m[index] + min(max(offset, -1), 1) * (range_m[1] - range_m[0]))


@compiled
def _mask_sidelobes(
    standing: Floats, masked: Floats, floor: Floats, column: Floats, sidelobes: Floats, index: int
) -> None:
    """Of a peak with the power `column` [beam] at one range. The first three are [beam, range]."""
    envelope = np.empty(standing.shape[1])
    for k in range(len(envelope)):
        envelope[k] = sidelobes[abs(k - index)]
    for beam, power in enumerate(column):
        for k in range(len(envelope)):
            masked[beam, k] += _SIDELOBE_MARGIN * power * envelope[k]
            floor[beam, k] += _RESIDUE * power * envelope[k]
            standing[beam, k] *= standing[beam, k] > masked[beam, k]
