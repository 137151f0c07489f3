"""All that the receiver takes from a clutter map, worked out once.

The map's mean is subtracted. Its snapshots show what cannot be: the clutter's motion. They are put through
the receiver's own filters, and the mean output of each cell, less that of their noise, raises that cell's
threshold. So the threshold follows the clutter that was measured, with its sidelobes, and no model of it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from twin.arrays import Complexes, Floats, Ints
from twin.clutter_map import ClutterMap, elements_per_subcarrier
from twin.sensing.coherent.background.leakage import LeakageBlanker
from twin.sensing.coherent.background.map_fit import MapFit
from twin.sensing.coherent.background.noise import noise_covariance
from twin.sensing.coherent.background.nulling import Nulls, learn_nulls, needs_nulls
from twin.sensing.coherent.background.zones import WHOLE_RANGE, RangeZone, plan_zones
from twin.sensing.coherent.detection.matched_filter import MatchedFilter
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.residual import Residual
from twin.streams import stream
from twin.subspace import Subspace, empty_scatter

_MARGIN = 2.0
"""On the snapshots' power. They average over the frame, which hides up to 2 dB of fast motion, and are
few."""
_CLEAR_DEVIATIONS = 4.0
"""Power counts as clutter from this many standard deviations of its estimate above the noise."""
_POOLED_RANGES = 25
"""A dozen range cells. Clutter about as weak as the noise shows only in such an average."""
_POOLED_MOST = 3.0
"""Times the noise. Stronger clutter shows in its own cell, and is not spread over its neighbours."""
_DOPPLER_FLOOR = 0.03
"""The snapshots stand still, but wind and a fit's other beams fill the filter's Doppler nulls to about
this."""
_SLOW_DEVIATIONS = 1.5
"""Clutter is expected at the slowest rates, so there it counts from this many deviations."""
_MAPPED = 10.0
"""The map is fitted where its power is this many times its own noise."""
_LEAKAGE_CELLS = 3
"""It is not fitted this near zero range, since the leakage may drift in its own way."""


@dataclass(frozen=True, eq=False)
class KnownClutter:
    map_fit: MapFit
    map_noise: Complexes | None
    """[beam, receive beam, receive beam]: the covariance that subtracting the map adds. None: a frame's
    own."""
    nulls: Nulls | None
    leakage: tuple[int, ...]
    """[block]: the leakage components that a typical snapshot lost, and with them the clutter's motion there.
    So a frame must lose them too."""
    zones: tuple[RangeZone, ...]
    steady: Complexes
    """[beam, receive beam, range of the profiles]: the map, on the echo's own scale."""
    motion: Floats
    """[beam, range of the profiles]: the SNR of its motion. It is the envelope, since a frame fills the
    nulls."""
    rows: Ints
    """[cell]: its row of `power`, or -1 for a cell without clutter."""
    power: Floats
    """[row, range rate, range]: the |β|² of a target that the clutter's motion would pass for."""


def learn_clutter(subspace: Subspace, clutter_map: ClutterMap) -> tuple[KnownClutter, ...]:
    """One for each pass over a frame: a single one for all zones, or one for each that nulls its clutter."""
    survey, profiles = _Survey(subspace, clutter_map), plan_profiles(subspace)
    whole, zones = survey.cleaned(WHOLE_RANGE[0]), WHOLE_RANGE
    if whole.snapshots:
        zones = plan_zones(
            subspace, profiles.range_m, _motion(whole.snapshots, survey.noise()) * profiles.to_frame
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
        (map_fit, leakage, snapshots), covariance, noise = cleaned, self._covariance, self.noise(nulls)
        envelope = _MARGIN * maximum_filter1d(_motion(snapshots, noise), 7, axis=1)
        rows, power = _cell_power(snapshots, noise, zones)
        unwhitened = np.broadcast_to(np.eye(covariance.shape[1]), covariance.shape)
        parts = self._profiles.amplitudes(Residual(self._subspace, self._mean, unwhitened))
        steady = parts[:, :, 0] + 1j * parts[:, :, 1]
        map_noise = covariance / (self._map.frames + 1) if snapshots else None
        return KnownClutter(map_fit, map_noise, nulls, leakage, zones, steady, envelope, rows, power)

    def _whitened(self, frames: list[Complexes]) -> list[Residual]:
        return [Residual(self._subspace, each, self._covariance) for each in frames]

    def _map_fit(self, zone: RangeZone, snapshots: list[Residual]) -> MapFit:
        """It blanks the `snapshots`."""
        [mean], noise, range_m = self._whitened([self._mean]), self.noise(), self._profiles.range_m
        for each in (mean, *snapshots):
            zone.blank_nearer(each)
        mapped = self._profiles.power(mean) > _MAPPED * _floor(noise) / (self._map.frames + 1)
        weights = mapped / (1 + _motion(snapshots, noise))
        weights[:, range_m < _LEAKAGE_CELLS * self._subspace.sweep.range_resolution_m] = 0

        def weight_at(some_m: Floats) -> Floats:
            return np.array([np.interp(some_m, range_m, row, 0, 0) for row in weights])

        return MapFit(self._subspace, self._map.mean, self._covariance, weight_at, zone)


def _floor(noise: Residual) -> Floats:
    """[beam, 1]: its mean power in the range profiles."""
    return plan_profiles(noise.subspace).power(noise).mean(axis=1, keepdims=True)


def _motion(snapshots: list[Residual], noise: Residual) -> Floats:
    """[beam, range of the profiles]: their mean power, where it stands clear of that of their noise."""
    profiles, floor, count = plan_profiles(noise.subspace), _floor(noise), max(len(snapshots), 1)
    total = sum(map(profiles.power, snapshots), np.zeros((len(floor), len(profiles.range_m)), np.float32))
    excess = total / count - floor
    return excess * (excess > _CLEAR_DEVIATIONS * floor / np.sqrt(count * noise.data.shape[1]))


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
        scatter = scatter + weight * empty_scatter(tile, spectra.take(subcarriers, -1) * tile.centring)
        samples += block.sent * spectra.shape[1] * tile.empty.shape[1]
    return noise_covariance(scatter, samples, float(np.mean(np.abs(clutter_map.mean) ** 2)) + 1e-20)


def _cell_power(
    snapshots: list[Residual], noise: Residual, zones: tuple[RangeZone, ...]
) -> tuple[Ints, Floats]:
    reference = MatchedFilter(noise)
    grid, count = reference.grid, len(snapshots)
    cells, shape = np.arange(grid.cells), (grid.cells, len(grid.range_rate_mps), len(grid.range_m))
    if not count:
        return np.full(grid.cells, -1), np.zeros((0, *shape[1:]), np.float32)
    floor = np.array(
        [np.mean(each**2, axis=1, keepdims=True) for each in reference.amplitudes(cells, slice(None))]
    )
    total, unblanked = np.zeros(shape, np.float32), WHOLE_RANGE if zones[0].bases else ()
    edges = [zone.within(grid.range_m).start for zone in unblanked + zones]
    for snapshot in snapshots:
        matched = MatchedFilter(snapshot)
        for zone, ranges in zip(unblanked + zones, map(slice, edges, [*edges[1:], None]), strict=True):
            zone.blank_nearer(snapshot)
            for cell, amplitude in enumerate(matched.amplitudes(cells, ranges)):
                total[cell, :, ranges] += amplitude**2
    powers = []
    for cell, mean in enumerate(total / count):
        excess = _clutter_in(mean, floor[cell], count)
        powers.append(_MARGIN * excess / np.float32(reference.gain[cell]) if excess.any() else None)
    cluttered = np.array([each is not None for each in powers])
    kept = np.array([each for each in powers if each is not None], np.float32).reshape(-1, *shape[1:])
    return np.where(cluttered, np.cumsum(cluttered) - 1, -1), kept


def _clutter_in(mean: Floats, floor: Floats, count: int) -> Floats:
    """[range rate, range]: the part of the snapshots' mean output that is not their noise."""
    deviation = _CLEAR_DEVIATIONS * floor / np.sqrt(count)
    own = np.maximum(mean, uniform_filter1d(mean, 5, axis=1)) - floor
    pooled = uniform_filter1d(mean, _POOLED_RANGES, axis=1) - floor
    pooled = np.minimum(pooled, _POOLED_MOST * floor) * (pooled > deviation / np.sqrt(_POOLED_RANGES / 2))
    slowest = slice(len(mean) // 2 - 1, len(mean) // 2 + 1)
    seen = np.any(own[slowest] > _SLOW_DEVIATIONS / _CLEAR_DEVIATIONS * deviation[slowest], axis=0)
    clear = own > np.where(seen, 0.5, 2).astype(np.float32) * deviation
    clear[slowest] |= seen
    power = np.maximum(own * clear, pooled)
    strongest = _DOPPLER_FLOOR * power.max(axis=0)
    return np.maximum(power, strongest * (strongest > 0.1))
