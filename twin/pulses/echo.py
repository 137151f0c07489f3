"""What the pulse-Doppler receiver is given."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes
from twin.echo import Echo
from twin.pulses.trains import plan_trains, to_cells
from twin.sweep import Sweep


@dataclass(frozen=True)
class PulseEcho:
    """An `Echo` in the range cells of `twin.pulses.trains`."""

    time_s: float
    trains: Mapping[str, Complexes]
    """[beam, pulse, receive beam, dimension] by each train's name, and zero where nothing was sent."""


def to_pulses(sweep: Sweep, echo: Echo) -> PulseEcho:
    trains = {}
    for train in plan_trains(sweep):
        values = trains[train.name] = np.empty(train.shape, np.complex64)
        for pulse, blocks in enumerate(train.blocks):
            for segment, first in zip(train.segments, train.edges, strict=False):
                received = echo.blocks[train.part.schedule.blocks[blocks[segment.block]].name]
                used = np.flatnonzero(segment.mode)
                spectrum = sum(
                    np.float32(segment.mode[row]) * received[:, row][..., segment.columns] for row in used
                )
                values[:, pulse, :, first : first + segment.width] = to_cells(segment, np.asarray(spectrum))
    return PulseEcho(echo.time_s, trains)
