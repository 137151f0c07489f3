"""The values on the resource elements: standard reference signals around seeded QPSK payloads."""

import numpy as np

from twin.arrays import Complexes
from twin.nr import sib1, ssb
from twin.nr.numerology import SYMBOLS_PER_SLOT
from twin.nr.schedule import PDCCH, SIB1, SSB, Block, Schedule
from twin.nr.sequences import qpsk, slot_dmrs
from twin.radio import Radio


def fill_blocks(radio: Radio, schedule: Schedule, pci: int, rng: np.random.Generator) -> list[Complexes]:
    """[beam, symbol, subcarrier] of each block. Payloads and pilots are random QPSK, not coded messages."""
    grids = {
        block.name: qpsk(
            rng.integers(0, 2, (*block.symbols.shape, 2 * len(block.subcarriers)), dtype=np.uint8)
        )
        for block in schedule.blocks
    }
    for index, grid in enumerate(grids[SSB]):
        ssb.write_references(grid, pci, index)

    def write_dmrs(
        grid: Complexes, block: Block, rows: tuple[int, ...], where: np.ndarray, comb: int
    ) -> None:
        symbols_per_frame = 10 * schedule.numerology.slots_per_ms * SYMBOLS_PER_SLOT
        for beam, symbols in enumerate(block.symbols % symbols_per_frame):
            for row in rows:
                sequence = slot_dmrs(pci, int(symbols[row]), len(schedule.subcarrier_hz) // comb)
                grid[beam, row, where] = sequence[block.subcarriers[where] // comb]

    control, data = schedule.pdcch.subcarriers, schedule.sib1.subcarriers
    write_dmrs(grids[PDCCH], schedule.pdcch, tuple(range(radio.coreset_symbols)), control % 4 == 1, 4)
    on_sib1 = np.isin(data, sib1.subcarriers(radio))
    write_dmrs(grids[SIB1], schedule.sib1, sib1.allocation(radio).dmrs_symbols, on_sib1 & (data % 2 == 0), 2)
    return [grids[block.name] * block.amplitude for block in schedule.blocks]
