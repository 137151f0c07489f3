"""All that a gNB knows about its own transmission: the schedule and the beams."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

from twin.antenna.beams import Beams, plan_beams, plan_wide_beam
from twin.nr import pdcch, sib1
from twin.nr.schedule import PRS, SIB1, Block, Schedule, downlink_symbols, plan_prs, plan_schedule
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS


@dataclass(frozen=True, eq=False)
class Sweep:
    radio: Radio
    schedule: Schedule
    beams: Beams
    prs: "Sweep | None" = None
    """The PRS of the same frame, which has its own band and may have its own beam."""

    @property
    def parts(self) -> tuple["Sweep", ...]:
        """Each has one schedule and one set of beams."""
        return (self, self.prs) if self.prs else (self,)

    @property
    def is_prs(self) -> bool:
        return self.schedule.blocks[0].signal == PRS

    @property
    def stream_key(self) -> tuple[str, ...]:
        """Keeps the noise of the parts independent."""
        return (PRS,) if self.is_prs else ()

    @property
    def echo_samples(self) -> int:
        """In all arrays of an `Echo`."""
        return sum(math.prod(shape) for part in self.parts for shape in part.echo_shapes)

    @property
    def echo_shapes(self) -> list[tuple[int, ...]]:
        """Of the arrays that an `Echo` has for this schedule."""
        ports = self.beams.receive_beams
        return [(*block.symbols.shape, ports, len(block.subcarriers)) for block in self.schedule.blocks]

    @cached_property
    def range_resolution_m(self) -> float:
        """c / 2B over the band of the PRS, or else over CORESET#0."""
        schedule = self.parts[-1].schedule
        band_hz = schedule.blocks[0].subcarrier_hz if self.parts[-1].is_prs else schedule.subcarrier_hz
        return SPEED_OF_LIGHT_MPS / (2 * len(band_hz) * schedule.numerology.spacing_hz)

    @property
    def range_rate_resolution_mps(self) -> float:
        """λ / 2T, from the first to the last symbol that a beam sends of the signal with the most energy.
        Several beams together resolve finer."""
        signals: dict[str, list[Block]] = defaultdict(list)
        for part in self.parts:
            for block in part.schedule.blocks:
                signals[block.signal].append(block)
        blocks = max(signals.values(), key=lambda each: len(each) * each[0].energy * len(each[0].sent))
        count = blocks[-1].symbols[0, -1] - blocks[0].symbols[0, 0] + 1
        return float(self.radio.wavelength_m / (2 * count * self.schedule.numerology.symbol_s))

    @cached_property
    def sensing_share(self) -> float:
        """Of the downlink's resource elements: those of the added pilots, and all in the resource blocks
        and symbols of the PRS, empty ones included. The broadcast signals are sent anyway."""
        own = len(sib1.subcarriers(self.radio))
        taken = sum(
            block.sent.sum() * len(block.amplitude) * (len(block.subcarriers) - own * (block.signal == SIB1))
            for part in self.parts
            for block in part.schedule.blocks
            if block.signal in (SIB1, PRS)
        )
        return float(taken / (downlink_symbols(self.radio).sum() * self.radio.carrier_subcarriers))

    @property
    def prefix_range_m(self) -> float:
        """The range whose round trip fills the ordinary cyclic prefix."""
        return SPEED_OF_LIGHT_MPS * self.schedule.numerology.prefix_s / 2


def plan_sweep(radio: Radio, pci: int = 0) -> Sweep:
    """The sweep of a radio. Cells whose resource elements coincide share one object."""
    pdcch.ssb_offset_rb(radio)
    fills_coreset = len(pdcch.subcarriers(radio, 0)) == 12 * radio.coreset_rb
    return _plan(radio, 0 if fills_coreset else pci % (radio.coreset_rb * radio.coreset_symbols // 6))


@lru_cache(maxsize=64)
def _plan(radio: Radio, pci: int) -> Sweep:
    schedule, beams = plan_schedule(radio, pci), plan_beams(radio)
    if radio.prs is None:
        return Sweep(radio, schedule, beams)
    free, own = downlink_symbols(radio), plan_wide_beam(radio) if radio.prs.beams == "wide" else beams
    for block in schedule.blocks:
        free[block.symbols[block.sent]] = False
    return Sweep(radio, schedule, beams, Sweep(radio, plan_prs(radio, radio.prs, len(own), free), own))
