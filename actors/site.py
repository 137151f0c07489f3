"""One gNB's echoes outside a run, for maps and data sets."""

from functools import cached_property
from typing import Any

from scenarios.world import World
from twin.channel.pulse_channel import open_channel
from twin.gnb import Gnb
from twin.sensing.coherent.maps import RangeDopplerMap, range_doppler_map
from twin.sensing.receiver import make_receiver
from twin.transmission import Transmission


class Site:
    """They are those of the run: random numbers depend only on the seed, the gNB and the frame."""

    def __init__(self, world: World, gnb: Gnb) -> None:
        self._world, self.gnb = world, gnb
        self._channel = open_channel(gnb, world.seed, world.buildings, world.gnbs)

    @cached_property
    def receiver(self) -> Any:
        """The coherent one for the gNB's frames, whichever the scenario names."""
        settings = self._world.receiver.model_copy(update={"method": "coherent"})
        return make_receiver(self._channel.sweep, settings, self._channel.survey())

    def echo(self, frame: int) -> Any:
        world, time_s = self._world, frame * self._world.frame_interval_s
        sent = Transmission(self.gnb, world.seed, frame, time_s)
        return self._channel.projected_echo(sent, world.swarm.state(time_s))

    def range_doppler_map(self, frame: int) -> RangeDopplerMap:
        if self.gnb.radio.pulse_doppler:
            return self.receiver.range_doppler_map(self.echo(frame))
        return range_doppler_map(self.receiver, self.echo(frame))
