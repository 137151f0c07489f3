from dataclasses import replace

import numpy as np
import pytest
import shapely

from scenarios.build import build_world
from scenarios.bundle import find_scenario
from scenarios.loader import load_scenario
from twin.airspace.zones import Volume, Zone
from viz.viewer.model.camera import Viewport, frame_points
from viz.viewer.model.extent import measure_extent
from viz.viewer.model.shapes import prism_floor
from viz.viewer.scene.scenery import draw_scenery

SCHOOL = np.array([[-10.0, 80], [20, 80], [20, 105], [-10, 105]])
SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
STATUS_LINE_PX = 58


def world_with(*zones):
    starter = find_scenario("demo").parents[1] / "starter.yaml"
    return replace(build_world(load_scenario(starter)), zones=zones)


@pytest.mark.parametrize("camera", ["overview", "top", "side"])
@pytest.mark.parametrize("ceiling_m", [20, 120, 1000])
def test_a_zone_and_its_label_are_in_the_picture(camera, ceiling_m):
    world, viewport = world_with(Zone("school", Volume(SCHOOL, 0, ceiling_m))), Viewport(1280, 720)
    extent = measure_extent(world)
    drawing = draw_scenery(world, extent)
    (label,) = (label for label in drawing.labels if label.layer == "zones")
    points_m = np.vstack([*drawing.meshes["zone edges"].segments_m, label.point_m])
    pixels = frame_points(camera, extent.points_m, viewport).project(points_m, viewport)
    assert ((pixels > [0, STATUS_LINE_PX]) & (pixels < [viewport.scene_width, viewport.scene_height])).all()
    assert label.text == f"school, 0–{ceiling_m:,} m"


def test_large_and_far_zones_do_not_shrink_the_scene():
    airport, far = Volume(9000 * SQUARE, 0, 120, (30 * SQUARE,)), Volume(SQUARE + 15_000, 0, 120)
    extent = measure_extent(world_with(Zone("airport", airport), Zone("far", far)))
    (drawn,), nothing = extent.zones
    assert (extent.size_m < 1000, nothing) == (True, ())
    floor_m2 = sum(shapely.Polygon(face_m).area for face_m in prism_floor(drawn))
    assert floor_m2 == pytest.approx(np.ptp(drawn.footprint_m, axis=0).prod() - 60**2)
