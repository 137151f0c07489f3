"""Subtracts the clutter map, fitted to the frame for the radio's drift since the survey.

A drift of gain, phase and delay turns the map M(f) into (1 + a + b f) M(f). The complex a and b are found by
weighted least squares over the cells of beam and range in which the map stands clear of its own noise,
each weighted by the inverse of its noise and clutter motion.
"""

from collections.abc import Callable

import numpy as np

from twin.arrays import Complexes, Floats
from twin.sensing.coherent.background.zones import RangeZone
from twin.sensing.coherent.estimation.delay import delay_table
from twin.sensing.coherent.residual import Residual
from twin.subspace import Subspace

_INSIGNIFICANT = 8.0
"""A drift is shrunk by this much energy, which noise passes in one frame of 300. So the fit leaves a weak
UAV in a wall's cell alone, and what it leaves of the wall stays far below the threshold."""
_FITTED_INFORMATION = 0.8
"""The fit takes the fewest beams that hold this much of what the map says of the drift."""
_TABLE_STRIDE = 3
"""The weights are applied on every third range of the delay table, which is still finer than a cell."""


class MapFit:
    def __init__(
        self,
        subspace: Subspace,
        mean: Complexes,
        covariance: Complexes,
        weight_at: Callable[[Floats], Floats],
        zone: RangeZone,
    ) -> None:
        """`weight_at(range_m)` is [beam, range], and `covariance` is that of the surveyed frames' noise.

        The ranges that `zone` blanks are left out. Their motion would pass for drift through their sidelobes,
        and that drift would leave the zone's own ground uncancelled.
        """
        schedule, table = subspace.sweep.schedule, delay_table(subspace)
        slope = (schedule.subcarrier_hz / subspace.sweep.radio.bandwidth_hz).astype(np.float32)
        range_m = table.range_m[::_TABLE_STRIDE]
        weights, precision = (
            weight_at(range_m).astype(np.float32)[:, None],
            np.linalg.inv(covariance).astype(np.complex64),
        )
        both, parts, weighted = np.stack([mean, mean * slope]), [], []
        for index, block in enumerate(schedule.blocks):
            spectra = both.take(block.subcarriers, -1) * block.sent[:, None, None]
            terms, echoes = subspace.steady_mode(index, spectra), table.steady_echoes(index, range_m)
            echoes /= np.float32(np.linalg.norm(echoes, 2))
            seen = zone.without_nearer(index, terms)
            profiles = (seen.reshape(-1, terms.shape[3]) @ echoes.conj().T).reshape(*terms.shape[:3], -1)
            parts.append(terms)
            matched = (precision @ (profiles * weights)).reshape(-1, len(echoes)) @ echoes
            weighted.append(zone.without_nearer(index, matched.reshape(terms.shape)))
        self._terms, filters = np.concatenate(parts, axis=3), np.concatenate(weighted, axis=3).conj()
        """[(M, f M), beam, receive beam, delay], in the first Doppler modes."""
        information = np.einsum("bpl,bpl->b", filters[0], self._terms[0]).real
        order = np.argsort(-information, kind="stable")
        count = np.searchsorted(np.cumsum(information[order]), _FITTED_INFORMATION * information.sum()) + 1
        self._beams = np.sort(order[:count])
        self._filters = np.ascontiguousarray(filters[:, self._beams]).reshape(2, count, 1, -1)
        self._gram = np.column_stack([self._correlate(each[self._beams]) for each in self._terms])
        self._inverse = np.linalg.pinv(self._gram, 1e-6)
        self._steady = np.concatenate(
            [first + np.arange(each.shape[3]) for first, each in zip(subspace.edges, parts, strict=False)]
        )

    def drift(self, values: Complexes, mapped: int = 1) -> Complexes:
        """a and b of a projected echo. A snapshot has the map already taken out, and so `mapped` 0."""
        steady = values[self._beams].take(self._steady, axis=2) - mapped * self._terms[0, self._beams]
        return self._shrunk(self._inverse @ self._correlate(steady))

    def echo(self, drift: Complexes, mapped: int = 1) -> Complexes:
        """[beam, receive beam, delay]: the drifted map."""
        if mapped and not drift.any():
            return self._terms[0]
        factors = (drift + np.array([mapped, 0])).astype(np.complex64)
        return (factors @ self._terms.reshape(2, -1)).reshape(self._terms.shape[1:])

    def refit(self, residual: Residual, drift: Complexes) -> Complexes:
        """Again, once strong targets are cancelled, whose sidelobes the last fit took for drift."""
        fitted = self._shrunk(drift + self._inverse @ self._correlate(residual.steady_echo(self._beams)))
        if self._energy(fitted - drift) < 1:
            return drift
        residual.subtract_steady(self.echo(fitted - drift, mapped=0))
        return fitted

    def _correlate(self, steady: Complexes) -> Complexes:
        return (self._filters @ steady.reshape(len(steady), -1, 1)).sum(axis=(1, 2, 3), dtype=complex)

    def _energy(self, drift: Complexes) -> float:
        return float((drift.conj() @ self._gram @ drift).real)

    def _shrunk(self, drift: Complexes) -> Complexes:
        return drift * (1 - _INSIGNIFICANT / max(self._energy(drift), _INSIGNIFICANT))
