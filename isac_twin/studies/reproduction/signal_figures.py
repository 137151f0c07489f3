"""The figures that follow from the signal alone: the resource grid, and the pilot patterns."""

import math

import numpy as np

from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from twin.arrays import Ints
from twin.nr import sib1
from twin.nr.numerology import SUBCARRIERS_PER_RB, SYMBOLS_PER_SLOT
from twin.nr.pilots.design import design_pilots
from twin.nr.pilots.patterns import RECOMMENDED, pilot_subcarriers
from twin.nr.pilots.quality import co_spectrum, peak_sidelobe_db, range_ambiguity, spread
from twin.nr.pilots.sparse import FAMILIES
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.units import SPEED_OF_LIGHT_MPS, to_db
from viz.plots.curves import Axis, Curve, Estimate, Panel
from viz.plots.sheets import SIGNALS, draw_grid, draw_table

WIDTHS_RB = (24, 48)
PAPER_PATTERNS = ("anaii-2", "misc", "ts-ena", "uf-3bl", "uf-4bl")
PATTERNS = (*PAPER_PATTERNS, "designed", "none", "coprime", "full")
"""A pattern's place here is its colour in every figure."""

_SIDELOBE_LIMITS_DB = np.arange(-1, -4.6, -0.5).tolist()
_AMBIGUITY_SAMPLES = 16384


def pattern_title(pattern: str) -> str:
    return FAMILIES[pattern].title if pattern in FAMILIES else pattern


def resource_grid() -> StudyFigure:
    """The first slot that has SSBs, and the first that has a SIB1."""
    radio = Radio()
    schedule = plan_sweep(radio).schedule
    index = list(SIGNALS).index
    grid = np.zeros((schedule.sib1.symbols.max() + SYMBOLS_PER_SLOT, len(schedule.subcarrier_hz)), int)
    for name, block in zip(("SSB", "PDCCH", "SIB1"), schedule.blocks, strict=True):
        signals = np.select([block.amplitude > 1, block.amplitude > 0], [index("SIB1 DMRS"), index(name)])
        if block is schedule.sib1:
            signals[:, ~np.isin(block.subcarriers, sib1.subcarriers(radio))] = index("pilot")
        grid[block.symbols[..., None], block.subcarriers] = signals
    numbers = [int(block.symbols[0, 0]) // SYMBOLS_PER_SLOT for block in (schedule.ssb, schedule.sib1)]
    slots = {slot: grid[slot * SYMBOLS_PER_SLOT :][:SYMBOLS_PER_SLOT] for slot in numbers}
    bursts = {"SSB": 1e3 * schedule.ssb.time_s[:, 0], "PDCCH and SIB1": 1e3 * schedule.pdcch.time_s[:, 0]}
    rows = [
        {"slot": slot, "symbol": symbol, "subcarrier": subcarrier, "signal": list(SIGNALS)[signal]}
        for slot, signals in slots.items()
        for (symbol, subcarrier), signal in np.ndenumerate(signals)
        if signal
    ]
    return StudyFigure(draw_grid(bursts, slots), rows)


def pilot_table() -> StudyFigure:
    """The paper's Table I, at the largest N that fits, with what each pattern does for range beside SIB1."""
    rows = [_describe(pattern, width) for width in WIDTHS_RB for pattern in PATTERNS]
    headings = ["Pattern", "RB", "N", "Span", "DoF", "uDoF", "w(1)", "w(2)", "w(3)"]
    headings += ["Beside\nSIB1", "Range\nCRLB", "Sidelobe\n(dB)"]
    formats = [*[""] * 10, ".2f", ".1f"]
    cells = [list(map(format, row.values(), formats)) for row in rows]
    return StudyFigure(draw_table(headings, cells, len(PATTERNS)), rows)


def designed_pilots() -> StudyFigure:
    return figure_of([*map(_trade_off, WIDTHS_RB), *map(_ambiguities, WIDTHS_RB)])


def _with_sib1(pattern: str, width_rb: int) -> Ints:
    return plan_sweep(
        Radio.model_validate({"pilots": pattern, "coreset_rb": width_rb})
    ).schedule.sib1.subcarriers


def _relative_crlb(subcarriers: Ints, width_rb: int) -> float:
    """The range's standard deviation at equal transmit power, over that of SIB1 alone at 24 RB."""
    return math.sqrt(width_rb / 24 * spread(_with_sib1("none", 24)) / spread(subcarriers))


def _describe(pattern: str, width_rb: int) -> Row:
    pilots = pilot_subcarriers(Radio.model_validate({"pilots": pattern, "coreset_rb": width_rb}))
    spectrum, both = co_spectrum(pilots), _with_sib1(pattern, width_rb)
    weights = np.pad(spectrum.weights, (0, 4))
    return {
        "pattern": pattern_title(pattern),
        "coreset_rb": width_rb,
        "pilots": len(pilots),
        "span": len(spectrum.weights),
        "dof": spectrum.dof,
        "uniform_dof": spectrum.uniform_dof,
        **{f"weight_{lag}": int(weights[lag]) for lag in (1, 2, 3)},
        "pilots_beside_sib1": len(both) - len(_with_sib1("none", width_rb)),
        "relative_range_crlb": _relative_crlb(both, width_rb),
        "peak_sidelobe_db": peak_sidelobe_db(both, SUBCARRIERS_PER_RB * width_rb),
    }


def _trade_off(width_rb: int) -> Panel:
    """The design has as many pilots beside SIB1 as the recommended pattern. The other four have their own."""
    data, width = _with_sib1("none", width_rb), SUBCARRIERS_PER_RB * width_rb
    count = len(_with_sib1(RECOMMENDED[width_rb], width_rb)) - len(data)
    designs = [
        np.union1d(data, design_pilots(width, range(len(data)), count, limit_db))
        for limit_db in _SIDELOBE_LIMITS_DB
    ]
    sets = {pattern: [_with_sib1(pattern, width_rb)] for pattern in PAPER_PATTERNS} | {"designed": designs}
    curves = [
        Curve(
            pattern_title(pattern),
            dict(
                sorted(
                    (peak_sidelobe_db(both, width), Estimate(_relative_crlb(both, width_rb))) for both in each
                )
            ),
            PATTERNS.index(pattern),
        )
        for pattern, each in sets.items()
    ]
    return Panel(
        Axis("peak_sidelobe_db", "Highest level beyond one cell (dB)"),
        Axis("relative_range_crlb", "Relative range CRLB"),
        curves,
        f"{width_rb} RB, {count} designed pilots",
    )


def _ambiguities(width_rb: int) -> Panel:
    step_m = SPEED_OF_LIGHT_MPS / (2 * Radio().subcarrier_spacing_hz * _AMBIGUITY_SAMPLES)
    offsets_m = np.arange(0, 25, step_m)
    curves = []
    for pattern in (RECOMMENDED[width_rb], "designed", "none"):
        level_db = to_db(range_ambiguity(_with_sib1(pattern, width_rb), _AMBIGUITY_SAMPLES))
        points = dict(zip(offsets_m.tolist(), map(Estimate, level_db.tolist()), strict=False))
        curves.append(Curve(pattern_title(pattern), points, PATTERNS.index(pattern)))
    return Panel(
        Axis("range_offset_m", "Range offset (m)", limits=(0, 25)),
        Axis("ambiguity_db", "Ambiguity of SIB1 and pilots (dB)", limits=(-25, 0.5)),
        curves,
        f"{width_rb} RB",
    )
