"""The matched filter's output as a picture."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats
from twin.echo import Echo, ProjectedEcho
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.detection.matched_filter import MatchedFilter
from twin.sensing.coherent.receiver import CoherentReceiver
from twin.units import to_db


@dataclass(frozen=True, eq=False)
class RangeDopplerMap:
    range_m: Floats
    range_rate_mps: Floats
    snr_db: Floats
    """[range rate, range]: integrated SNR in the best direction. Noise alone gives about 8 dB."""


def range_doppler_map(receiver: CoherentReceiver, echo: Echo | ProjectedEcho) -> RangeDopplerMap:
    """After the clutter map is subtracted, and before any target is cancelled."""
    grid = plan_grid(receiver.sweep)
    highest = np.zeros((len(grid.range_rate_mps), len(grid.range_m)), np.float32)
    for amplitude in _amplitudes(receiver, echo):
        np.maximum(highest, amplitude, out=highest)
    return RangeDopplerMap(grid.range_m, grid.range_rate_mps, to_db(highest**2))


def range_doppler_angle_map(receiver: CoherentReceiver, echo: Echo | ProjectedEcho) -> Floats:
    """[direction, range rate, range] in dB, of which `range_doppler_map` takes the best direction."""
    grid = plan_grid(receiver.sweep)
    power = np.zeros((grid.cells, len(grid.range_rate_mps), len(grid.range_m)), np.float32)
    for cell, amplitude in enumerate(_amplitudes(receiver, echo)):
        np.square(amplitude, out=power[cell])
    return to_db(power)


def _amplitudes(receiver: CoherentReceiver, echo: Echo | ProjectedEcho) -> Iterator[Floats]:
    if residual := receiver.prepare(echo):
        matched = MatchedFilter(residual)
        yield from matched.amplitudes(np.arange(matched.grid.cells), slice(None))
