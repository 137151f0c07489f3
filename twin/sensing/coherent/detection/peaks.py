"""The matched filter's local maxima, measured against the noise and the clutter in each cell (CFAR)."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.detection.matched_filter import MatchedFilter

_MOST_PEAKS = 512
_NOISE_MEDIAN = 3.6
"""With the logarithm of the number of range rates added, a quarter above the median over range of the best
rate's output in noise. A cell whose median is higher holds interference that the noise estimate missed."""
_MEDIAN_RANGES = 24
"""Over which that median is taken. It then deviates by 6 %."""
_LOCAL_RANGES = 24
"""Either side of a weak peak. The level measured over them deviates by about 5 %."""
MOST_LOCAL = 3.0
"""Times the noise. Stronger clutter is left to the map, which knows its range rates."""
_MISFIT_WEIGHT = 3.0
"""Times the misfit squared. Fits to clutter have one of 0.2 or more, and need a tenth of it; rotors have
0.02."""


class Peak(NamedTuple):
    cell: int
    range_m: float
    range_rate_mps: float
    snr: float
    """Over the noise alone."""


class PeakFinder:
    """The work on one frame."""

    def __init__(self, matched: MatchedFilter, clutter: KnownClutter | None) -> None:
        self._matched, self._grid, self._clutter = matched, matched.grid, clutter
        self.clutter_growth = 1.0
        """Of the clutter's motion since the survey."""
        self.floor = np.ones(self._grid.cells)
        """[cell]: how far interference that is white in range stands above the noise."""

    def interference(self, cell: int, range_m: float, range_rate_mps: float, misfit: float = 0.0) -> float:
        """The mean output there without a target, where noise alone gives 1.

        Clutter is no point, so a fit to it can come to rest beside the cells that show it. A fit with
        `misfit` is therefore held against a share of the strongest clutter around, at any range rate.
        """
        grid, known = self._grid, self._clutter
        if known is None:
            return float(self.floor[cell])
        rate, index = grid.rate_index(range_rate_mps), grid.range_index(range_m)
        power = _clutter_power(
            known.power,
            known.rows,
            self._matched.gain,
            grid.neighbours[cell],
            cell,
            rate,
            index,
            min(_MISFIT_WEIGHT * misfit**2, 1.0),
        )
        return float(self.floor[cell] * (1 + self.clutter_growth * power))

    def local_level(self, cell: int, range_m: float, within: slice) -> float:
        """The mean output around a range in this very frame, over that of noise (cell-averaging CFAR).

        A gust moves a near tree more than any snapshot saw, and its range sidelobes rise with it.
        A pass with nulls has taken those out, and here would measure only the clutter that it knows.
        """
        index = self._grid.range_index(range_m)
        around = slice(max(index - _LOCAL_RANGES, within.start), min(index + _LOCAL_RANGES, within.stop))
        if (
            self._clutter is None
            or self._clutter.nulls
            or self._clutter.rows[cell] < 0
            or around.stop - around.start < _LOCAL_RANGES
        ):
            return 1.0
        [amplitude] = self._matched.amplitudes(np.array([cell]), around)
        return min(
            float(np.median(np.mean(amplitude**2, axis=0))) / self._matched.noise_mean(cell), MOST_LOCAL
        )

    def find(self, cells: Ints, ranges: slice, threshold: float) -> list[Peak]:
        """Those that may reach the threshold once refined, strongest first."""
        grid, range_m = self._grid, self._grid.range_m[ranges]
        ratio, snr = np.zeros((2, len(cells), len(range_m)), np.float32)
        rate, stride = np.zeros(ratio.shape, np.int32), max(len(range_m) // _MEDIAN_RANGES, 1)
        clear, gain = (
            np.zeros((0, 0), np.float32),
            (self.clutter_growth * self._matched.gain).astype(np.float32),
        )
        for row, (cell, amplitude) in enumerate(
            zip(cells, self._matched.amplitudes(cells, ranges), strict=True)
        ):
            cluttered = self._clutter is not None and self._clutter.rows[cell] >= 0
            power = self._clutter.power[self._clutter.rows[cell]] if self._clutter and cluttered else clear
            limit = np.float32(grid.least_share * threshold)
            _best_rates(
                amplitude, power, ranges.start, gain[cell], limit, stride, ratio[row], snr[row], rate[row]
            )
        if len(range_m) >= _MEDIAN_RANGES:
            median = np.sort(ratio[:, ::stride], axis=1)[:, len(range_m[::stride]) // 2]
            self.floor[cells] = np.maximum(median / (_NOISE_MEDIAN + np.log(len(grid.range_rate_mps))), 1)

        rows, columns = np.nonzero(
            ratio > (grid.least_share * threshold * self.floor[cells, None]).astype(np.float32)
        )
        whole = np.zeros((len(grid.u), len(range_m) + 2), np.float32)
        whole[cells, 1:-1] = ratio
        around = np.column_stack([cells[rows], grid.neighbours[cells[rows]]])
        highest = whole[around[:, :, None], columns[:, None, None] + np.arange(3)].max(axis=(1, 2), initial=0)
        rows, columns = (each[ratio[rows, columns] >= highest] for each in (rows, columns))
        order = np.argsort(-snr[rows, columns], kind="stable")[:_MOST_PEAKS]
        rows, columns = rows[order], columns[order]
        found = cells[rows], range_m[columns], grid.range_rate_mps[rate[rows, columns]], snr[rows, columns]
        return [Peak(*each) for each in zip(*(column.tolist() for column in found), strict=True)]


@compiled
def _clutter_power(
    power: Floats, rows: Ints, gain: Floats, neighbours: Ints, cell: int, rate: int, index: int, share: float
) -> float:
    """That of one cell, rate and range, and `share` of the strongest beside it at any rate."""
    total, strongest = power[rows[cell], rate, index] * gain[cell] if rows[cell] >= 0 else 0.0, 0.0
    for n in range(len(neighbours) + 1 if share else 0):
        other = neighbours[n] if n < len(neighbours) else cell
        if other < len(rows) and rows[other] >= 0:
            strongest = max(
                strongest, power[rows[other], :, max(index - 1, 0) : index + 2].max() * gain[other]
            )
    return total + share * strongest


@compiled
def _best_rates(
    amplitude: Floats,
    clutter: Floats,
    first: int,
    gain: np.float32,
    limit: np.float32,
    stride: int,
    ratio: Floats,
    snr: Floats,
    index: Ints,
) -> None:
    """The rate with the highest ratio of the output to noise and clutter.

    It is sought at every `stride`-th range, and wherever the output passes `limit`.
    """
    highest = np.zeros(len(ratio), np.float32)
    for row in amplitude:
        for k in range(len(row)):
            highest[k] = row[k] if row[k] > highest[k] else highest[k]
    sought = highest * highest > limit
    sought[::stride] = True
    for column in np.flatnonzero(sought):
        k = int(column)
        for rate in range(len(amplitude)):
            power = amplitude[rate, k] * amplitude[rate, k]
            if power > ratio[k]:
                relative = power / (1 + gain * clutter[rate, first + k]) if len(clutter) else power
                if relative > ratio[k]:
                    ratio[k], snr[k], index[k] = relative, power, rate
