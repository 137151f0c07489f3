"""Blanks the transmitter's own signal, which reaches the receive antennas at zero range.

It comes through a coupling matrix, not as a plane wave, so each receive beam of each beam is treated by
itself. Ripple spreads it over a few range cells. The principal components of those ranges are projected
out, as far as they hold more than noise in all beams alike. A target or clutter fills few beams.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.sensing.coherent.residual import Residual, in_parts
from twin.subspace import RADIANS_PER_HZ_M, Subspace

_SPREAD_CELLS = 10
"""Either side of zero, for a passband ripple of up to that many cycles."""
_FALL_PER_CELL = 0.5
"""Of the amplitude assumed at each range. It orders the components from zero range outward."""
_WEAKEST = 1e-4
"""Components below this amplitude reach past those ranges."""
_RIPPLE = 0.2
"""The most of the leakage that ripple puts into another component."""
_MAIN_LOBE = 4
"""A timing offset may put any of it into this many."""
_NOISE_MEDIAN = np.log(2)
_MEDIAN_DEVIATIONS = 5
"""Noise passes this once in millions of frames. The median of n powers deviates by 1/√n."""
_LOUD = 2.0
"""Times the noise, in the median. The range profiles would show such a component in some beams."""
_EVEN = 6
"""Leakage has a ninth decile of 3.3 times its median. Sidelobes differ far more from beam to beam."""


class LeakageBlanker:
    """The work on one frame."""

    def __init__(self, residual: Residual, least: Sequence[int] = ()) -> None:
        """`least` [block] components are blanked whatever the frame shows."""
        self._residual, self._bases = residual, _bases(residual.subspace)
        self._beams = [np.flatnonzero(block.sent) for block in residual.subspace.sweep.schedule.blocks]
        self.counts = list(least) or [0] * len(self._beams)
        """Of each block's blanked components."""
        self._leaking: tuple[Floats, Floats] | None = None
        """[block]: the most that a later component may hold, and the noise's margin. None until it shows."""
        self._hidden = True
        """By the sidelobes of something else, or since nothing was measured yet."""

    def count(self, beside_targets: bool = False) -> None:
        """Finds the components and blanks them. Beside strong targets, whose sidelobes fill all beams a
        little, it takes only those that would pass for strong echoes themselves."""
        if self._hidden:
            self._measure()
        for block, (copy, margin) in enumerate(zip(*self._leaking, strict=True) if self._leaking else ()):
            least, count = _LOUD if beside_targets else margin, 1
            if copy > least:
                levels, alike = self._levels(block, self._bases[block], self._beams[block])
                possible = (levels < copy + _NOISE_MEDIAN + margin) | (np.arange(len(levels)) < _MAIN_LOBE)
                count += np.flatnonzero((levels > _NOISE_MEDIAN + least) & alike & possible).max(initial=0)
            self.counts[block] = max(self.counts[block], int(count))
        self._project_out()

    def blank(self) -> None:
        """Cancelling a target leaves a trace where its sidelobes were blanked, so this follows each time."""
        return self.count(beside_targets=True) if self._hidden else self._project_out()

    def _project_out(self) -> None:
        for block, count in enumerate(self.counts):
            if count:
                self._residual.blank(block, self._bases[block][:count], self._beams[block])

    def _measure(self) -> None:
        """The leakage is the same in all blocks, so the one that shows least of it is the least disturbed."""
        energy = np.array([block.energy for block in self._residual.subspace.sweep.schedule.blocks])
        first, even = np.array(
            [self._levels(block, basis[:1], self._beams[block]) for block, basis in enumerate(self._bases)]
        )[..., 0].T
        excess = first - _NOISE_MEDIAN
        clearest = int(np.argmin(excess / energy))
        margin = _MEDIAN_DEVIATIONS / np.sqrt(
            self._residual.data.shape[1] * np.array([len(each) for each in self._beams])
        )
        shows = excess[clearest] > margin[clearest]
        self._hidden = bool(shows and not even[clearest])
        if shows and even[clearest]:
            self._leaking = _RIPPLE * excess[clearest] * energy / energy[clearest], margin

    def _levels(self, block: int, basis: Floats, beams: Ints) -> tuple[Floats, Bools]:
        """[component]: the median power over beams and ports, and whether the power is even over them."""
        power = np.sort(
            np.abs(self._residual.components(block, basis, beams).reshape(-1, len(basis))) ** 2, axis=0
        )
        return power[len(power) // 2], power[len(power) * 9 // 10] < _EVEN * power[len(power) // 2]


@lru_cache(maxsize=16)
def _bases(subspace: Subspace) -> list[Floats]:
    cells = np.arange(-_SPREAD_CELLS, _SPREAD_CELLS + 0.1, 0.25)
    range_m, bases = cells * subspace.sweep.range_resolution_m, []
    for index, block in enumerate(subspace.sweep.schedule.blocks):
        spectra = np.exp(-1j * RADIANS_PER_HZ_M * np.outer(range_m, block.subcarrier_hz))
        echoes = subspace.steady_mode(index, spectra).T * _FALL_PER_CELL ** np.abs(cells)
        vectors, amplitudes, _ = np.linalg.svd(echoes, full_matrices=False)
        zero = echoes[:, len(cells) // 2, None]
        bases.append(
            in_parts(np.linalg.qr(np.hstack([zero, vectors[:, amplitudes > _WEAKEST * amplitudes[0]]]))[0])
        )
    return bases
