"""What one gNB would make of a UAV at each point: its SNR, its chance of detection and what is measured."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from twin.airframe import Airframe
from twin.airspace.buildings import Buildings
from twin.arrays import Bools, Floats, Ints
from twin.channel.interference import neighbour_signatures
from twin.channel.link_budget import NEAREST_M
from twin.channel.rcs import mean_rcs_m2, model_of
from twin.coverage.bounce import bounces, fade_depth
from twin.coverage.bound import position_information
from twin.coverage.detection import Detector, plan_detector
from twin.coverage.fluctuation import plan_fluctuation
from twin.coverage.gains import INFORMATION, LEVEL, SNR, Gains
from twin.coverage.masking import Masking
from twin.coverage.prediction import in_sight, kept_power
from twin.coverage.surroundings import Surroundings, empty_surroundings
from twin.errors import InputError
from twin.gnb import Gnb
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep, plan_sweep
from twin.tracking.settings import Survey

_POINTS_AT_ONCE = 20_000
_NEGLIGIBLE = 0.002
"""A lower probability of detection is not worth lowering by clutter, and measures nothing."""


class Network(Protocol):
    """The part of a scenario's world that coverage depends on, beside its gNBs."""

    @property
    def buildings(self) -> Buildings: ...
    @property
    def receiver(self) -> ReceiverSettings: ...
    @property
    def seed(self) -> int: ...
    @property
    def survey(self) -> Survey: ...


class Seen(NamedTuple):
    """The first axis is the point."""

    snr: Floats
    """The mean over the fluctuation, integrated over all beams, after whitening."""
    detection: Floats
    information: Floats
    """Fisher's, [point, 3, 3] on (east, north, up), at that SNR."""


class _Pass(NamedTuple):
    """One of the receiver's passes over a frame in clutter."""

    masking: Masking
    gains: Gains
    cell_levels: Floats
    """[cell]: of an echo of |β|² = 1."""


class Link:
    """Without `surroundings` the gNB has no clutter, and without `neighbours` it hears no other."""

    def __init__(
        self,
        gnb: Gnb,
        network: Network,
        airframe: Airframe,
        surroundings: Surroundings | None = None,
        neighbours: Sequence[Gnb] = (),
    ) -> None:
        if gnb.radio.link != "free-space":
            raise InputError(
                "radio.link: coverage is predicted for free space and buildings, not for the random links "
                f"of {gnb.radio.link}; set it to free-space, or simulate with `isac-twin drops`"
            )
        self.gnb, self._survey = gnb, network.survey
        self._sweep = sweep = plan_sweep(gnb.radio, gnb.pci)
        self._detector = plan_detector(sweep, network.receiver)
        self._rcs_m2 = mean_rcs_m2(airframe, gnb.radio)
        self._fluctuation = plan_fluctuation(self._detector, sweep, model_of(airframe, gnb.radio))
        self._passes: list[_Pass] = []
        signatures = [
            neighbour_signatures(gnb, neighbours, network.buildings, part.is_prs) for part in sweep.parts
        ]
        if surroundings is None and not len(signatures[0]):
            self._gains = _gains_in_white_noise(sweep, self._detector)
            return
        own, covariances = surroundings or empty_surroundings(sweep), []
        for part, signature, noise in zip(sweep.parts, signatures, own.covariances, strict=True):
            heard = part.beams.receive_basis().conj().swapaxes(1, 2) @ signature.transpose(1, 2, 0)
            covariances.append((noise + heard @ heard.conj().swapaxes(1, 2)) * (1 + own.map_noise))
        self._gains = Gains(sweep, self._detector, *covariances)
        for masking in own.masking:
            gains, grid = self._gains, plan_grid(sweep)
            if masking.nulled is not None:
                gains = Gains(sweep, self._detector, covariances[0] + masking.nulled)
            cells = np.column_stack([grid.u, grid.v])[: grid.cells]
            self._passes.append(_Pass(masking, gains, gains.at(cells)[:, LEVEL].astype(np.float32)))

    def over(self, points_m: Floats, buildings: Buildings | None) -> Iterator[tuple[Ints, Seen]]:
        """The rows of the points [point, 3] that the gNB has in sight, a part at a time."""
        rows = np.flatnonzero(in_sight(self.gnb, points_m, buildings=buildings))
        for first in range(0, len(rows), _POINTS_AT_ONCE):
            part = rows[first : first + _POINTS_AT_ONCE]
            yield part, self.seen_by(self.gnb, points_m[part], bounces(self.gnb, points_m[part], buildings))

    def seen_by(self, gnb: Gnb, points_m: Floats, bouncing: Bools) -> Seen:
        """Points in sight of this gNB, or of another that is taken to have the same noise and clutter."""
        range_m, unit = gnb.pose.look(points_m)
        power = kept_power(gnb, points_m, self._rcs_m2)[:, None]
        scaled = power * self._gains.at(unit[:, :2])
        level, measured = scaled[:, LEVEL], scaled[:, INFORMATION].reshape(-1, 3, 3)
        depth, towards_gnb = np.zeros(len(points_m)), -unit @ gnb.pose.axes
        if bouncing.any():
            depth[bouncing] = fade_depth(gnb, self._sweep, points_m[bouncing])
        _, chances = self._detector.cells(unit[:, :2], level, measured[:, [1, 2], [1, 2]])
        detection = self._fluctuation.passes(level, depth, towards_gnb) * chances.sum(axis=1)

        rows = np.flatnonzero(detection > _NEGLIGIBLE)
        detection[rows] *= not self._passes
        for each in self._passes:
            own = rows[(range_m[rows] >= each.masking.first_m) & (range_m[rows] < each.masking.end_m)]
            nulled = scaled[own] if each.gains is self._gains else power[own] * each.gains.at(unit[own, :2])
            found, left = self._in_clutter(
                each, range_m[own], unit[own, :2], nulled, (depth[own], towards_gnb[own])
            )
            best = found >= detection[own]
            detection[own[best]], measured[own[best]] = found[best], left[best]
        information = np.zeros((len(points_m), 3, 3))
        information[rows] = position_information(
            gnb, np.maximum(range_m[rows], NEAREST_M), unit[rows], measured[rows], self._survey
        )
        return Seen(scaled[:, SNR], np.clip(detection, 0, 1), information)

    def _in_clutter(
        self, search: _Pass, range_m: Floats, cosines: Floats, scaled: Floats, fading: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """The probability of detection, and the information that the clutter leaves.

        The echo is held against the threshold of each cell, range and class of range rate that its fit may
        end in: [point, cell, range, class].
        """
        masking, level, measured = search.masking, scaled[:, LEVEL], scaled[:, INFORMATION].reshape(-1, 3, 3)
        cells, in_cell = self._detector.cells(cosines, level, measured[:, [1, 2], [1, 2]])
        steps, in_step = masking.steps(range_m, 1 / np.maximum(measured[:, 0, 0], 1e-30))
        chances = in_cell[:, :, None] * in_step[:, None]
        kept, rival = masking.at(cells[np.arange(len(cells)), in_cell.argmax(axis=1)], range_m)
        allowed = masking.allowed[cells[:, :, None], steps[:, None]]
        raised, left = (
            1 + allowed * search.cell_levels[cells, None, None],
            (level * kept)[:, None, None, None],
        )
        passes = self._fluctuation.passes_raised(left, raised, *fading)
        standing = masking.standing(-fading[1][:, 2])
        low = np.flatnonzero(standing > _NEGLIGIBLE)
        doubted = self._fluctuation.passes_raised(
            left[low], np.maximum(raised[low], 2), *(each[low] for each in fading)
        )
        passes[low] += standing[low, None, None, None] * (doubted - passes[low])
        found, share = (
            np.einsum("pcs,pcsk->p", chances, each) / each.shape[3] for each in (passes, 1 / raised)
        )
        share *= kept / np.maximum(in_cell.sum(axis=1), 1e-30)
        return found * self._fluctuation.is_point(level / rival, *fading), measured * share[:, None, None]


@lru_cache(maxsize=16)
def _gains_in_white_noise(sweep: Sweep, detector: Detector) -> Gains:
    return Gains(sweep, detector, *empty_surroundings(sweep).covariances)
