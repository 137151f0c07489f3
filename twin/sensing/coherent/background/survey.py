"""From a clutter map to `KnownClutter`, worked out once before the first frame."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.clutter_map import ClutterMap, elements_per_subcarrier
from twin.nr.schedule import as_index
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.background.leakage import LeakageBlanker
from twin.sensing.coherent.background.map_fit import MapFit
from twin.sensing.coherent.background.motion import (
    motion_by_cell,
    motion_by_range,
    motion_envelope,
    noise_floor,
)
from twin.sensing.coherent.background.noise import noise_covariance
from twin.sensing.coherent.background.nulling import Nulls, learn_nulls, needs_nulls
from twin.sensing.coherent.background.zones import WHOLE_RANGE, RangeZone, plan_zones
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.residual import Residual
from twin.streams import stream
from twin.subspace import Subspace, empty_scatter

_MAPPED = 10.0
"""The map is fitted where its power is this many times its own noise."""
_LEAKAGE_CELLS = 3
"""It is not fitted this near zero range, since the leakage may drift in its own way."""


def learn_clutter(subspace: Subspace, clutter_map: ClutterMap) -> tuple[KnownClutter, ...]:
    """One for each pass over a frame: a single one for all zones, or one for each that nulls its clutter."""
    survey, profiles = _Survey(subspace, clutter_map), plan_profiles(subspace)
    whole, zones = survey.cleaned(WHOLE_RANGE[0]), WHOLE_RANGE
    if whole.snapshots:
        zones = plan_zones(
            subspace, profiles.range_m, motion_by_range(whole.snapshots, survey.noise()) * profiles.to_frame
        )
    if len(whole.snapshots) < 2 or not needs_nulls(subspace.sweep):
        return (survey.known(whole, zones, None),)
    return tuple(survey.nulled(survey.cleaned(zone) if zone.bases else whole, zone) for zone in zones)


class _Cleaned(NamedTuple):
    """Snapshots that have lost their drift and their leakage, as a frame does."""

    map_fit: MapFit
    leakage: tuple[int, ...]
    snapshots: list[Residual]


class _Survey:
    """A clutter map in the receiver's subspace."""

    def __init__(self, subspace: Subspace, clutter_map: ClutterMap) -> None:
        self._subspace, self._map, self._profiles = subspace, clutter_map, plan_profiles(subspace)
        self._covariance = _snapshot_noise(subspace, clutter_map)
        colour = np.linalg.cholesky(self._covariance).astype(np.complex64)
        self._noise = subspace.standing_still(colour @ _white_snapshot(subspace))
        self._mean = subspace.standing_still(clutter_map.mean)
        self._snapshots = [subspace.standing_still(each) for each in clutter_map.changes]
        unwhitened = np.broadcast_to(np.eye(colour.shape[1]), colour.shape)
        parts = self._profiles.amplitudes(Residual(subspace, self._mean, unwhitened))
        self._steady = parts[:, :, 0] + 1j * parts[:, :, 1]
        self._map_noise = self._covariance / (clutter_map.frames + 1) if self._snapshots else None

    def noise(self, nulls: Nulls | None = None) -> Residual:
        """A snapshot that holds nothing else."""
        return Residual(
            self._subspace, self._noise, self._covariance, None, nulls.covariance if nulls else None
        )

    def cleaned(self, zone: RangeZone) -> _Cleaned:
        residuals = self._whitened(self._snapshots)
        map_fit = self._map_fit(zone, self._whitened(self._snapshots) if zone.bases else residuals)
        for snapshot, residual in zip(self._snapshots, residuals, strict=True):
            if (drift := map_fit.drift(snapshot, mapped=0)).any():
                residual.subtract_steady(map_fit.echo(drift, mapped=0))
        blankers = [LeakageBlanker(residual) for residual in residuals]
        for blanker in blankers:
            blanker.count()
        counts = zip(*(each.counts for each in blankers), strict=True)
        return _Cleaned(map_fit, tuple(int(np.median(each)) for each in counts), residuals)

    def nulled(self, cleaned: _Cleaned, zone: RangeZone) -> KnownClutter:
        steady = [each.steady_echo(np.arange(len(self._covariance))) for each in cleaned.snapshots]
        for each in cleaned.snapshots:
            zone.blank_nearer(each)
        nulls, left_out = learn_nulls(cleaned.snapshots, zone)
        snapshots = [
            Residual(self._subspace, np.zeros_like(self._mean), self._covariance, -values, others)
            for values, others in zip(steady, left_out, strict=True)
        ]
        return self.known(cleaned._replace(snapshots=snapshots), (zone,), nulls)

    def known(self, cleaned: _Cleaned, zones: tuple[RangeZone, ...], nulls: Nulls | None) -> KnownClutter:
        (map_fit, leakage, snapshots), noise = cleaned, self.noise(nulls)
        envelope = motion_envelope(snapshots, noise)
        rows, power = motion_by_cell(snapshots, noise, zones)
        return KnownClutter(
            map_fit, self._map_noise, nulls, leakage, zones, self._steady, envelope, rows, power
        )

    def _whitened(self, frames: list[Complexes]) -> list[Residual]:
        return [Residual(self._subspace, each, self._covariance) for each in frames]

    def _map_fit(self, zone: RangeZone, snapshots: list[Residual]) -> MapFit:
        """It blanks the `snapshots`."""
        [mean], noise, range_m = self._whitened([self._mean]), self.noise(), self._profiles.range_m
        for each in (mean, *snapshots):
            zone.blank_nearer(each)
        mapped = self._profiles.power(mean) > _MAPPED * noise_floor(noise) / (self._map.frames + 1)
        weights = mapped / (1 + motion_by_range(snapshots, noise))
        weights[:, range_m < _LEAKAGE_CELLS * self._subspace.sweep.range_resolution_m] = 0

        def weight_at(some_m: Floats) -> Floats:
            return np.array([np.interp(some_m, range_m, row, 0, 0) for row in weights])

        return MapFit(self._subspace, self._map.mean, self._covariance, weight_at, zone)


@lru_cache(maxsize=2)
def _white_snapshot(subspace: Subspace) -> Complexes:
    """The steady part of a frame of unit white noise. It shows what the filters make of a snapshot's
    noise."""
    sweep, elements = subspace.sweep, elements_per_subcarrier(subspace.sweep)
    shape = (len(sweep.beams), sweep.beams.receive_beams, 2 * elements.shape[2])
    white = stream(0, "snapshot noise").standard_normal(shape, np.float32).view(np.complex64)
    return white * (np.sqrt(elements / 2) / np.maximum(elements, 1))


def _snapshot_noise(subspace: Subspace, clutter_map: ClutterMap) -> Complexes:
    """[beam, receive beam, receive beam]: the covariance of a snapshot's noise in one resource element."""
    schedule, elements = subspace.sweep.schedule, np.maximum(elements_per_subcarrier(subspace.sweep), 1)
    spectra = clutter_map.changes.swapaxes(0, 1) if len(clutter_map.changes) else clutter_map.mean[:, None]
    scatter, samples = np.zeros((), complex), np.zeros(len(spectra))
    for tile in subspace.tiles:
        block = schedule.blocks[tile.block]
        subcarriers = block.subcarriers[tile.columns]
        variance = (
            np.mean(tile.empty.T**2 @ (1 / elements[:, 0, subcarriers].T), axis=0) if tile.empty.size else 1
        )
        weight = (block.sent / variance)[:, None, None]
        scatter = scatter + weight * empty_scatter(tile, spectra[..., as_index(subcarriers)] * tile.centring)
        samples += block.sent * spectra.shape[1] * tile.empty.shape[1]
    return noise_covariance(scatter, samples, float(np.mean(np.abs(clutter_map.mean) ** 2)) + 1e-20)
