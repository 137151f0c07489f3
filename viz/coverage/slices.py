"""Coverage as a picture: a row of maps for each quantity, a column for each height, and the route below."""

from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from scenarios.world import World
from twin.arrays import Floats
from twin.coverage.network import Coverage, Fields
from twin.coverage.objective import share_text
from viz import palette

_SLICES = 4
_MAP_IN, _ROUTE_IN = 3.1, 3.2
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.9, 1.3, 1.35, 1.15
_NOTHING = "#EEF1F5"
_ERROR_STEPS_M = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


class _Layer(NamedTuple):
    label: str
    values: Floats
    """[east, north, up], NaN where there is nothing to show."""
    colours: Colormap
    scale: Normalize
    bar: dict[str, Any]


def slices_figure(coverage: Coverage, world: World) -> Figure:
    levels = np.unique(np.linspace(0, len(coverage.up_m) - 1, _SLICES).round().astype(int))
    layers = _layers(coverage)
    extent = (*_edges_m(coverage.east_m), *_edges_m(coverage.north_m))
    rows, columns, gap = (len(layers), len(levels), 0.05) if len(levels) > 1 else (2, 2, 0.45)
    map_in = _MAP_IN * np.clip((extent[3] - extent[2]) / (extent[1] - extent[0]), 0.55, 1.3)
    tall_in = [rows * map_in + _TOP_IN + _BOTTOM_IN, *([] if coverage.route is None else [_ROUTE_IN])]
    figure = Figure(((columns + gap) * _MAP_IN + _LEFT_IN + _RIGHT_IN, sum(tall_in)), dpi=110)
    parts = figure.subfigures(len(tall_in), height_ratios=tall_in, squeeze=False, hspace=0).ravel()
    cells = {"wspace": gap, "hspace": 0.07, **_margins(parts[0], _RIGHT_IN, _TOP_IN, _BOTTOM_IN)}
    maps = parts[0].subplots(rows, columns, gridspec_kw=cells, subplot_kw={"facecolor": _NOTHING})
    for layer, of_layer in zip(layers, maps.reshape(len(layers), -1), strict=True):
        for level, axes in zip(levels, of_layer, strict=True):
            values = layer.values[..., level].T
            image = axes.imshow(
                values, layer.colours, layer.scale, origin="lower", extent=extent, interpolation="nearest"
            )
            _draw_ground(axes, coverage, world, level)
            axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="East (m)", ylabel="North (m)")
            axes.label_outer()
            if axes in maps[0]:
                axes.set_title(_height_title(coverage.summary["by_height"][level]))
        bar = of_layer[-1].inset_axes((1.05, 0.03, 0.05, 0.94))
        parts[0].colorbar(image, cax=bar, label=layer.label, **layer.bar)
    parts[0].suptitle(_title(coverage.summary), y=1 - 0.15 / tall_in[0], parse_math=False, linespacing=1.5)
    parts[0].legend(handles=_key(coverage, world), loc="lower center", ncols=3, frameon=False)
    if coverage.route is not None:
        _draw_route(parts[1], coverage.route, coverage.summary)
    return figure


def _margins(part: SubFigure, right_in: float, top_in: float, bottom_in: float) -> dict[str, Any]:
    """Set by hand, since matplotlib's own layout of so many axes takes seconds."""
    width_in, height_in = part.bbox.width / part.dpi, part.bbox.height / part.dpi
    return {
        "left": _LEFT_IN / width_in,
        "right": 1 - right_in / width_in,
        "top": 1 - top_in / height_in,
        "bottom": bottom_in / height_in,
    }


def _height_title(layer: dict[str, Any]) -> str:
    met = "" if layer["share"] is None else f": {share_text(layer['share'])} met"
    return f"{layer['up_m']:.4g} m high{met}"


def _layers(coverage: Coverage) -> list[_Layer]:
    fields, colours = coverage.fields, matplotlib.colormaps[palette.COLOUR_MAP]
    detection, sites = fields["detection_probability"], fields["sites"]
    most = max(int(sites.max()), 2)
    confidence = f"{100 * coverage.summary['objective']['confidence']:g} %"
    return [
        _Layer(
            "Probability of detection",
            np.where(detection < 0.01, np.nan, detection),
            colours,
            Normalize(0, 1),
            {},
        ),
        _Layer(
            "Sites that see it",
            np.where(sites, sites, np.nan),
            ListedColormap(colours(np.linspace(0.25, 1, most))),
            Normalize(0.5, most + 0.5),
            {"ticks": MaxNLocator(integer=True)},
        ),
        *(
            _Layer(
                f"{name.capitalize()} error\nat {confidence} (m)",
                fields[f"{name}_error_m"],
                colours.reversed(),
                BoundaryNorm(_ERROR_STEPS_M, colours.N, extend="both"),
                {"format": "%g"},
            )
            for name in ("horizontal", "vertical")
        ),
    ]


def _edges_m(axis_m: Floats) -> tuple[float, float]:
    half_m = (axis_m[1] - axis_m[0]) / 2
    return axis_m[0] - half_m, axis_m[-1] + half_m


def _draw_ground(axes: Axes, coverage: Coverage, world: World, level: int) -> None:
    up_m, met = coverage.up_m[level], coverage.fields["meets_objective"][..., level]
    if met.any() and not met.all():
        axes.contour(coverage.east_m, coverage.north_m, met.T, [0.5], colors=palette.BAD, linewidths=1.1)
    buildings = [building.footprint_m for building in world.buildings.items if building.height_m > up_m]
    axes.add_collection(PolyCollection(buildings, facecolors=palette.GREY, linewidths=0, zorder=3))
    volumes = (volume for zone in world.zones for volume in zone.volumes)
    zones = [ring for each in volumes if each.floor_m <= up_m <= each.ceiling_m for ring in each.rings_m]
    axes.add_collection(
        PolyCollection(zones, facecolors="none", edgecolors=palette.INK, linestyles=":", zorder=3)
    )
    if coverage.route is not None:
        axes.plot(coverage.route["east_m"], coverage.route["north_m"], color=palette.INK, linewidth=1.4)
    east_m, north_m, _ = np.transpose([gnb.pose.position_m for gnb in world.gnbs])
    bearing = np.radians([gnb.pose.azimuth_deg for gnb in world.gnbs])
    pointer: dict[str, Any] = {
        "scale_units": "inches",
        "scale": 9,
        "units": "inches",
        "width": 0.014,
        "headlength": 0,
        "headaxislength": 0,
    }
    axes.quiver(
        east_m, north_m, np.sin(bearing), np.cos(bearing), color=palette.INK, zorder=4, headwidth=1, **pointer
    )
    axes.plot(east_m, north_m, "o", color="white", markeredgecolor=palette.INK, markersize=4, zorder=5)
    axes.tick_params(labelsize=8)


def _key(coverage: Coverage, world: World) -> list[Any]:
    entries = (
        (True, Line2D([], [], color=palette.BAD, label="Edge of the objective")),
        (
            True,
            Line2D(
                [], [], color=palette.INK, marker="o", markerfacecolor="white", label="gNB and its bearing"
            ),
        ),
        (True, Patch(facecolor=_NOTHING, edgecolor=palette.GREY, label="Not seen, or no bound")),
        (world.buildings, Patch(facecolor=palette.GREY, label="Building at that height")),
        (world.zones, Line2D([], [], color=palette.INK, linestyle=":", label="Zone")),
        (coverage.route, Line2D([], [], color=palette.INK, label="Route, from above")),
    )
    return [handle for shown, handle in entries if shown]


def _title(summary: dict[str, Any]) -> str:
    airspace = summary["airspace"]
    targets = " or ".join(f"{each['rcs_m2']:.3g} m² ({each['rcs_model']})" for each in summary["targets"])
    return (
        f"{summary['name']}: {share_text(airspace['share'])} of this airspace meets the objective\n"
        f"{', '.join(airspace['by_condition'])}\nUAV of {targets}, {summary['receiver']} receiver, one frame"
    )


def _draw_route(part: SubFigure, route: Fields, summary: dict[str, Any]) -> None:
    detection, errors = part.subplots(1, 2, sharex=True, gridspec_kw=_margins(part, 0.4, 0.5, 0.6))
    distance_m, objective = route["distance_m"], summary["objective"]
    marker = "o" if len(distance_m) == 1 else None
    detection.plot(distance_m, route["detection_probability"], color=palette.INK, marker=marker)
    detection.axhline(
        objective["detection"], color=palette.INK, linestyle=":", linewidth=1, label="Objective"
    )
    detection.legend(frameon=False)
    detection.set(ylabel="Probability of detection", ylim=(-0.03, 1.05))
    for name, colour, dashes in (("horizontal", palette.BLUE, "-"), ("vertical", palette.GREEN, "--")):
        errors.plot(
            distance_m, route[f"{name}_error_m"], dashes, color=colour, marker=marker, label=name.capitalize()
        )
        if objective[f"{name}_m"] is not None:
            errors.axhline(objective[f"{name}_m"], color=colour, linestyle=":", linewidth=1)
    errors.set(ylabel=f"Error at {100 * objective['confidence']:g} % (m)", ylim=(0, None))
    errors.legend(frameon=False)
    for axes in (detection, errors):
        short = ~route["meets_objective"]
        axes.fill_between(
            distance_m,
            0,
            1,
            where=short,
            transform=axes.get_xaxis_transform(),
            color=palette.BAD,
            alpha=0.15,
            lw=0,
        )
        axes.set_xlabel("Along the route (m)")
    part.suptitle(
        f"{share_text(summary['route']['share'])} of the route meets the objective; the rest is shaded",
        y=0.94,
    )
