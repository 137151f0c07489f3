"""From a scenario's `uavs` and `traffic` to its swarm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from scenarios.formats.flights.flight import CRUISE_MPS, Flight
from scenarios.inputs import Inputs
from scenarios.keys.air import TrafficKeys, UavKeys
from scenarios.loader import Scenario
from scenarios.other_traffic import SLOWEST_MPS, bird_traffic, ground_traffic
from scenarios.parsing.ids import Ids, member_ids
from scenarios.parsing.source import Place, Source
from twin.airspace.buildings import Buildings
from twin.airspace.formations import formation_offsets_m
from twin.airspace.motion import Orbit, Straight, Trajectory
from twin.airspace.route import fly_route
from twin.airspace.smoothing import fit_log
from twin.airspace.swarm import Swarm, Uav
from twin.airspace.traffic import Airspace, random_tours, straight_flights, uniform
from twin.arrays import Floats
from twin.errors import InputError
from twin.gnb import Gnb
from twin.metrics.as_seen import mean_snr_db
from twin.streams import stream
from twin.units import from_db

_TRAFFIC_AT_ONCE = 2048
"""Keeps the work arrays to a few MB. Batches grow to it, so that too thin an area is refused at once."""


def build_swarm(
    scenario: Scenario, inputs: Inputs, ids: Ids, buildings: Buildings, gnbs: Sequence[Gnb]
) -> Swarm:
    uavs: list[Uav] = []
    for index, entry in enumerate(scenario.uavs):
        if entry.log is None:
            members = _in_formation(entry, _uav(entry, _trajectory(entry)))
        else:
            members = _from_files(entry, index, inputs, ids)
        if entry.snr_db is not None:
            try:
                members = [_at_snr(uav, entry.snr_db, gnbs, buildings) for uav in members]
            except InputError as error:
                raise inputs.source.refuse(("uavs", index, "snr_db"), str(error)) from None
        uavs += members
    for index, traffic in enumerate(scenario.traffic):
        try:
            if traffic.kind == "uav":
                uavs += _traffic(traffic, scenario.seed)
            elif traffic.kind == "bird":
                uavs += bird_traffic(traffic, scenario.seed)
            else:
                uavs += ground_traffic(traffic, scenario.seed, buildings)
        except InputError as error:
            raise inputs.source.refuse(("traffic", index, "area_m"), str(error)) from None
    return Swarm(uavs)


def _at_snr(uav: Uav, snr_db: float, gnbs: Sequence[Gnb], buildings: Buildings) -> Uav:
    """With the cross-section that gives this SNR at the first gNB when it takes off."""
    if not gnbs:
        raise InputError("refers to the first gNB, and there is none; give rcs_m2")
    [per_m2_db] = mean_snr_db(gnbs[0], uav.at(uav.takeoff_s)[:1], 1.0, buildings)
    if not math.isfinite(per_m2_db):
        raise InputError(
            f"no echo of {uav.id!r} reaches the first gNB, {gnbs[0].id!r}: "
            "it starts behind the array, behind a building or too far away"
        )
    rcs_m2 = float(from_db(snr_db - per_m2_db))
    return replace(uav, airframe=uav.airframe.model_copy(update={"rcs_m2": rcs_m2}))


def _uav(entry: UavKeys, trajectory: Trajectory) -> Uav:
    return Uav(entry.id, trajectory, entry.airframe, entry.takeoff_s, entry.last_s, entry.skip_s)


def _trajectory(entry: UavKeys) -> Trajectory:
    speed_mps = entry.speed_mps or CRUISE_MPS
    if entry.position_m:
        return Straight(entry.position_m, entry.velocity_mps)
    if orbit := entry.orbit:
        return Orbit(
            orbit.centre_m, orbit.radius_m, speed_mps if orbit.clockwise else -speed_mps, orbit.start_deg
        )
    return _route(entry, np.array(entry.waypoints_m), speed_mps)


def _route(entry: UavKeys, waypoints_m: ArrayLike, speed_mps: ArrayLike) -> Trajectory:
    return fly_route(
        waypoints_m,
        speed_mps,
        entry.acceleration_mps2,
        corner_m=entry.corner_m,
        hold_s=entry.hold_s,
        loop=entry.loop,
    )


def _from_files(entry: UavKeys, index: int, inputs: Inputs, ids: Ids) -> list[Uav]:
    """The drones of a show keep the times of their files relative to one another."""
    place, flights = ("uavs", index), inputs.flights(index)
    if entry.log is None or not entry.log.is_dir():
        return _in_formation(entry, _replay(entry, *flights[0], 0.0, inputs.source, place))
    if entry.formation:
        raise inputs.source.refuse((*place, "formation"), "a drone show has its own shape")
    uavs, first_s = [], min(flight.start_s for flight, _ in flights)
    for flight, points_m in flights:
        uav = _replay(entry, flight, points_m, flight.start_s - first_s, inputs.source, place)
        uavs.append(replace(uav, id=f"{entry.id}-{flight.name}"))
    ids.enter((*place, "log"), [uav.id for uav in uavs])
    return uavs


def _replay(
    entry: UavKeys, flight: Flight, points_m: Floats, delay_s: float, source: Source, place: Place
) -> Uav:
    """A mission is flown as waypoints. A log is followed as it was flown, and its UAV leaves when it ends."""
    if flight.time_s is None or (flight.times_estimated and entry.changed()):
        if isinstance(entry.hold_s, tuple) and len(entry.hold_s) != len(points_m):
            raise source.refuse(
                (*place, "hold_s"), f"has {len(entry.hold_s)} times for {len(points_m)} waypoints"
            )
        own_mps = CRUISE_MPS if flight.leg_speeds_mps is None else flight.leg_speeds_mps
        return _uav(entry, _route(entry, points_m, entry.speed_mps or own_mps))
    for key in entry.changed():
        raise source.refuse((*place, key), f"has no effect, since {flight.name} has times of its own")
    if len(points_m) < 2:
        raise source.refuse((*place, "log"), f"{flight.name} has only one point")
    trajectory = fit_log(flight.time_s, points_m, entry.smoothing_s)
    if entry.skip_s >= delay_s + trajectory.duration_s:
        raise source.refuse(
            (*place, "skip_s"), f"{flight.name} ends after {delay_s + trajectory.duration_s:g} s"
        )
    begins_s = entry.takeoff_s + delay_s - entry.skip_s
    takeoff_s = max(entry.takeoff_s, begins_s)
    landing_s = min(entry.last_s, begins_s + trajectory.duration_s)
    return Uav(entry.id, trajectory, entry.airframe, takeoff_s, landing_s, takeoff_s - begins_s)


def _in_formation(entry: UavKeys, leader: Uav) -> list[Uav]:
    if (formation := entry.formation) is None:
        return [leader]
    bearing_deg = _first_bearing_deg(leader) if formation.bearing_deg is None else formation.bearing_deg
    offsets_m = formation_offsets_m(formation.shape, formation.count, formation.spacing_m, bearing_deg)
    return [
        replace(leader, id=name, offset_m=tuple(offset_m))
        for name, offset_m in zip(member_ids(entry), offsets_m.tolist(), strict=True)
    ]


def _first_bearing_deg(uav: Uav) -> float:
    """Of the first horizontal velocity above 0.5 m/s, looked for at steps that grow to an hour."""
    for elapsed_s in (0.0, *np.geomspace(0.1, 3600, 100)):
        east, north, _ = uav.at(uav.takeoff_s + elapsed_s)[1]
        if math.hypot(east, north) > 0.5:
            return math.degrees(math.atan2(east, north))
    return 0.0


def _traffic(traffic: TrafficKeys, seed: int) -> Iterator[Uav]:
    """Each UAV has a stream of its own and takes the sectors in turn, so a larger count only adds UAVs."""
    airspace = Airspace(np.array(traffic.area_m), traffic.height_m, traffic.sectors)
    names, airframe, first = member_ids(traffic), traffic.airframe, 0
    while batch := names[first : first + min(first + traffic.sectors, _TRAFFIC_AT_ONCE)]:
        generators = [stream(seed, "traffic", name) for name in batch]
        flights = _traffic_flights(traffic, airspace, generators, first)
        for name, (trajectory, skip_s) in zip(batch, flights, strict=True):
            yield Uav(name, trajectory, airframe, traffic.takeoff_s, traffic.last_s, skip_s)
        first += len(batch)


def _traffic_flights(
    traffic: TrafficKeys, airspace: Airspace, generators: list[Generator], first: int
) -> list[tuple[Trajectory, float]]:
    """For the UAVs from number `first` on: the trajectory, and the time on it at which the UAV appears."""
    sector = (first + np.arange(len(generators))) % traffic.sectors
    speed_mps = uniform(generators, *traffic.speed_mps or ())
    roams = (traffic.motion == "roaming") & (speed_mps >= SLOWEST_MPS)
    flights: dict[int, tuple[Trajectory, float]] = {}
    if uavs := np.flatnonzero(~roams).tolist():
        lines = straight_flights([generators[uav] for uav in uavs], airspace, sector[uavs], speed_mps[uavs])
        flights |= {uav: (line, 0.0) for uav, line in zip(uavs, lines, strict=True)}
    if uavs := np.flatnonzero(roams).tolist():
        limits = traffic.acceleration_mps2, traffic.corner_m
        tours = random_tours(
            [generators[uav] for uav in uavs], airspace, sector[uavs], speed_mps[uavs], *limits
        )
        for uav, tour in zip(uavs, tours, strict=True):
            flights[uav] = tour, tour.duration_s * generators[uav].random()
    return [flights[uav] for uav in range(len(generators))]
