"""Echoes that the receiver does not tell apart, or does not see beside a stronger one.

The limits for hiding are those of its test for cancellation residue.
"""

import numpy as np

from twin.airspace.nearby import ranges_of
from twin.arrays import Floats
from twin.detection_level.echoes import Echoes
from twin.sweep import Sweep
from twin.tracking.sums import sums
from twin.units import from_db

UNRESOLVED_CELLS, UNRESOLVED_RATE_CELLS = 0.25, 0.05
"""Echoes this near in range and direction, and in range rate, become one. Of the pairs in `city` that are
farther apart, both are found about as often as two lone ones. The cell of range rate is that of one beam."""
ONE_TARGET_M, ONE_TARGET_MPS = 2.5, 1.0
"""Where the radio expects extended targets, so do those that are this near and fly this much alike."""
OWN_CELL_DB, OWN_CELL_M = 13.0, 1.0
"""An echo hides one that is this much weaker in its own beams, within a range cell and this far."""
COPY_DB, COPY_CELLS, COPY_ANGLE_CELLS, COPY_RATE_MPS = 10.0, 16, 0.25, 3.0
"""And one that could be its copy by passband ripple: this much weaker, with its direction and rate."""


def resolve(sweep: Sweep, echoes: Echoes) -> tuple[Echoes, Floats]:
    """The echoes that stand apart, and the scatter [echo, 4] of the values of those that each one holds.

    Amplitudes add with their phases, so a bounce that is not resolved makes an echo fade.
    """
    radio, count, snr, values = sweep.radio, len(echoes.cell), echoes.snr, echoes.values
    weak, strong = ranges_of(*(np.searchsorted(echoes.cell, echoes.cell, side) for side in ("left", "right")))
    near = np.abs(values[weak, 0] - values[strong, 0]) < COPY_CELLS * sweep.range_resolution_m
    near &= (snr[weak] < snr[strong]) | (snr[weak] == snr[strong]) & (weak > strong)
    weak, strong = weak[near], strong[near]

    apart, ratio = np.abs(values[weak] - values[strong]), snr[strong] / snr[weak]
    apart[:, 3] *= radio.planar
    range_cells, rate_cells = (
        apart[:, 0] / sweep.range_resolution_m,
        apart[:, 1] / sweep.range_rate_resolution_mps,
    )
    angle_cells = np.max(apart[:, 2:] * radio.rx_antennas / 2, axis=1)
    merges = (np.maximum(range_cells, angle_cells) < UNRESOLVED_CELLS) & (rate_cells < UNRESOLVED_RATE_CELLS)
    if radio.extended_targets:
        distance_m = np.hypot(apart[:, 0], values[strong, 0] * np.hypot(apart[:, 2], apart[:, 3]))
        merges |= (distance_m < ONE_TARGET_M) & (apart[:, 1] < ONE_TARGET_MPS)
    in_own_cell = (apart[:, 0] < sweep.range_resolution_m + OWN_CELL_M) & (angle_cells < 1)
    is_copy = (angle_cells < COPY_ANGLE_CELLS) & (apart[:, 1] < COPY_RATE_MPS) & (ratio > from_db(COPY_DB))
    hidden = np.bincount(weak, in_own_cell & (ratio > from_db(OWN_CELL_DB)) | is_copy, count) > 0

    holder, rows = np.arange(count), np.flatnonzero(merges)
    rows = rows[np.argsort(-snr[strong[rows]], kind="stable")]
    joining, first = np.unique(weak[rows], return_index=True)
    holder[joining] = strong[rows[first]]
    while (holder[holder] != holder).any():
        holder = holder[holder]
    weight = (snr / np.bincount(holder, snr, count)[holder])[:, None]
    centre = sums(holder, weight * values, count)
    scatter = np.sqrt(sums(holder, weight * (values - centre[holder]) ** 2, count))
    amplitude = sums(holder, np.column_stack([echoes.amplitude.real, echoes.amplitude.imag]), count) @ [1, 1j]
    stands = (holder == np.arange(count)) & ~hidden
    return echoes._replace(values=centre, amplitude=amplitude).take(stands), scatter[stands]
