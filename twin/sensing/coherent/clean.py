"""CLEAN and RELAX: each target is cancelled from the residual, and refitted whenever another disturbs it."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.ambiguities.doppler import on_best_rate
from twin.sensing.coherent.ambiguities.range import range_envelope
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.template import EPOCH, RANGE

MOST_TARGETS = 128
"""In one gNB's frame. Past it the weakest are lost."""
SAME_TARGET = 0.9
"""The squared correlation above which two templates are one target's."""
SETTLED_SNR = 1.0
"""A change elsewhere that may put this much into a target's filter, at worst, moves it by about its
deviation."""
_NEGLIGIBLE_SNR = 0.5
"""An echo this weak in a beam, or a change this small in a fit, is not worth cancelling."""
_NEGLIGIBLE_CHANGE = 0.02
"""In one beam. Such remainders add up over the refits, so the limit is lower."""
UNMISTAKABLE_SNR = 3000.0
"""Above it a target cannot have been put on the wrong Doppler peak by a neighbour that is cancelled later."""
_REFITS_PER_TARGET, _SPARE_REFITS = 3, 30
"""In one frame. They bound the time that targets in one cell take, which converge slowly."""
_MOVED = 0.01
"""A refit that changes this share of the echo has changed its signature."""


@dataclass(eq=False)
class Component:
    """One point of the target set."""

    fit: Fit
    cancelled: Fit
    """What the residual lacks: `fit`, or an earlier one that differs too little to matter."""
    slot: int
    """Its row in the set's arrays."""
    illumination: Floats
    clutter: bool
    """It was cancelled only to clear the way, and is no target."""
    final: bool = False
    interference: float = 1.0
    """In its cell, where noise alone gives 1."""
    clutter_beside: float = 0.0
    """The mean SNR of the clutter's motion at its range, in its beams, from any direction."""


class TargetSet:
    def __init__(self, fitter: Fitter, least_snr: float) -> None:
        self._fitter, self._least_snr, self._refits = fitter, least_snr, _SPARE_REFITS
        self._by_slot: dict[int, Component] = {}
        self._signatures = np.empty((2 * MOST_TARGETS, *fitter.residual.data.shape[:2]), np.complex64)
        self._range_m, self._disturbance = np.zeros((2, 2 * MOST_TARGETS))
        """The second is the SNR that others' changes may have put into a filter since it was fitted."""
        self._is_target = np.zeros(2 * MOST_TARGETS, bool)
        self.strongest_snr = 0.0
        """Of all that have been cancelled."""
        self._slots, self._envelope = 0, range_envelope(fitter.sweep)

    @property
    def components(self) -> list[Component]:
        return list(self._by_slot.values())

    @property
    def full(self) -> bool:
        return len(self._by_slot) >= MOST_TARGETS or self._slots + 2 > len(self._range_m)

    def near(self, range_m: float, reach_m: float) -> list[Component]:
        slots = np.flatnonzero(np.abs(self._range_m[: self._slots] - range_m) < reach_m).tolist()
        return [self._by_slot[slot] for slot in slots if slot in self._by_slot]

    def add(self, fit: Fit, clutter: bool = False) -> None:
        """A fit that is all but a component's own shows that this one is wrong, and only has it refitted."""
        for other in self.near(fit.state[RANGE], self._fitter.sweep.range_resolution_m / 2):
            if not other.final and self._fitter.resembles(fit, other.fit, SAME_TARGET):
                return self._refit(other)
        component = self._by_slot[self._slots] = Component(fit, fit, self._slots, fit.illumination, clutter)
        self._is_target[self._slots] = not clutter
        self._slots, self._refits = self._slots + 1, self._refits + _REFITS_PER_TARGET
        self._place(component)
        self._fitter.add(fit, _heard(fit, fit.beam_snr > _NEGLIGIBLE_SNR), -1)
        self._disturb(component, fit.snr)

    def relax(self, settled_snr: float = SETTLED_SNR) -> None:
        """Refits the most disturbed component, until none is. One that fades is put back and dropped."""
        while self._refits and self._disturbance[slot := int(self._disturbance.argmax())] > settled_snr:
            self._disturbance[slot] = 0
            if (component := self._by_slot.get(slot)) and not component.final:
                self._refits -= 1
                self._refit(component)

    def finish_before(self, range_m: float) -> None:
        """The nearer ranges are about to be blanked. What lies there keeps its fit, and the rest gains."""
        for component in self.components:
            component.final = bool(component.fit.state[RANGE] < range_m)
            self._disturbance[component.slot] += 2 * SETTLED_SNR * (not component.clutter)
            self._refits += not component.final

    def coupled(self, source: Component, least: float) -> list[Component]:
        """The others into whose filters more than this share of `source` would go, at the same range rate."""
        slots = np.flatnonzero(self._coupling(source) > least).tolist()
        return [self._by_slot[slot] for slot in slots if slot in self._by_slot]

    def _refit(self, component: Component) -> None:
        """With its neighbours cancelled better, a weak target may turn out to be on the wrong Doppler
        peak."""
        fitter, before = self._fitter, component.cancelled
        gate = fitter.gate_at(component.fit.state, component.fit.gate.beams, before)
        fit = fitter.refine(component.fit.state, gate, cancelled=before)
        component.fit = fit = on_best_rate(fitter, fit, before) if fit.snr < UNMISTAKABLE_SNR else fit
        faded = not (fit.snr > self._least_snr and fitter.can_cancel(fit))
        change = (
            before.snr
            if faded
            else _distance(before.state, before.amplitudes, fit.state, fit.amplitudes, fit.fisher)
        )
        if change < _NEGLIGIBLE_SNR:
            return
        if faded or change > _MOVED * fit.snr:
            fitter.add(before, _heard(before, before.beam_snr > _NEGLIGIBLE_SNR), 1)
            if faded:
                del self._by_slot[component.slot]
            else:
                fitter.add(fit, _heard(fit, fit.beam_snr > _NEGLIGIBLE_SNR), -1)
                self._place(component)
        else:
            beams = _heard(fit, change * component.illumination**2 > _NEGLIGIBLE_CHANGE)
            fitter.add(before, beams, 1)
            fitter.add(fit, beams, -1)
        component.cancelled = fit
        self._disturb(component, change)

    def _place(self, component: Component) -> None:
        fit = component.fit
        self._signatures[component.slot], self._range_m[component.slot] = fit.signature, fit.state[RANGE]
        component.illumination, self.strongest_snr = fit.illumination, max(self.strongest_snr, fit.snr)

    def _coupling(self, source: Component) -> Floats:
        return _coupling(
            self._signatures[: self._slots], self._range_m, source.slot, source.illumination, *self._envelope
        )

    def _disturb(self, source: Component, snr: float) -> None:
        """Clutter is refitted only for a target's sake."""
        matters = self._is_target[: self._slots] | (not source.clutter)
        self._disturbance[: self._slots] += snr * self._coupling(source) * matters


def _heard(fit: Fit, loud: np.ndarray) -> Ints:
    """Those beams and the fit's own, which are the very same array if there are no others."""
    loud[fit.gate.beams] = True
    beams = np.flatnonzero(loud)
    return fit.gate.beams if len(beams) == len(fit.gate.beams) else beams


@compiled
def _coupling(
    signatures: Complexes, range_m: Floats, source: int, illumination: Floats, step_m: float, envelope: Floats
) -> Floats:
    """[slot]: the squared correlation with `source`, at the worst phases between the beams."""
    coupling = np.zeros(len(signatures))
    for slot in range(len(signatures)):
        for beam in range(len(illumination) if slot != source else 0):
            shared = np.complex64(0)
            for port in range(signatures.shape[2] if illumination[beam] > 1e-3 else 0):
                shared += np.conj(signatures[source, beam, port]) * signatures[slot, beam, port]
            coupling[slot] += np.sqrt(shared.real * shared.real + shared.imag * shared.imag)
        coupling[slot] *= (
            coupling[slot]
            * envelope[min(int(abs(range_m[slot] - range_m[source]) / step_m), len(envelope) - 1)]
        )
    return coupling


@compiled
def _distance(
    before: Floats, amplitudes_before: Complexes, after: Floats, amplitudes: Complexes, fisher: Floats
) -> float:
    """The energy of the difference between two fits."""
    change, energy = np.empty(len(fisher)), 0.0
    for i in range(EPOCH):
        change[i] = after[i] - before[i]
    for group, amplitude in enumerate(amplitudes):
        ratio = np.log(amplitude / amplitudes_before[group])
        change[EPOCH], change[EPOCH + 1 + group] = ratio.real, ratio.imag
    for i in range(len(change)):
        for j in range(len(change)):
            energy += change[i] * fisher[i, j] * change[j] / 2
    return energy
