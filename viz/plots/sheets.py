"""Figures that are not curves: the resource grid, range-Doppler maps and a table."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from twin.arrays import Floats, Ints
from viz import palette
from viz.plots.style import new_figure, styled

SIGNALS = {
    "empty": "#FFFFFF",
    "SSB": palette.SKY,
    "PDCCH": palette.GREEN,
    "SIB1": palette.ORANGE,
    "SIB1 DMRS": palette.VERMILION,
    "pilot": palette.INK,
}
_MAP_FLOOR_DB = -120


def draw_grid(bursts: Mapping[str, Floats], slots: Mapping[int, Ints]) -> Figure:
    """A beam sweep's timing above some of its slots.

    `bursts` holds times [beam] in ms, and `slots` indices into SIGNALS [symbol, subcarrier].
    """
    with styled():
        figure = new_figure(2, 5.6)
        timing, *sheets = figure.subplots(1 + len(slots), height_ratios=[1.1, *[1] * len(slots)])
        for signal, time_ms in bursts.items():
            colour = SIGNALS[signal.split()[-1]]
            timing.plot(time_ms, np.arange(len(time_ms)), "s", color=colour, markersize=1.8)
            timing.annotate(
                signal,
                (np.median(time_ms), len(time_ms) / 2),
                (-8, 4),
                textcoords="offset points",
                ha="right",
            )
        timing.set(xlabel="Time (ms)", ylabel="Beam", xlim=(0, 20), title="(a) One beam sweep")
        colours = ListedColormap(list(SIGNALS.values()))
        for letter, axes, (slot, signals) in zip("bcdefg", sheets, slots.items(), strict=False):
            edges = (np.arange(size + 1) - 0.5 for size in signals.shape[::-1])
            axes.pcolormesh(*edges, signals, cmap=colours, vmin=-0.5, vmax=len(SIGNALS) - 0.5)
            axes.set(xlabel="Subcarrier of CORESET#0", ylabel="Symbol", title=f"({letter}) Slot {slot}")
            axes.set(xticks=np.arange(0, signals.shape[1], 24), yticks=np.arange(0, len(signals), 2))
        patches = [
            Patch(color=colour, label=signal) for signal, colour in SIGNALS.items() if signal != "empty"
        ]
        figure.legend(handles=patches, loc="outside lower center", ncols=len(patches))
    return figure


def draw_maps(maps: Mapping[str, tuple[Floats, Floats, Floats]], truth: tuple[float, float]) -> Figure:
    """Each is (range, range rate, level in dB [rate, range]) under its title. `truth` is marked."""
    with styled():
        figure = new_figure(2, 2.7)
        panels = figure.subplots(1, len(maps), sharex=True, sharey=True)
        for letter, axes, (title, layers) in zip("abcdefg", panels, maps.items(), strict=False):
            image = axes.pcolormesh(*layers, vmin=_MAP_FLOOR_DB, vmax=0, rasterized=True)
            axes.plot(*truth, "+", color=palette.VERMILION, markersize=6)
            axes.set(xlabel="Range (m)", title=f"({letter}) {title}")
        fastest_mps = min(rate_mps[-1] for _, rate_mps, _ in maps.values())
        panels[0].set(ylabel="Range rate (m/s)", ylim=(-fastest_mps, fastest_mps))
        figure.colorbar(image, ax=panels, label="Fused map (dB from its peak)", extend="min", pad=0.02)
    return figure


def draw_table(headings: Sequence[str], rows: Sequence[Sequence[str]], group: int) -> Figure:
    """With a rule after every `group` rows."""
    with styled():
        figure = new_figure(2, 0.19 * (len(rows) + 3))
        axes = figure.add_subplot()
        axes.set(xlim=(0, len(headings) + 0.1), ylim=(len(rows) + 0.6, -1.5))
        axes.set_axis_off()
        for line, cells in enumerate([headings, *rows]):
            for column, cell in enumerate(cells):
                x, side = (column + 1, "right") if column else (0.1, "left")
                axes.text(x, line + 0.3, cell, ha=side, va="bottom")
        axes.hlines(
            [-1.4, *np.arange(0, len(rows) + 1, group) + 0.45], 0, len(headings) + 0.1, palette.INK, lw=0.6
        )
    return figure
