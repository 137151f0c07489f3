"""CLEAN and RELAX: each target is cancelled from the residual, and refitted whenever another disturbs it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from twin.arrays import Floats, Ints
from twin.sensing.coherent.ambiguities.doppler import on_best_rate
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.gate import Gate, add_to_gate, take_beams
from twin.sensing.coherent.estimation.likelihood import correlate
from twin.sensing.coherent.estimation.template import EPOCH, RANGE
from twin.subspace import RADIANS_PER_HZ_M
from twin.sweep import Sweep

_FITTED_ENERGY = 0.99
"""A fit takes the beams that hold this much of the echo, which costs it under 0.05 dB."""
_DROWNED = 1.0
"""Times the target's own SNR in a beam. More clutter than that would bias the fit more than the beam helps
it."""
_NEGLIGIBLE_SNR = 0.5
"""An echo this weak in a beam, or a change this small in a fit, is not worth cancelling."""
_DISTURBING_SNR = 0.5
"""A change elsewhere that puts this much into a target's filter may move it by a standard deviation."""
_UNMISTAKABLE_SNR = 3000.0
"""Above it a target cannot have been put on the wrong Doppler peak by a neighbour that is cancelled later."""
_REFITS_PER_TARGET = 6
"""On average, in one frame. It bounds the time that targets in one cell take, which converge slowly."""
_SPARE_REFITS = 20
_EXPLAINED = 0.25
"""Half of its amplitude."""
_ENVELOPE_STEPS = 8
"""In one range cell."""


@dataclass(eq=False)
class Component:
    """One point of the target set."""

    fit: Fit
    cancelled: Fit
    """What the residual lacks: `fit`, or an earlier one that differs too little to matter."""
    heard: Ints
    """The beams in which that was cancelled."""
    disturbance: float = 0.0
    """The SNR that others' changes may have put into its filter since it was fitted."""
    final: bool = False
    interference: float = 1.0
    """In its cell, where noise alone gives 1."""


class TargetSet:
    def __init__(self, fitter: Fitter, threshold: float, clutter: KnownClutter | None) -> None:
        self.components: list[Component] = []
        self._fitter, self._threshold, self._refits = fitter, threshold, _SPARE_REFITS

        self._clutter, self._profiles = clutter, plan_profiles(fitter.residual.subspace)

    def widen(self, fit: Fit, everywhere: Gate | None) -> Fit:
        """Fits again, over all the beams that matter in its direction and are not drowned in moving clutter.

        A gate of all beams saves opening one.
        """
        order = np.argsort(-fit.beam_snr, kind="stable")
        covered = np.cumsum(fit.beam_snr[order])
        beams = np.sort(order[: np.searchsorted(covered, _FITTED_ENERGY * covered[-1]) + 1])
        if self._clutter is not None:
            motion = self._clutter.motion[beams, np.abs(self._profiles.range_m - fit.state[RANGE]).argmin()]
            drowned = motion * self._profiles.to_frame > np.maximum(
                _DROWNED * fit.beam_snr[beams], fit.signature.shape[1]
            )
            beams = np.union1d(beams[~drowned], fit.gate.beams) if drowned.any() else beams
        gate = take_beams(everywhere, beams) if everywhere else self._fitter.gate_at(fit.state, beams)
        return self._fitter.refine(fit.state, gate)

    def add(self, fit: Fit) -> None:
        component = Component(fit, fit, self._cancel(fit))
        self._disturb(component, fit.snr)
        self.components.append(component)
        self._refits += _REFITS_PER_TARGET

    def relax(self) -> None:
        """Refits the most disturbed component, until none is. One that fades is put back and dropped."""
        while self._refits and self.components:
            component = max(self.components, key=lambda each: each.disturbance)
            if component.disturbance < _DISTURBING_SNR:
                return
            self._refits -= 1
            before, component.fit, component.disturbance = component.cancelled, self._refit(component), 0.0
            faded = not component.fit.snr > self._threshold
            change = before.snr if faded else _distance(before, component.fit)
            if change > _NEGLIGIBLE_SNR:
                self._fitter.add(before, component.heard, 1)
                if faded:
                    self.components.remove(component)
                else:
                    component.cancelled, component.heard = component.fit, self._cancel(component.fit)
                self._disturb(component, change)

    def finish_before(self, range_m: float) -> None:
        """The nearer ranges are about to be blanked. What lies there keeps its fit, and the rest gains."""
        for component in self.components:
            component.final = bool(component.fit.state[RANGE] < range_m)
            component.disturbance = 0.0 if component.final else _DISTURBING_SNR

    def coupling(self, source: Component) -> Floats:
        """[component]: the share of `source` that enters each one's filter, were their range rates the
        same."""
        fits, own = [each.cancelled for each in self.components], source.cancelled
        signatures = np.array([each.signature for each in fits]).reshape(-1, *own.signature.shape)
        spatial = (
            np.abs(np.einsum("tbp,bp->tb", signatures, own.signature.conj())).sum(axis=1, dtype=float) ** 2
        )
        apart_m, snr = (
            np.array([(each.state[RANGE] - own.state[RANGE], each.snr) for each in fits]).reshape(-1, 2).T
        )
        return spatial / (snr * own.snr) * range_sidelobes(self._fitter.sweep, apart_m)

    def resemblance(self, fit: Fit, other: Fit) -> float:
        """The squared correlation of two fits' templates."""
        gate = fit.gate._replace(sums=np.zeros_like(fit.gate.sums))
        add_to_gate(fit.tables, gate, self._fitter.echo(other, gate.beams))
        products = correlate(fit.tables, fit.template, gate).products[..., 0].sum(axis=0)
        return float(abs(products @ fit.amplitudes[fit.tables.groups].conj()) ** 2 / (fit.snr * other.snr))

    def is_sidelobe(self, fit: Fit, uncancelled: list[Fit]) -> bool:
        """Whether a stronger fit, which was in the residual when this one was made, explains it."""
        stronger = (each for each in uncancelled if each.snr > fit.snr)
        return any(self.resemblance(fit, each) * each.snr > _EXPLAINED * fit.snr for each in stronger)

    def _cancel(self, fit: Fit) -> Ints:
        heard = fit.beam_snr > _NEGLIGIBLE_SNR
        heard[fit.gate.beams] = True
        beams = fit.gate.beams if heard.sum() == len(fit.gate.beams) else np.flatnonzero(heard)
        self._fitter.add(fit, beams, -1)
        return beams

    def _refit(self, component: Component) -> Fit:
        """With its neighbours cancelled better, a weak target may turn out to be on the wrong Doppler
        peak."""
        fitter, state, cancelled = self._fitter, component.fit.state, component.cancelled
        gate = fitter.gate_at(state, component.fit.gate.beams, cancelled)
        fit = fitter.refine(state, gate, cancelled=cancelled)
        return on_best_rate(fitter, fit, cancelled) if fit.snr < _UNMISTAKABLE_SNR else fit

    def _disturb(self, source: Component, snr: float) -> None:
        for component, coupling in zip(self.components, self.coupling(source).tolist(), strict=True):
            if component is not source and not component.final:
                component.disturbance += snr * coupling


def range_sidelobes(sweep: Sweep, apart_m: Floats) -> Floats:
    """The envelope of the share of an echo's SNR that the matched filter gives this far from its range."""
    steps = np.abs(apart_m) * (_ENVELOPE_STEPS / sweep.range_resolution_m)
    return _envelope(sweep).take(steps.astype(int), mode="clip")


@lru_cache(maxsize=16)
def _envelope(sweep: Sweep) -> Floats:
    schedule = sweep.schedule
    apart_m = np.arange(0, sweep.radio.max_range_m, sweep.range_resolution_m / _ENVELOPE_STEPS)
    sums = [
        np.exp(1j * RADIANS_PER_HZ_M * np.outer(apart_m, block.subcarrier_hz))
        @ np.sum(block.amplitude**2, axis=0)
        for block in schedule.blocks
    ]
    power = np.abs(np.eye(schedule.groups[-1] + 1)[:, schedule.groups] @ sums).sum(axis=0) ** 2
    return np.maximum.accumulate(power[::-1])[::-1] / power[0]


def _distance(before: Fit, after: Fit) -> float:
    """The energy of the difference between two fits."""
    ratio = np.log(after.amplitudes / before.amplitudes)
    change = np.concatenate([(after.state - before.state)[:EPOCH], ratio.real[:1], ratio.imag])
    return float(change @ after.fisher @ change) / 2
