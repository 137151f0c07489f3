"""Tells a target from cancellation residue: what a point's template leaves of a real echo.

No echo is quite a point's. Rotors leave other range rates at its range, element errors other directions, and
passband ripple copies at other ranges. These are recognised by where they lie and by being weaker than their
target. A peak that is residue is not cancelled, so its measured level then blanks its own sidelobes.
"""

from typing import NamedTuple

import numpy as np

from twin.arrays import Complexes, Floats
from twin.sensing.coherent.ambiguities.range import range_sidelobes
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.background.zones import RangeZone
from twin.sensing.coherent.clean import UNMISTAKABLE_SNR, TargetSet
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.template import EPOCH, RANGE, RATE, U, V

_OWN_CELL = 10**-1.3
"""The most that rotors, extent or element errors of 2 dB and 20° leave in a target's own range cell and
beams."""
_OTHER_BEAMS = 10**-3.3
"""The same in any other beams, through the sidelobes that element errors raise."""
_EXTENT_M = 1.0
"""That cell is widened by a large UAV's radius."""
_DYNAMIC_RANGE = 1e7
"""Nothing is trusted this far below the strongest target: the tables and single precision end there."""
_SIDELOBE_MARGIN = 2.5
"""Residue has more of its energy at the band's edges than a point has, and so higher range sidelobes."""
_RIPPLE, _RIPPLE_CELLS = 0.1, 16
"""The strongest copy that ripple of 1.5 dB and 15° makes, and the most cycles that it has across the band."""
_SAME_SIGNATURE, _SAME_SHARE = 10.0, 0.05
"""A copy's own fit gains less SNR than this over its target's direction and rate, or than this share."""
_BOUNCE, _BOUNCE_CELLS, _BOUNCE_MISFIT = 0.03, 5, 0.5
"""A bounce off the ground is this much weaker than its target, and this near behind it. It leaves by one
direction and returns by another, so a point's fit to it is this poor, and its range rate unsure."""
_EXPLAINED = 0.25
"""Half of a peak's amplitude."""
_UNSTEADY = 2.5
"""A peak with this many times its own energy left at its range and direction is part of a wider spectrum."""
_UNSEEN_SHARE, _UNSEEN_SNR = 1e-3, 2.0
"""Clutter motion too weak for the snapshots to show is under this share of the map's power, and seldom passes
this many times the threshold. It lies in the clutter's own directions."""
_DRIFT_RESIDUE, _LEAST_DRIFT_DEG = 1.1e-4, 0.3
"""The most of the map's power that the drift of single elements leaves in any direction, for each square
degree, and the drift that is assumed if the data sheet states less."""
_CLUTTER_RANGES, _CLUTTER_DIRECTIONS = 12, 0.02
"""The clutter's directions are the map's principal components, over this many ranges either way, down to this
share of the strongest."""
_APART_SNR = 6.0
"""A fit lies apart from them if it has this SNR outside them. An error of its angles gives 0.5 on average."""
_CLEAN_POINT = 0.2
"""That residue has no one direction, so an echo with surely less misfit than this is a hovering target."""
_STANDING = 0.7
"""An echo stands still if that explains this share of its SNR."""


class _NotedPeak(NamedTuple):
    range_m: float
    slow: bool
    snr: float
    illumination: Floats


class ResidueBlanker:
    """The work on one frame. An illumination is [beam], of unit norm: the root of an echo's share in each."""

    def __init__(
        self, fitter: Fitter, targets: TargetSet, clutter: KnownClutter | None, threshold: float
    ) -> None:
        self._fitter, self._targets, self._clutter, self._threshold = fitter, targets, clutter, threshold
        self._peaks: list[_NotedPeak] = []
        rates_mps = plan_grid(fitter.sweep).range_rate_mps
        self._slow_mps = rates_mps[1] - rates_mps[0]

    def note(self, range_m: float, rate_mps: float, snr: float, illumination: Floats) -> None:
        """A peak that stays in the residual."""
        self._peaks.append(_NotedPeak(range_m, abs(rate_mps) < self._slow_mps, snr, illumination))

    def forget(self, zone: RangeZone) -> None:
        """Before a search of the zone, which measures the peaks that are left in it again. Slow peaks before
        the zone have been blanked in its beams."""
        unblanked = np.ones(len(self._fitter.sweep.beams))
        unblanked[zone.beams] = 0
        end_m = min(zone.end_m, self._fitter.sweep.radio.max_range_m)
        self._peaks = [
            peak._replace(illumination=peak.illumination * unblanked)
            if peak.slow and peak.range_m < zone.blanked_m
            else peak
            for peak in self._peaks
            if not max(zone.first_m, 0) <= peak.range_m < end_m
        ]

    def sidelobes(self, range_m: float, illumination: Floats) -> float:
        """The largest amplitude that the noted peaks put into a filter there."""
        power = self._targets.strongest_snr / _DYNAMIC_RANGE
        if self._peaks:
            ranges_m, _, snr, illuminations = (np.array(column) for column in zip(*self._peaks, strict=True))
            shared = (illuminations @ illumination) ** 2 * range_sidelobes(
                self._fitter.sweep, ranges_m - range_m
            )
            power += _SIDELOBE_MARGIN * snr @ shared
        return float(np.sqrt(power))

    def in_own_cell(self, range_m: float, snr: float, illumination: Floats) -> bool:
        """Whether a stronger target at this range may have left the peak."""
        reach_m = self._fitter.sweep.range_resolution_m + _EXTENT_M
        for each in self._targets.near(range_m, reach_m):
            if snr < _OWN_CELL * each.fit.snr:
                shared = (each.illumination @ illumination) ** 2
                if snr < each.fit.snr * (_OWN_CELL * shared + _OTHER_BEAMS):
                    return True
        return False

    def is_residue(self, fit: Fit) -> bool:
        unsteady = fit.misfit.amplitude
        return (
            self.in_own_cell(fit.state[RANGE], fit.snr, fit.illumination)
            or unsteady.value - 2 * unsteady.deviation > _UNSTEADY
            or self._is_ripple(fit)
            or self._is_bounce(fit)
            or self._is_changed_clutter(fit)
        )

    def is_sidelobe(self, fit: Fit, uncancelled: list[Fit]) -> bool:
        """Whether a stronger fit, which was in the residual when this one was made, explains it."""
        stronger = (each for each in uncancelled if each.snr > fit.snr)
        return any(self._fitter.resembles(fit, each, _EXPLAINED * fit.snr / each.snr) for each in stronger)

    def _is_ripple(self, fit: Fit) -> bool:
        reach_m = _RIPPLE_CELLS * self._fitter.sweep.range_resolution_m
        sure = fit.snr > UNMISTAKABLE_SNR and fit.misfit.amplitude.value < _SAME_SHARE
        for each in self._targets.near(fit.state[RANGE], reach_m):
            source = each.fit
            if fit.snr > _RIPPLE * source.snr or each.illumination @ fit.illumination < 0.5:
                continue
            if sure and abs(fit.state[RATE] - source.state[RATE]) > self._slow_mps:
                continue
            state = source.state.copy()
            state[RANGE] = fit.state[RANGE] + fit.state[RATE] * (state[EPOCH] - fit.state[EPOCH])
            leeway = _SAME_SHARE + 2 * (source.misfit.amplitude.proven + source.misfit.direction.proven)
            leeway += fit.misfit.amplitude.proven
            # The narrower blocks do not resolve a copy from its target, so each group has a phase of its own.
            as_copy = np.abs(self._matched(state, fit)).sum() ** 2
            if fit.snr - as_copy < _SAME_SIGNATURE + leeway * fit.snr:
                return True
        return False

    def _is_bounce(self, fit: Fit) -> bool:
        if fit.misfit.amplitude.value + fit.misfit.direction.value < _BOUNCE_MISFIT:
            return False
        half_m = _BOUNCE_CELLS * self._fitter.sweep.range_resolution_m / 2
        return any(
            fit.snr < _BOUNCE * each.fit.snr
            and each.illumination @ fit.illumination > 0.3
            and not each.clutter
            for each in self._targets.near(fit.state[RANGE] - half_m, half_m)
        )

    def _is_changed_clutter(self, fit: Fit) -> bool:
        shares = (fit.misfit.amplitude, fit.misfit.direction)
        if self._clutter is None or sum(each.value + 2 * each.deviation for each in shares) < _CLEAN_POINT:
            return False
        profiles, beams = plan_profiles(self._fitter.residual.subspace), fit.gate.beams
        index = profiles.index(fit.state[RANGE])
        sweep, mapped = self._fitter.sweep, self._clutter.steady[beams]
        gain = sweep.beams.power_gain(fit.state[U], fit.state[V])[beams].sum()
        own = abs(fit.amplitudes[0]) ** 2 * gain * sweep.schedule.blocks[profiles.block].energy
        steady = np.sum(np.abs(mapped[..., max(index - 1, 0) : index + 2]) ** 2, axis=1).max(axis=1).sum()
        drift = _DRIFT_RESIDUE * max(sweep.radio.hardware.element_drift_deg, _LEAST_DRIFT_DEG) ** 2
        unseen = _UNSEEN_SHARE * (fit.snr < _UNSEEN_SNR * self._threshold)
        if own > max(unseen, drift) * steady or not self._stands_still(fit):
            return False
        return bool(own < drift * steady or self._snr_outside_clutter(fit) < _APART_SNR)

    def _stands_still(self, fit: Fit) -> bool:
        state = fit.state.copy()
        state[RATE], state[V + 1 : EPOCH] = 0, 0
        return bool(abs(self._matched(state, fit).sum()) ** 2 >= _STANDING * fit.snr)

    def _snr_outside_clutter(self, fit: Fit) -> float:
        assert self._clutter
        index = plan_profiles(self._fitter.residual.subspace).index(fit.state[RANGE])
        around = slice(max(index - _CLUTTER_RANGES, 0), index + _CLUTTER_RANGES + 1)
        return _snr_outside(fit, self._clutter.steady[fit.gate.beams, :, around])

    def _matched(self, state: Floats, fit: Fit) -> Complexes:
        """[group]: what a fit's gate holds of an echo with this state. Their sum's square is an SNR."""
        other, groups = self._fitter.evaluate(state, fit.gate), fit.tables.groups
        by_group = other.found.products[..., 0].sum(axis=0) @ np.eye(groups.max() + 1)[groups]
        return by_group / np.sqrt(other.energy.sum())


def _snr_outside(fit: Fit, clutter: Complexes) -> float:
    """The part of a fit's SNR that is orthogonal to `clutter` [beam of its gate, receive beam, range]."""
    vectors, amplitudes, _ = np.linalg.svd(fit.whitener[fit.gate.beams] @ clutter, full_matrices=False)
    signature = fit.signature[fit.gate.beams]
    along = np.abs(np.einsum("bpn,bp->bn", vectors.conj(), signature)) ** 2
    inside = along[amplitudes**2 > _CLUTTER_DIRECTIONS * amplitudes[:, :1] ** 2].sum()
    return float(fit.snr * (1 - inside / np.sum(np.abs(signature) ** 2)))
