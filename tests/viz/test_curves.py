import pytest

from viz.plots.curves import Axis, Curve, Estimate, Panel, draw_panels
from viz.plots.style import styled


def drawn(labels, value, panels=1):
    curves = [Curve(label, {x: Estimate(value) for x in (1, 2)}, at) for at, label in enumerate(labels)]
    figure = draw_panels([Panel(Axis("x", "x"), Axis("false", "False"), curves)] * panels)
    with styled():
        figure.draw_without_rendering()
    return figure


@pytest.mark.parametrize("panels", [1, 2])
@pytest.mark.parametrize("stem", ["a", "W" * 22, "tx_power_dbm = 30, rcs_m2 = 0.01, method = coherent, " * 2])
def test_a_legend_is_whole_and_within_the_figure(stem, panels):
    figure = drawn([f"{stem}{number}" for number in range(12)], 1, panels)
    [legend] = figure.legends
    box = legend.get_window_extent()
    assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1)
    assert box.y1 < figure.axes[0].bbox.y0
    assert legend.texts[-1].get_text().endswith("11")


def test_a_curve_of_zeros_has_no_negative_ticks():
    [axes] = drawn(["none false"], 0).axes
    assert min(tick for tick in axes.get_yticks() if tick >= axes.get_ylim()[0]) == 0


def test_a_panel_of_zeros_does_not_cut_off_one_that_shares_its_axis():
    axes = Axis("x", "x"), Axis("false", "False")
    figure = draw_panels([Panel(*axes, [Curve("", {1: Estimate(value)}, 0)]) for value in (7, 0)])
    assert figure.axes[0].get_ylim()[1] >= 7
