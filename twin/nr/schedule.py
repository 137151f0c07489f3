"""When and on which subcarriers each beam sends each block: its SSB, its PDCCH and its SIB1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.nr import pdcch, sib1, ssb
from twin.nr.numerology import SUBCARRIERS_PER_RB, SYMBOLS_PER_SLOT, Numerology
from twin.nr.pilots.patterns import pilot_subcarriers
from twin.radio import Radio, Tdd
from twin.units import SWEEP_PERIOD_S

SSB, PDCCH, SIB1 = "ssb", "pdcch", "sib1"


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of resource elements that each beam sends at its own time."""

    name: str
    group: int
    """Blocks of one group lie so close in time that the receiver trusts the phase between them.
    Groups are numbered from 0, in the order of the blocks."""
    symbols: Ints
    """[beam, symbol], counted from the start of the frame."""
    time_s: Floats
    """[beam, symbol]: the middle of the useful part, from the start of the frame."""
    subcarriers: Ints
    """[subcarrier], counted from the lowest of the carrier; rising, but not always adjacent."""
    subcarrier_hz: Floats
    """[subcarrier], from the carrier."""
    amplitude: Floats
    """[symbol, subcarrier]: 1, or 0 where empty, or √2 on SIB1's DMRS."""
    sent: Bools
    """[beam]: false where the TDD pattern drops the transmission."""

    @cached_property
    def energy(self) -> float:
        """Of one transmission, in resource elements."""
        return float(np.sum(self.amplitude**2, dtype=float))


@dataclass(frozen=True, eq=False)
class Schedule:
    numerology: Numerology
    subcarrier_hz: Floats
    """All subcarriers of the carrier, from its centre. Each block lies within them."""
    blocks: tuple[Block, ...]

    def __getitem__(self, name: str) -> Block:
        return {block.name: block for block in self.blocks}[name]

    @property
    def ssb(self) -> Block:
        return self[SSB]

    @property
    def pdcch(self) -> Block:
        return self[PDCCH]

    @property
    def sib1(self) -> Block:
        """SIB1 together with the sparse pilots."""
        return self[SIB1]

    @cached_property
    def time_s(self) -> Floats:
        """[beam, symbol], with a beam's symbols running through its blocks in turn."""
        return np.hstack([block.time_s for block in self.blocks])

    @cached_property
    def prefix_s(self) -> Floats:
        """[beam, symbol], as in `time_s`."""
        return self.numerology.prefixes_s(np.hstack([block.symbols for block in self.blocks]))

    @cached_property
    def symbol_edges(self) -> Ints:
        """[block + 1]: where each block's symbols start and end in `time_s`."""
        return np.cumsum([0, *(len(block.amplitude) for block in self.blocks)])

    @cached_property
    def block_time_s(self) -> Floats:
        """[beam, block]: the middle of each transmission."""
        return np.column_stack([block.time_s[:, [0, -1]].mean(axis=1) for block in self.blocks])

    @cached_property
    def midpoint_s(self) -> Floats:
        """[beam]: the mean of its groups' centres of energy."""
        energy = np.array([block.energy for block in self.blocks])
        return (
            self.block_time_s
            @ (energy / np.bincount(self.groups, energy)[self.groups])
            / (self.groups[-1] + 1)
        )

    @cached_property
    def sent(self) -> Bools:
        """[beam, block]."""
        return np.column_stack([block.sent for block in self.blocks])

    @cached_property
    def groups(self) -> Ints:
        """[block]."""
        return np.array([block.group for block in self.blocks])

    @cached_property
    def group_energy(self) -> Floats:
        """[beam, group], in resource elements."""
        energy = self.sent * [block.energy for block in self.blocks]
        return energy @ np.eye(self.groups[-1] + 1)[self.groups]

    @cached_property
    def beam_energy(self) -> Floats:
        """[beam]: all that each beam sends, in resource elements."""
        return self.group_energy.sum(axis=1)


def plan_schedule(radio: Radio, pci: int) -> Schedule:
    """The frame of `radio`. An impossible one raises an error that starts with the key at fault."""
    numerology = Numerology(radio.subcarrier_spacing_hz)
    count = radio.beams[0] * radio.beams[1]
    width = radio.carrier_subcarriers
    subcarrier_hz = (np.arange(width) - width // 2) * float(numerology.spacing_hz)

    shape = sib1.allocation(radio)
    ssb_symbols = ssb.first_symbols(numerology.spacing_hz, count)[:, None] + np.arange(ssb.SSB_SYMBOLS)
    pdcch_symbols = pdcch.first_symbols(radio, count)[:, None] + np.arange(radio.coreset_symbols)
    slot_starts = pdcch_symbols[:, 0] // SYMBOLS_PER_SLOT * SYMBOLS_PER_SLOT
    sib1_symbols = (slot_starts + np.resize(shape.starts, count))[:, None] + np.arange(shape.length)
    slot_symbols = np.hstack([pdcch_symbols, sib1_symbols])
    _check_order(radio, numerology, ssb_symbols, slot_symbols)
    ssb_sent, slot_sent = _downlink(ssb_symbols, radio.tdd), _downlink(slot_symbols, radio.tdd)
    if not (ssb_sent.any() and slot_sent.any()):
        raise InputError(f"tdd: the pattern leaves room for no {'SIB1' if ssb_sent.any() else 'SSB'}")

    def block(
        name: str, group: int, symbols: Ints, subcarriers: Ints, amplitude: Floats, sent: Bools
    ) -> Block:
        times = numerology.centres_s(symbols)
        level = np.ascontiguousarray(amplitude, np.float32)
        return Block(name, group, symbols, times, subcarriers, subcarrier_hz[subcarriers], level, sent)

    ssb_subcarriers = SUBCARRIERS_PER_RB * pdcch.ssb_offset_rb(radio) + np.arange(ssb.SSB_SUBCARRIERS)
    control = pdcch.subcarriers(radio, pci)
    blocks = (
        block(SSB, 0, ssb_symbols, ssb_subcarriers, ssb.used_elements(), ssb_sent),
        block(PDCCH, 1, pdcch_symbols, control, np.ones((radio.coreset_symbols, len(control))), slot_sent),
        block(SIB1, 1, sib1_symbols, *_sib1_with_pilots(radio), slot_sent),
    )
    return Schedule(numerology, subcarrier_hz, blocks)


def _sib1_with_pilots(radio: Radio) -> tuple[Ints, Floats]:
    """Pilots run through SIB1's symbols. Within its resource blocks SIB1 wins, even where it is empty."""
    data, level = sib1.subcarriers(radio), sib1.amplitude(radio)
    subcarriers = np.union1d(data, pilot_subcarriers(radio)).astype(int)
    amplitude = np.ones((len(level), len(subcarriers)))
    amplitude[:, np.searchsorted(subcarriers, data)] = level
    return subcarriers, amplitude


def _check_order(radio: Radio, numerology: Numerology, ssb_symbols: Ints, slot_symbols: Ints) -> None:
    """The array forms one beam at a time, so no two transmissions may share a symbol."""
    row = f"row {radio.search_space_row}"
    if np.isin(slot_symbols, ssb_symbols).any():
        raise InputError(
            f"search_space_row: {row} puts a PDCCH or SIB1 on the symbols of an SSB; row 4 does not"
        )
    if numerology.centres_s(slot_symbols).max() > SWEEP_PERIOD_S:
        raise InputError(f"search_space_row: with {row} the last beams run into the next sweep")
    if (np.diff(slot_symbols) <= 0).any() or len(np.unique(slot_symbols)) < slot_symbols.size:
        raise InputError(
            f"sib1_tdra_rows: with search space {row}, rows {list(radio.sib1_tdra_rows)} "
            "put a SIB1 before its PDCCH or on the symbols of another transmission"
        )


def _downlink(symbols: Ints, tdd: Tdd | None) -> Bools:
    """Whether all the symbols of each beam are downlink."""
    if tdd is None:
        return np.ones(len(symbols), bool)
    usable = np.array(
        [{"D": SYMBOLS_PER_SLOT, "S": tdd.special_symbols, "U": 0}[slot] for slot in tdd.pattern]
    )
    slot, within = np.divmod(symbols, SYMBOLS_PER_SLOT)
    return np.all(within < usable[slot % len(usable)], axis=1)
