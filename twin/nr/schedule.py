"""When and on which subcarriers each beam sends each block: its SSB, PDCCH, SIB1 and PRS."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.nr import pdcch, prs, sib1, ssb
from twin.nr.numerology import SUBCARRIERS_PER_RB, SYMBOLS_PER_SLOT, Numerology
from twin.nr.pilots.patterns import pilot_subcarriers
from twin.radio import Prs, Radio, Tdd
from twin.units import SWEEP_PERIOD_S

SSB, PDCCH, SIB1, PRS = "ssb", "pdcch", "sib1", "prs"


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of resource elements that each beam sends at its own time."""

    name: str
    """Its signal's. Later ones in a frame are numbered, as `ssb-2` and `ssb-3`."""
    group: int
    """Blocks of one group lie so close in time that the receiver trusts the phase between them.
    Groups are numbered from 0, in the order of the blocks."""
    symbols: Ints
    """[beam, symbol], counted from the start of the frame."""
    time_s: Floats
    """[beam, symbol]: the middle of the useful part, from the start of the frame."""
    subcarriers: Ints
    """[subcarrier], counted from the lowest of the schedule; rising, but not always adjacent."""
    subcarrier_hz: Floats
    """[subcarrier], from the carrier."""
    amplitude: Floats
    """[symbol, subcarrier]: 1, or 0 where empty, or more on SIB1's DMRS and on a boosted PRS."""
    sent: Bools
    """[beam]: false where the TDD pattern drops the transmission."""

    @property
    def signal(self) -> str:
        return self.name.partition("-")[0]

    @cached_property
    def energy(self) -> float:
        """Of one transmission, in resource elements."""
        return float(np.sum(self.amplitude**2, dtype=float))


@dataclass(frozen=True, eq=False)
class Schedule:
    numerology: Numerology
    subcarrier_hz: Floats
    """Those of CORESET#0, or for PRS those of the whole carrier. Each block lies within them."""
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
    """The broadcast signals of a frame. An impossible one raises an error that starts with the key at
    fault."""
    numerology = Numerology(radio.subcarrier_spacing_hz)
    count = radio.beams[0] * radio.beams[1]
    width = SUBCARRIERS_PER_RB * radio.coreset_rb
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
    repeated = (_in_sweep(each, number, numerology) for number in range(radio.sweeps) for each in blocks)
    return Schedule(numerology, subcarrier_hz, tuple(repeated))


def plan_prs(radio: Radio, keys: Prs, beams: int, free: Bools) -> Schedule:
    """A block for each time that the resources are sent. `free` is as for `prs.place`."""
    numerology, columns = Numerology(radio.subcarrier_spacing_hz), prs.subcarriers(radio, keys)
    frame_ms = len(free) // (SYMBOLS_PER_SLOT * numerology.slots_per_ms)
    if frame_ms % keys.period_ms:
        raise InputError(f"prs.period_ms: {keys.period_ms} does not divide the frame of {frame_ms} ms")
    below_rb = (radio.carrier_subcarriers // SUBCARRIERS_PER_RB - radio.coreset_rb) // 2
    centre = SUBCARRIERS_PER_RB * (below_rb + radio.coreset_rb // 2)
    subcarrier_hz = (np.arange(radio.carrier_subcarriers) - centre) * float(numerology.spacing_hz)
    first, sent = prs.place(keys, numerology, beams, free)
    band = columns, subcarrier_hz[columns], prs.amplitude(keys, len(columns)).astype(np.float32)
    blocks = []
    for number, column in enumerate(np.flatnonzero(sent.any(axis=0))):
        symbols = first[:, column, None] + np.arange(keys.symbols)
        times = numerology.centres_s(symbols)
        blocks.append(Block(_numbered(PRS, number), number, symbols, times, *band, sent[:, column]))
    return Schedule(numerology, subcarrier_hz, tuple(blocks))


def downlink_symbols(radio: Radio) -> Bools:
    """[symbol of the frame]. The TDD pattern starts anew with each sweep."""
    count = _symbols_per_sweep(Numerology(radio.subcarrier_spacing_hz))
    return np.tile(_downlink(np.arange(count)[:, None], radio.tdd), radio.sweeps)


def _symbols_per_sweep(numerology: Numerology) -> int:
    return round(1000 * SWEEP_PERIOD_S) * numerology.slots_per_ms * SYMBOLS_PER_SLOT


def _numbered(signal: str, number: int) -> str:
    return f"{signal}-{number + 1}" if number else signal


def _in_sweep(block: Block, number: int, numerology: Numerology) -> Block:
    symbols = block.symbols + number * _symbols_per_sweep(numerology)
    name, group = _numbered(block.name, number), block.group + 2 * number
    return replace(block, name=name, group=group, symbols=symbols, time_s=numerology.centres_s(symbols))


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


def as_index(subcarriers: Ints) -> Ints | slice:
    """Rising subcarriers as a slice if they are adjacent, so that a spectrum need not be copied."""
    first, count = int(subcarriers[0]), len(subcarriers)
    return slice(first, first + count) if subcarriers[-1] == first + count - 1 else subcarriers
