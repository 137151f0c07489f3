"""Off-grid refinement: all of one point's parameters together, against the residual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.estimation.delay import delay_table
from twin.sensing.coherent.estimation.gate import (
    Gate,
    PointEcho,
    add_to_gate,
    add_to_residual,
    open_gate,
    take_beams,
)
from twin.sensing.coherent.estimation.likelihood import PHASES, Correlations, correlate, normal_equations
from twin.sensing.coherent.estimation.misfit import Misfit, measure_misfit
from twin.sensing.coherent.estimation.template import (
    ACCELERATION,
    EPOCH,
    RANGE,
    RATE,
    U_RATE,
    V_RATE,
    FrameTables,
    Template,
    U,
    V,
    frame_tables,
    make_template,
    whitened_response,
)
from twin.sensing.coherent.residual import Residual

CROSSING_SPEED_MPS = 25.0
ACCELERATION_MPS2 = 5.0
"""Prior deviations. They matter only for near, strong targets, which cross a beam within the frame."""
_FITTED_ENERGY = 0.99
"""A full fit takes the beams that hold this much of the echo, which costs it under 0.05 dB."""
_LEAST_FITTED = 0.2
"""Of a direction's energy. At the fastest rate the subspace keeps half of it."""
_LARGEST_STEP_RAD = 0.5
"""The RMS change of the template in one step, within which its linearisation holds."""
_GATE_RAD = 0.25
"""A gate's series holds this far, and for a strong echo only to SNR^-¼, where its error meets the noise."""
_SETTLED = 0.05
"""A step that would gain less in log-likelihood is a third of a standard deviation."""
_ROUGH = 0.01
"""Of the echo's energy. Enough to compare two explanations of it."""
_MOST_STEPS = 10
"""A fit from a cell of the grid takes three or four."""


@dataclass(frozen=True, eq=False)
class Fit:
    tables: FrameTables
    whitener: Complexes
    state: Floats
    amplitudes: Complexes
    """[group]. They differ in phase alone, by whole turns when the range rate is the true one."""
    snr: float
    """Integrated over the gate's beams, as a ratio."""
    fisher: Floats
    gate: Gate
    template: Template
    found: Correlations

    @cached_property
    def misfit(self) -> Misfit:
        return measure_misfit(self.tables, self.template, self.gate, self.found, self.amplitudes)

    @cached_property
    def _response(self) -> tuple[Complexes, Floats, float]:
        return whitened_response(self.tables, self.whitener, self.state[U], self.state[V])

    @property
    def signature(self) -> Complexes:
        """[beam, port] over all beams: the whitened response, of unit norm."""
        return self._response[0]

    @property
    def illumination(self) -> Floats:
        """[beam] over all beams: the root of each one's share of the SNR."""
        return self._response[1]

    @cached_property
    def beam_snr(self) -> Floats:
        return abs(self.amplitudes[0]) ** 2 * self._response[2] * self._response[1] ** 2

    @property
    def energy(self) -> Floats:
        """[beam, block]: the SNR of a unit amplitude."""
        return self.found.along[..., 0].real


class Fitter:
    """The work on one frame."""

    def __init__(self, residual: Residual) -> None:
        self.residual, self.sweep = residual, residual.subspace.sweep
        self.tables, self._delays = frame_tables(residual.subspace), delay_table(residual.subspace)
        self._radians_per_m = plan_grid(self.sweep).radians_per_m

    def start(
        self, range_m: float, rate_mps: float, u: float, v: float, beams: Ints, shares: Floats
    ) -> Floats:
        """A state whose epoch is midway between the groups, where acceleration does not bias the rate."""
        return np.array(
            [range_m, rate_mps, u, v, 0, 0, 0, shares @ self.sweep.schedule.midpoint_s[beams] / shares.sum()]
        )

    def template(self, state: Floats, beams: Ints) -> Template:
        return make_template(self.tables, self.residual.whitener, state, beams)

    def gate(self, beams: Ints, range_m: Floats, cancelled: Fit | None = None) -> Gate:
        """The residual at each block's range, with the fit `cancelled` put back."""
        gate = open_gate(
            self.residual.data, self.tables.segments, beams, range_m, self._delays.series(range_m)
        )
        if cancelled is not None:
            add_to_gate(self.tables, gate, self.echo(cancelled, beams))
        return gate

    def echo(self, fit: Fit, beams: Ints, sign: int = 1) -> PointEcho:
        template = fit.template if beams is fit.gate.beams else self.template(fit.state, beams)
        return PointEcho(template, sign * fit.amplitudes, fit.gate.range_m, fit.gate.series)

    def add(self, fit: Fit, beams: Ints, sign: int) -> None:
        """Adds a fit's echo to the residual or, with the sign -1, cancels it."""
        add_to_residual(self.tables, self.residual.data, beams, self.echo(fit, beams, sign))

    def gate_at(self, state: Floats, beams: Ints, cancelled: Fit | None = None) -> Gate:
        return self.gate(beams, _block_ranges(self.tables, state), cancelled)

    def can_cancel(self, fit: Fit) -> bool:
        """Not if it has left the subspace, or the beams that it was fitted on, so that it would add more
        than it takes."""
        nearest_m, farthest_m = self.residual.subspace.reach_m
        inside = (
            nearest_m < fit.state[RANGE] < farthest_m and abs(fit.state[RATE]) < self.tables.speeds_mps[-1]
        )
        return bool(inside and fit.snr > _LEAST_FITTED * fit.beam_snr.sum())

    def widen(self, fit: Fit, everywhere: Gate | None, clutter: Floats | None) -> Fit:
        """Fits again, over all the beams that matter in its direction, but for those where `clutter`
        [beam] is stronger.

        A gate of all beams, `everywhere`, saves opening one.
        """
        snr = fit.beam_snr
        order = np.argsort(-snr, kind="stable")
        covered = snr[order].cumsum()
        beams = np.sort(order[: covered.searchsorted(_FITTED_ENERGY * covered[-1]) + 1])
        if (
            clutter is not None
            and (drowned := clutter[beams] > np.maximum(snr[beams], fit.signature.shape[1])).any()
        ):
            beams = np.union1d(beams[~drowned], fit.gate.beams)
        return self.refine(
            fit.state, take_beams(everywhere, beams) if everywhere else self.gate_at(fit.state, beams)
        )

    def resembles(self, fit: Fit, other: Fit, least: float) -> bool:
        """Whether `resemblance` is above `least`. It cannot pass that of the beams' powers, which costs
        less."""
        return bool(
            (fit.illumination @ other.illumination) ** 2 > least and self.resemblance(fit, other) > least
        )

    def resemblance(self, fit: Fit, other: Fit) -> float:
        """The squared correlation of two fits' templates."""
        gate = fit.gate._replace(sums=np.zeros_like(fit.gate.sums))
        add_to_gate(self.tables, gate, self.echo(other, gate.beams))
        products = correlate(self.tables, fit.template, gate).products[..., 0].sum(axis=0)
        return float(abs(products @ fit.amplitudes[self.tables.groups].conj()) ** 2 / (fit.snr * other.snr))

    def evaluate(self, state: Floats, gate: Gate) -> Fit:
        """The fit of the amplitudes alone."""
        return self.refine(state, gate, enough=1e300)

    def refine(
        self,
        state: Floats,
        gate: Gate,
        *,
        cancelled: Fit | None = None,
        fluctuation: float = 0.0,
        enough: float = 0.0,
        rough: bool = False,
    ) -> Fit:
        """Climbs the likelihood from `state`, and gives up on a peak that cannot reach an SNR of `enough`.

        A `rough` fit ends within `_ROUGH` of the top. One under `fluctuation` only reweighs its gate.
        """
        whitener, steps = self.residual.whitener, _MOST_STEPS
        while True:
            gate_m = 1e300 if fluctuation else (2 if rough else 1) * _GATE_RAD / self._radians_per_m
            state, steps, found = _climb(
                self.tables, whitener, state, gate, steps, fluctuation, enough, rough * _ROUGH, gate_m
            )
            if not steps:
                return Fit(
                    self.tables, whitener, state, found[0], found[1], found[2], gate, found[3], found[4]
                )
            gate = self.gate_at(state, gate.beams, cancelled)


@compiled
def _climb(
    tables: FrameTables,
    whitener: Complexes,
    state: Floats,
    gate: Gate,
    steps: int,
    fluctuation: float,
    enough: float,
    rough: float,
    gate_m: float,
) -> tuple[Floats, int, tuple[Complexes, float, Floats, Template, Correlations]]:
    """Gauss-Newton steps. It ends with no steps left, or else because the state has left its gate."""
    state = state.copy()
    while True:
        template = make_template(tables, whitener, state, gate.beams)
        found = correlate(tables, template, gate)
        amplitudes, snr, fisher, gradient = normal_equations(tables, state, gate, found, fluctuation)
        _add_prior(state, fisher, gradient)
        change = _solve(fisher, gradient)
        gain, result = np.sum(change * gradient) / 2, (amplitudes, snr, fisher, template, found)
        steps -= 1
        if not steps or not snr + 3 * gain > max(enough, 0):
            return state, 0, result
        settled = gain < _SETTLED + rough * snr
        if not settled:
            share = min(1.0, _LARGEST_STEP_RAD * (snr / gain) ** 0.5)
            for i in range(EPOCH):
                state[i] += change[i] * share
        reach = 1.0 if rough else min(1.0, snr**-0.25 / _GATE_RAD)
        if np.abs(_block_ranges(tables, state) - gate.range_m).max() > reach * gate_m:
            return state, steps, result
        if settled:
            return state, 0, result


@compiled
def _block_ranges(tables: FrameTables, state: Floats) -> Floats:
    """[block]: the range at each one's time, in the beam that the epoch belongs to."""
    beam = np.argmin(np.abs(tables.midpoint_s - state[EPOCH]))
    return state[RANGE] + state[RATE] * (tables.block_time_s[beam] - state[EPOCH])


@compiled
def _add_prior(state: Floats, fisher: Floats, gradient: Floats) -> None:
    """The small terms only keep the matrix regular where the data say nothing."""
    turning = CROSSING_SPEED_MPS / max(state[RANGE], 3.0)
    for i in range(len(gradient)):
        fisher[i, i] += 1e-2 if i >= PHASES else 1e-6
    for i, deviation in (
        (U_RATE, turning),
        (V_RATE, turning),
        (ACCELERATION, ACCELERATION_MPS2 + CROSSING_SPEED_MPS * turning),
    ):
        fisher[i, i] += deviation**-2
        gradient[i] -= state[i] * deviation**-2


@compiled
def _solve(matrix: Floats, vector: Floats) -> Floats:
    """By elimination without pivots, for a positive definite matrix. LAPACK's call would cost more than
    the work."""
    matrix, solution = matrix.copy(), vector.copy()
    for i in range(len(vector)):
        matrix[i, i] = max(matrix[i, i], 1e-9)
        for j in range(len(vector)):
            if j != i:
                factor = matrix[j, i] / matrix[i, i]
                solution[j] -= factor * solution[i]
                for k in range(i, len(vector)):
                    matrix[j, k] -= factor * matrix[i, k]
    for i in range(len(vector)):
        solution[i] /= matrix[i, i]
    return solution
