"""A point that is as slow as the clutter must stand above what the map shows of it, and what it may miss."""

import math
from collections.abc import Sequence

import numpy as np

from twin.arrays import Bools, Floats
from twin.pulses.clutter_map import PulseClutterMap, unseen_motion
from twin.pulses.slow_modes import clutter_speed_mps, slow_modes
from twin.pulses.trains import plan_trains
from twin.sensing.pulse_doppler.motion import RANGE, RATE, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan

_CLUTTERED, _CLUTTER_CELLS = 0.03, 10
"""A direction holds clutter if the map has this share of its strongest there, within this many range cells.
So many average the steady clutter's speckle to a quarter."""
_ABOVE_MAPPED = 20.0
"""Times a scatterer's mean in the map. It seldom passes 8 times its true mean, and the map may have half."""
_THINLY_SPREAD = 3.0
"""Motion that is heard through the sidelobes of many beams reaches about twice the threshold, anywhere."""
_FLUCTUATION = 3.0
"""With a threshold of about 33 times the level, a scatterer passes only at 11 times its mean."""


class SlowClutter:
    def __init__(self, plan: SearchPlan, clutter_map: PulseClutterMap | None) -> None:
        self._plan, self._speed_mps = plan, clutter_speed_mps(plan.sweep.radio) if clutter_map else 0.0
        if clutter_map is None:
            return
        looks, self._train = plan.looks[0], plan_trains(plan.sweep)[plan.looks[0].train]
        self._train_index, in_any_mode = looks.train, slow_modes(self._train)[1]
        self._motion = clutter_map.motion[self._train.name][0] if in_any_mode else None
        spacing_s = np.diff(self._train.centre_s[0]).min(initial=plan.sweep.radio.frame_s)
        self._folding_mps = plan.sweep.radio.wavelength_m / (2 * spacing_s)
        if in_any_mode or self._folding_mps * plan.duration_s > 2 * plan.cell_m:
            self._folding_mps = np.inf  # Range migration tells this ambiguity from rest.
        self._steady, gain = clutter_map.steady[self._train.name], np.sum(looks.response**2, axis=2) + 1e-30
        self._pattern = looks.response / np.sqrt(gain.sum(axis=1))[:, None, None]
        unseen = unseen_motion(self._train, clutter_map.frames)
        self._level = 1 + unseen * gain.sum(axis=1) / gain.max(axis=1) / plan.share / _FLUCTUATION
        self._unsteady = clutter_map.unsteady[self._train.name]

    def level(self, state: Floats, rate_std_mps: float) -> float:
        """The interference that a point must be taken to have, where noise alone gives 1."""
        if not self._is_slow(state, rate_std_mps):
            return 1.0
        direction = np.hypot(self._plan.u - state[U], self._plan.v - state[V]).argmin()
        unsteady = self._unsteady[self._train.around(state[RANGE], state[RANGE], 1)].any()
        # Where the slow modes are weighted down, a slow point's fit is poor in every direction.
        if (unsteady and self._motion is None) or self._cluttered(state[RANGE])[direction]:
            return float(self._level[direction])
        return _THINLY_SPREAD if unsteady else 1.0

    def explains(self, state: Floats, rate_std_mps: float, snr: Sequence[Floats]) -> bool:
        """Whether a point with this unweighted SNR [train][beam] may be a mapped scatterer.

        Where Doppler does not set the clutter apart, each beam and cell is weighted by itself. One scatterer
        adds up over several of them, so the weights alone would let it through.
        """
        if not self._is_slow(state, rate_std_mps) or self._motion is None:
            return False
        own = snr[self._train_index]
        mapped = self._motion[:, self._train.around(state[RANGE], state[RANGE], 1)].sum(axis=1)
        return bool(own @ own < _ABOVE_MAPPED * own @ mapped)

    def _is_slow(self, state: Floats, rate_std_mps: float) -> bool:
        return bool(
            self._speed_mps
            and abs(math.remainder(state[RATE], self._folding_mps)) <= self._speed_mps + 2 * rate_std_mps
        )

    def _cluttered(self, range_m: float) -> Bools:
        """[direction], at one range. Ground at the mast's foot comes through sidelobes, from anywhere."""
        around = self._steady[..., self._train.around(range_m, range_m, _CLUTTER_CELLS)].astype(complex)
        scatter = (around @ around.conj().swapaxes(1, 2)).real[self._plan.looks[0].beams]
        power = np.einsum("dki,dkij,dkj->d", self._pattern, scatter, self._pattern)
        return power > _CLUTTERED * power.max()
