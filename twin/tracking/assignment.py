"""The cheapest one-to-one choice among candidate pairs."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twin.arrays import Floats, Ints

_SOLVE_WHOLE_BELOW = 200
"""With fewer pairs, finding the groups takes longer than solving them as one. Results do not depend on it."""
_SOLVED_TOGETHER = 64
"""Small groups are joined until they have about this many pairs, for the same reason."""


def assign(rows: Ints, columns: Ints, gain: Floats) -> Ints:
    """Indices, ascending, of the pairs with the greatest total gain that share no row and no column.

    A pair without a positive gain is never chosen. Groups of pairs that compete with each other are
    solved apart, so the cost follows the number of pairs and not rows × columns.
    """
    pairs = np.flatnonzero(gain > 0)
    rows, columns, gain = rows[pairs], columns[pairs], gain[pairs]
    alone = (np.bincount(rows)[rows] == 1) & (np.bincount(columns)[columns] == 1)
    if alone.all():
        return pairs
    contested = np.flatnonzero(~alone)
    chosen = [np.flatnonzero(alone)]
    for members in _groups(rows[contested], columns[contested]):
        group = contested[members]
        chosen.append(group[_solve(rows[group], columns[group], gain[group])])
    return pairs[np.sort(np.concatenate(chosen))]


def _groups(rows: Ints, columns: Ints) -> list[Ints]:
    if len(rows) < _SOLVE_WHOLE_BELOW:
        return [np.arange(len(rows))]
    offset = rows.max() + 1
    nodes = offset + columns.max() + 1
    graph = coo_array((np.ones(len(rows)), (rows, offset + columns)), shape=(nodes, nodes))
    label = connected_components(graph, directed=False)[1][rows]
    order = np.argsort(label, kind="stable")
    starts = np.flatnonzero(np.diff(label[order])) + 1
    return np.split(order, starts[np.flatnonzero(np.diff(starts // _SOLVED_TOGETHER, prepend=0))])


def _solve(rows: Ints, columns: Ints, gain: Floats) -> Ints:
    row, column = _ranks(rows), _ranks(columns)
    shape = (row.max() + 1, column.max() + 1)
    table, pair = np.zeros(shape), np.full(shape, -1)
    table[row, column], pair[row, column] = gain, np.arange(len(gain))
    best = pair[linear_sum_assignment(table, maximize=True)]
    return best[best >= 0]


def _ranks(index: Ints) -> Ints:
    """Numbered from 0 without gaps, in the same order."""
    index = index - index.min()
    return np.cumsum(np.bincount(index) > 0)[index] - 1
