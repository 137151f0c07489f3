"""Coverage as a picture: a row of maps for each quantity, a column for each height, and the route below."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from scenarios.world import World
from twin.coverage.fusion import Fields
from twin.coverage.network import Coverage
from twin.coverage.objective import share_text
from viz import palette
from viz.coverage.maps import NOTHING, Layer, cause_layer, draw_slice, extent_m, height_title, key

_MAP_IN, _ROUTE_IN = 3.1, 3.2
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.9, 1.7, 1.35, 1.15
_ERROR_STEPS_M = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


def slices_figure(coverage: Coverage, world: World) -> Figure:
    slices, layers, extent = coverage.summary["slices"], _layers(coverage), extent_m(coverage)
    rows, columns, gap = (len(layers), len(slices), 0.05) if len(slices) > 1 else (2, 3, 0.55)
    map_in = _MAP_IN * np.clip((extent[3] - extent[2]) / (extent[1] - extent[0]), 0.55, 1.3)
    tall_in = [rows * map_in + _TOP_IN + _BOTTOM_IN, *([] if coverage.route is None else [_ROUTE_IN])]
    figure = Figure(((columns + gap * (columns - 1)) * _MAP_IN + _LEFT_IN + _RIGHT_IN, sum(tall_in)), dpi=110)
    parts = figure.subfigures(len(tall_in), height_ratios=tall_in, squeeze=False, hspace=0).ravel()
    cells = {"wspace": gap, "hspace": 0.07, **_margins(parts[0], _RIGHT_IN, _TOP_IN, _BOTTOM_IN)}
    maps = parts[0].subplots(rows, columns, gridspec_kw=cells).ravel()
    for spare in maps[len(layers) * len(slices) :]:
        spare.remove()
    for layer, of_layer in zip(layers, maps.reshape(-1, len(slices)), strict=False):
        for level, axes in enumerate(of_layer):
            image = draw_slice(axes, coverage, world, layer, level)
            axes.label_outer()
            if axes in maps[:columns]:
                axes.set_title(height_title(slices[level]))
        layer.add_bar(of_layer[-1], image)
    parts[0].suptitle(_title(coverage.summary), y=1 - 0.15 / tall_in[0], parse_math=False, linespacing=1.5)
    handles = key(coverage, world) | {"Detected too seldom": Patch(facecolor=NOTHING, edgecolor=palette.GREY)}
    parts[0].legend(handles.values(), handles, loc="lower center", ncols=3, frameon=False)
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


def _layers(coverage: Coverage) -> list[Layer]:
    """Sites and errors are shown only where a UAV is detected as often as the objective asks."""
    fields, colours = coverage.slices, matplotlib.colormaps[palette.COLOUR_MAP]
    detection, sites = fields["detection_probability"], fields["sites"]
    detected = detection >= coverage.summary["objective"]["detection"]
    most = max(int(sites.max()), 2)
    confidence = f"{100 * coverage.summary['objective']['confidence']:g} %"
    return [
        cause_layer(coverage),
        Layer(
            "Probability of detection",
            np.where(detection < 0.01, np.nan, detection),
            colours,
            Normalize(0, 1),
            {},
        ),
        Layer(
            "Sites that see it",
            np.where(detected, sites, np.nan),
            ListedColormap(colours(np.linspace(0, 1, most + 1))),
            Normalize(-0.5, most + 0.5),
            {"ticks": MaxNLocator(integer=True)},
        ),
        *(
            Layer(
                f"{name.capitalize()} error\nat {confidence} (m)",
                np.where(detected, np.minimum(fields[f"{name}_error_m"], 2 * _ERROR_STEPS_M[-1]), np.nan),
                colours.reversed(),
                BoundaryNorm(_ERROR_STEPS_M, colours.N, extend="both"),
                {"format": "%g"},
            )
            for name in ("horizontal", "vertical")
        ),
    ]


def _title(summary: dict[str, Any]) -> str:
    airspace = summary["airspace"]
    place = "this airspace" if airspace["zone"] is None else f"zone {airspace['zone']}"
    targets = " or ".join(f"{each['rcs_m2']:.3g} m² ({each['rcs_model']})" for each in summary["targets"])
    return (
        f"{summary['name']}: {share_text(airspace['share'])} of {place} meets the objective\n"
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
