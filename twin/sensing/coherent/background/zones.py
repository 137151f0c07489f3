"""Splits the search by range, so that the clutter at the mast's foot does not hide what is far away.

Near ground that moves can stand 50 dB above the noise, and its range sidelobes then raise the threshold
everywhere. So the ranges are searched from near to far, and before each zone the nearer ones are projected
out of the beams that hear them, with their sidelobes.
"""

from dataclasses import dataclass, field

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.coherent.estimation.delay import delay_table
from twin.sensing.coherent.residual import Residual, in_parts
from twin.subspace import Subspace

_HARMFUL = 10**3.3
"""Clutter motion of this SNR has far range sidelobes as strong as the noise."""
_SIDELOBES = 10**-2.5
"""The highest of them, which the sparse pilots make."""
_FARTHEST = 0.4
"""Of the searched range. Blanking more would cost the far targets too much of their energy."""
_GUARD_CELLS = 4
"""A zone starts this far behind what is blanked, so that its targets keep their main lobes."""
_NARROWEST_CELLS = 8


@dataclass(frozen=True, eq=False)
class RangeZone:
    first_m: float
    end_m: float
    blanked_m: float = -np.inf
    beams: Ints = field(default_factory=lambda: np.empty(0, int))
    bases: tuple[Floats, ...] = ()
    """Of each block: the ranges up to `blanked_m`, which are blanked in `beams` before the zone is
    searched."""
    sidelobes: Floats = field(default_factory=lambda: np.empty(0))
    """[beam]: the most that it puts into the zone until then, as an SNR."""

    def blank_nearer(self, residual: Residual) -> None:
        for block, basis in enumerate(self.bases):
            residual.blank(block, basis, self.beams)

    def without_nearer(self, block: int, steady: Complexes) -> Complexes:
        """The same blanking of a block's first mode [..., beam, receive beam, delay]."""
        if not self.bases:
            return steady
        steady = steady.copy()
        steady[..., self.beams, :, :] = self.blanked(block, steady[..., self.beams, :, :])
        return steady

    def blanked(self, block: int, steady: Complexes) -> Complexes:
        """What is left of that mode [..., delay] in one of `beams`."""
        vectors = self.bases[block][:, 0] + 1j * self.bases[block][:, 1]
        return steady - steady @ vectors.conj().T @ vectors

    def within(self, range_m: Floats) -> slice:
        return slice(*np.searchsorted(range_m, [self.first_m, self.end_m]).tolist())


WHOLE_RANGE: tuple[RangeZone, ...] = (RangeZone(-np.inf, np.inf),)


def plan_zones(subspace: Subspace, range_m: Floats, motion: Floats) -> tuple[RangeZone, ...]:
    """`motion` [beam, range] is the SNR of the clutter's motion in each step of `range_m`, in a whole
    frame."""
    sweep, table = subspace.sweep, delay_table(subspace)
    cell_m, near = sweep.range_resolution_m, range_m < _FARTHEST * sweep.radio.max_range_m
    beyond = np.cumsum(motion[:, near][:, ::-1], axis=1)[:, ::-1]
    beams = np.flatnonzero(beyond[:, 0] > _HARMFUL)
    if not len(beams):
        return WHOLE_RANGE
    last_m = max(range_m[near][beyond.max(axis=0) > _HARMFUL].max(), _NARROWEST_CELLS * cell_m)
    room_m = sweep.radio.max_range_m - (_GUARD_CELLS + 1) * cell_m
    ends_m = [each for each in (last_m / 2, last_m) if _NARROWEST_CELLS * cell_m <= each < room_m]
    edges_m = [-np.inf, *(each + _GUARD_CELLS * cell_m for each in ends_m), np.inf]
    zones = [RangeZone(edges_m[0], edges_m[1])]
    for number, end_m in enumerate(ends_m, 1):
        blanked_m = table.range_m[(table.range_m >= 0) & (table.range_m <= end_m)]
        density = np.interp(blanked_m, range_m, motion.max(axis=0)) * table.step_m / (range_m[1] - range_m[0])
        bases = []
        for block in range(len(sweep.schedule.blocks)):
            echoes = table.steady_echoes(block, blanked_m).T * np.sqrt(
                density / sweep.schedule.beam_energy.max()
            )
            vectors, amplitudes, _ = np.linalg.svd(echoes, full_matrices=False)
            bases.append(in_parts(vectors[:, : max(np.sum(amplitudes > 1), 1)]))
        zones.append(
            RangeZone(
                edges_m[number],
                edges_m[number + 1],
                end_m,
                beams,
                tuple(bases),
                _SIDELOBES * motion[:, range_m <= end_m].sum(axis=1),
            )
        )
    return tuple(zones)
