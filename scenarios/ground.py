"""A scenario's zones and buildings, typed or from files."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from scenarios.formats.maps.polygons.heights import UNLIMITED_M
from scenarios.formats.maps.polygons.limits import ZoneLimits, building_limits
from scenarios.formats.maps.projection import FARTHEST_M
from scenarios.formats.maps.shapes import ShapeList, read_shapes
from scenarios.inputs import Inputs
from scenarios.keys.ground import OPEN_CEILING_M, ZoneKeys, zone_heights_m
from scenarios.limits import MAX_BUILDINGS
from scenarios.loader import Scenario
from scenarios.parsing.ids import Ids
from scenarios.parsing.source import Place, shorten
from twin.airspace.buildings import Building, Buildings
from twin.airspace.swarm import Swarm
from twin.airspace.zones import Volume, Zone
from twin.gnb import Gnb

_SURROUNDINGS_M = 20_000.0
"""Beyond the gNBs' range and the UAVs: far more than a UAV strays between the instants that are looked at."""
_POSITIONS_LOOKED_AT = 2_000


def build_zones(
    scenario: Scenario, inputs: Inputs, ids: Ids, gnbs: Sequence[Gnb], swarm: Swarm
) -> tuple[Zone, ...]:
    zones: list[Zone] = []
    for index, keys in enumerate(scenario.zones):
        if keys.file is None:
            zones.append(
                Zone(str(keys.id), Volume(keys.corners_m, *zone_heights_m(keys.floor_m, keys.ceiling_m)))
            )
            continue
        place = ("zones", index, "file")
        radius_m = keys.radius_m or _surroundings_m(gnbs, swarm, scenario.duration_s)
        with inputs.reading(place):
            found = read_shapes(keys.file, inputs.origin, ZoneLimits(keys.floor_m, keys.ceiling_m), radius_m)
        volumes = _volumes(found, keys, inputs, place)
        ids.enter(place, volumes)
        inputs.record(found.findings, "zones", range(len(zones), len(zones) + len(volumes)))
        zones += (Zone(name, *each) for name, each in volumes.items())
    return tuple(zones)


def _surroundings_m(gnbs: Sequence[Gnb], swarm: Swarm, duration_s: float) -> float:
    """A radius about the origin, in whole kilometres, beyond which no zone is ever entered."""
    reach_m = [np.hypot(*gnb.pose.position_m[:2]) + gnb.radio.max_range_m for gnb in gnbs]
    for uav in swarm.uavs:
        instants = max(_POSITIONS_LOOKED_AT // len(swarm), 3)
        times_s = np.linspace(uav.takeoff_s, min(uav.landing_s, duration_s), instants)
        reach_m += [np.hypot(*uav.at(time_s)[0, :2]) for time_s in times_s]
    return min(1000 * float(np.ceil(max(reach_m, default=0) / 1000)) + _SURROUNDINGS_M, FARTHEST_M)


def _volumes(found: ShapeList, keys: ZoneKeys, inputs: Inputs, place: Place) -> dict[str, list[Volume]]:
    """By zone. Volumes with no height are left out, and refused if there are no others."""
    volumes: dict[str, list[Volume]] = defaultdict(list)
    empty = []
    for shape in found.shapes:
        name = shape.id if keys.id is None else f"{keys.id}-{shape.id}" if found.several else keys.id
        floor_m, ceiling_m = zone_heights_m(shape.floor_m, shape.ceiling_m)
        if shape.ceiling_m is None and floor_m >= OPEN_CEILING_M:
            ceiling_m = UNLIMITED_M
        if floor_m < ceiling_m:
            volumes[name].append(Volume(shape.footprint_m, floor_m, ceiling_m, shape.holes_m))
        else:
            empty.append(f"{shorten(name)} would reach from {floor_m:g} m to {ceiling_m:g} m")
            found.findings.count(
                "volumes with no height above the ground, left out", f"{shape.place}: {empty[-1]}"
            )
    if empty and not volumes:
        raise inputs.source.refuse(place, f"{empty[0]}; check origin.height_m, or set floor_m and ceiling_m")
    return volumes


def build_buildings(scenario: Scenario, inputs: Inputs) -> Buildings:
    buildings: list[Building] = []
    for index, keys in enumerate(scenario.buildings):
        place, first = ("buildings", index), len(buildings)
        if keys.file is None:
            assert keys.height_m is not None
            buildings.append(Building(keys.corners_m, keys.height_m))
        else:
            with inputs.reading((*place, "file")):
                found = read_shapes(keys.file, inputs.origin, building_limits, keys.radius_m or FARTHEST_M)
            for shape in found.shapes:
                height_m = shape.ceiling_m or keys.height_m
                if height_m is None:
                    cause = f"{shorten(shape.id)} has no height in the file; give height_m for such"
                    raise inputs.source.refuse(place, "\n".join([cause, *found.findings.warnings]))
                if shape.holes_m:
                    found.findings.count("holes, filled", shape.place, times=len(shape.holes_m))
                buildings.append(Building(shape.footprint_m, height_m))
            inputs.record(found.findings, "buildings", range(first, len(buildings)))
        if len(buildings) > MAX_BUILDINGS:
            raise inputs.source.refuse(place, f"makes more than the limit of {MAX_BUILDINGS:,} buildings")
    return Buildings(buildings)
