"""The values on the resource elements: standard reference signals around seeded QPSK payloads."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from twin.arrays import Bools, Complexes
from twin.nr import prs, sib1, ssb
from twin.nr.numerology import SYMBOLS_PER_SLOT
from twin.nr.schedule import PDCCH, SIB1, SSB, Block, Schedule
from twin.nr.sequences import qpsk, slot_dmrs
from twin.radio import Radio


def fill_blocks(radio: Radio, schedule: Schedule, pci: int, rng: np.random.Generator) -> list[Complexes]:
    """[beam, symbol, subcarrier] of each block. Payloads and pilots are random QPSK, not coded messages."""
    return [_filled(radio, schedule, block, pci, rng) * block.amplitude for block in schedule.blocks]


def _filled(radio: Radio, schedule: Schedule, block: Block, pci: int, rng: np.random.Generator) -> Complexes:
    grid = qpsk(rng.integers(0, 2, (*block.symbols.shape, 2 * len(block.subcarriers)), dtype=np.uint8))
    symbols_per_frame = 10 * schedule.numerology.slots_per_ms * SYMBOLS_PER_SLOT

    def write(
        sequence: Callable[[int, int], Complexes], rows: Iterable[int], where: Bools, comb: int
    ) -> None:
        for row in rows:
            for beam, symbol in enumerate((block.symbols[:, row] % symbols_per_frame).tolist()):
                values = sequence(symbol, len(schedule.subcarrier_hz) // comb)
                grid[beam, row, where] = values[block.subcarriers[where] // comb]

    if block.signal == SSB:
        for index, one in enumerate(grid):
            ssb.write_references(one, pci, index)
    elif block.signal == PDCCH:
        write(partial(slot_dmrs, pci), range(radio.coreset_symbols), block.subcarriers % 4 == 1, 4)
    elif block.signal == SIB1:
        on_dmrs = np.isin(block.subcarriers, sib1.subcarriers(radio)) & (block.subcarriers % 2 == 0)
        write(partial(slot_dmrs, pci), sib1.allocation(radio).dmrs_symbols, on_dmrs, 2)
    elif keys := radio.prs:
        own = partial(prs.sequence, pci if keys.sequence_id is None else keys.sequence_id)
        write(own, range(keys.symbols), block.subcarriers >= 0, keys.comb)
    return grid
