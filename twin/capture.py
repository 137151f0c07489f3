"""One frame at the antennas, and the receiver's first linear step, which turns it into an `Echo`."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.clutter_map import ClutterMap
from twin.echo import Echo
from twin.nr.schedule import Schedule
from twin.pulses.clutter_map import PulseClutterMap
from twin.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Capture:
    """Only the symbols that carry a signal, in the order of time."""

    gnb: str
    frame: int
    tx: Complexes
    """[symbol, subcarrier]."""
    weights: Complexes
    """[symbol, transmit antenna]."""
    rx: Complexes
    """[symbol, subcarrier, receive antenna], on any scale."""
    symbol_time_s: Floats
    """[symbol]: the middle of the useful part, on the scenario's clock."""
    subcarrier_hz: Floats
    """[subcarrier], from the carrier."""
    clutter_map: ClutterMap | PulseClutterMap | None = None
    prs: "Capture | None" = None
    """The symbols of the PRS, over the whole carrier. The others are over CORESET#0."""


@dataclass(frozen=True)
class Layout:
    """Where the schedule's blocks stand among the symbols of a capture."""

    symbols: Ints
    """[symbol], counted from the start of the frame."""
    beams: Ints
    """[symbol]."""
    rows: list[Ints]
    """[sent beam, symbol] of each block."""


def lay_out(schedule: Schedule) -> Layout:
    symbols = np.sort(np.concatenate([block.symbols[block.sent].ravel() for block in schedule.blocks]))
    rows = [np.searchsorted(symbols, block.symbols[block.sent]) for block in schedule.blocks]
    beams = np.empty(len(symbols), int)
    for block, where in zip(schedule.blocks, rows, strict=True):
        beams[where] = np.flatnonzero(block.sent)[:, None]
    return Layout(symbols, beams, rows)


def to_echo(sweep: Sweep, capture: Capture) -> Echo:
    """Project on the receive beams, and remove the phase of what was sent."""
    layout = lay_out(sweep.schedule)
    basis = sweep.beams.receive_basis().conj().astype(np.complex64)
    blocks = [np.zeros(shape, np.complex64) for shape in sweep.echo_shapes]
    for block, rows, out in zip(sweep.schedule.blocks, layout.rows, blocks, strict=True):
        for beam, where in zip(np.flatnonzero(block.sent), rows, strict=True):
            cells = np.ix_(where, block.subcarriers)
            undo = np.exp(-1j * np.angle(capture.tx[cells])) * (block.amplitude > 0)
            out[beam] = (capture.rx[cells] @ basis[beam] * undo[..., None]).transpose(0, 2, 1)
    start_s = capture.symbol_time_s[0] - sweep.schedule.numerology.centres_s(layout.symbols[:1])[0]
    named = {block.name: out for block, out in zip(sweep.schedule.blocks, blocks, strict=True)}
    if sweep.prs and capture.prs:
        named |= to_echo(sweep.prs, capture.prs).blocks
    return Echo(float(start_s), named)
