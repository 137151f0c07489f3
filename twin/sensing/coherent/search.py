"""From peaks to the target set: each is fitted, tested, and then cancelled or noted as residue."""

from itertools import islice

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.coherent.ambiguities.angle import CONTENDING, DirectionFinder
from twin.sensing.coherent.ambiguities.doppler import on_best_rate
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.background.leakage import LeakageBlanker
from twin.sensing.coherent.background.zones import RangeZone
from twin.sensing.coherent.clean import MOST_TARGETS, SETTLED_SNR, Component, TargetSet
from twin.sensing.coherent.detection.matched_filter import MatchedFilter
from twin.sensing.coherent.detection.peaks import MOST_LOCAL, Peak, PeakFinder
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.detection.strong_echoes import StrongEchoes
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.gate import Gate
from twin.sensing.coherent.estimation.misfit import moving_part
from twin.sensing.coherent.estimation.template import RANGE, RATE, U, V
from twin.sensing.coherent.residue import ResidueBlanker

MOST_REFUSED = 96
"""Peaks above the threshold that turn out to be no target. This and `MOST_TARGETS` bound a frame's work."""
_ROUND_SETTLED = 1e-3
"""Of a round's weakest echo. Weaker ones are still in the residual, so refitting any finer would be
wasted."""
_MOST_ROUNDS = 24
"""Each cancels the strong echoes that do not share a range, so this allows for a line of that many."""
_BIASING_SNR = 10**3.5
"""The sidelobes of a target above this can pass for a drift of the clutter map."""
_MOST_SEARCHES = 3
"""Each takes what is within 10 dB of its strongest peak, and the strong echoes are gone already."""
_STRONG_SNR = 1000.0
"""Times the interference. Such a target's sidelobes reach the threshold far off, so the search is redone."""
_KEPT = 0.75
"""Of the threshold. A fit that passed it on the search's beams may fall this far when it takes more of
them."""
_MAY_HIDE = 4.0
"""Times the threshold. A weaker target with a clean fit hides no other."""
_POINT_MISFIT = 0.6
"""Cancelling such a fit takes out well over half of the echo."""
_MOVING_MPS = 3.0
"""Twice the fastest that windblown trees reach."""
_MOVING_AMPLITUDE, _MOVING_SHARE, _MOVING_MISFIT = 3.2, 0.7, 0.25
"""A faster fit surely moves if its moving part is 4.5 deviations of the noise, and this share of what its
range rate calls for. Phase noise on clutter has a moving part too, but a misfit above 1."""
_UNDER_MOVER = 0.1
"""Clutter is slow, so only this share of it is held against such a fit."""
_RAISED = 1.15
"""Noise alone seldom gives a higher local level."""
_NEARBY_RANGES = 5
"""Three range cells either way, within which a weaker target may have hidden another."""


class Search:
    """The work on one frame."""

    def __init__(self, fitter: Fitter, clutter: KnownClutter | None, threshold: float) -> None:
        self._fitter, self._clutter, self._threshold = fitter, clutter, threshold
        self._directions, matched = DirectionFinder(fitter), MatchedFilter(fitter.residual)
        self._grid, self._peaks = matched.grid, PeakFinder(matched, clutter)
        self.targets = TargetSet(fitter, _KEPT * threshold)
        self._residue = ResidueBlanker(fitter, self.targets, clutter, threshold)
        self._leakage = LeakageBlanker(fitter.residual, clutter.leakage if clutter else ())
        self.refused: list[Fit] = []
        self._ranges = slice(0, 0)
        """Those of the zone that is being searched."""
        self._unblanked = [zone for zone in clutter.zones if zone.bases] if clutter else []
        """The zones whose nearer clutter is still in the residual."""

    @property
    def exhausted(self) -> bool:
        return self.targets.full or len(self.refused) >= MOST_REFUSED

    def cancel_found(self, fits: list[Fit]) -> None:
        """Those of an earlier pass. The blanking leaves the sidelobes of a target just before the zone."""
        for each in fits:
            fit = self._fitter.evaluate(each.state, self._fitter.gate_at(each.state, each.gate.beams))
            if not self.exhausted and self._fitter.can_cancel(fit):
                self.targets.add(fit, clutter=True)

    def cancel_strong_echoes(self, drift: Complexes) -> None:
        """`drift` is the clutter map's, as it was fitted before."""
        self._leakage.count(beside_targets=True)
        strong = StrongEchoes(self._fitter.residual, self._clutter.motion if self._clutter else None)
        for _ in range(_MOST_ROUNDS):
            self._peaks.clutter_growth = strong.clutter_growth()
            if self.exhausted or not (echoes := strong.peaks()):
                break
            accepted = []
            for echo in echoes:
                if not self.exhausted and (fit := self._accept(self._directions.acquire(echo))):
                    accepted.append(fit.snr)
                else:
                    strong.exclude(echo)
            self.targets.relax(max(_ROUND_SETTLED * min(accepted, default=0), SETTLED_SNR))
            if self._clutter and max(accepted, default=0) > _BIASING_SNR:
                drift = self._clutter.map_fit.refit(self._fitter.residual, drift)
            self._leakage.blank()
            strong.update()
        self.targets.relax()
        self._leakage.count()

    def search_zone(self, zone: RangeZone) -> None:
        if zone.bases:
            self.targets.finish_before(zone.first_m)
            zone.blank_nearer(self._fitter.residual)
            self._unblanked.remove(zone)
            self.targets.relax()
        ranges = self._ranges = zone.within(self._grid.range_m)
        for _ in range(_MOST_SEARCHES):
            self._residue.forget(zone)
            found = self._search(np.arange(self._grid.cells), ranges)
            if not any(map(self._is_strong, found)):
                for fit in islice(found, MOST_TARGETS):  # the list grows meanwhile
                    clear = fit.snr / self._interference(fit)
                    if clear > _MAY_HIDE * self._threshold or (
                        clear > self._threshold and any(each.proven for each in fit.misfit)
                    ):
                        found.extend(self._search(*self._around(fit, ranges)))
                return
            self._leakage.blank()

    def confirmed(self) -> list[Component]:
        """The components that still pass, where refitting has put them and beside what was found after
        them."""
        unfinished = [each.fit for each in self.targets.components if not each.final]
        components = [each for each in self.targets.components if not each.clutter]
        for each in components:
            each.interference, motion = self._interference(each.fit), self._clutter_motion(each.fit)
            each.clutter_beside = 0.0 if motion is None else float(motion[each.fit.gate.beams].sum())
        return [
            each
            for each in components
            if self._clear_of_interference(each.fit, _KEPT)
            and not (
                each.final
                and (self._residue.is_sidelobe(each.fit, unfinished) or self._residue.is_residue(each.fit))
            )
        ]

    def _search(self, cells: Ints, ranges: slice) -> list[Fit]:
        found: list[Fit] = []
        if self.exhausted or ranges.stop <= ranges.start:
            return found
        for peak in self._peaks.find(cells, ranges, self._threshold):
            if self.exhausted or (found and found[0].snr > 10 * peak.snr and self._is_strong(found[0])):
                break
            if fit := self._refine(peak):
                found.append(fit)
        self.targets.relax()
        return found

    def _refine(self, peak: Peak) -> Fit | None:
        grid, fitter, residue = self._grid, self._fitter, self._residue
        u, v, beams = grid.u[peak.cell], grid.v[peak.cell], grid.beams[peak.cell]
        illumination, highest = grid.illumination[peak.cell], peak.snr / grid.least_share
        if np.sqrt(highest) < np.sqrt(self._threshold) + residue.sidelobes(peak.range_m, illumination):
            return None
        if residue.in_own_cell(peak.range_m, peak.snr, illumination):
            residue.note(peak.range_m, peak.range_rate_mps, highest, illumination)
            return None
        state = fitter.start(peak.range_m, peak.range_rate_mps, u, v, beams, illumination[beams] ** 2)
        fit = fitter.refine(state, fitter.gate_at(state, beams), enough=self._threshold)
        if not self._clear_of_interference(fit, level=self._peaks.interference(peak.cell, *fit.state[:2])):
            return None
        fit = on_best_rate(fitter, fit)
        if not self._clear_of_interference(fit) and not self._is_point_clutter(fit):
            return None
        everywhere = fitter.gate_at(fit.state, np.arange(len(fitter.sweep.beams)))
        return self._accept([fit, *self._directions.alternatives(fit, everywhere)], everywhere)

    def _accept(self, fits: list[Fit], everywhere: Gate | None = None) -> Fit | None:
        """Cancels the best of several explanations of one echo, if it is a target."""
        if len(fits) > 1 and self._is_point_clutter(strongest := max(fits, key=lambda each: each.snr)):
            self.targets.add(self._widen(strongest, everywhere), clutter=True)
            others, everywhere = (fit for fit in fits if fit is not strongest), None
            fits = [
                self._fitter.refine(fit.state, self._fitter.gate_at(fit.state, fit.gate.beams))
                for fit in others
            ]
        fits = [
            fit for fit in fits if self._above_threshold(fit) and not self._residue.is_sidelobe(fit, fits)
        ]
        if not fits:
            return None
        least = CONTENDING * max(fit.snr for fit in fits)
        fit = max(
            (self._widen(fit, everywhere) for fit in fits if fit.snr > least),
            key=lambda each: each.snr,
        )
        fit = on_best_rate(self._fitter, fit)
        if fit.snr < MOST_LOCAL * self._threshold:
            level = self._peaks.local_level(self._cell(fit), fit.state[RANGE], self._ranges)
            if level > _RAISED and fit.snr < level * self._threshold:
                return None
        if not (
            self._fitter.can_cancel(fit) and self._above_threshold(fit, _KEPT)
        ) or self._residue.is_residue(fit):
            self._residue.note(fit.state[RANGE], fit.state[RATE], fit.snr, fit.illumination)
            self.refused.append(fit)
            return None
        self.targets.add(fit)
        return fit

    def _widen(self, fit: Fit, everywhere: Gate | None) -> Fit:
        return self._fitter.widen(fit, everywhere, self._clutter_motion(fit))

    def _clutter_motion(self, fit: Fit) -> Floats | None:
        """[beam]: its SNR at the fit's range."""
        if self._clutter is None:
            return None
        profiles = plan_profiles(self._fitter.residual.subspace)
        return self._clutter.motion[:, profiles.index(fit.state[RANGE])] * profiles.to_frame

    def _is_point_clutter(self, fit: Fit) -> bool:
        """Such as one tree. It is cancelled, though never reported, so that a target at its range can be
        fitted."""
        clean = fit.snr > _MAY_HIDE * self._threshold and fit.misfit.amplitude.value < _POINT_MISFIT
        return clean and not self._clear_of_interference(fit) and self._fitter.can_cancel(fit)

    def _is_strong(self, fit: Fit) -> bool:
        return fit.snr > _STRONG_SNR and fit.snr > _STRONG_SNR * self._interference(fit)

    def _above_threshold(self, fit: Fit, share: float = 1.0) -> bool:
        if not fit.snr > share * self._threshold:
            return False
        return self._clear_of_interference(
            fit, share, self._residue.sidelobes(fit.state[RANGE], fit.illumination)
        )

    def _clear_of_interference(
        self, fit: Fit, share: float = 1.0, sidelobes: float = 0.0, level: float | None = None
    ) -> bool:
        """Whether its amplitude passes that share of the threshold, with the amplitude `sidelobes` to
        spare."""
        allowed = max(fit.snr**0.5 - sidelobes, 0) ** 2 / (share * self._threshold)
        level, floor = level or self._interference(fit), self._peaks.floor[self._cell(fit)]
        return allowed > level or (allowed > floor + _UNDER_MOVER * (level - floor) and _surely_moves(fit))

    def _interference(self, fit: Fit) -> float:
        range_m = fit.state[RANGE]
        unblanked = [
            zone.sidelobes @ fit.illumination**2 for zone in self._unblanked if zone.first_m < range_m
        ]
        misfit = fit.misfit.amplitude.proven if self._clutter else 0.0
        known = self._peaks.interference(self._cell(fit), range_m, fit.state[RATE], misfit)
        if self._clutter and self._clutter.nulls:
            known = max(known, 1 + self._peaks.clutter_growth * self._clutter.nulls.clutter_in(fit))
        return known + max(unblanked, default=0)

    def _cell(self, fit: Fit) -> int:
        return self._grid.nearest(fit.state[U], fit.state[V], within_field=True)

    def _around(self, fit: Fit, within: slice) -> tuple[Ints, slice]:
        grid = self._grid
        cells = np.unique(grid.neighbours[grid.neighbours[self._cell(fit)]])
        index = int(np.searchsorted(grid.range_m, fit.state[RANGE]))
        ranges = slice(max(index - _NEARBY_RANGES, within.start), min(index + _NEARBY_RANGES, within.stop))
        return cells[cells < grid.cells], ranges


def _surely_moves(fit: Fit) -> bool:
    if abs(fit.state[RATE]) < _MOVING_MPS or fit.misfit.amplitude.value > _MOVING_MISFIT:
        return False
    expected, seen = moving_part(fit.tables, fit.template, fit.gate, fit.amplitudes)
    return seen > max(_MOVING_AMPLITUDE, _MOVING_SHARE * expected)
