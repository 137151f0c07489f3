"""Cars and people, which keep to the ground and go round buildings. There is no map of roads."""

import numpy as np

from twin.airframe import GroundBody
from twin.airspace.buildings import Buildings
from twin.airspace.traffic import Airspace
from twin.arrays import Floats
from twin.errors import InputError

LEGS = 4
"""Out and back, they make a tour as long as a UAV's."""
_MOST_DRAWS = 200
"""Points tried for a whole route. An area that is nine tenths built on still gives a leg or two."""


BODIES = {
    "car": GroundBody(rcs_model="3gpp-vehicle", size_m=4.0),
    "person": GroundBody(rcs_model="3gpp-human", size_m=0.5, scatterers=3),
}


def ground_route(generator: np.random.Generator, area: Airspace, sector: int, buildings: Buildings) -> Floats:
    """Waypoints [point, 3] of straight legs that meet no building, out and back the same way."""
    route: list[Floats] = []
    for _ in range(_MOST_DRAWS):
        point_m = area.draw([generator], np.array([sector]))[0]
        if not (buildings.blocks(route[-1], point_m) if route else buildings.contains(point_m))[0]:
            route.append(point_m)
        if len(route) > LEGS:
            break
    if len(route) < 2:
        raise InputError("buildings leave no room in the area to walk or drive")
    return np.array(route + route[-2:0:-1])
