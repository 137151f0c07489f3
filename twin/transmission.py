"""What a gNB sends in one frame."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes
from twin.gnb import Gnb
from twin.nr.grid import fill_blocks
from twin.streams import stream
from twin.sweep import Sweep, plan_sweep


@dataclass(frozen=True)
class Transmission:
    """Small enough to send anywhere: the symbols follow from it."""

    gnb: Gnb
    seed: int
    frame: int
    time_s: float

    def grids(self, part: Sweep | None = None) -> list[Complexes]:
        """[beam, symbol, subcarrier] of each block of one part of the frame. Unset: the broadcast signals."""
        part = part or plan_sweep(self.gnb.radio, self.gnb.pci)
        return fill_blocks(self.gnb.radio, part.schedule, self.gnb.pci, self.stream("payload"))

    def stream(self, *purpose: str) -> np.random.Generator:
        """This gNB's random numbers for this frame."""
        return stream(self.seed, self.gnb.id, self.frame, *purpose)
