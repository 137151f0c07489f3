"""What a gNB with PRS or several sweeps has learnt under an empty sky."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from twin.arrays import Bools, Complexes, Floats
from twin.pulses.echo import PulseEcho
from twin.pulses.slow_modes import slow_modes
from twin.pulses.trains import MARGIN_CELLS, Train, plan_trains
from twin.pulses.whitening import measure_noise, noise_dimensions
from twin.radio import Radio
from twin.sweep import Sweep, plan_sweep

MOST_CHANGES = 8
"""Of the differences between frames that are measured. They give the clutter's power to a third."""
_MEASURED_MODES = 4
"""They hold most of the moving clutter. More would add noise and little else."""
_PROVEN = 3.5
"""Deviations of the noise that a cell's power must pass to count as clutter."""
_SUSPECTED = 2.0
"""The same for all beams together. A cell that is marked by chance costs little."""


@dataclass(frozen=True, eq=False)
class PulseClutterMap:
    """By the name of each train, and on the scale of a `PulseEcho`."""

    radio: Radio
    pci: int
    steady: Mapping[str, Complexes]
    """[beam, receive beam, dimension]: the mean over pulses and frames."""
    motion: Mapping[str, Floats]
    """[(slow modes, each other mode), beam, dimension]: the SNR of what changes from frame to frame."""
    unsteady: Mapping[str, Bools]
    """[dimension]: whether anything changes there, in one beam or spread thinly over many."""
    frames: int

    @cached_property
    def mean(self) -> Complexes:
        """[beam, receive beam, subcarrier of CORESET#0], as in a `ClutterMap`, within the searched range."""
        sweep = plan_sweep(self.radio, self.pci)
        shape = len(sweep.beams), sweep.beams.receive_beams, len(sweep.schedule.subcarrier_hz)
        total, energy = np.zeros(shape, np.complex64), np.zeros((shape[0], 1, shape[2]), np.float32)
        for train in (each for each in plan_trains(sweep) if each.part is sweep):
            for segment, first in zip(train.segments, train.edges, strict=False):
                count, number = len(segment.columns), np.arange(segment.width) - MARGIN_CELLS
                cells = np.zeros((*shape[:2], count), complex)
                cells[..., number % count] = self.steady[train.name][..., first : first + segment.width]
                cells[..., number % count] *= np.exp(1j * np.pi * (count - 1) * number / count)
                columns = sweep.schedule.blocks[train.blocks[0, segment.block]].subcarriers[segment.columns]
                total[..., columns] += segment.weights.sum() * fft.fft(cells, norm="ortho")
                energy[..., columns] += segment.weights.sum() ** 2 * np.any(train.sent, axis=1)[:, None, None]
        return total / np.maximum(energy, 1)


def learn_pulse_map(sweep: Sweep, pci: int, echoes: Iterable[PulseEcho]) -> PulseClutterMap:
    """From frames of the empty sky, of which two at a time are held in memory."""
    trains, frames, before = plan_trains(sweep), 0, None
    totals: list[Complexes] = [np.zeros((), complex)] * len(trains)
    changes: list[Floats] = [np.zeros((2, train.shape[0], train.shape[3])) for train in trains]
    for echo in echoes:
        for index, train in enumerate(trains):
            totals[index] = totals[index] + echo.trains[train.name].sum(axis=1)
            if before and frames <= MOST_CHANGES:
                changes[index] += _change(train, echo.trains[train.name], before.trains[train.name])
        frames, before = frames + 1, echo
    steady, motion, unsteady, count = {}, {}, {}, min(frames - 1, MOST_CHANGES)
    for train, total, change in zip(trains, totals, changes, strict=True):
        pulses = np.maximum(train.sent.sum(axis=1), 1)[:, None, None]
        steady[train.name] = (total / (frames * pulses)).astype(np.complex64)
        motion[train.name] = _proven(train, change / max(count, 1), count).astype(np.float32)
        pooled = change[0].sum(axis=0) / max(count, 1) - _mode_counts(train)[0].sum() * train.shape[2]
        spread = pooled - np.median(pooled) > _SUSPECTED * np.linalg.norm(_deviations(train, count)[0])
        unsteady[train.name] = spread | motion[train.name][0].any(axis=0)
    return PulseClutterMap(sweep.radio, pci, steady, motion, unsteady, frames)


def unseen_motion(train: Train, frames: int) -> float:
    """The SNR up to which a moving scatterer may have escaped the map."""
    return float(_deviations(train, min(frames - 1, MOST_CHANGES))[0].max() * _PROVEN)


def _mode_counts(train: Train) -> Floats:
    """[(measured slow modes, other modes), beam]."""
    (modes, everywhere), pulses = slow_modes(train), train.sent.sum(axis=1)
    slow = pulses if everywhere else np.minimum(pulses, min(modes.shape[2], _MEASURED_MODES))
    return np.array([slow, np.maximum(pulses - modes.shape[2], 0) * (not everywhere)], float)


def _deviations(train: Train, count: int) -> Floats:
    """Of the noise's power in those. Neighbouring differences share a frame, which adds half."""
    return np.sqrt(1.5 * _mode_counts(train) * train.shape[2] / max(count, 1))


def _change(train: Train, now: Complexes, before: Complexes) -> Floats:
    """[(measured slow modes, other modes), beam, dimension]: the whitened power of a difference."""
    (modes, everywhere), power = slow_modes(train), np.zeros((2, train.shape[0], train.shape[3]))
    some, samples = noise_dimensions(train.shape), train.sent.sum(axis=1, keepdims=True)
    samples = np.repeat(samples, len(some), axis=1)
    whitener = measure_noise(now[..., some] - before[..., some], samples > 0, samples)[0].astype(np.complex64)
    for beam in np.flatnonzero(train.sent.any(axis=1)):
        pairs = (whitener[beam] @ (now[beam] - before[beam])).view(np.float32)
        whole = np.einsum("pak,pak->k", pairs, pairs).reshape(-1, 2).sum(axis=1)
        if everywhere:
            power[0, beam] = whole
            continue
        slow = np.square(np.tensordot(modes[beam], pairs, (0, 0))).sum(axis=1)
        slow = slow.reshape(len(slow), -1, 2).sum(axis=2)
        power[:, beam] = slow[:_MEASURED_MODES].sum(axis=0), whole - slow.sum(axis=0)
    return power


def _proven(train: Train, power: Floats, count: int) -> Floats:
    modes = _mode_counts(train)[..., None]
    excess = power - modes * train.shape[2]
    excess *= excess > _PROVEN * _deviations(train, count)[..., None]
    return np.stack([excess[0], excess[1] * (modes[1] > 0) / np.maximum(modes[1], 1)])
