"""One map of a quantity at one height, with the buildings, zones, route and gNBs on it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedFormatter

from scenarios.world import World
from twin.arrays import Floats
from twin.coverage.causes import Cause
from twin.coverage.network import Coverage
from twin.coverage.objective import share_text
from twin.gnb import Gnb
from viz import palette

NOTHING = "#EEF1F5"
_CAUSE_COLOURS = (
    palette.GREEN,
    "#C5CCD6",
    palette.BLUE,
    palette.YELLOW,
    palette.PURPLE,
    palette.ORANGE,
    palette.SKY,
)
"""For the objective met, and for each `Cause`."""


class Layer(NamedTuple):
    label: str
    values: Floats
    """[east, north, slice], NaN where there is nothing to show."""
    colours: Colormap
    scale: Normalize
    bar: dict[str, Any]

    def add_bar(self, axes: Axes, image: AxesImage) -> None:
        axes.figure.colorbar(
            image, cax=axes.inset_axes((1.05, 0.03, 0.05, 0.94)), label=self.label, **self.bar
        )


def cause_layer(coverage: Coverage) -> Layer:
    labels = ["objective met", *(cause.label.replace(" the ", " the\n") for cause in Cause)]
    return Layer(
        "Limiting cause",
        coverage.slices["limiting_cause"],
        ListedColormap(_CAUSE_COLOURS),
        Normalize(-0.5, len(labels) - 0.5),
        {"ticks": range(len(labels)), "format": FixedFormatter(labels)},
    )


def extent_m(coverage: Coverage) -> tuple[float, float, float, float]:
    """West, east, south and north, to the edges of the outer cells."""
    east_m, north_m = coverage.east_m, coverage.north_m
    across_m, along_m = (east_m[1] - east_m[0]) / 2, (north_m[1] - north_m[0]) / 2
    return east_m[0] - across_m, east_m[-1] + across_m, north_m[0] - along_m, north_m[-1] + along_m


def height_title(layer: dict[str, Any]) -> str:
    met = "" if layer["share"] is None else f": {share_text(layer['share'])} met"
    return f"{layer['up_m']:.4g} m high{met}"


def draw_slice(axes: Axes, coverage: Coverage, world: World, layer: Layer, level: int) -> AxesImage:
    image = draw_map(axes, coverage, layer, level)
    met = coverage.slices["meets_objective"][..., level]
    if met.any() and not met.all():
        axes.contour(coverage.east_m, coverage.north_m, met.T, [0.5], colors=palette.BAD, linewidths=1.1)
    up_m = coverage.summary["slices"][level]["up_m"]
    draw_ground(axes, coverage, world, (up_m, up_m))
    draw_gnbs(axes, world.gnbs)
    return image


def draw_map(axes: Axes, coverage: Coverage, layer: Layer, level: int) -> AxesImage:
    extent, values = extent_m(coverage), layer.values[..., level].T
    image = axes.imshow(
        values, layer.colours, layer.scale, origin="lower", extent=extent, interpolation="nearest"
    )
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="East (m)", ylabel="North (m)", facecolor=NOTHING)
    axes.tick_params(labelsize=8)
    return image


def draw_ground(axes: Axes, coverage: Coverage, world: World, heights_m: tuple[float, float]) -> None:
    """The buildings and zones that reach into these heights, and the route."""
    low_m, high_m = heights_m
    buildings = [building.footprint_m for building in world.buildings.items if building.height_m > low_m]
    axes.add_collection(PolyCollection(buildings, facecolors=palette.GREY, linewidths=0, zorder=3))
    volumes = (volume for zone in world.zones for volume in zone.volumes)
    zones = [
        ring
        for each in volumes
        if each.floor_m <= high_m and low_m <= each.ceiling_m
        for ring in each.rings_m
    ]
    axes.add_collection(
        PolyCollection(zones, facecolors="none", edgecolors=palette.INK, linestyles=":", zorder=3)
    )
    if coverage.route is not None:
        axes.plot(
            coverage.route["east_m"], coverage.route["north_m"], color=palette.INK, linewidth=1.4, zorder=3
        )


def draw_gnbs(axes: Axes, gnbs: Sequence[Gnb], size: float = 1.0, colour: str = "white") -> None:
    east_m, north_m, _ = np.reshape([gnb.pose.position_m for gnb in gnbs], (-1, 3)).T
    bearing = np.radians([gnb.pose.azimuth_deg for gnb in gnbs])
    pointer: dict[str, Any] = {
        "scale_units": "inches",
        "scale": 9 / size,
        "units": "inches",
        "width": 0.014 * size,
        "headlength": 0,
        "headaxislength": 0,
    }
    axes.quiver(
        east_m, north_m, np.sin(bearing), np.cos(bearing), color=palette.INK, zorder=4, headwidth=1, **pointer
    )
    axes.plot(east_m, north_m, "o", color=colour, markeredgecolor=palette.INK, markersize=4 * size, zorder=5)


def key(coverage: Coverage, world: World) -> dict[str, Any]:
    """What `draw_slice` adds to a map, by its label."""
    entries = (
        (True, "Edge of the objective", Line2D([], [], color=palette.BAD)),
        (True, "gNB and its bearing", Line2D([], [], color=palette.INK, marker="o", markerfacecolor="white")),
        (world.buildings, "Building at that height", Patch(facecolor=palette.GREY)),
        (world.zones, "Zone", Line2D([], [], color=palette.INK, linestyle=":")),
        (coverage.route, "Route, from above", Line2D([], [], color=palette.INK)),
    )
    return {label: handle for shown, label, handle in entries if shown}
