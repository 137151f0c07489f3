"""A plan in figures, in words and as a picture."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from scenarios.world import World
from twin.coverage.network import Coverage
from twin.coverage.objective import share_text
from twin.coverage.places import Grid
from twin.coverage.siting.planner import Choice
from twin.coverage.siting.search import rank
from twin.coverage.siting.tally import Goal
from twin.gnb import Gnb
from viz import palette
from viz.coverage.maps import (
    Layer,
    cause_layer,
    draw_gnbs,
    draw_ground,
    draw_map,
    draw_slice,
    height_title,
    key,
)
from viz.coverage.summary import causes_text

FORMAT_VERSION = 1
_MOST_LABELS = 40


def summarise_plan(goal: Goal, choice: Choice, sites: Sequence[Gnb], coverage: Coverage) -> dict[str, Any]:
    judged = coverage.summary["route"] or coverage.summary["airspace"]
    site_ids = {site.pose.position_m: site.id for site in sites}
    after_loss = choice.after_loss[-1] if goal.survive_loss else None
    met = rank(goal, judged["share"] if after_loss is None else after_loss, 0)[0]
    return {
        "format_version": FORMAT_VERSION,
        "met": met,
        "budget_spent": not met and len(choice.cells) == goal.budget,
        "asked": {"share": goal.share, "budget": goal.budget, "survive_loss": goal.survive_loss},
        "share": judged["share"],
        "share_after_loss": after_loss,
        "worst_loss": choice.worst_loss and choice.worst_loss.id,
        "by_cause": judged["by_cause"],
        "candidates": len(sites),
        "cells": [
            {
                "id": cell.id,
                "site": site_ids[cell.pose.position_m],
                "position_m": list(cell.pose.position_m),
                "azimuth_deg": cell.pose.azimuth_deg,
                "tilt_deg": cell.pose.tilt_deg,
            }
            for cell in choice.cells
        ],
        "share_by_cells": choice.shares,
        "share_after_loss_by_cells": choice.after_loss or None,
        "coverage": coverage.summary,
    }


def verdict(summary: dict[str, Any]) -> str:
    """The outcome in one sentence, and in another what limits it if the goal is missed."""
    cells, zone = summary["cells"], summary["coverage"]["airspace"]["zone"]
    sites = len({cell["site"] for cell in cells})
    built = f"{len(cells)} new cell{'s' * (len(cells) != 1)} on {sites} site{'s' * (sites != 1)}"
    place, after = "the route" if zone is None else f"zone {zone}", ""
    if summary["share_after_loss"] is not None:
        after = f", and {share_text(summary['share_after_loss'])} after the loss of any one site"
    share = share_text(summary["share"])
    text = f"With {built if cells else 'no new cell'}, {share} of {place} meets the objective{after}."
    if summary["met"]:
        return text
    limits = list(filter(None, [causes_text(summary["by_cause"])]))
    if summary["worst_loss"]:
        limits.append(f"the loss of the site of {summary['worst_loss']}")
    why = "The budget is spent" if summary["budget_spent"] else "No further cell was found to help"
    missed = f"That misses the {100 * summary['asked']['share']:g} % asked for. {why}."
    return f"{text}\n{missed}" + (f" Limits: {', '.join(limits)}." if limits else "")


def plan_figure(summary: dict[str, Any], coverage: Coverage, world: World, sites: Sequence[Gnb]) -> Figure:
    figure, slices = Figure((14, 11.5), dpi=110, layout="constrained"), coverage.summary["slices"]
    top, bottom = figure.subfigures(2, height_ratios=[7, 4], squeeze=False).ravel()
    on_map, curve = top.subplots(1, 2, width_ratios=[3, 2])
    _draw_sites(on_map, summary, coverage, world, sites)
    _draw_curve(curve, summary)
    causes = cause_layer(coverage)
    for level, axes in enumerate(bottom.subplots(1, len(slices), squeeze=False)[0]):
        image = draw_slice(axes, coverage, world, causes, level)
        axes.set_title(height_title(slices[level]))
        axes.label_outer()
    causes.add_bar(axes, image)
    handles = key(coverage, world)
    handles["New gNB and its bearing"] = handles.pop("gNB and its bearing")
    if len(world.gnbs) > len(summary["cells"]):
        handles["gNB that was kept"] = Line2D(
            [], [], color=palette.INK, marker="o", markerfacecolor=palette.SKY
        )
    handles["Unused candidate"] = Line2D([], [], color=palette.BAD, marker="x", linestyle="")
    bottom.legend(handles.values(), handles, loc="outside lower center", ncols=len(handles), frameon=False)
    conditions = ", ".join(coverage.summary["airspace"]["by_condition"])
    figure.suptitle(
        f"{world.name}: {conditions}\n{verdict(summary)}", parse_math=False, linespacing=1.5, wrap=True
    )
    return figure


def _draw_sites(
    axes: Axes, summary: dict[str, Any], coverage: Coverage, world: World, sites: Sequence[Gnb]
) -> None:
    zone = None if coverage.route else world.zones[0]
    weights = Grid(coverage.east_m, coverage.north_m, coverage.up_m).airspace(world.buildings, zone)
    with np.errstate(invalid="ignore"):
        served = np.sum(weights * coverage.fields["meets_objective"], axis=2) / weights.sum(axis=2)
    span = f"{coverage.up_m[0]:g} to {coverage.up_m[-1]:g} m"
    label = f"Share of the heights from {span} that meets the objective (%)"
    layer = Layer(
        label, 100 * served[..., None], matplotlib.colormaps[palette.COLOUR_MAP], Normalize(0, 100), {}
    )
    layer.add_bar(axes, draw_map(axes, coverage, layer, 0))
    draw_ground(axes, coverage, world, (0, np.inf))
    used = {cell["site"]: cell["position_m"][:2] for cell in summary["cells"]}
    unused_m = np.reshape([site.pose.position_m for site in sites if site.id not in used], (-1, 3))
    axes.plot(*unused_m.T[:2], "x", color=palette.BAD, markersize=5, zorder=4)
    kept = len(world.gnbs) - len(summary["cells"])
    draw_gnbs(axes, world.gnbs[:kept], 2, palette.SKY)
    draw_gnbs(axes, world.gnbs[kept:], 2)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for name, place_m in used.items() if len(used) <= _MOST_LABELS else ():
        axes.annotate(
            name, place_m, (7, -14), textcoords="offset points", fontsize=8, parse_math=False, bbox=box
        )
    corners_m = np.array([*used.values(), *zip(axes.get_xlim(), axes.get_ylim(), strict=True)])
    margin_m = 0.04 * np.ptp(corners_m, axis=0).max()
    low_m, high_m = corners_m.min(axis=0) - margin_m, corners_m.max(axis=0) + margin_m
    axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]))


def _draw_curve(axes: Axes, summary: dict[str, Any]) -> None:
    curves = (
        ("All sites working", summary["share_by_cells"], palette.BLUE, "o"),
        ("After the worst loss of a site", summary["share_after_loss_by_cells"], palette.ORANGE, "s"),
    )
    for label, shares, colour, marker in curves:
        if shares:
            axes.plot(
                100 * np.array(shares), color=colour, marker=marker, markersize=4, label=label, clip_on=False
            )
    axes.axhline(100 * summary["asked"]["share"], color=palette.INK, linestyle=":", label="Asked for")
    axes.set(
        xlabel="New cells, the most useful first", ylabel="Share that meets the objective (%)", ylim=(0, 102)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_box_aspect(1)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, loc="lower right")
