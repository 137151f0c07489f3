"""The air between the gNBs and the UAVs."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from actors.error_context import error_context
from actors.ray.echo_slots import EchoSlots
from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.arrays import Complexes
from twin.channel.channel import Channel
from twin.clutter_map import ClutterMap
from twin.echo import Echo
from twin.gnb import Gnb
from twin.transmission import Transmission

Measured = TypeVar("Measured", Echo, ClutterMap)


class ChannelActor:
    """Serves any cell, and sets each one up when it is first asked for. Keeps nothing between frames."""

    def __init__(self, gnbs: Sequence[Gnb], seed: int, buildings: Buildings) -> None:
        self._gnbs = gnbs
        self._seed = seed
        self._buildings = buildings
        self._channels: dict[str, Channel] = {}

    def survey(self, gnb: Gnb) -> ClutterMap | None:
        """The gNB's own measurement of the empty sky."""
        with error_context(f"The clutter survey of gNB {gnb.id!r}"):
            clutter_map = self._channel(gnb).survey()
        return clutter_map and _sealed(clutter_map)

    def echoes(self, transmissions: Sequence[Transmission], truth: SwarmState) -> Iterator[Echo]:
        """The echo of each transmission, made only when the one before has been taken."""
        for transmission in transmissions:
            yield _sealed(self._echo(transmission, truth))

    def attach(self, path: str) -> None:
        """Maps the `EchoSlots` of a processor in another process."""
        self._slots = EchoSlots(path, writable=True)

    def write_echo(self, transmission: Transmission, truth: SwarmState, turn: int) -> float:
        """Puts the echo into the attached slot whose turn it is, and returns its `time_s`."""
        sweep = self._channel(transmission.gnb).sweep
        return self._echo(transmission, truth, self._slots.blocks(turn, sweep)).time_s

    def _echo(
        self, transmission: Transmission, truth: SwarmState, into: list[Complexes] | None = None
    ) -> Echo:
        with error_context(f"The channel of gNB {transmission.gnb.id!r} in frame {transmission.frame}"):
            return self._channel(transmission.gnb).echo(transmission, truth, into)

    def _channel(self, gnb: Gnb) -> Channel:
        if gnb.id not in self._channels:
            self._channels[gnb.id] = Channel(gnb, self._seed, self._buildings, self._gnbs)
        return self._channels[gnb.id]


def _sealed(measured: Measured) -> Measured:
    """With contiguous and read-only arrays, as Ray delivers them, so that both engines compute alike."""
    views: dict[str, Any] = {
        field.name: np.ascontiguousarray(value).view()
        for field in fields(measured)
        if isinstance(value := getattr(measured, field.name), np.ndarray)
    }
    for view in views.values():
        view.flags.writeable = False
    return replace(measured, **views)
