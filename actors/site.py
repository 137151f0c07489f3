"""One gNB's echoes outside a run, for maps and data sets."""

from functools import cached_property

from scenarios.world import World
from twin.channel.channel import Channel
from twin.echo import ProjectedEcho
from twin.gnb import Gnb
from twin.sensing.coherent.receiver import CoherentReceiver
from twin.transmission import Transmission


class Site:
    """They are those of the run: random numbers depend only on the seed, the gNB and the frame."""

    def __init__(self, world: World, gnb: Gnb) -> None:
        self._world, self.gnb = world, gnb
        self._channel = Channel(gnb, world.seed, world.buildings, world.gnbs)

    @cached_property
    def receiver(self) -> CoherentReceiver:
        return CoherentReceiver(self._channel.sweep, self._world.receiver, self._channel.survey())

    def echo(self, frame: int) -> ProjectedEcho:
        world, time_s = self._world, frame * self._world.frame_interval_s
        sent = Transmission(self.gnb, world.seed, frame, time_s)
        return self._channel.projected_echo(sent, world.swarm.state(time_s))
