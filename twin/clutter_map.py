"""What a gNB has learnt of its surroundings under an empty sky."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin.arrays import Complexes
from twin.echo import Echo
from twin.sweep import Sweep

MOST_SNAPSHOTS = 8
"""They give the clutter's power to a third in each cell. More would cost memory and set-up for little."""


@dataclass(frozen=True, eq=False)
class ClutterMap:
    """In the basis and on the scale of an `Echo`, over all subcarriers of the carrier.

    The steady clutter in a block is mean[:, None, :, block.subcarriers] × block.amplitude[:, None, :].
    """

    mean: Complexes
    """[beam, receive beam, subcarrier]: the average of the surveyed frames."""
    changes: Complexes
    """[snapshot, beam, receive beam, subcarrier]: clutter residual snapshots. Each is a surveyed frame less
    the average, with that frame's noise, scaled to the departure of a new frame."""
    frames: int
    """How many were averaged: a snapshot holds this many times the mean's noise, and once more."""

    def scaled(self, factor: complex) -> "ClutterMap":
        gain = np.complex64(factor)
        return replace(self, mean=self.mean * gain, changes=self.changes * gain)

    def match(self, sweep: Sweep, echo: Echo) -> complex:
        """The factor on `mean` that best fits an echo: 1 for an echo of this place on this scale."""
        mean = self.mean.astype(complex)
        return complex(np.vdot(mean, steady_part(sweep, echo)) / (np.vdot(mean, mean).real or 1))


def learn_clutter_map(sweep: Sweep, echoes: Iterable[Echo]) -> ClutterMap:
    """From frames of the empty sky, of which only the snapshots are held in memory."""
    total, kept, frames = np.zeros((), complex), list[Complexes](), 0
    for echo in echoes:
        steady = steady_part(sweep, echo)
        total, frames = total + steady, frames + 1
        if len(kept) < MOST_SNAPSHOTS:
            kept.append(steady)
    return average_survey((total / frames).astype(np.complex64), kept, frames)


def average_survey(mean: Complexes, some: Sequence[Complexes], frames: int) -> ClutterMap:
    """A new frame departs from the mean of n by (n + 1) / (n - 1) times the power that they do themselves."""
    if frames == 1:
        return ClutterMap(mean, np.empty((0, *mean.shape), np.complex64), 1)
    changes = np.stack(some)
    changes -= mean
    changes *= ((frames + 1) / (frames - 1)) ** 0.5
    return ClutterMap(mean, changes, frames)


def elements_per_subcarrier(sweep: Sweep) -> np.ndarray:
    """[beam, 1, subcarrier]: the energy that a frame sends there."""
    energy = np.zeros((len(sweep.beams), 1, len(sweep.schedule.subcarrier_hz)), np.float32)
    for block in sweep.schedule.blocks:
        energy[:, 0, block.subcarriers] += np.outer(block.sent, np.sum(block.amplitude**2, axis=0))
    return energy


def steady_part(sweep: Sweep, echo: Echo) -> Complexes:
    """[beam, receive beam, subcarrier]: the mean over a beam's symbols, and zero where it sends nothing."""
    total = np.zeros(
        (len(sweep.beams), sweep.beams.receive_beams, len(sweep.schedule.subcarrier_hz)), np.complex64
    )
    for block in sweep.schedule.blocks:
        total[..., block.subcarriers] += np.einsum("bspk,sk->bpk", echo.blocks[block.name], block.amplitude)
    return total / np.maximum(elements_per_subcarrier(sweep), 1)
