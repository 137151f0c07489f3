"""One gNB's radio channel: from a transmission and the truth to what its receiver is given."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from twin.airspace.buildings import Buildings
from twin.airspace.state import SwarmState
from twin.arrays import Complexes, Floats
from twin.capture import Capture, to_echo
from twin.channel.arrays import TrueArrays
from twin.channel.clutter.field import ClutterField, ClutterTerm, clutter_field
from twin.channel.clutter.scatterers import Scatterers, scatter
from twin.channel.clutter.survey import survey
from twin.channel.front_ends.antenna import antenna_capture
from twin.channel.front_ends.beams import beam_echo
from twin.channel.front_ends.in_beams import in_beams
from twin.channel.front_ends.projected import projected_echo
from twin.channel.hardware import HardwareErrors, draw_hardware, surveyed_hardware
from twin.channel.interference import neighbour_signatures
from twin.channel.link_budget import transmit_amplitude, white_noise
from twin.channel.multipath import Reflectors
from twin.channel.own_paths import Paths as OwnPaths
from twin.channel.own_paths import unfold
from twin.channel.paths import Paths, PathSamples, sample_paths
from twin.channel.phase_noise import common_phase
from twin.channel.stochastic.background import background
from twin.channel.stochastic.links import StochasticLinks
from twin.channel.targets import Propagation, trace_paths
from twin.clutter_map import ClutterMap
from twin.echo import Echo, ProjectedEcho
from twin.gnb import Gnb
from twin.sensing.leakage_canceller import UNCANCELLED_SHARE, cancel_leakage
from twin.streams import stream
from twin.subspace import plan_subspace
from twin.sweep import Sweep, plan_sweep
from twin.transmission import Transmission

Air = SwarmState | Paths | OwnPaths


class Channel:
    """A frame depends on the seed, the gNB and its number, and on no earlier frame.

    Thermal noise has power 1. `neighbours` may be all gNBs of the scenario, this one included. `sweep`
    replaces the blocks that the gNB's radio plans. What is in the air is a `SwarmState`, or `Paths` from
    anywhere else.
    """

    def __init__(
        self,
        gnb: Gnb,
        seed: int,
        buildings: Buildings | None = None,
        neighbours: Iterable[Gnb] = (),
        sweep: Sweep | None = None,
    ) -> None:
        self.gnb, self.seed, self.buildings = gnb, seed, buildings
        self.sweep = sweep or plan_sweep(gnb.radio, gnb.pci)
        self._neighbours = tuple(neighbours)
        self.hardware = draw_hardware(gnb, seed)
        self._arrays = TrueArrays(self.sweep.beams, self.hardware)
        self._passband = self.hardware.passband(self.sweep.schedule.subcarrier_hz)

    def echo(self, transmission: Transmission, air: Air) -> Echo:
        """One frame through the radio's front end, on every resource element."""
        if self.gnb.radio.front_end == "antenna":
            return to_echo(self.sweep, self.at_antennas(transmission, air))
        paths, clutter = self._frame(transmission, air, self._beam_clutter)
        heard = in_beams(self.sweep, paths, self._arrays)
        return beam_echo(transmission, self.sweep, heard, clutter, self._passband, self.noise_covariance)

    def projected_echo(self, transmission: Transmission, air: Air) -> ProjectedEcho:
        """One frame as the coherent receiver takes it, with the mapped clutter's leakage cancelled."""
        subspace = plan_subspace(self.sweep)
        if self.gnb.radio.front_end == "antenna":
            capture = self.at_antennas(transmission, air)
            return subspace.project(cancel_leakage(self.sweep, capture, self._kept_survey))
        paths, clutter = self._frame(transmission, air, self._projected_clutter)
        heard = in_beams(self.sweep, paths, self._arrays)
        return projected_echo(
            transmission, subspace, heard, clutter, self._passband, self.cancelled_covariance
        )

    def capture(self, transmission: Transmission, air: Air) -> Capture:
        """One frame at the antennas, with the clutter map that its gNB holds."""
        return replace(self.at_antennas(transmission, air), clutter_map=self._kept_survey)

    def survey(self) -> ClutterMap | None:
        """The clutter map that the gNB learnt before the run, and before its hardware drifted."""
        if not self._survey_frames:
            return None
        drifted = self.gnb.radio.hardware.drifts
        field = self.clutter(surveyed_hardware(self.gnb, self.seed)) if drifted else self._clutter
        assert field
        covariance = self.covariance_with(field)
        rng = stream(self.seed, self.gnb.id, "survey")
        return survey(field.on_blocks(_unchanged), covariance, self._survey_frames, rng)

    @cached_property
    def noise_covariance(self) -> Complexes:
        """[beam, receive beam, receive beam]: noise, self-interference, neighbours and the clutter's
        leakage."""
        return self.covariance_with(self._clutter)

    @cached_property
    def cancelled_covariance(self) -> Complexes:
        """`noise_covariance` behind the canceller of the mapped clutter's leakage."""
        left = UNCANCELLED_SHARE + 2 * np.radians(self.gnb.radio.hardware.element_drift_deg) ** 2
        return self._covariance(self._neighbours_in_beams, self._clutter, left if self._survey_frames else 1)

    def covariance_with(self, field: ClutterField | None) -> Complexes:
        """`noise_covariance`, with the clutter of this field."""
        return self._covariance(self._neighbours_in_beams, field, leakage=1)

    def trace(self, transmission: Transmission, air: Air) -> Paths:
        if isinstance(air, SwarmState):
            return trace_paths(transmission, self.sweep, air, self._propagation)
        return air if isinstance(air, Paths) else unfold(air, self.gnb, self.sweep)

    def sampled(self, transmission: Transmission, traced: Paths) -> tuple[PathSamples, Floats | None]:
        """The paths under one draw of the oscillator's phase, and that draw in radians a metre of range."""
        paths, radio = sample_paths(traced, self.sweep), self.gnb.radio
        if not radio.hardware.phase_noise:
            return paths, None
        rng = transmission.stream("phase noise", *self.sweep.stream_key)
        phase_per_m = common_phase(radio, rng, self.sweep.schedule.time_s.shape)
        radians = (paths.range_m[..., :1] * phase_per_m).astype(np.float32)
        turned = paths.amplitude * (np.cos(radians) + 1j * np.sin(radians))
        return replace(paths, amplitude=turned), phase_per_m

    def _frame(
        self, transmission: Transmission, air: Air, field: ClutterField | None
    ) -> tuple[PathSamples, list[ClutterTerm]]:
        paths, phase_per_m = self.sampled(transmission, self.trace(transmission, air))
        return paths, field.in_frame(transmission.stream("clutter"), phase_per_m) if field else []

    def at_antennas(self, transmission: Transmission, air: Air) -> Capture:
        field = self._antenna_clutter
        paths, clutter = self._frame(transmission, air, field)
        noise = self._covariance(self._heard_neighbours(), field, leakage=0)
        late = field.late if field else {}
        return antenna_capture(
            transmission, self.sweep, paths, self._arrays, clutter, late, self._passband, noise
        )

    def _covariance(self, neighbours: Complexes, clutter: ClutterField | None, leakage: float) -> Complexes:
        sources = neighbours.transpose(1, 2, 0)
        white = white_noise(self.gnb.radio) * np.eye(sources.shape[1])
        own = clutter.noise + leakage * clutter.steady_leakage if clutter else 0
        return white + sources @ sources.conj().transpose(0, 2, 1) + own

    @property
    def _survey_frames(self) -> int:
        return self.gnb.radio.clutter.survey_frames if self.gnb.radio.clutter else 0

    @cached_property
    def _kept_survey(self) -> ClutterMap | None:
        return self.survey()

    @cached_property
    def _propagation(self) -> Propagation:
        if self.gnb.radio.link == "free-space":
            return Reflectors(self.gnb, self.buildings)
        return StochasticLinks(self.gnb, self.seed)

    @cached_property
    def _neighbours_in_beams(self) -> Complexes:
        return np.einsum("bap,nba->nbp", self.sweep.beams.receive_basis().conj(), self._heard_neighbours())

    def _heard_neighbours(self) -> Complexes:
        return neighbour_signatures(self.gnb, self._neighbours, self.buildings, self.sweep.is_prs)

    @cached_property
    def _clutter(self) -> ClutterField | None:
        return self.clutter(self.hardware)

    @cached_property
    def _beam_clutter(self) -> ClutterField | None:
        return self._clutter and self._clutter.on_blocks(_unchanged)

    @cached_property
    def _projected_clutter(self) -> ClutterField | None:
        return self._clutter and self._clutter.on_blocks(plan_subspace(self.sweep).block_delays)

    @cached_property
    def _antenna_clutter(self) -> ClutterField | None:
        field = self.clutter(self.hardware, at_antennas=True)
        return field and field.on_blocks(_unchanged)

    @cached_property
    def scatterers(self) -> tuple[Scatterers, Scatterers]:
        """Of the clutter: the steady ones, and those that move."""
        if self.gnb.radio.clutter and self.gnb.radio.link != "free-space":
            return background(self.gnb, self.sweep, self.seed)
        return scatter(self.gnb, self.sweep, self.buildings, stream(self.seed, self.gnb.id, "scatterers"))

    def clutter(self, hardware: HardwareErrors, at_antennas: bool = False) -> ClutterField | None:
        radio, arrays = self.gnb.radio, TrueArrays(self.sweep.beams, hardware)
        if radio.clutter is None and radio.hardware.tx_leakage_db is None:
            return None
        response = arrays.at_antennas if at_antennas else arrays.in_beams
        leakage = transmit_amplitude(radio) * (
            arrays.leakage_at_antennas() if at_antennas else arrays.leakage_in_beams()
        )
        passband = hardware.passband(self.sweep.schedule.subcarrier_hz)
        return clutter_field(
            self.sweep, *self.scatterers, response, passband, leakage, exact_leakage=at_antennas
        )


def _unchanged(_: int, response: Complexes) -> Complexes:
    return response
