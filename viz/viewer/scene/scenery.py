"""What stands still: ground, buildings, zones, masts, beams and the UAVs' whole paths."""

import numpy as np

from scenarios.world import World
from twin.airspace.zones import Volume, Zone
from twin.antenna.codebook import sweep_directions
from twin.arrays import Floats
from twin.gnb import Gnb
from viz import palette
from viz.viewer.model.camera import seen_from_east
from viz.viewer.model.drawing import Drawing, Faces, Label, Lines, Marks, tint
from viz.viewer.model.extent import Extent
from viz.viewer.model.shapes import (
    at_height,
    chain,
    loop,
    prism_edges,
    prism_floor,
    prism_walls,
    round_step,
    stems,
)

NAMED_GNBS = 9
"""A larger network has no names on its masts, and no line for each beam."""
_NAMED_ZONES = 30
"""More labels than this would hide the scene."""
_TOWARD_SUN = np.array([-0.8, -0.6])


def gnb_colour(place: int) -> str:
    return palette.NIGHT_GNBS[place % len(palette.NIGHT_GNBS)]


def draw_scenery(world: World, extent: Extent) -> Drawing:
    paths = Lines("paths", chain(extent.paths_m), tint(palette.NIGHT_FAINT, 0.45))
    parts = [_ground(world, extent), _buildings(world), _zones(world, extent), _gnbs(world, extent)]
    return sum(parts, Drawing({"paths": paths}))


def _ground(world: World, extent: Extent) -> Drawing:
    """A grid that is numbered in metres along the edges nearest to the overview camera."""
    step_m = round_step(extent.size_m / 5)
    corners_m = np.concatenate(
        [extent.points_m[:, :2], *(item.footprint_m for item in world.buildings.items)]
    )
    low = np.maximum(corners_m.min(axis=0), extent.points_m[:, :2].min(axis=0) - 2 * extent.size_m)
    high = np.minimum(corners_m.max(axis=0), extent.points_m[:, :2].max(axis=0) + 2 * extent.size_m)
    first, last = np.floor(low / step_m - 0.2), np.ceil(high / step_m + 0.2)
    east_m, north_m = (step_m * np.arange(first[axis], last[axis] + 1) + 0.0 for axis in (0, 1))
    nodes_m = at_height(np.stack(np.meshgrid(east_m, north_m), axis=-1), 0)
    grid_m = np.concatenate([chain(nodes_m), chain(nodes_m.swapaxes(0, 1))])
    # The sheet lies a little low, so that lines on the ground do not flicker through it.
    sheet_m = at_height(nodes_m[[0, 0, -1, -1], [0, -1, -1, 0]], -0.002 * extent.size_m)

    def label(text: str, *point_m: float) -> Label:
        return Label("grid numbers", text, palette.NIGHT_FAINT, np.array(point_m), centred=True)

    margin_m = 0.025 * extent.size_m
    labels = [label(f"{east:g} m E", east, north_m[0] - margin_m, 0) for east in east_m[1:-1]]
    near_m = east_m[-1] + margin_m if seen_from_east(extent.points_m) else east_m[0] - 2 * margin_m
    labels += [label(f"{north:g} m N", near_m, north, 0) for north in north_m[1:-1]]
    return Drawing(
        {
            "ground": Faces("ground", [sheet_m], tint(palette.NIGHT_GROUND)),
            "grid": Lines("ground", grid_m, tint(palette.NIGHT_GRID)),
        },
        labels=labels,
    )


def draw_height_lines(extent: Extent, right: Floats) -> Drawing:
    """Level lines behind the scene, for a camera that looks from the side. `right` is the camera's axis."""
    top_m = max(float(extent.points_m[:, 2].max()), extent.size_m / 5)
    step_m = round_step(top_m / 3)
    centre_m = (extent.points_m.min(axis=0) + extent.points_m.max(axis=0)) / 2
    along_m = (extent.points_m - centre_m) @ right
    ends_m = centre_m + np.outer([along_m.min() - 0.04 * extent.size_m, along_m.max()], right)
    heights_m = np.arange(0, top_m + step_m, step_m)
    levels_m = np.array([at_height(ends_m, height_m) for height_m in heights_m])
    labels = [
        Label("ground", f"{end[2]:g} m up", palette.NIGHT_FAINT, end, centred=True) for end in levels_m[1:, 0]
    ]
    return Drawing({"heights": Lines("ground", levels_m, tint(palette.NIGHT_GRID))}, labels=labels)


def _buildings(world: World) -> Drawing:
    polygons_m, light = [], []
    for building in world.buildings.items:
        sides = np.roll(building.footprint_m, -1, axis=0) - building.footprint_m
        outward = sides[:, ::-1] * [1, -1] / np.maximum(np.linalg.norm(sides, axis=1, keepdims=True), 1e-9)
        polygons_m += [*prism_walls(building.footprint_m, 0, building.height_m)]
        polygons_m.append(at_height(building.footprint_m, building.height_m))
        light += [*(0.62 + 0.16 * outward @ _TOWARD_SUN), 0.9]
    rgba = np.column_stack([np.outer(light, tint(palette.NIGHT_BUILDING)[:3]), np.ones(len(light))])
    return Drawing({"buildings": Faces("buildings", polygons_m, rgba)})


def _zones(world: World, extent: Extent) -> Drawing:
    volumes = [volume for drawn in extent.zones for volume in drawn]
    if not volumes:
        return Drawing()
    faces_m = [
        wall
        for volume in volumes
        for ring_m in volume.rings_m
        for wall in prism_walls(ring_m, volume.floor_m, volume.ceiling_m)
    ]
    faces_m += [face_m for volume in volumes for face_m in prism_floor(volume)]
    edges_m = prism_edges(*volumes)
    labels = [
        _zone_label(zone, drawn) for zone, drawn in zip(world.zones, extent.zones, strict=True) if drawn
    ]
    meshes: dict[str, Lines | Faces] = {
        "zones": Faces("zones", faces_m, tint(palette.NIGHT_ZONE, 0.07)),
        "zone edges": Lines("zones", edges_m, tint(palette.NIGHT_ZONE), 1.1),
    }
    return Drawing(meshes, labels=labels if len(labels) <= _NAMED_ZONES else [])


def _zone_label(zone: Zone, drawn: tuple[Volume, ...]) -> Label:
    """At its top north-east corner. It gives the heights, since the drawing may end below the ceiling."""
    highest = max(drawn, key=lambda volume: volume.ceiling_m)
    top_m = at_height(highest.footprint_m[highest.footprint_m.sum(axis=1).argmax()], highest.ceiling_m)
    return Label(
        "zones", f"{zone.id}, {zone.floor_m:,.0f}–{zone.ceiling_m:,.0f} m", palette.NIGHT_ZONE, top_m
    )


def _gnbs(world: World, extent: Extent) -> Drawing:
    few = len(world.gnbs) <= NAMED_GNBS
    reach_m = extent.scale_m * (0.14 if few else 0.04)
    tops_m = np.array([gnb.pose.position_m for gnb in world.gnbs], float)
    colours = [gnb_colour(place) for place in range(len(world.gnbs))]
    faces_m, face_rgba, lines_m, line_rgba = [], [], [], []
    for gnb, top_m, colour in zip(world.gnbs, tops_m, colours, strict=True):
        radius_m = min(reach_m, gnb.radio.max_range_m)
        rim_m = _sector_rim(gnb, radius_m)
        fan_m = [np.vstack([top_m, side_m]) for side_m in loop(rim_m)] if gnb.radio.planar else []
        fan_m = fan_m or [np.vstack([top_m, rim_m])]
        outline_m = loop(rim_m if gnb.radio.planar else fan_m[0])
        beams_m = _beam_lines(gnb, radius_m) if few else np.empty((0, 2, 3))
        fan_m = [] if extent.detail_m else fan_m  # Tens of thousands of faces that blend are slow to draw.
        faces_m += fan_m
        face_rgba += [tint(colour, 0.07)] * len(fan_m)
        lines_m += [outline_m, beams_m]
        line_rgba += [tint(colour, 0.55 if few else 0.35)] * len(outline_m) + [tint(colour, 0.16)] * len(
            beams_m
        )
    meshes: dict[str, Lines | Faces] = {
        "sectors": Faces("beams", faces_m, np.reshape(face_rgba, (-1, 4))),
        "beams": Lines("beams", np.concatenate(lines_m), np.array(line_rgba)),
        "masts": Lines("masts", stems(tops_m), tint(palette.NIGHT_FAINT), 2.5),
    }
    shades = len(palette.NIGHT_GNBS)
    marks = [
        Marks("masts", "gnb", colour, tops_m[first::shades]) for first, colour in enumerate(colours[:shades])
    ]
    labels = [
        Label("masts", f"gNB {gnb.id}", colour, top_m)
        for gnb, colour, top_m in zip(world.gnbs, colours, tops_m, strict=True)
    ]
    return Drawing(meshes, marks, labels if few else [])


def _sector_rim(gnb: Gnb, radius_m: float) -> Floats:
    """The edge of the swept directions [point, 3]: an arc for a line array, a closed loop for a panel."""
    across = np.linspace(*gnb.radio.sweep_azimuth_deg, 13)
    if not gnb.radio.planar:
        return gnb.pose.locate(radius_m, across, 0)
    up = np.linspace(*gnb.radio.sweep_elevation_deg, 7)
    sides = [(across, up[0]), (across[-1], up[1:-1]), (across[::-1], up[-1]), (across[0], up[-2:0:-1])]
    return np.concatenate([gnb.pose.locate(radius_m, *side) for side in sides])


def _beam_lines(gnb: Gnb, radius_m: float) -> Floats:
    u, v = sweep_directions(gnb.radio)
    local = np.column_stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])
    return gnb.pose.position_m + radius_m * np.stack([0.2 * local, local], axis=1) @ gnb.pose.axes
