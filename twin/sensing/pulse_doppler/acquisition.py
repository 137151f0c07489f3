"""From the first search's peaks to the target set, in rounds."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from twin.arrays import Bools, Floats, Ints
from twin.sensing.cross_section import cross_section_dbsm
from twin.sensing.pulse_doppler.ambiguities import alias_variance, fit_point
from twin.sensing.pulse_doppler.clean import COLOURING_SNR, Component, TargetSet, sidelobe
from twin.sensing.pulse_doppler.coherent_sum import coherent_sums
from twin.sensing.pulse_doppler.fit import NARROW, Fit, open_gates
from twin.sensing.pulse_doppler.motion import RANGE, RATE, WALK
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.residual import Residual
from twin.sensing.pulse_doppler.search import Search
from twin.sensing.pulse_doppler.slow_clutter import SlowClutter

MOST_COMPONENTS, MOST_PEAKS, _MOST_ROUNDS = 96, 300, 12
"""In one frame. They bound its time."""
_STRONG_SNR = 100.0
"""A peak above it may be the sidelobe of an echo from outside the field, so all directions are tried."""
_EXPLAINED = 0.3
"""That is not needed if the peak has this share of all the energy along its path."""
_WORTH_FITTING = 0.52
"""Of the threshold. The coherent sum on the search's grid keeps more than this of a target's SNR."""
_AMBIGUOUS, _MOST_RATES = 0.75, 4
"""Range rates whose peaks reach this share of the best are all tried."""
_FLOOR_CELLS, _RAISED = 97, 1.4
"""The search's median over this many half cells shows interference if it is that far above the noise's."""
_CLEAR_OF_CLUTTER = 4.0
"""Times its threshold. A weaker slow point in clutter is mostly the clutter's own, and is no single point."""
_SIZE_SLACK_DB, _HARMLESS_SNR = 4.0, 1000.0
"""A peak that much too small is passed over without a fit, unless its sidelobes need cancelling."""


class Acquisition:
    def __init__(
        self,
        plan: SearchPlan,
        residuals: Sequence[Residual],
        slow: SlowClutter,
        threshold: float,
        least_dbsm: float | None,
    ) -> None:
        self._plan, self._residuals, self._threshold, self._least_dbsm = (
            plan,
            residuals,
            threshold,
            least_dbsm,
        )
        self._search, self.targets = Search(plan, residuals), TargetSet(plan, residuals)
        self._slow = slow
        self._tried: list[tuple[int, float]] = []
        self._peaks = 0
        self._migration_m = plan.rate_mps[-1] * plan.duration_s / 2
        self.noise = (
            float(
                np.median(np.concatenate([each.floor[each.floor > 0] for each in residuals] or [np.ones(1)]))
            )
            or 1.0
        )
        self.unfinished = False

    def run(self) -> None:
        """Each round takes the best peak of each range. The next searches where those were cancelled."""
        stale, range_m = np.ones(len(self._search.highest), bool), self._search.range_m
        for _ in range(_MOST_ROUNDS):
            for first, end in _runs(stale):
                self._search.scan(first, end, np.flatnonzero(self._plan.in_field))
            found = self._round(stale)
            for each in found:
                if each.fit.snr > COLOURING_SNR:
                    self.targets.whiten_again(each)
                    self._search.weigh()
            self.targets.relax()
            stale = np.zeros_like(stale)
            for each in found:
                stale |= np.abs(range_m - each.fit.state[RANGE]) < self._reach_m(each.fit.snr)
            if not stale.any() or self.unfinished:
                break
        self.unfinished |= bool(stale.any())
        for each in self.targets.components:
            each.interference = float(np.interp(each.fit.state[RANGE], range_m, self._interference()))

    def _reach_m(self, snr: float) -> float:
        """How far an echo's sidelobes and ambiguities can make or hide a peak."""
        return self._plan.cell_m * (
            2 + np.sqrt(2 * snr / self._plan.first_threshold) / np.pi
        ) + self._migration_m * min(snr / 200, 1)

    def _interference(self) -> Floats:
        """[half cell], where noise alone gives 1."""
        raised = median_filter(self._search.highest, _FLOOR_CELLS, mode="reflect") / self._plan.noise_peak(
            0.7
        )
        return np.where(raised > _RAISED, raised, 1)

    def _look_outside(self, cell: int) -> None:
        search, plan = self._search, self._plan
        residual, range_m = self._residuals[plan.looks[0].train], cell * search.step_m
        moved_m = abs(plan.rate_mps[search.by_rate[cell].argmax()]) * plan.duration_s / 2
        some = residual.values[..., residual.train.around(range_m - moved_m, range_m + moved_m, 1)]
        energy = np.vdot(some, some).real - some.size * residual.train.sent.mean()
        if search.highest[cell] < _EXPLAINED * (energy - 3 * np.sqrt(some.size)):
            search.scan(cell, cell + 1, np.flatnonzero(~plan.in_field), anew=False)

    def _round(self, stale: Bools) -> list[Component]:
        search, plan, found = self._search, self._plan, list[Component]()
        highest, level = search.highest, self._interference()
        is_peak = stale & (highest == maximum_filter1d(highest, 5)) & (highest > plan.first_threshold * level)
        for cell in sorted(np.flatnonzero(is_peak).tolist(), key=lambda each: -highest[each]):
            range_m, snr = cell * search.step_m, float(highest[cell])
            if any(self._may_be_sidelobe(range_m, snr, each.fit) for each in found) or self._too_small(cell):
                continue
            if any(snr < self._residue(each, range_m) for each in self.targets.components):
                continue
            if self._peaks >= MOST_PEAKS or len(self.targets.components) >= MOST_COMPONENTS:
                self.unfinished = True
                break
            if snr > _STRONG_SNR:
                self._look_outside(cell)
            if component := self._acquire(cell, float(level[cell])):
                self.targets.add(component)
                found.append(component)
        return found

    def _may_be_sidelobe(self, range_m: float, snr: float, fit: Fit) -> bool:
        """Of an echo that has been cancelled since the search. The next round looks there again."""
        apart_m = abs(range_m - fit.state[RANGE])
        beyond = max(apart_m - self._migration_m, 0) / self._plan.cell_m
        return (
            apart_m < self._reach_m(fit.snr)
            and snr < 4 * fit.snr * sidelobe(beyond) + 2 * self._plan.first_threshold
        )

    def _residue(self, strong: Component, range_m: float) -> float:
        """It would not be reported, and is too weak to need cancelling. Half allows for the search's loss."""
        moved_m = abs(strong.fit.state[RATE]) * self._plan.duration_s / 2
        return self.targets.residue(strong, max(abs(range_m - strong.fit.state[RANGE]) - moved_m, 0)) / 2

    def _too_small(self, cell: int) -> bool:
        search, plan, radio = self._search, self._plan, self._plan.sweep.radio
        if self._least_dbsm is None or search.highest[cell] > _HARMLESS_SNR:
            return False
        direction = search.direction[cell]
        u, v = plan.u[direction], plan.v[direction]
        snr = search.highest[cell] / search.gain[direction] * np.prod(radio.tx_antennas) / self.noise
        unit = np.array([u, v, np.sqrt(1 - u**2 - v**2)])
        size_dbsm = cross_section_dbsm(radio, 10 * np.log10(snr), cell * search.step_m, unit)
        return size_dbsm < self._least_dbsm - _SIZE_SLACK_DB

    def _acquire(self, cell: int, level: float) -> Component | None:
        """The coherent sum over the frame at each likely range rate, and then the best of their fits."""
        search, plan, starts = self._search, self._plan, []
        outputs, direction = search.by_rate[cell], search.direction[cell]
        likely = np.flatnonzero(
            (outputs == maximum_filter1d(outputs, 3)) & (outputs >= _AMBIGUOUS * outputs.max())
        )
        rates_mps = plan.rate_mps[likely[np.argsort(-outputs[likely])][:_MOST_RATES]].tolist()
        if any(abs(cell - at) <= 1 and abs(rates_mps[0] - rate) < plan.span_mps for at, rate in self._tried):
            return None
        self._peaks += 1
        for rate_mps in rates_mps:
            state = np.array(
                [
                    cell * search.step_m,
                    rate_mps,
                    plan.u[direction],
                    plan.v[direction],
                    0,
                    0,
                    0,
                    0,
                    plan.epoch_s,
                ]
            )
            if gated := open_gates(self._residuals, state, NARROW):
                sums = coherent_sums(gated, state, plan.span_mps)
                starts.append((float(sums.snr.max()), sums.state_at(int(sums.snr.argmax()))))
        highest, state = max(starts, key=lambda each: each[0], default=(0.0, np.empty(0)))
        needed = self._threshold * (max(level, self._slow.level(state, 0.0)) if highest else level)
        if highest > _WORTH_FITTING * needed:
            tied = [
                state * (np.arange(len(state)) != WALK) for snr, state in starts if snr > _AMBIGUOUS * highest
            ]
            fitted = [
                each
                for state in tied
                if (each := fit_point(plan, self._residuals, state, level, 0.9 * needed))
            ]
            if fitted and (best := max(fitted, key=lambda each: each[0].score))[0].score > needed:
                (fit, variance), aliases = best, alias_variance(plan, [fit for fit, _ in fitted], level)
                slow = self._slow.level(fit.state, (variance + aliases) ** 0.5)
                in_clutter = slow > 1 and fit.snr < _CLEAR_OF_CLUTTER * slow * self._threshold
                return Component(fit, variance, level, aliases, in_clutter)
        self._tried.append((cell, rates_mps[0]))
        return None


def _runs(marked: Bools) -> Ints:
    """[run, (first, end)]."""
    return np.flatnonzero(np.diff(marked.astype(int), prepend=0, append=0)).reshape(-1, 2)
