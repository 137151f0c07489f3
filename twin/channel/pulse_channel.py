"""The channel of a gNB whose frames have PRS or several sweeps."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.arrays import Complexes
from twin.capture import Capture
from twin.channel.arrays import TrueArrays
from twin.channel.channel import Air, Channel
from twin.channel.clutter.field import ClutterField
from twin.channel.clutter.scatterers import NO_SCATTERERS, Scatterers
from twin.channel.front_ends.in_beams import in_beams
from twin.channel.front_ends.pulses import TrainPaths, on_train, train_echo
from twin.channel.hardware import HardwareErrors, surveyed_hardware
from twin.channel.link_budget import prefix_amplitude
from twin.echo import Echo
from twin.gnb import Gnb
from twin.pulses.clutter_map import PulseClutterMap, learn_pulse_map
from twin.pulses.echo import PulseEcho, to_pulses
from twin.pulses.trains import Train, plan_trains
from twin.subspace import RADIANS_PER_HZ_M
from twin.sweep import Sweep, plan_sweep
from twin.transmission import Transmission

_MOST_SURVEYED = 50
"""Frames. Each is simulated, and more would lower the map's noise by under 0.1 dB."""


class _Surroundings(NamedTuple):
    """As one train hears them. The last two are as in a `ClutterField`."""

    steady: Complexes
    """[beam, receive beam, dimension]."""
    by_range: Complexes
    """The same weighted by range, if there is phase noise."""
    covariance: Complexes
    moving: Scatterers
    moving_response: Complexes


_Background = dict[str, _Surroundings]


def open_channel(
    gnb: Gnb, seed: int, buildings: Buildings | None = None, neighbours: Iterable[Gnb] = ()
) -> "Channel | PulseChannel":
    return (PulseChannel if gnb.radio.pulse_doppler else Channel)(gnb, seed, buildings, neighbours)


class PulseChannel:
    """It has the methods of a `Channel`, and one of those for each part of the frame.

    The parts draw the same hardware, clutter and reflections, so an echo is coherent across them.
    """

    def __init__(
        self,
        gnb: Gnb,
        seed: int,
        buildings: Buildings | None = None,
        neighbours: Iterable[Gnb] = (),
        sweep: Sweep | None = None,
    ) -> None:
        self.gnb, self.seed, self.sweep = gnb, seed, sweep or plan_sweep(gnb.radio, gnb.pci)
        others = tuple(neighbours)
        self._parts = [Channel(gnb, seed, buildings, others, part) for part in self.sweep.parts]
        for part in self._parts[1:]:
            part.scatterers = self._parts[0].scatterers

    def echo(self, transmission: Transmission, air: Air) -> Echo:
        echoes = [part.echo(transmission, air) for part in self._parts]
        return Echo(echoes[0].time_s, {name: each for echo in echoes for name, each in echo.blocks.items()})

    def projected_echo(self, transmission: Transmission, air: Air) -> PulseEcho:
        if self.gnb.radio.front_end == "antenna":
            return to_pulses(self.sweep, self.echo(transmission, air))
        return self._pulses(transmission, air, self._parts[0].hardware, self._background)

    def capture(self, transmission: Transmission, air: Air) -> Capture:
        """One frame at the antennas, with the clutter map that its gNB holds."""
        first, *others = (part.at_antennas(transmission, air) for part in self._parts)
        return replace(first, clutter_map=self.survey(), prs=others[0] if others else None)

    def survey(self) -> PulseClutterMap | None:
        """Learnt from frames that hold as many sweeps as `survey_frames`, before the hardware drifted."""
        radio = self.gnb.radio
        if not (radio.clutter and radio.clutter.survey_frames):
            return None
        count = min(math.ceil(radio.clutter.survey_frames / radio.sweeps), _MOST_SURVEYED)
        hardware, sheet = surveyed_hardware(self.gnb, self.seed), radio.hardware
        drifts = sheet.drift_db or sheet.drift_deg or sheet.drift_ns or sheet.element_drift_deg
        background = self._background_of(hardware) if drifts else self._background
        nothing = SwarmState(0.0, (), np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 3)), ())
        sent = (Transmission(self.gnb, self.seed, -1 - number, 0.0) for number in range(count))
        echoes = (self._pulses(each, nothing, hardware, background) for each in sent)
        return learn_pulse_map(self.sweep, self.gnb.pci, echoes)

    @property
    def noise_covariances(self) -> list[Complexes]:
        """`Channel.noise_covariance` of each part."""
        return [self._background[self._trains_of(part)[0].name].covariance for part in self._parts]

    def _pulses(
        self, transmission: Transmission, air: Air, hardware: HardwareErrors, background: _Background
    ) -> PulseEcho:
        trains = {}
        for part in self._parts:
            paths, phase_per_m = part.sampled(transmission, part.trace(transmission, air))
            heard = in_beams(part.sweep, paths, TrueArrays(part.sweep.beams, hardware))
            turning = np.zeros(part.sweep.schedule.time_s.shape) if phase_per_m is None else phase_per_m
            for train in self._trains_of(part):
                own = background[train.name]
                key = transmission.stream("pulse noise", train.name).integers(2**64, dtype=np.uint64)
                trains[train.name] = train_echo(
                    train,
                    on_train(train, heard),
                    _moving(train, own, transmission.stream("clutter")),
                    hardware.paired_echoes(),
                    (own.steady, own.by_range, turning),
                    own.covariance,
                    key,
                )
        return PulseEcho(transmission.time_s, trains)

    def _trains_of(self, part: Channel) -> list[Train]:
        return [train for train in plan_trains(self.sweep) if train.part is part.sweep]

    @cached_property
    def _background(self) -> _Background:
        return self._background_of(self._parts[0].hardware)

    def _background_of(self, hardware: HardwareErrors) -> _Background:
        """Parts with the same beams share the field of the wider one."""
        background, fields = {}, dict[object, ClutterField | None]()
        for part in reversed(self._parts):
            if part.sweep.beams not in fields:
                fields[part.sweep.beams] = part.clutter(hardware)
            field = fields[part.sweep.beams]
            for train in self._trains_of(part):
                background[train.name] = _surroundings(train, field, part.covariance_with(field))
        return background


def _surroundings(train: Train, field: ClutterField | None, covariance: Complexes) -> _Surroundings:
    (beams, _, ports, width), none = train.shape, np.zeros((0, 0, 0), np.complex64)
    if field is None:
        steady = np.zeros((beams, ports, width), np.complex64)
        return _Surroundings(steady, none, covariance, NO_SCATTERERS, steady[..., :0])
    columns = np.searchsorted(field.sweep.schedule.subcarrier_hz, train.part.schedule.subcarrier_hz)
    steady, by_range = (
        none if each is None else np.ascontiguousarray(train.standing_still(each[..., columns]))
        for each in (field.steady, field.by_range)
    )
    return _Surroundings(steady, by_range, covariance, field.moving, field.moving_response)


def _moving(train: Train, own: _Surroundings, rng: np.random.Generator) -> TrainPaths:
    """With the amplitudes and the range rates that `ClutterField.in_frame` would draw."""
    moving, radio, (beams, pulses, ports, _) = own.moving, train.part.radio, train.shape
    amplitude = (
        rng.standard_normal((len(moving.u), 2))
        @ [1, 1j]
        / np.sqrt(2)
        * prefix_amplitude(radio, moving.range_m)
    )
    turning = -4 * np.pi / radio.wavelength_m * moving.draw_rates_mps(rng)
    radians = np.multiply.outer(turning, train.centre_s).astype(np.float32)
    within = np.exp(1j * np.outer(turning, train.time_s[0, 0] - train.centre_s[0, 0])) @ train.weights
    within *= amplitude[:, None] * np.exp(-1j * RADIANS_PER_HZ_M * np.outer(moving.range_m, train.centre_hz))
    response = own.moving_response.transpose(2, 0, 1)
    return TrainPaths(
        np.broadcast_to(response[:, :, None], (len(response), beams, pulses, ports)),
        (np.cos(radians) + 1j * np.sin(radians))[..., None] * within.astype(np.complex64)[:, None, None],
        np.broadcast_to(moving.range_m[:, None, None], radians.shape),
        np.sum(np.abs(response * amplitude[:, None, None]) ** 2, axis=2) * train.beam_energy,
        0.0,
    )
