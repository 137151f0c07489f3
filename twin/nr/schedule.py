"""When and on which subcarriers each beam sends its SSB, its PDCCH and its SIB1."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.nr import pdcch, sib1, ssb
from twin.nr.numerology import SUBCARRIERS_PER_RB, SYMBOLS_PER_SLOT, Numerology
from twin.nr.pilots.patterns import pilot_subcarriers
from twin.radio import Radio, Tdd
from twin.units import SWEEP_PERIOD_S


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of resource elements that each beam sends at its own time."""

    symbols: Ints
    """[beam, symbol], counted from the start of the frame."""
    time_s: Floats
    """[beam, symbol]: the middle of the useful part, from the start of the frame."""
    subcarriers: Ints
    """[subcarrier], counted from the lowest of CORESET#0; rising, but not always adjacent."""
    subcarrier_hz: Floats
    """[subcarrier], from the carrier."""
    amplitude: Floats
    """[symbol, subcarrier]: 1, or 0 where empty, or √2 on SIB1's DMRS."""
    sent: Bools
    """[beam]: false where the TDD pattern drops the transmission."""

    @property
    def energy(self) -> float:
        """Of one transmission, in resource elements."""
        return float(np.sum(self.amplitude**2, dtype=float))


@dataclass(frozen=True, eq=False)
class Schedule:
    numerology: Numerology
    subcarrier_hz: Floats
    """All subcarriers of CORESET#0, from the carrier."""
    ssb: Block
    pdcch: Block
    sib1: Block
    """SIB1 together with the sparse pilots."""

    @property
    def blocks(self) -> tuple[Block, Block, Block]:
        return self.ssb, self.pdcch, self.sib1

    @property
    def beam_energy(self) -> Floats:
        """[beam]: all that each beam sends, in resource elements."""
        return np.sum([block.energy * block.sent for block in self.blocks], axis=0)


def plan_schedule(radio: Radio, pci: int) -> Schedule:
    """The frame of `radio`. An impossible one raises an error that starts with the key at fault."""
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

    def block(symbols: Ints, subcarriers: Ints, amplitude: Floats, sent: Bools) -> Block:
        times = numerology.centres_s(symbols)
        level = np.ascontiguousarray(amplitude, np.float32)
        return Block(symbols, times, subcarriers, subcarrier_hz[subcarriers], level, sent)

    ssb_subcarriers = SUBCARRIERS_PER_RB * pdcch.ssb_offset_rb(radio) + np.arange(ssb.SSB_SUBCARRIERS)
    control = pdcch.subcarriers(radio, pci)
    return Schedule(
        numerology,
        subcarrier_hz,
        block(ssb_symbols, ssb_subcarriers, ssb.used_elements(), ssb_sent),
        block(pdcch_symbols, control, np.ones((radio.coreset_symbols, len(control))), slot_sent),
        block(sib1_symbols, *_sib1_with_pilots(radio), slot_sent),
    )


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
