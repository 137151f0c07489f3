"""The directions from which a zone's moving clutter comes, so that they are nulled like a neighbour's.

In the low bands a frame is too short for Doppler to set a UAV apart from the ground. The array still can: the
ground at one range fills few of its dimensions. The search has one whitening for all its ranges, so each
zone gets a pass of its own, whitened by the noise and by that zone's typical clutter.
"""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Complexes
from twin.sensing.coherent.background.zones import RangeZone
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.residual import Residual
from twin.sweep import Sweep

_UNRESOLVED_MPS = 10.0
"""Where the search's slowest rate is above this, most UAVs share its filter with the clutter."""


def needs_nulling(sweep: Sweep, zones: Sequence[RangeZone]) -> bool:
    return len(zones) > 1 and np.abs(plan_grid(sweep).range_rate_mps).min() > _UNRESOLVED_MPS


def clutter_covariances(snapshots: Sequence[Residual], zone: RangeZone) -> tuple[Complexes, Complexes]:
    """[beam, receive beam, receive beam] on the echo's scale, from snapshots with the nearer ranges blanked.

    A range counts with at most the median power, or the nearest few would take all the nulls.

    The second has a first axis of snapshots, and leaves each one out. A null is deeper for the snapshots
    that it was made from than for any frame, so they would set the thresholds too low.
    """
    subspace, colour = snapshots[0].subspace, snapshots[0].colour
    range_m = plan_grid(subspace.sweep).range_m
    range_m = range_m[zone.within(range_m)]
    filters = subspace.slow_echoes(range_m).conj().T
    beams = np.arange(len(colour))
    samples = np.stack([each.whitener @ each.steady_echo(beams) @ filters for each in snapshots])
    power = np.mean(np.abs(samples) ** 2, axis=(0, 2))
    weights = np.minimum(np.median(power, axis=1, keepdims=True) / np.maximum(power, 1e-30), 1)
    scatter = (samples * weights[:, None]) @ samples.conj().swapaxes(2, 3) / len(range_m)
    count, ports = len(snapshots), colour.shape[1]
    means = np.concatenate([scatter.mean(axis=0)[None], (scatter.sum(axis=0) - scatter) / (count - 1)])
    levels, vectors = np.linalg.eigh(means)
    independent = (count - 1) * np.ptp(range_m) / subspace.sweep.range_resolution_m
    noise_edge = (1 + np.sqrt(ports / independent)) ** 2  # the largest eigenvalue, by Marchenko and Pastur
    excess = np.maximum(levels - noise_edge * weights.mean(axis=1, keepdims=True), 0)
    factors = colour @ vectors * np.sqrt(excess)[:, :, None]
    covariances = factors @ factors.conj().swapaxes(2, 3)
    return covariances[0], covariances[1:]
