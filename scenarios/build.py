"""From a scenario to its world. This is where the files that it names are read."""

import zlib
from dataclasses import replace

import numpy as np

from scenarios.fidelity import drawn_gnbs
from scenarios.fleet import build_swarm
from scenarios.formats.maps.sites import read_sites
from scenarios.ground import build_buildings, build_zones
from scenarios.inputs import Inputs
from scenarios.limits import MAX_GNBS
from scenarios.loader import Scenario
from scenarios.parsing.ids import Ids, check_ids, hexagonal_ids
from scenarios.schema import source_of
from scenarios.survey import true_gnbs
from scenarios.world import World
from twin.airspace.hexagonal import hexagonal_sites_m
from twin.antenna.pose import Pose
from twin.gnb import Gnb
from twin.radio import Radio
from twin.tracking.settings import TrackerSettings


def build_world(scenario: Scenario, *, needs_gnb: bool = True) -> World:
    """Raises `InputError` for a fault in a log, a site list or a map."""
    if needs_gnb and not (scenario.gnbs or scenario.hexagonal or scenario.sites):
        cause = "a scenario needs a gNB, from gnbs, hexagonal or sites; `isac-twin plan` can choose them"
        raise source_of(scenario).refuse(("gnbs",), cause)
    gnb_ids, uav_ids, zone_ids = check_ids(scenario)
    inputs = Inputs(scenario)
    gnbs = _gnbs(scenario, inputs, gnb_ids)
    buildings = build_buildings(scenario, inputs)
    placed = true_gnbs(gnbs, scenario.survey, scenario.seed, buildings) if gnbs else ()
    swarm = build_swarm(scenario, inputs, uav_ids, buildings, placed)
    zones = build_zones(scenario, inputs, zone_ids, gnbs, swarm)
    return World(
        name=scenario.name,
        seed=scenario.seed,
        frames=scenario.frames,
        frame_interval_s=scenario.frame_interval_s,
        realism=scenario.realism,
        gnbs=placed,
        stated_gnbs=gnbs,
        survey=scenario.survey,
        receiver=scenario.receiver,
        tracker=_tracker(scenario),
        swarm=swarm,
        buildings=buildings,
        zones=zones,
        origin=inputs.origin,
        warnings=tuple(dict.fromkeys(inputs.warnings)),
        readings=tuple(inputs.readings),
        drawn=drawn_gnbs(scenario, gnbs),
    )


def _tracker(scenario: Scenario) -> TrackerSettings:
    """With the keys that were left to follow from the scenario."""
    keys, has_others = scenario.tracker, any(traffic.kind != "uav" for traffic in scenario.traffic)
    classify = has_others if keys.classify is None else keys.classify
    return keys.model_copy(update={"survey": keys.survey or scenario.survey, "classify": classify})


def make_gnb(name: str, pose: Pose, radio: Radio, pci: int | None = None) -> Gnb:
    """The default PCI depends on the id alone, so that adding a gNB changes no other."""
    return Gnb(name, pose, radio, zlib.crc32(name.encode()) % 1008 if pci is None else pci)


def _gnbs(scenario: Scenario, inputs: Inputs, ids: Ids) -> tuple[Gnb, ...]:
    gnbs = []
    for gnb in scenario.gnbs:
        pose = Pose(gnb.position_m, gnb.azimuth_deg, gnb.tilt_deg)
        gnbs.append(make_gnb(gnb.id, pose, gnb.radio or scenario.radio, gnb.pci))
    if layout := scenario.hexagonal:
        names = iter(hexagonal_ids(layout))
        for east, north in (hexagonal_sites_m(layout.rings, layout.spacing_m) + layout.centre_m).tolist():
            for azimuth_deg in layout.azimuths_deg:
                pose = Pose((east, north, layout.height_m), azimuth_deg, layout.tilt_deg)
                gnbs.append(make_gnb(next(names), pose, scenario.radio))
    for index, table in enumerate(scenario.sites):
        place = ("sites", index, "file")
        with inputs.reading(place):
            found = read_sites(table.file, inputs.origin, table)
        if len(found.sites) > MAX_GNBS:
            cause = (
                f"has {len(found.sites):,} cells, over the limit of {MAX_GNBS:,} gNBs; cut it with radius_m"
            )
            raise inputs.source.refuse(place, cause)
        inputs.check_near(place, np.array([site.position_m for site in found.sites]))
        inputs.record(found.findings, "sites", range(len(gnbs), len(gnbs) + len(found.sites)))
        for site in found.sites:
            ids.enter(place, [site.id])
            pose = Pose(site.position_m, site.azimuth_deg, site.tilt_deg)
            gnbs.append(make_gnb(site.id, pose, table.radio or scenario.radio, site.pci))
    return tuple(replace(gnb, radio=gnb.radio.in_frames_of(scenario.frame_interval_s)) for gnb in gnbs)
