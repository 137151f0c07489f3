"""CLEAN and RELAX: each point is cancelled, and refitted when a later one disturbs it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.pulse_doppler.ambiguities import fit_point
from twin.sensing.pulse_doppler.fit import Fit
from twin.sensing.pulse_doppler.gate import Gate, beam_gains
from twin.sensing.pulse_doppler.motion import EPOCH, RANGE, RATE, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan
from twin.sensing.pulse_doppler.residual import Residual
from twin.sensing.pulse_doppler.template import Template

COLOURING_SNR = 3e6
"""The range sidelobes of an echo this strong show in the measured noise."""
_NEGLIGIBLE_SNR = 0.7
"""An echo is cancelled in the beams and range cells where it puts more than this into another's filter."""
_DISTURBING_SNR = 3.0
"""A change elsewhere that may put this much into a point's filter, at worst, has it refitted."""
_SETTLED_SNR = 0.05
"""The same for close neighbours. They settle slowly, so a small change still leaves them far off."""
_RESOLVED_MPS = 1.0
"""Points whose range rates differ by more add up in power from pulse to pulse, and not in amplitude."""
_MODEL_ERROR = 1e-4
"""Of a strong echo, what may stay near it when the radio is perfect."""
_RIPPLE_CELLS = 6
"""The passband's ripple puts copies of an echo up to this far from it."""
_BROADCAST_SHARE = 0.3
"""Of an echo's energy, beside a PRS. The broadcast signals' range cells are six times as wide."""
_ABSORBING = 0.01
"""An earlier point with this overlap has taken a part of a new one with it, so both are refitted."""
_CROWDING = 0.2
"""Of a neighbour that the broadcast signals do not resolve, what may be left there if its rate is wrong."""
_MOST_REFITS = 12
"""After each round. Two points a cell apart settle within six."""
_PROVEN = 4.0
"""Deviations of the noise that the pulses' misfit must pass."""


_Cancelled = tuple[Gate, Template, Complexes]
"""With an amplitude [beam, pulse, segment]."""


@dataclass(eq=False)
class Component:
    fit: Fit
    rate_variance: float
    """What other Doppler ambiguities add."""
    interference: float
    """At its range and range rate, where noise alone gives 1."""
    alias_variance: float
    """What the ambiguities beyond a fit's reach add to the range rate's variance."""
    in_clutter: bool
    misfit: float = 1.0
    """The power of what the fit leaves in its own cell in each pulse, where noise alone gives 1."""
    disturbance: float = 0.0
    steady: list[_Cancelled] = field(default_factory=list)
    unsteady: list[_Cancelled] = field(default_factory=list)
    """What the residuals lack of its fit, and of its misfit."""

    @property
    def due_snr(self) -> float:
        """The disturbance that calls for a refit. Points in clutter get none, since they would not settle."""
        return 0.0 if self.in_clutter else self.disturbance


class TargetSet:
    def __init__(self, plan: SearchPlan, residuals: Sequence[Residual]) -> None:
        self._plan, self._residuals, self._cell_m = plan, residuals, plan.cell_m
        self._widest_m = max(each.train.cell_m for each in residuals)
        self.components: list[Component] = []
        finest = min(residuals, key=lambda each: each.train.cell_m).train
        beams, self._pulses = finest.part.beams, len(finest.blocks)

        @cache
        def signature(u: float, v: float) -> Floats:
            response = beams.response(np.array([u]), np.array([v])).ravel()
            return response / max(float(np.linalg.norm(response)), 1e-15)

        self._signature = signature

    def add(self, component: Component) -> None:
        self._cancel(component)
        self._cancel_misfit(component)
        self._disturb(component, component.fit.snr)
        if any(self.overlap(component, other) > _ABSORBING for other in self.components):
            component.disturbance = np.inf
        self.components.append(component)

    def relax(self) -> None:
        """Neighbours are refitted as steady points. Only then is each one's misfit cancelled too, since it
        would hold a part of the others."""
        disturbed = [each for each in self.components if each.due_snr > _DISTURBING_SNR]
        near = [
            each
            for each in self.components
            if each in disturbed
            or any(each.fit.snr * self.overlap(each, other) > _DISTURBING_SNR for other in disturbed)
        ]
        for each in near:
            _restore(each.unsteady)
        settled = _SETTLED_SNR if any(np.isinf(each.due_snr) for each in near) else _DISTURBING_SNR
        for _ in range(_MOST_REFITS * bool(near)):
            if (worst := max(near, key=lambda each: each.due_snr)).due_snr <= settled:
                break
            self._refit(worst)
        for each in sorted(near, key=lambda each: -each.fit.snr):
            each.disturbance = 0
            self._cancel_misfit(each)

    def whiten_again(self, strong: Component) -> None:
        """In the beams that hear a strong point, whose sidelobes were measured as noise."""
        for residual, snr in self.beam_snr(strong.fit):
            if len(beams := np.flatnonzero(snr > COLOURING_SNR / 30)):
                before = residual.whitener.copy()
                residual.whiten_again(beams)
                change = residual.whitener @ np.linalg.inv(before)
                for each in self.components:
                    for gate, template, _ in each.steady + each.unsteady:
                        if gate.residual is residual:
                            template.spatial[:] = template.spatial @ change[gate.beams, None].swapaxes(2, 3)
        for each in self.components:
            each.disturbance += np.inf if self._alike(each, strong) > 0.1 else 0

    def overlap(self, first: Component, second: Component) -> float:
        """The most that two points' templates can share, as a squared correlation."""
        apart_m = self.apart_m(first.fit.state, second.fit.state)
        in_range = max(
            sidelobe(apart_m / self._cell_m), _BROADCAST_SHARE**2 * sidelobe(apart_m / self._widest_m)
        )
        return self._alike(first, second) * in_range

    def residue(self, strong: Component, apart_m: float, same_rate: bool = False) -> float:
        """The SNR that cancelling a point may leave this far from it, with the data sheet's errors. At its
        own range rate that includes what it leaves in the wider cells of the broadcast signals."""
        cell_m = self._widest_m if same_rate else self._cell_m
        sheet, nepers, cells = (
            self._residuals[0].train.part.radio.hardware,
            np.log(10) / 20,
            apart_m / cell_m,
        )
        ripple = (nepers * sheet.ripple_db) ** 2 + np.radians(sheet.ripple_deg) ** 2
        elements = (nepers * sheet.element_gain_db) ** 2 + np.radians(sheet.element_phase_deg) ** 2
        beside = (strong.fit.snr * elements + strong.misfit - 1) * sidelobe(cells - 1)
        return float(strong.fit.snr * (ripple + _MODEL_ERROR) * sidelobe(cells - _RIPPLE_CELLS) + beside)

    def apart_m(self, first: Floats, second: Floats) -> float:
        """In range, where they come nearest within the frame."""
        start_m, end_m = (
            (first[RANGE] + first[RATE] * (at_s - first[EPOCH]))
            - (second[RANGE] + second[RATE] * (at_s - second[EPOCH]))
            for at_s in (0, self._residuals[0].train.part.radio.frame_s)
        )
        return float(min(abs(start_m), abs(end_m)) if start_m * end_m > 0 else 0)

    def _alike(self, first: Component, second: Component) -> float:
        one, other = (self._signature(*each.fit.state[[U, V]].tolist()) for each in (first, second))
        return float(one @ other) ** 2

    def beam_snr(self, fit: Fit) -> Iterator[tuple[Residual, Floats]]:
        """In each beam of each train."""
        gains = beam_gains(self._residuals, fit.state)
        return zip(self._residuals, (abs(fit.amplitude) ** 2 * each for each in gains), strict=True)

    def _refit(self, component: Component) -> None:
        before = component.fit
        _restore(component.steady)
        crowding = sum(
            _CROWDING * other.fit.snr * self._alike(component, other)
            for other in self.components
            if other is not component and self.apart_m(before.state, other.fit.state) < self._widest_m
        )
        fitted = fit_point(
            self._plan, self._residuals, before.state, component.interference, crowding=crowding
        )
        (component.fit, component.rate_variance), component.disturbance = (
            fitted or (before, component.rate_variance),
            0,
        )
        self._cancel(component)
        step, ratio = (component.fit.state - before.state)[:EPOCH], component.fit.amplitude / before.amplitude
        change = float(step @ before.fisher @ step / 2 + before.snr * abs(ratio - 1) ** 2)
        self._disturb(component, min(change, 2 * before.snr))

    def _disturb(self, source: Component, snr: float) -> None:
        for other in self.components:
            if other is not source:
                apart = abs(source.fit.state[RATE] - other.fit.state[RATE]) > _RESOLVED_MPS
                other.disturbance += snr * self.overlap(source, other) / (self._pulses if apart else 1)

    def _cancel(self, component: Component) -> None:
        fit = component.fit
        for residual, snr in self.beam_snr(fit):
            for gate, _ in _gates(residual, fit.state, snr):
                template = gate.template(fit.state)
                component.steady.append((gate, template, fit.amplitude * template.temporal))
                gate.add(template, -fit.amplitude * template.temporal)

    def _cancel_misfit(self, component: Component) -> None:
        """Rotors, a manoeuvre or phase noise leave each pulse with an amplitude of its own."""
        fit, measured, sums, component.misfit = component.fit, [], np.zeros(3), 1.0
        for residual, snr in self.beam_snr(fit):
            gate = Gate(residual, beams, fit.state, 4) if len(beams := np.flatnonzero(snr > 3)) else None
            if gate is None or not len(gate.dimensions):
                continue
            template = gate.template(fit.state)
            output, energy = gate.outputs(template, gate.read())
            share, energy = (
                energy * np.abs(template.temporal[..., gate.segments]) ** 2,
                np.maximum(energy, 1e-30),
            )
            power = np.abs(output) ** 2 / energy
            sums += share.sum(), np.sum(share.astype(float) ** 2), np.sum(share * power)
            snr[:], snr[beams] = 0, np.sum(power - (power > 0), axis=(1, 2))
            measured.append((gate, (template, output, energy), snr))
        if not sums[0] or sums[2] < sums[0] + _PROVEN * np.sqrt(sums[1]):
            return
        component.misfit = float(sums[2] / sums[0])
        for narrow, outputs, excess in measured:
            train = narrow.residual.train
            left = np.zeros((*train.shape[:2], len(train.segments)), np.complex64)
            left[np.ix_(narrow.beams, np.arange(left.shape[1]), narrow.segments)] = narrow.amplitudes(
                *outputs
            )
            for gate, beams in _gates(narrow.residual, fit.state, excess):
                component.unsteady.append((gate, gate.template(fit.state), left[beams]))
                gate.add(component.unsteady[-1][1], -left[beams])


def _gates(residual: Residual, state: Floats, snr: Floats) -> Iterator[tuple[Gate, Ints]]:
    """For an echo of this SNR [beam]. Weak beams get narrower gates, in steps of 15 dB."""
    rank = np.floor(np.log(np.maximum(snr, 1e-9) / _NEGLIGIBLE_SNR) / np.log(32))
    rank[(rank == 0) | (rank == 1)] = 1
    for each in np.unique(rank[rank > 0]):
        beams = np.flatnonzero(rank == each)
        gate = Gate(residual, beams, state, max(int(np.sqrt(snr[beams].sum() / _NEGLIGIBLE_SNR) / np.pi), 3))
        if len(gate.dimensions):
            yield gate, beams


def _restore(cancelled: list[_Cancelled]) -> None:
    while cancelled:
        gate, template, amplitude = cancelled.pop()
        gate.add(template, amplitude)


def sidelobe(cells: float) -> float:
    """The envelope of the range sidelobes' power, this many cells from a point."""
    return 1 / max(np.pi * cells, 1) ** 2
