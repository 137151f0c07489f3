"""The part of a track's error that repeats from frame to frame, and that the filter cannot average away.

The filter weighs each detection by its whole noise. With weights W and repeating errors of covariance S,
the track is off by (Σ W)⁻¹ (Σ W S W) (Σ W)⁻¹, summed over the gNBs. A track keeps the two sums.
"""

import numpy as np

from twin.arrays import Ints
from twin.gnb import Gnb
from twin.tracking.measurements import Looks, Sites
from twin.tracking.sums import sums
from twin.tracking.table import Table, merged

FADE_S = 0.5
"""About the time over which the filter averages a cruising UAV's detections."""
VIEWER_S = 1.0
"""A gNB that has not seen a track for this long has no more share in its error."""


def note(table: Table, looks: Looks, sites: Sites, time_s: float) -> None:
    """Add a frame's looks to the sums of their tracks, and renew their `bias_m2`."""
    seen, rows = looks.seen, np.unique(looks.row)
    offset = table["mean"][looks.row, -1, :3] - sites.position_m[seen.gnb]
    range_m2 = np.vecdot(offset, offset)
    variance = np.stack([seen.noise, seen.survey + seen.systematic]).diagonal(axis1=2, axis2=3)
    across = range_m2 * np.maximum(variance[..., 1], seen.planar * variance[..., 2])
    whole, repeating = np.stack([variance[..., 0], across], axis=-1)
    along, across = np.stack([1 / whole, repeating / whole**2], axis=1).transpose(2, 0, 1)[..., None, None]
    radial = (offset[:, :, None] * offset[:, None, :] / range_m2[:, None, None])[:, None]

    added = sums(looks.row, (along - across) * radial + across * np.eye(3), len(table))[rows]
    fading = np.exp((table["noted_s"][rows] - time_s) / FADE_S)[:, None, None, None]
    table["bias_sums"][rows] = total = fading * table["bias_sums"][rows] + added
    inverse = np.linalg.inv(total[:, 0])
    table["bias_m2"][rows], table["noted_s"][rows] = inverse @ total[:, 1] @ inverse, time_s


def for_newcomer(table: Table, rows: Ints, gnb: int, time_s: float) -> Table:
    """Copies of the tracks. Those to which this gNB is new are wider by the error that it does not share."""
    tracks = table.take(rows)
    known = (tracks["viewers"] == gnb) & (time_s - tracks["viewed_s"] <= VIEWER_S)
    if len(new := (~known.any(axis=1)).nonzero()[0]):
        tracks["covariance"][new, :, :3, :3] += tracks["bias_m2"][new, None]
    return tracks


def allow_for_move(table: Table, before: list[Gnb], after: list[Gnb]) -> None:
    """Widen each track by as much as the new estimate of its last gNB's pose moves it."""
    state, last = merged(table, slice(None))[0], table["last_gnb"]
    old_m, new_m = (np.array([gnb.pose.position_m for gnb in gnbs])[last] for gnbs in (before, after))
    turn = np.array([old.pose.axes.T @ new.pose.axes for old, new in zip(before, after, strict=True)])[last]
    moved = np.stack([state[:, :3] - old_m, state[:, 3:]], axis=1) @ (turn - np.eye(3))
    moved[:, 0] += new_m - old_m
    variance = np.repeat(np.vecdot(moved, moved), 3, axis=1)
    table["covariance"] += variance[:, None, :, None] * np.eye(6)
