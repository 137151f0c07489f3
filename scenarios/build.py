"""From a scenario to its world. This is where the files that it names are read."""

import zlib
from collections.abc import Iterator

from scenarios.fleet import build_swarm
from scenarios.inputs import Inputs
from scenarios.limits import MAX_BUILDINGS
from scenarios.loader import Scenario
from scenarios.parsing.ids import Ids, check_ids, hexagonal_ids
from scenarios.world import World
from twin.airspace.buildings import Building, Buildings
from twin.airspace.hexagonal import hexagonal_sites_m
from twin.airspace.zones import Zone
from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.gnb import Gnb
from twin.radio import Radio


def build_world(scenario: Scenario) -> World:
    """Raises `InputError` for a fault in a log, a site list or a map."""
    gnb_ids, uav_ids, zone_ids = check_ids(scenario)
    inputs = Inputs(scenario)
    gnbs = tuple(_gnbs(scenario, inputs, gnb_ids))
    swarm = build_swarm(scenario, inputs, uav_ids)
    buildings = Buildings(_buildings(scenario, inputs))
    zones = tuple(_zones(scenario, inputs, zone_ids))
    return World(
        name=scenario.name,
        seed=scenario.seed,
        frames=scenario.frames,
        frame_interval_s=scenario.frame_interval_s,
        gnbs=gnbs,
        receiver=scenario.receiver,
        tracker=scenario.tracker,
        swarm=swarm,
        buildings=buildings,
        zones=zones,
        origin=inputs.origin,
        warnings=tuple(dict.fromkeys(inputs.warnings)),
    )


def _gnb(name: str, pose: Pose, radio: Radio, pci: int | None = None) -> Gnb:
    """The default PCI depends on the id alone, so that adding a gNB changes no other."""
    return Gnb(name, pose, radio, zlib.crc32(name.encode()) % 1008 if pci is None else pci)


def _gnbs(scenario: Scenario, inputs: Inputs, ids: Ids) -> Iterator[Gnb]:
    for gnb in scenario.gnbs:
        pose = Pose(gnb.position_m, gnb.azimuth_deg, gnb.tilt_deg)
        yield _gnb(gnb.id, pose, gnb.radio or scenario.radio, gnb.pci)
    if layout := scenario.hexagonal:
        names = iter(hexagonal_ids(layout))
        for east, north in (hexagonal_sites_m(layout.rings, layout.spacing_m) + layout.centre_m).tolist():
            for azimuth_deg in layout.azimuths_deg:
                pose = Pose((east, north, layout.height_m), azimuth_deg, layout.tilt_deg)
                yield _gnb(next(names), pose, scenario.radio)
    for index, table in enumerate(scenario.sites):
        place = ("sites", index, "file")
        for site in inputs.sites(place, table.file):
            ids.enter(place, [site.id])
            east, north, up = map(float, site.position_m)
            pose = Pose((east, north, up), site.azimuth_deg, site.tilt_deg)
            yield _gnb(site.id, pose, table.radio or scenario.radio, site.pci)


def _zones(scenario: Scenario, inputs: Inputs, ids: Ids) -> Iterator[Zone]:
    for index, zone in enumerate(scenario.zones):
        if zone.file is None:
            yield Zone(str(zone.id), zone.corners_m, *zone.heights_m(None, None))
            continue
        place = ("zones", index, "file")
        shapes = inputs.shapes(place, zone.file)
        for shape in shapes:
            name = shape.id if zone.id is None else zone.id if len(shapes) == 1 else f"{zone.id}-{shape.id}"
            ids.enter(place, [name])
            floor_m, ceiling_m = zone.heights_m(shape.floor_m, shape.ceiling_m)
            if floor_m >= ceiling_m:
                cause = f"{name} would reach from {floor_m:g} m to {ceiling_m:g} m; set floor_m and ceiling_m"
                raise inputs.source.refuse(place, cause)
            yield Zone(name, shape.footprint_m, floor_m, ceiling_m)


def _buildings(scenario: Scenario, inputs: Inputs) -> list[Building]:
    buildings: list[Building] = []
    for index, entry in enumerate(scenario.buildings):
        place = ("buildings", index)
        outlines: list[tuple[str, Floats, float | None]]
        if entry.file is None:
            outlines = [("", entry.corners_m, None)]
        else:
            shapes = inputs.shapes((*place, "file"), entry.file)
            outlines = [(shape.id, shape.footprint_m, shape.ceiling_m) for shape in shapes]
        if len(buildings) + len(outlines) > MAX_BUILDINGS:
            raise inputs.source.refuse(place, f"makes more than the limit of {MAX_BUILDINGS:,} buildings")
        for name, footprint_m, own_height_m in outlines:
            height_m = own_height_m or entry.height_m
            if height_m is None:
                raise inputs.source.refuse(place, f"{name} has no height in the file; give height_m for such")
            buildings.append(Building(footprint_m, height_m))
    return buildings
