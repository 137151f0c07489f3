"""Cells that the twin simulates, but that NR does not have."""

from collections.abc import Iterator

from twin.nr.numerology import Numerology
from twin.radio import Radio
from twin.units import SWEEP_PERIOD_S

FREQUENCY_RANGES_HZ = {30_000: ("FR1", 0.41e9, 7.125e9), 120_000: ("FR2", 24.25e9, 71e9)}
"""Where an SSB may have each subcarrier spacing (TS 38.104 §5.1). The bands within them are not checked."""
FOUR_SSBS_UP_TO_HZ = {"TDD": 1.88e9, "FDD": 3e9}
"""At 30 kHz a burst holds 8 SSBs only above these carriers (TS 38.213 §4.1, Case C)."""


def departures_from_nr(radio: Radio) -> Iterator[str]:
    """Each is a clause that says what NR has instead."""
    name, lowest_hz, highest_hz = FREQUENCY_RANGES_HZ[radio.subcarrier_spacing_hz]
    carrier = f"carrier_hz is {radio.carrier_hz / 1e9:g} GHz"
    if not lowest_hz <= radio.carrier_hz <= highest_hz:
        yield (
            f"{carrier}, but a subcarrier spacing of {radio.subcarrier_spacing_hz // 1000} kHz is for "
            f"{name}, {lowest_hz / 1e9:g} to {highest_hz / 1e9:g} GHz"
        )
    beams, duplex = radio.beams[0] * radio.beams[1], "TDD" if radio.tdd else "FDD"
    if beams > 4 and radio.carrier_hz <= FOUR_SSBS_UP_TO_HZ[duplex]:
        yield (
            f"{carrier} and there are {beams} beams, but up to {FOUR_SSBS_UP_TO_HZ[duplex] / 1e9:g} GHz "
            f"a cell with {duplex} has at most 4 SSBs"
        )
    if radio.tdd:
        pattern, slots_per_ms = radio.tdd.pattern, Numerology(radio.subcarrier_spacing_hz).slots_per_ms
        period = (2 * pattern).index(pattern, 1)  # the shortest, if the pattern is written more than once
        if round(1000 * SWEEP_PERIOD_S * slots_per_ms) % period:
            yield f"tdd.pattern repeats every {period / slots_per_ms:g} ms, but its period must divide 20 ms"
