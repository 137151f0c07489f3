"""The matched filter's output as a picture."""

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
    if prepared := receiver.prepare(echo):
        for amplitude in MatchedFilter(prepared[0]).amplitudes(np.arange(grid.cells), slice(None)):
            np.maximum(highest, amplitude, out=highest)
    return RangeDopplerMap(grid.range_m, grid.range_rate_mps, to_db(highest**2))
