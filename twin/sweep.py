"""All that a gNB knows about its own transmission: the schedule and the beams."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from twin.antenna.beams import Beams, plan_beams
from twin.nr import pdcch
from twin.nr.schedule import Schedule, plan_schedule
from twin.radio import Radio
from twin.units import SPEED_OF_LIGHT_MPS


@dataclass(frozen=True, eq=False)
class Sweep:
    radio: Radio
    schedule: Schedule
    beams: Beams

    @property
    def echo_shapes(self) -> list[tuple[int, ...]]:
        """Of the arrays of an `Echo`."""
        ports = self.beams.receive_beams
        return [(*block.symbols.shape, ports, len(block.subcarriers)) for block in self.schedule.blocks]

    @cached_property
    def range_resolution_m(self) -> float:
        """c / 2B over the width of the carrier."""
        return SPEED_OF_LIGHT_MPS / (2 * self.radio.bandwidth_hz)

    @property
    def range_rate_resolution_mps(self) -> float:
        """λ / 2T over the symbols of the block with the most energy. Several beams together resolve finer."""
        strongest = max(self.schedule.blocks, key=lambda block: block.energy)
        duration_s = len(strongest.amplitude) * self.schedule.numerology.symbol_s
        return self.radio.wavelength_m / (2 * duration_s)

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
    return Sweep(radio, plan_schedule(radio, pci), plan_beams(radio))
