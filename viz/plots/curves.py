"""Panels of curves with confidence intervals, under one legend."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from viz import palette
from viz.plots.style import literal, new_figure, styled

_MOST_MARKERS = 100
_NO_EXTENT = ((0, 0), (math.inf, -math.inf))
"""The span of data that are all zero, and of no data."""
_LONGEST_LABEL = 240
_LABEL_CHARACTERS_AN_INCH = 14
"""Of ordinary text in a legend, with room left for its line and marker."""


class Estimate(NamedTuple):
    value: float
    low: float = math.nan
    """Of the 95 % confidence interval; NaN for a value that is computed and not measured."""
    high: float = math.nan
    samples: int | None = None
    """The trials or frames that it rests on."""


@dataclass(frozen=True)
class Curve:
    label: str
    points: Mapping[Any, Estimate]
    """By x. If that is text, the axis has categories and the points are not joined."""
    colour: int | None = None
    """An index into the palette, whose last is grey. None: a reference curve, dark and without markers."""
    line: str = "-"
    band: tuple[Mapping[Any, Estimate], Mapping[Any, Estimate]] | None = None
    """The 20th and 80th percentiles."""


@dataclass(frozen=True)
class Axis:
    column: str
    """Its name in a table, with its unit."""
    label: str
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    title: str = ""
    guides: Sequence[float] = ()
    """Levels of y to mark."""


def draw_panels(panels: Sequence[Panel], columns: int = 2) -> Figure:
    """Panels with the same y axis share its scale."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    curves = sorted(
        (curve for panel in panels for curve in panel.curves), key=lambda curve: curve.colour is None
    )
    labels = [label for label in dict.fromkeys(curve.label for curve in curves) if label]
    with styled():
        figure = new_figure(columns, (2.45 if rows < 3 else 2.1) * rows + 0.1)
        handles: dict[str, Any] = {}
        scales: dict[Axis, Axes] = {}
        for number, panel in enumerate(panels):
            axes = figure.add_subplot(rows, columns, number + 1, sharey=scales.get(panel.y))
            scales[panel.y] = axes
            handles = _draw_panel(axes, panel) | handles
            axes.set_title((f"({chr(ord('a') + number)}) " if len(panels) > 1 else "") + panel.title)
        for axes, panel in zip(figure.axes, panels, strict=True):
            _scale(axes, "y", panel.y)
        if labels:
            _add_legend(figure, {label: handles[label] for label in labels})
    return figure


def _add_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Below the panels, in the fewest rows that fit their width. The figure grows by its height."""
    width = round(_LABEL_CHARACTERS_AN_INCH * figure.get_figwidth())
    texts = [textwrap.fill(literal(label, _LONGEST_LABEL), width) for label in handles]
    for columns in sorted({-(-len(texts) // rows) for rows in range(1, len(texts) + 1)}, reverse=True):
        legend = figure.legend(handles.values(), texts, loc="outside lower center", ncols=columns)
        wide_inches, high_inches = np.divide(legend.get_window_extent().size, figure.dpi)
        if wide_inches <= figure.get_figwidth() or columns == 1:
            break
        legend.remove()
    figure.set_size_inches(
        max(figure.get_figwidth(), wide_inches + 0.1), figure.get_figheight() + high_inches
    )


def _draw_panel(axes: Axes, panel: Panel) -> dict[str, Any]:
    """Returns the legend's handles."""
    categories = list(dict.fromkeys(x for curve in panel.curves for x in curve.points if isinstance(x, str)))
    side_by_side = sum(len(curve.points) for curve in panel.curves if curve.colour is not None) > len(
        categories
    )
    handles = {}
    for number, curve in enumerate(panel.curves):
        nudge = 0.5 * ((number + 0.5) / len(panel.curves) - 0.5) * side_by_side
        x = [categories.index(each) + nudge if categories else each for each in curve.points]
        axes.update_datalim([(each, 0) for each in x], updatey=False)  # also where nothing was measured
        handles[curve.label] = _draw_curve(axes, curve, x, joined=not categories)
    for level in panel.guides:
        axes.axhline(level, color=palette.GREY, linewidth=0.7, linestyle=(0, (1, 2)), zorder=1)
    _scale(axes, "x", panel.x)
    if categories:
        slant: dict[str, Any] = (
            {"rotation": 30, "ha": "right"} if len(categories) * max(map(len, categories)) > 44 else {}
        )
        axes.set_xticks(range(len(categories)), [literal(each, 24) for each in categories], **slant)
        axes.set_xlim(-0.5, len(categories) - 0.5)
    if not any(math.isfinite(point.value) for curve in panel.curves for point in curve.points.values()):
        axes.text(0.5, 0.5, "nothing to measure", ha="center", color=palette.GREY, transform=axes.transAxes)
    axes.grid(True, axis="y" if categories else "both")
    return handles


def _draw_curve(axes: Axes, curve: Curve, x: list[float], joined: bool) -> Any:
    value, low, high = np.array([point[:3] for point in curve.points.values()], float).reshape(-1, 3).T
    if curve.colour is None:
        line, marker = (curve.line, "") if joined else ("", "_")
        return axes.plot(x, value, color=palette.INK, ls=line, marker=marker, ms=10, lw=0.9, zorder=4)[0]
    turn, index = max(curve.colour, 0) // len(palette.SERIES), curve.colour % len(palette.SERIES)
    colour = palette.SERIES[index]
    if curve.band:
        lower, upper = ([point.value for point in edge.values()] for edge in curve.band)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.1, linewidth=0)
        axes.plot(x, lower, x, upper, color=colour, linewidth=0.6, linestyle=":")
    axes.vlines(x, low, high, color=colour, linewidth=0.7)
    return axes.plot(
        x,
        value,
        color=colour,
        linestyle=(curve.line, "--", ":", "-.")[turn % 4] if joined else "",
        marker=palette.MARKERS[(index + turn) % len(palette.MARKERS)] if len(x) <= _MOST_MARKERS else "",
        markerfacecolor=colour if curve.line == "-" else "white",
        markeredgewidth=0.8,
        markersize=5.5 if curve.colour == 0 else 3.5,  # so that it shows from under the others
    )[0]


def _scale(axes: Axes, which: str, axis: Axis) -> None:
    ruler = axes.xaxis if which == "x" else axes.yaxis
    sharing = axes.get_shared_y_axes().get_siblings(axes)
    ruler.set_label_text(literal(axis.label))
    if axis.log and ruler.get_data_interval()[1] > 0:
        axes.set(**{f"{which}scale": "log"})
        low, high = ruler.get_view_interval()
        if high < 150 * low:
            ruler.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
        ruler.set_major_formatter("{x:g}")
        ruler.set_minor_formatter(ticker.NullFormatter())
    elif which == "y" and all(tuple(each.dataLim.intervaly) in _NO_EXTENT for each in sharing):
        axes.set_ylim(-0.03, 1.03)  # matplotlib would centre on zero, and so show negative counts
    if axis.limits != (None, None):
        axes.set(**{f"{which}lim": axis.limits})
