"""The matched filter's coefficients, which follow from the sweep alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.coherent.detection.grid import SearchGrid, even_rates, plan_grid
from twin.sensing.coherent.detection.range_transform import RangeTransform
from twin.subspace import Subspace


@dataclass(frozen=True, eq=False)
class GroupFilter:
    """A group that is narrow in frequency or time is computed on a coarser grid of its own.

    A row is one Doppler mode of one block in one illuminating beam. Rows run by block, beam and mode.
    """

    blocks: list[tuple[int, int, RangeTransform]]
    """Each one's number and first row."""
    doppler: Floats
    """[cell, row, (cosine, sine) × positive range rate]: one real product gives both signs of the rate."""
    nearest_range: Ints
    """[range of the search grid]."""
    nearest_rate: Ints


@dataclass(frozen=True, eq=False)
class Filters:
    merge: Complexes
    """[block × mode, segment]: the weights that add a block's tiles into one mode, with noise of power 1."""
    weights: Floats
    """[dimension]: the same."""
    groups: list[GroupFilter]


@lru_cache(maxsize=16)
def plan_filters(subspace: Subspace) -> Filters:
    """The tiles of a block respond almost alike to Doppler. Their principal component merges them."""
    grid, segments = plan_grid(subspace.sweep), subspace.segments
    counts = np.array([len(subspace.tiles[tile].columns) for tile in segments[:, 1]])
    echoes = _doppler_response(subspace, grid.range_rate_mps)[0] * np.sqrt(counts)
    places = np.cumsum([0, *subspace.modes])[segments[:, 0]] + segments[:, 2]
    merge, weights = np.zeros((subspace.modes.sum(), len(segments))), np.zeros(subspace.edges[-1], np.float32)
    for place, row in enumerate(merge):
        own = places == place
        row[own] = np.linalg.eigh((echoes[:, own].conj().T @ echoes[:, own]).real)[1][:, -1] / np.sqrt(
            counts[own]
        )
    for weight, (*_, start, _, width) in zip(merge.sum(axis=0), segments, strict=True):
        weights[start : start + width] = weight
    groups = [_group_filter(subspace, grid, group, merge * counts) for group in range(len(grid.group_steps))]
    return Filters(merge.astype(np.complex64), weights, groups)


def _doppler_response(subspace: Subspace, rates_mps: Floats) -> Complexes:
    """[beam, rate, segment], conjugated."""
    turning = 4 * np.pi / subspace.sweep.radio.wavelength_m * rates_mps
    return np.exp(1j * turning[:, None] * subspace.sweep.schedule.time_s[:, None]) @ subspace.symbol_weights.T


def _group_filter(subspace: Subspace, grid: SearchGrid, group: int, merged: Floats) -> GroupFilter:
    radio, (step_m, step_mps) = subspace.sweep.radio, grid.group_steps[group]
    range_m = subspace.even_ranges(step_m, grid.range_m[0] - step_m / 2, grid.range_m[-1] + step_m / 2)
    rates_mps, firsts = even_rates(radio.max_speed_mps, step_mps), np.cumsum([0, *subspace.modes])
    response = (_doppler_response(subspace, rates_mps[rates_mps > 0]) @ merged.T).swapaxes(1, 2)
    blocks, rows = [], list[Complexes]()
    for block in np.flatnonzero(subspace.sweep.schedule.groups == group).tolist():
        blocks.append((block, sum(each.shape[1] for each in rows), RangeTransform(subspace, block, range_m)))
        rows.append(
            response[:, firsts[block] : firsts[block + 1]][grid.beams].reshape(
                grid.cells, -1, response.shape[2]
            )
        )
    doppler = np.concatenate(rows, axis=1)
    nearest = (
        np.abs(np.subtract.outer(*axes)).argmin(axis=1)
        for axes in ((grid.range_m, range_m), (grid.range_rate_mps, rates_mps))
    )
    return GroupFilter(
        blocks, np.concatenate([doppler.real, doppler.imag], axis=2).astype(np.float32), *nearest
    )
