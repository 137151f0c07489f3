"""What one gNB would make of a UAV at each point: its SNR, its chance of detection and what is measured."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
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
        self._masking = surroundings and surroundings.masking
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

    def over(self, points_m: Floats, buildings: Buildings | None) -> Iterator[tuple[Ints, Seen]]:
        """The rows of the points [point, 3] that the gNB has in sight, a part at a time."""
        rows = np.flatnonzero(in_sight(self.gnb, points_m, buildings=buildings))
        for first in range(0, len(rows), _POINTS_AT_ONCE):
            part = rows[first : first + _POINTS_AT_ONCE]
            yield part, self.seen_by(self.gnb, points_m[part], bounces(self.gnb, points_m[part], buildings))

    def seen_by(self, gnb: Gnb, points_m: Floats, bouncing: Bools) -> Seen:
        """Points in sight of this gNB, or of another that is taken to have the same noise and clutter."""
        range_m, unit = gnb.pose.look(points_m)
        scaled = kept_power(gnb, points_m, self._rcs_m2)[:, None] * self._gains.at(unit[:, :2])
        level, measured = scaled[:, LEVEL], scaled[:, INFORMATION].reshape(-1, 3, 3)
        depth, towards_gnb = np.zeros(len(points_m)), -unit @ gnb.pose.axes
        if bouncing.any():
            depth[bouncing] = fade_depth(gnb, self._sweep, points_m[bouncing])
        _, chances = self._detector.cells(unit[:, :2], level, measured[:, [1, 2], [1, 2]])
        detection = self._fluctuation.passes(level, depth, towards_gnb) * chances.sum(axis=1)

        rows = np.flatnonzero(detection > _NEGLIGIBLE)
        range_m, unit, level, measured = range_m[rows], unit[rows], level[rows], measured[rows]
        if self._masking:
            detection[rows], share = self._in_clutter(
                self._masking, range_m, unit[:, :2], level, measured, (depth[rows], towards_gnb[rows])
            )
            measured *= share[:, None, None]
        information = np.zeros((len(points_m), 3, 3))
        information[rows] = position_information(
            gnb, np.maximum(range_m, NEAREST_M), unit, measured, self._survey
        )
        return Seen(scaled[:, SNR], np.clip(detection, 0, 1), information)

    def _in_clutter(
        self,
        masking: Masking,
        range_m: Floats,
        cosines: Floats,
        level: Floats,
        measured: Floats,
        fading: tuple[Floats, Floats],
    ) -> tuple[Floats, Floats]:
        """The probability of detection, and the share of the level that is left against the threshold."""
        on_angles = measured[:, [1, 2], [1, 2]]
        cells, chances = self._detector.cells(cosines, level, on_angles)
        shares = masking.level_share(cells, range_m, self._cell_gains)
        share = np.vecdot(shares.mean(axis=2), chances) / chances.sum(axis=1)
        likeliest = cells[np.arange(len(cells)), chances.argmax(axis=1)]
        rival = np.maximum(masking.rival(cosines, likeliest, range_m, self._cell_gains), 1e-30)
        _, chances = self._detector.cells(cosines, level * share, on_angles * share[:, None])
        passes = self._fluctuation.passes(level[:, None, None] * shares, *fading)
        standing = masking.standing(-fading[1][:, 2])
        low = np.flatnonzero(standing > _NEGLIGIBLE)
        doubted = level[low, None, None] * np.minimum(shares[low], 0.5)
        doubted = self._fluctuation.passes(doubted, *(each[low] for each in fading))
        passes[low] += standing[low, None, None] * (doubted - passes[low])
        return np.vecdot(passes.mean(axis=2), chances) * self._fluctuation.is_point(
            level / rival, *fading
        ), share

    @cached_property
    def _cell_gains(self) -> Floats:
        grid = plan_grid(self._sweep)
        return self._gains.at(np.column_stack([grid.u, grid.v])[: grid.cells])[:, LEVEL]


@lru_cache(maxsize=16)
def _gains_in_white_noise(sweep: Sweep, detector: Detector) -> Gains:
    return Gains(sweep, detector, *empty_surroundings(sweep).covariances)
