"""The directions from which a zone's moving clutter comes, so that they are nulled like a neighbour's.

In the low bands a frame is too short for Doppler to set a UAV apart from the ground. The array still can: the
ground at one range fills few of its dimensions. The search has one whitening for all its ranges, so each
zone gets a pass of its own, whitened by the noise and by that zone's typical clutter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes
from twin.sensing.coherent.background.zones import RangeZone
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.estimation.fit import Fit
from twin.sensing.coherent.estimation.template import RANGE
from twin.sensing.coherent.residual import Residual
from twin.sweep import Sweep

_UNRESOLVED_MPS = 15.0
"""Where the search needs no finer step in range rate, most UAVs share their filter with the clutter."""
_MARGIN = 1.5
"""On the power of 8 snapshots. At the default threshold, a scatterer passes in one frame of 250,000."""
_NOISE_DEVIATIONS = 3.0
"""Their power counts from this far above that of their noise, which passes it in one filter of 100."""


@dataclass(frozen=True, eq=False)
class Nulls:
    """All on the echo's own scale."""

    sweep: Sweep
    covariance: Complexes
    """[beam, receive beam, receive beam]: what a frame is whitened by, beside its noise."""
    samples: Complexes
    """[range of the search, beam, receive beam, snapshot]."""
    noise: Complexes
    """[beam, receive beam, receive beam]: the covariance of their noise."""

    def clutter_in(self, fit: Fit) -> float:
        """The clutter's mean output in a fit's own filter, where noise alone gives 1.

        The search's thresholds hold at the cells' centres. Beside a null the clutter is far stronger, and a
        fit to it comes to rest there.
        """
        grid, beams = plan_grid(self.sweep), fit.gate.beams
        signature = fit.signature[beams] / np.linalg.norm(fit.signature[beams])
        weights = (signature.conj()[:, None] @ fit.whitener[beams])[:, 0]
        index = max(int(np.searchsorted(grid.range_m, fit.state[RANGE])), 1)
        outputs = np.einsum("bp,rbps->rs", weights, self.samples[index - 1 : index + 1, beams])
        noise = np.einsum("bp,bpq,bq", weights, self.noise[beams], weights.conj()).real
        excess = np.mean(np.abs(outputs) ** 2, axis=1).max() - noise
        return float(_MARGIN * excess * (excess > _NOISE_DEVIATIONS * noise / outputs.shape[1] ** 0.5))


def needs_nulls(sweep: Sweep) -> bool:
    """A single row measures no elevation, so a null on the ground would take the UAVs above it too."""
    return bool(sweep.radio.planar and plan_grid(sweep).group_steps[:, 1].min() > _UNRESOLVED_MPS)


def learn_nulls(snapshots: Sequence[Residual], zone: RangeZone) -> tuple[Nulls, Complexes]:
    """From snapshots with the nearer ranges blanked, and the covariance again without each one of them.

    A null is deeper for the snapshots that it was made from than for any frame, so it would set their
    thresholds too low. A range counts with at most the median power, or the nearest few would take all nulls.
    """
    subspace, colour = snapshots[0].subspace, snapshots[0].colour
    sweep, count, (beams, ports, _) = subspace.sweep, len(snapshots), colour.shape
    range_m = plan_grid(sweep).range_m
    filters, ranges = subspace.slow_echoes(range_m).conj().T, zone.within(range_m)
    samples = np.stack([each.steady_echo(np.arange(beams)) @ filters for each in snapshots])

    own = snapshots[0].whitener @ samples[..., ranges]
    power = np.mean(np.abs(own) ** 2, axis=(0, 2))
    weights = np.minimum(np.median(power, axis=1, keepdims=True) / np.maximum(power, 1e-30), 1)
    scatter = (own * weights[:, None]) @ own.conj().swapaxes(2, 3) / own.shape[3]
    means = np.concatenate([scatter.mean(axis=0)[None], (scatter.sum(axis=0) - scatter) / (count - 1)])
    levels, vectors = np.linalg.eigh(means)
    independent = (count - 1) * (1 + np.ptp(range_m[ranges]) / sweep.range_resolution_m)
    of_noise = (1 + np.sqrt(ports / independent)) ** 2  # the largest eigenvalue, by Marchenko and Pastur
    excess = np.maximum(levels - of_noise * weights.mean(axis=1, keepdims=True), 0)
    factors = colour @ vectors * np.sqrt(excess)[:, :, None]
    covariances, noise = (each @ each.conj().swapaxes(-1, -2) for each in (factors, colour))
    return Nulls(sweep, covariances[0], samples.transpose(3, 1, 2, 0).copy(), noise), covariances[1:]
