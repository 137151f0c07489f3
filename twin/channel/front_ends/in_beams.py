"""The paths in the receive beams, with the sent phase removed. Both fast front ends start from this.

Both steps are orthonormal, so the result has the distribution that the `antenna` front end gives. Only
leakage differs: here it is Gaussian noise of the right power, from the right direction.
"""

from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.channel.arrays import TrueArrays
from twin.channel.distortion import distorted_share, noise_of
from twin.channel.leakage import kept_amplitude
from twin.channel.paths import PathSamples
from twin.sweep import Sweep

_NEGLIGIBLE_NOISE = 1e-6
"""Of the thermal noise. A path that leaks less is left out of the covariance."""


class BeamPaths(NamedTuple):
    spatial: Complexes
    """[path, beam, block, receive beam]."""
    temporal: Complexes
    """[path, beam, symbol]: the amplitude that stays on each resource element."""
    range_m: Floats
    """[path, beam, block]."""
    energy: Floats
    """[path, beam, block]: of the whole transmission, where noise has 1 in each dimension."""
    noise: Complexes | None
    """[beam, block, receive beam, receive beam]: the covariance of their leakage and distortion, if any."""


def in_beams(sweep: Sweep, paths: PathSamples, arrays: TrueArrays) -> BeamPaths:
    radio, schedule = sweep.radio, sweep.schedule
    starts, counts = schedule.symbol_edges[:-1], np.diff(schedule.symbol_edges)
    spatial = arrays.in_beams(paths.departure, paths.arrival)
    range_m, rate_mps = (
        np.repeat(each.astype(np.float32), counts, 2) for each in (paths.range_m, paths.range_rate_mps)
    )
    kept = kept_amplitude(radio, range_m, rate_mps, schedule.prefix_s).astype(np.float32)
    temporal, power = paths.amplitude * kept, np.abs(paths.amplitude) ** 2

    pairs, noise = spatial.view(np.float32), None
    gain = np.einsum("tbkp,tbkp->tbk", pairs, pairs)
    if radio.leakage or radio.hardware.evm_percent or radio.hardware.phase_noise:
        mean, leaked = (
            np.add.reduceat(each, starts, axis=2) / counts for each in (power, power * (1 - kept**2))
        )
        spread = radio.leakage * leaked + mean * distorted_share(radio, paths.range_m)
        loud = np.max(spread * gain, axis=(1, 2), initial=0) > _NEGLIGIBLE_NOISE
        noise = noise_of(spatial[loud], spread[loud])
    sent = schedule.sent * [block.energy for block in schedule.blocks]
    energy = gain * np.abs(temporal[..., starts]) ** 2 * sent
    return BeamPaths(spatial, temporal, paths.range_m, energy, noise)


def noise_colour(paths: BeamPaths, covariance: Complexes) -> Complexes:
    """[beam, block, receive beam, receive beam]: Cholesky factors of each beam's `covariance` and the
    paths'."""
    colour = np.linalg.cholesky(covariance[:, None] + (0 if paths.noise is None else paths.noise))
    return np.broadcast_to(colour, (*paths.range_m.shape[1:], *colour.shape[2:])).astype(
        np.complex64, order="C"
    )
