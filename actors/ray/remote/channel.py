"""The channel, which writes its echoes to shared memory."""

import pickle
from collections.abc import Sequence

from actors.channel import ChannelActor as PlainChannelActor
from actors.ray.echo_memory import Receipt
from actors.swarm import Heard, Roster
from twin.airspace.buildings import Buildings
from twin.gnb import Gnb
from twin.transmission import Transmission


class ChannelActor(PlainChannelActor):
    def __init__(
        self, roster: Roster, gnbs: Sequence[Gnb], seed: int, buildings: Buildings, packed_paths: bytes
    ) -> None:
        super().__init__(gnbs, seed, buildings, pickle.loads(packed_paths))
        self._roster = roster

    def serve(self, transmission: Transmission, heard: Heard, projected: bool) -> Receipt:
        return self.write_echo(transmission, self._roster.state(heard), projected)
