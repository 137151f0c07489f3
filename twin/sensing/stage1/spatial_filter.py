"""A receive beam towards each direction, over its transmit beam and the neighbours (Section III-B)."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.echo import Echo
from twin.sensing.estimator import FilteredChannel
from twin.sensing.stage1.music import Directions
from twin.sweep import Sweep

_LEAST_GAIN = 1e-9
"""In place of the zero of a beam's null."""


@dataclass(frozen=True, eq=False)
class Looks(Directions):
    """The frame as seen in each direction: the paper's H, not divided by the transmit gain.

    Dividing would raise the noise of a beam that points elsewhere. Here the noise stays white, and each
    later sum weights a beam by its `gain`.
    """

    beams: Ints
    """[look, combined]: consecutive beams, among them the one that found the direction."""
    response: Floats
    """[look, combined, receive beam]: how they see it."""
    gain: Floats
    """[look, combined]: the norm of `response`."""
    axes: Floats
    """[look, combined, 3, receive beam]: `response` at unit norm, and the ways that it turns with u and v."""
    blocks: tuple[Complexes, ...]
    """[look, combined, symbol, subcarrier] of the SSB, the PDCCH, and SIB1 with the pilots."""


def filter_spatially(echo: Echo, directions: Directions, sweep: Sweep, combined_beams: int) -> Looks:
    """Of the runs of consecutive beams that hold a direction's own, takes the one whose SIB1s light it best.

    A direction in which TDD has dropped every such SIB1 is left out.
    """
    combined = min(combined_beams, len(sweep.beams))
    firsts = np.clip(directions.beam[:, None] - np.arange(combined), 0, len(sweep.beams) - combined)
    runs = firsts[:, :, None] + np.arange(combined)
    response = sweep.beams.response(directions.u[:, None], directions.v[:, None])
    illumination = np.square(response).sum(axis=2) * sweep.schedule.sib1.sent
    energy = illumination[np.arange(len(runs))[:, None, None], runs].sum(axis=2)
    kept = np.flatnonzero(energy.max(axis=1) > 0)
    beams, u, v = runs[kept, energy[kept].argmax(axis=1)], directions.u[kept], directions.v[kept]

    response = response[kept[:, None], beams]
    gain = np.maximum(np.linalg.norm(response, axis=2), _LEAST_GAIN)
    towards = response / gain[:, :, None]
    slopes = np.stack(sweep.beams.response_slopes(u[:, None], v[:, None]), axis=2)
    turns = slopes[np.arange(len(beams))[:, None], beams]
    turns -= turns @ towards[..., None] * towards[:, :, None]
    turns /= np.maximum(np.linalg.norm(turns, axis=3, keepdims=True), _LEAST_GAIN)
    axes = np.concatenate([towards[:, :, None], turns], axis=2)
    blocks = tuple(_combine(values, beams, towards.astype(np.float32)) for values in echo.blocks.values())
    return Looks(directions.beam[kept], u, v, directions.snr[kept], beams, response, gain, axes, blocks)


def filtered_channel(looks: Looks, look: int, sweep: Sweep) -> FilteredChannel:
    """One look's SIB1s and pilots, for Stage II."""
    block = sweep.schedule.sib1
    sent = block.sent[looks.beams[look]]
    width = len(block.subcarriers)
    gain = (looks.gain[look, sent, None, None] * block.amplitude).reshape(-1, width)
    time_s = block.time_s[looks.beams[look, sent]].ravel()
    energy = np.square(gain, dtype=float).sum(axis=1)
    reference_s = float(energy @ time_s / energy.sum())
    return FilteredChannel(
        values=looks.blocks[2][look, sent].reshape(-1, width),
        gain=gain,
        time_s=time_s - reference_s,
        subcarrier_hz=block.subcarrier_hz,
        carrier_hz=sweep.radio.carrier_hz,
        reference_s=reference_s,
        symbols_per_beam=len(block.amplitude),
    )


def _combine(values: Complexes, beams: Ints, weights: Floats) -> Complexes:
    """The weights are real, so they act on real and imaginary parts in one product."""
    parts = values.view(np.float32)
    filtered = np.empty((*beams.shape, parts.shape[1], 1, parts.shape[3]), np.float32)
    for look, (first, last) in enumerate(beams[:, [0, -1]]):
        np.matmul(weights[look, :, None, None, :], parts[first : last + 1], out=filtered[look])
    return filtered.view(np.complex64)[:, :, :, 0]
