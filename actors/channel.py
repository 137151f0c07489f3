"""The air between the gNBs and the UAVs."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from actors.error_context import error_context
from actors.ray.echo_memory import EchoMemory, Receipt
from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.channel.channel import Channel
from twin.channel.own_paths import Paths, checked
from twin.channel.pulse_channel import PulseChannel, open_channel
from twin.gnb import Gnb
from twin.sensing.receiver import AnyEcho, AnyMap
from twin.transmission import Transmission

Measured = TypeVar("Measured", bound=AnyEcho | AnyMap)

PathSource = Callable[[Gnb, SwarmState], Paths]
"""`paths(gnb, truth)` gives the paths of one gNB's frame, in place of its targets' echoes."""


class ChannelActor:
    """Serves any cell, and sets each one up when it is first asked for. Keeps nothing between frames."""

    def __init__(
        self, gnbs: Sequence[Gnb], seed: int, buildings: Buildings, paths: PathSource | None = None
    ) -> None:
        self._paths = paths
        self._gnbs = gnbs
        self._seed = seed
        self._buildings = buildings
        self._channels: dict[str, Channel | PulseChannel] = {}

    def survey(self, gnb: Gnb) -> AnyMap | None:
        """The gNB's own measurement of the empty sky."""
        with error_context(f"The clutter survey of gNB {gnb.id!r}"):
            clutter_map = self._channel(gnb).survey()
        return clutter_map and _sealed(clutter_map)

    def echoes(
        self, transmissions: Sequence[Transmission], truth: SwarmState, projected: bool
    ) -> Iterator[AnyEcho]:
        """The echo of each transmission, made only when the one before has been taken."""
        for transmission in transmissions:
            yield self._echo(transmission, truth, projected)

    def attach(self, path: str) -> None:
        """Maps the `EchoMemory` of a processor in another process."""
        self._memory = EchoMemory(path, writable=True)

    def write_echo(self, transmission: Transmission, truth: SwarmState, projected: bool) -> Receipt:
        """Puts the echo into the attached memory, in place of the one before."""
        return self._memory.write(self._echo(transmission, truth, projected))

    def _echo(self, transmission: Transmission, truth: SwarmState, projected: bool) -> AnyEcho:
        with error_context(f"The channel of gNB {transmission.gnb.id!r} in frame {transmission.frame}"):
            gnb, channel = transmission.gnb, self._channel(transmission.gnb)
            # A copy, or a source that changes the truth would be scored against its own changes.
            air = truth if self._paths is None else checked(self._paths(gnb, deepcopy(truth)))
            return (
                _sealed(channel.projected_echo(transmission, air))
                if projected
                else _sealed(channel.echo(transmission, air))
            )

    def _channel(self, gnb: Gnb) -> Channel | PulseChannel:
        if gnb.id not in self._channels:
            self._channels[gnb.id] = open_channel(gnb, self._seed, self._buildings, self._gnbs)
        return self._channels[gnb.id]


def _sealed(measured: Measured) -> Measured:
    """With contiguous and read-only arrays, as Ray delivers them, so that both engines compute alike."""

    def sealed(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: sealed(each) for name, each in value.items()}
        if isinstance(value, np.ndarray):
            value = np.ascontiguousarray(value).view()
            value.flags.writeable = False
        return value

    return replace(
        measured, **{field.name: sealed(getattr(measured, field.name)) for field in fields(measured)}
    )
