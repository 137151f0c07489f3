"""A scenario turned into the objects that the physics takes."""

from dataclasses import dataclass

from scenarios.formats.maps.findings import Reading
from twin.airspace.buildings import Buildings
from twin.airspace.coordinates import Origin
from twin.airspace.swarm import Swarm
from twin.airspace.zones import Zone
from twin.gnb import Gnb
from twin.sensing.settings import ReceiverSettings
from twin.tracking.settings import TrackerSettings


@dataclass(frozen=True)
class World:
    """Holds no path and needs no file. Frame n starts at n × `frame_interval_s`."""

    name: str
    seed: int
    frames: int
    frame_interval_s: float
    gnbs: tuple[Gnb, ...]
    receiver: ReceiverSettings
    tracker: TrackerSettings
    swarm: Swarm
    buildings: Buildings
    zones: tuple[Zone, ...]
    origin: Origin | None
    warnings: tuple[str, ...] = ()
    """What was mended or left out in the scenario's files, as sentences for the user."""
    readings: tuple[Reading, ...] = ()
    """What was taken from each site list and map."""
