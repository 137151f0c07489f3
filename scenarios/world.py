"""A scenario turned into the objects that the physics takes."""

from dataclasses import dataclass, replace

from scenarios.formats.maps.findings import Reading
from twin.airspace.buildings import Buildings
from twin.airspace.coordinates import Origin
from twin.airspace.swarm import Swarm
from twin.airspace.zones import Zone
from twin.gnb import Gnb
from twin.imperfections import Realism
from twin.sensing.settings import ReceiverSettings
from twin.tracking.settings import Survey, TrackerSettings


@dataclass(frozen=True)
class World:
    """Holds no path and needs no file. Frame n starts at n × `frame_interval_s`."""

    name: str
    seed: int
    frames: int
    frame_interval_s: float
    realism: Realism
    gnbs: tuple[Gnb, ...]
    """Where they truly stand and face."""
    stated_gnbs: tuple[Gnb, ...]
    """Where the scenario says that they do, which is all that an operator knows."""
    survey: Survey
    """How far apart the two may be."""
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
    simulated: bool = True
    """False for a run of detections from elsewhere, whose echoes and survey errors the twin does not know."""
    drawn: frozenset[str] = frozenset()
    """The ids of the gNBs at the detection level, whose detections are drawn without their signals."""

    @property
    def fidelity(self) -> str:
        """`signals`, `detections`, or `mixed` if there are gNBs at each level."""
        if not self.drawn or not self.simulated:
            return "signals"
        return "detections" if len(self.drawn) == len(self.gnbs) else "mixed"

    @property
    def has_truth(self) -> bool:
        """Whether a track that follows none of the swarm is known to be false."""
        return self.simulated or len(self.swarm) > 0

    def as_stated(self, *, simulated: bool = True) -> "World":
        """Without the survey errors that this seed happens to draw."""
        return replace(self, gnbs=self.stated_gnbs, simulated=simulated)
