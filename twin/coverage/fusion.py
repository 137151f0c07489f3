"""How the gNBs' views of a point add up. Noise and fluctuation are independent between them.

A gNB's *offer* is [7, point]: its evidence, which is -ln(1 - probability of detection), and its `packed`
information. Offers add within a site. A site's *total* is [8, point], and totals add over the network.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from twin.arrays import Floats, Ints
from twin.channel.interference import SAME_SITE_M
from twin.coverage.bound import packed, position_errors_m
from twin.coverage.link import Seen

SEES = 0.5
"""A site sees a point, and its gNBs count in the bound, if it detects a UAV there at least this often."""
OFFERED, TOTALLED = 7, 8

Fields: TypeAlias = dict[str, Floats]
"""Arrays by name. docs/reference/commands.md defines them."""


class Sparse(NamedTuple):
    """Offers or totals that are zero but at some points."""

    rows: Ints
    """Rising."""
    values: Floats

    def at(self, points: Ints) -> "Sparse":
        """With only these points, numbered by their place in `points`."""
        rows = np.flatnonzero(np.isin(points, self.rows))
        return Sparse(rows, self.values[:, self.rows.searchsorted(points[rows])])


def summed(offers: Sequence[Sparse]) -> Sparse:
    if len(offers) == 1:
        return offers[0]
    rows = np.unique(np.concatenate([offer.rows for offer in offers]))
    values = np.zeros((OFFERED, len(rows)))
    for offer in offers:
        values[:, rows.searchsorted(offer.rows)] += offer.values
    return Sparse(rows, values)


def evidence_of(detection: ArrayLike) -> Floats:
    return -np.log(np.maximum(1 - np.asarray(detection, float), 1e-12))


def offer_of(seen: Seen) -> Floats:
    return np.vstack([evidence_of(seen.detection), packed(seen.information)])


def site_total(offers: Floats) -> Floats:
    """From the sum of a site's offers: its evidence, whether it sees the point, and what it then measures."""
    sees = offers[:1] >= evidence_of(SEES)
    return np.concatenate([offers[:1], sees, offers[1:] * sees])


def fields_of(total: Floats, confidence: float) -> Fields:
    position_m, horizontal_m, vertical_m = position_errors_m(total[2:], confidence)
    return {
        "detection_probability": -np.expm1(-total[0]),
        "sites": np.rint(total[1]).astype(np.int32),
        "position_error_m": position_m,
        "horizontal_error_m": horizontal_m,
        "vertical_error_m": vertical_m,
    }


def site_numbers(positions_m: Sequence[Sequence[float]]) -> Ints:
    """Those that share a mast have one number. Numbers rise in the order of their first appearance."""
    tree = KDTree(np.reshape(positions_m, (-1, 3)))
    near = tree.sparse_distance_matrix(tree, SAME_SITE_M, output_type="coo_matrix")
    near.data[:] = 1
    return connected_components(near)[1]
