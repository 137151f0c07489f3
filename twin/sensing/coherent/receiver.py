"""The coherent receiver's steps, in order."""

from dataclasses import replace

import numpy as np

from twin.arrays import Complexes
from twin.clutter_map import ClutterMap
from twin.echo import Echo, ProjectedEcho
from twin.sensing.coherent.background.clutter import KnownClutter
from twin.sensing.coherent.background.leakage import LeakageBlanker
from twin.sensing.coherent.background.noise import noise_covariance
from twin.sensing.coherent.background.survey import learn_clutter
from twin.sensing.coherent.background.zones import WHOLE_RANGE
from twin.sensing.coherent.detection.threshold import detection_threshold
from twin.sensing.coherent.estimation.fit import Fit, Fitter
from twin.sensing.coherent.estimation.template import RANGE, RATE
from twin.sensing.coherent.passes import joined
from twin.sensing.coherent.report import report
from twin.sensing.coherent.residual import Residual
from twin.sensing.coherent.search import Search
from twin.sensing.cross_section import large_enough
from twin.sensing.detection import Detection, Detections
from twin.sensing.settings import ReceiverSettings
from twin.subspace import plan_subspace
from twin.sweep import Sweep

_SAFE_LEVELS = (1e-4, 1e6)
"""Amplitudes whose fourth powers fit single precision. An echo on any other scale is scaled first."""


class CoherentReceiver:
    def __init__(
        self, sweep: Sweep, settings: ReceiverSettings, clutter_map: ClutterMap | None = None
    ) -> None:
        self.sweep, self._subspace = sweep, plan_subspace(sweep)
        self._threshold = detection_threshold(sweep, settings.false_alarms_per_frame)
        self._least_rcs_dbsm = settings.least_rcs_dbsm
        self._map_scale = _scale(clutter_map.mean) if clutter_map else None
        self._passes: tuple[KnownClutter | None, ...] = (None,)
        if clutter_map is not None and self._map_scale is not None:
            scaled = clutter_map if self._map_scale == 1 else clutter_map.scaled(self._map_scale)
            self._passes = learn_clutter(self._subspace, scaled)

    def detect(self, echo: Echo | ProjectedEcho) -> Detections:
        if (frame := self._frame(echo)) is None:
            return Detections()
        found, nearer, warning = list[Detection](), list[Fit](), None
        for clutter in self._with_leakage(*frame):
            residual, drift = self._residual(*frame, clutter, nulling=True)
            fitter = Fitter(residual)
            search = Search(fitter, clutter, self._threshold)
            zones = clutter.zones if clutter else WHOLE_RANGE
            search.cancel_found(nearer)
            search.cancel_strong_echoes(drift)
            for zone in zones:
                search.search_zone(zone)
            confirmed = search.confirmed()
            nearer += [e.fit for e in confirmed if zones[0].first_m <= e.fit.state[RANGE] < zones[-1].end_m]
            own = report(fitter, search.targets, confirmed, echo.time_s)
            found = joined(self.sweep, found, own, zones[0].first_m, zones[-1].end_m)
            warning = warning or (_why_unfinished(search, clutter) if search.exhausted else None)
        detections = Detections(large_enough(self.sweep.radio, found, self._least_rcs_dbsm))
        detections.warning = warning
        return detections

    def prepare(self, echo: Echo | ProjectedEcho) -> Residual | None:
        """The echo less the fitted clutter map, whitened by its noise. None for a frame of zeros."""
        frame = self._frame(echo)
        return self._residual(*frame, self._passes[0], nulling=False)[0] if frame else None

    def _frame(self, echo: Echo | ProjectedEcho) -> tuple[Complexes, Complexes] | None:
        """Its values in the subspace, and the covariance of their noise."""
        projected = self._subspace.project(echo) if isinstance(echo, Echo) else echo
        values, scale = projected.values, self._map_scale or _scale(projected.values)
        if scale is None:
            return None
        values = values if scale == 1 else values * np.float32(scale)
        power = float(np.mean(np.abs(values[:, 0, ::16]) ** 2)) + 1e-20
        return values, noise_covariance(projected.noise_scatter * scale**2, projected.noise_samples, power)

    def _with_leakage(self, values: Complexes, covariance: Complexes) -> tuple[KnownClutter | None, ...]:
        """The passes. Leakage shows by being even over the receive beams, which it is not behind nulls."""
        if not ((first := self._passes[0]) and first.nulls):
            return self._passes
        blanker = LeakageBlanker(self._residual(values, covariance, first, nulling=False)[0], first.leakage)
        blanker.count(beside_targets=True)
        return tuple(replace(each, leakage=tuple(blanker.counts)) for each in self._passes if each)

    def _residual(
        self, values: Complexes, covariance: Complexes, clutter: KnownClutter | None, nulling: bool
    ) -> tuple[Residual, Complexes]:
        """With the map's drift."""
        if not clutter:
            return Residual(self._subspace, values, covariance), np.zeros(2, complex)
        covariance = covariance + (covariance if clutter.map_noise is None else clutter.map_noise)
        drift = clutter.map_fit.drift(values)
        nulled = clutter.nulls.covariance if nulling and clutter.nulls else None
        return Residual(self._subspace, values, covariance, clutter.map_fit.echo(drift), nulled), drift


def _why_unfinished(search: Search, clutter: KnownClutter | None) -> str:
    full = search.targets.full
    fits = [each.fit for each in search.targets.components] if full else search.refused
    range_m, rate_mps = np.median([(fit.state[RANGE], abs(fit.state[RATE])) for fit in fits], axis=0)
    what = "echoes" if full else "peaks that are not a point's echo"
    cause = "more targets than one gNB reports" if full else "interference, or a fault of the radio"
    if rate_mps < 1:
        cause = "the clutter map no longer fits" if clutter else "there is no clutter map"
        cause = f"most of them stand still, so {cause}"
    stopped = f"the receiver stopped at {len(fits)} {what} around {range_m:.0f} m"
    return f"{stopped}, and may have missed weaker targets: {cause}"


def _scale(values: Complexes) -> float | None:
    """A power of two that brings values to a safe level, or None if they are all zero."""
    level = float(np.abs(values[:, 0, ::4]).max())
    if level == 0:
        return None
    return 1.0 if _SAFE_LEVELS[0] < level < _SAFE_LEVELS[1] else float(2.0 ** -np.rint(np.log2(level)))
