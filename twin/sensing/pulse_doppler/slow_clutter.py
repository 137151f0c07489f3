"""What moving clutter may have escaped the clutter map. A point as slow as it must stand above that."""

import math

import numpy as np

from twin.arrays import Floats
from twin.pulses.clutter_map import PulseClutterMap, unseen_motion
from twin.pulses.slow_modes import clutter_speed_mps, slow_modes
from twin.pulses.trains import plan_trains
from twin.sensing.pulse_doppler.motion import RANGE, RATE, U, V
from twin.sensing.pulse_doppler.plan import SearchPlan

_CLUTTERED = 0.03
"""A direction holds clutter if the map has this share of its strongest there."""
_MIGRATED_CELLS = 1.0
_FLUCTUATION = 3.0
"""With a threshold of about 33 times the level, a scatterer passes only at 11 times its mean."""


class SlowClutter:
    def __init__(self, plan: SearchPlan, clutter_map: PulseClutterMap | None) -> None:
        self._plan, self._speed_mps = plan, clutter_speed_mps(plan.sweep.radio) if clutter_map else 0.0
        if clutter_map is None:
            return
        looks, self._train = plan.looks[0], plan_trains(plan.sweep)[plan.looks[0].train]
        if slow_modes(self._train)[1]:  # The Doppler shift folds, and only range migration tells a mover.
            self._speed_mps += _MIGRATED_CELLS * plan.cell_m / plan.duration_s
        spacing_s = np.diff(self._train.centre_s[0]).min(initial=plan.sweep.radio.frame_s)
        self._folding_mps = plan.sweep.radio.wavelength_m / (2 * spacing_s)
        if slow_modes(self._train)[1] or self._folding_mps * plan.duration_s > 2 * plan.cell_m:
            self._folding_mps = np.inf  # Range migration tells this ambiguity from rest.
        steady, gain = (
            clutter_map.steady[self._train.name].astype(complex),
            np.sum(looks.response**2, axis=2) + 1e-30,
        )
        scatter = (steady @ steady.conj().swapaxes(1, 2)).real[looks.beams]
        power = np.einsum("dki,dkij,dkj->d", looks.response, scatter, looks.response) / gain.sum(axis=1)
        unseen = unseen_motion(self._train, clutter_map.frames)
        self._level = 1 + unseen * gain.sum(axis=1) / gain.max(axis=1) / plan.share / _FLUCTUATION
        self._in_direction = power > _CLUTTERED * power.max()
        self._at_range = clutter_map.unsteady[self._train.name]
        """A scatterer that is heard through the sidelobes of many beams can seem to come from anywhere."""

    def level(self, state: Floats, rate_std_mps: float) -> float:
        """The interference that a point must be taken to have, where noise alone gives 1."""
        if (
            not self._speed_mps
            or abs(math.remainder(state[RATE], self._folding_mps)) > self._speed_mps + 2 * rate_std_mps
        ):
            return 1.0
        direction = np.hypot(self._plan.u - state[U], self._plan.v - state[V]).argmin()
        at_range = self._at_range[self._train.around(state[RANGE], state[RANGE], 1)].any()
        return float(self._level[direction]) if at_range or self._in_direction[direction] else 1.0
