"""From a `traffic` entry of birds, cars or people to its members."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from scenarios.keys.air import TrafficKeys
from scenarios.parsing.ids import member_ids
from twin.airframe import Airframe
from twin.airspace import birds
from twin.airspace.buildings import Buildings
from twin.airspace.ground import BODIES, ground_route
from twin.airspace.motion import Trajectory
from twin.airspace.route import fly_route
from twin.airspace.swarm import Uav
from twin.airspace.traffic import Airspace, random_tours, straight_flights
from twin.streams import stream

SLOWEST_MPS = 0.001
"""The least `speed_mps` of a route. Slower traffic all but stands still, on a straight line."""


def bird_traffic(traffic: TrafficKeys, seed: int) -> Iterator[Uav]:
    """Birds are numbered flock by flock, and the flocks take the sectors in turn."""
    airspace, names = (
        Airspace(np.array(traffic.area_m), traffic.height_m, traffic.sectors),
        member_ids(traffic),
    )
    for number, first in enumerate(range(0, len(names), traffic.flock)):
        flock, generator = names[first : first + traffic.flock], stream(seed, "flock", names[first])
        drawn = list(birds.SPECIES)[generator.integers(len(birds.SPECIES))]
        species = birds.SPECIES[traffic.species or drawn]
        own_mps = species.speed_mps * birds.draw_factor(generator)
        speed_mps = generator.uniform(*traffic.speed_mps) if traffic.speed_mps else own_mps
        path, skip_s = _flight(traffic, airspace, generator, number % traffic.sectors, speed_mps)
        for name in flock:
            own = stream(seed, "traffic", name)
            body = birds.draw_body(own, species)
            flight = birds.draw_flight(own, path, species, body)
            east, north, up = birds.draw_place(own, species, len(flock)).tolist()
            airframe = _as_written(body, traffic)
            yield Uav(name, flight, airframe, traffic.takeoff_s, traffic.last_s, skip_s, (east, north, up))


def ground_traffic(traffic: TrafficKeys, seed: int, buildings: Buildings) -> Iterator[Uav]:
    area, body = (
        Airspace(np.array(traffic.area_m), traffic.height_m, traffic.sectors),
        BODIES[traffic.kind],
    )
    for number, name in enumerate(member_ids(traffic)):
        generator = stream(seed, "traffic", name)
        speed_mps = max(generator.uniform(*traffic.speed_mps or ()), SLOWEST_MPS)
        waypoints_m = ground_route(generator, area, number % traffic.sectors, buildings)
        route = fly_route(
            waypoints_m, speed_mps, traffic.acceleration_mps2, corner_m=traffic.corner_m, loop=True
        )
        skip_s = route.duration_s * generator.random()
        yield Uav(name, route, _as_written(body, traffic), traffic.takeoff_s, traffic.last_s, skip_s)


def _flight(
    traffic: TrafficKeys, airspace: Airspace, generator: Generator, sector: int, speed_mps: float
) -> tuple[Trajectory, float]:
    """A flock's path, and the time on it at which the flock appears."""
    one = [generator], airspace, np.array([sector]), np.array([speed_mps])
    if traffic.motion == "straight" or speed_mps < SLOWEST_MPS:
        return straight_flights(*one)[0], 0.0
    tour = random_tours(*one, traffic.acceleration_mps2, traffic.corner_m)[0]
    return tour, tour.duration_s * generator.random()


def _as_written(body: Airframe, traffic: TrafficKeys) -> Airframe:
    """With the keys of reflection that the entry changes."""
    return body.model_copy(update=traffic.airframe.model_dump(exclude_defaults=True, exclude={"rotors"}))
