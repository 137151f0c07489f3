"""The positioning reference signal of TS 38.211 §7.4.1.7, and where in the frame each beam sends it."""

import numpy as np

from twin.arrays import Bools, Complexes, Floats, Ints
from twin.errors import InputError
from twin.nr.numerology import SUBCARRIERS_PER_RB, SYMBOLS_PER_SLOT, Numerology
from twin.nr.sequences import gold, qpsk
from twin.radio import Prs, Radio

COMB_OFFSETS = {2: (0, 1), 4: (0, 2, 1, 3), 6: (0, 3, 1, 4, 2, 5), 12: (0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11)}
"""k' of Table 7.4.1.7.3-1, by symbol of the resource."""
MOST_RB = 272
"""The widest that the positioning protocol can signal, which counts in fours."""


def subcarriers(radio: Radio, keys: Prs) -> Ints:
    """All those of its resource blocks, which lie in the middle of the carrier. 0 is point A."""
    carrier_rb = radio.carrier_subcarriers // SUBCARRIERS_PER_RB
    width_rb = keys.rb or min(carrier_rb // 4 * 4, MOST_RB)
    return SUBCARRIERS_PER_RB * ((carrier_rb - width_rb) // 2) + np.arange(SUBCARRIERS_PER_RB * width_rb)


def amplitude(keys: Prs, count: int) -> Floats:
    """[symbol, subcarrier] of one resource."""
    offsets = np.resize(COMB_OFFSETS[keys.comb], keys.symbols)
    return (np.arange(count) % keys.comb == offsets[:, None]) * (keys.comb**0.5 if keys.boosted else 1.0)


def sequence(sequence_id: int, symbol_in_frame: int, length: int) -> Complexes:
    """r(m) of §7.4.1.7.2. `symbol_in_frame` counts from the start of the 10 ms radio frame."""
    high, low = divmod(sequence_id, 1024)
    c_init = (2**22 * high + 2**10 * (symbol_in_frame + 1) * (2 * low + 1) + low) % 2**31
    return qpsk(gold(c_init, 2 * length))


def place(keys: Prs, numerology: Numerology, beams: int, free: Bools) -> tuple[Ints, Bools]:
    """[beam, transmission] of the first symbols, and of whether each is sent rather than muted.

    `free` [symbol of the frame] is downlink that no broadcast signal takes. Each beam has one resource, with
    its own slot offset and first symbol. It takes those that let it send most often, then those in the
    emptiest slots, then the earliest.
    """
    period = keys.period_ms * numerology.slots_per_ms
    span = (keys.repetition - 1) * keys.gap_slots
    if span >= period:
        raise InputError(f"prs.repetition: with its gaps it spans {span + 1} slots, of a period of {period}")
    starts = np.arange(0, len(free) // SYMBOLS_PER_SLOT, period)
    slots = (starts[:, None] + keys.gap_slots * np.arange(keys.repetition)).ravel()
    offsets = np.arange(period - span)[:, None] * SYMBOLS_PER_SLOT
    choices = (offsets + np.arange(SYMBOLS_PER_SLOT - keys.symbols + 1)).ravel()
    first = choices[:, None] + SYMBOLS_PER_SLOT * slots
    roomy = np.all(free.reshape(-1, SYMBOLS_PER_SLOT)[first // SYMBOLS_PER_SLOT], axis=2).mean(axis=1)
    free, placed, sent = free.copy(), [], []
    for beam in range(beams):
        fits = np.all(free[first[..., None] + np.arange(keys.symbols)], axis=2)
        best = int(np.argmax(fits.sum(axis=1) + roomy / 2))
        if not fits[best].any():
            raise InputError(
                f"prs: the downlink has room for only {beam} of its {beams} beams; "
                "send fewer symbols or repetitions, or lengthen period_ms"
            )
        free[first[best, fits[best], None] + np.arange(keys.symbols)] = False
        placed.append(first[best])
        sent.append(fits[best])
    return np.array(placed), np.array(sent)
