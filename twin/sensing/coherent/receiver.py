"""The coherent receiver's steps, in order."""

import numpy as np

from twin.arrays import Complexes
from twin.clutter_map import ClutterMap
from twin.echo import Echo, ProjectedEcho
from twin.sensing.coherent.background.clutter import learn_clutter
from twin.sensing.coherent.background.noise import noise_covariance
from twin.sensing.coherent.background.zones import WHOLE_RANGE
from twin.sensing.coherent.detection.threshold import detection_threshold
from twin.sensing.coherent.estimation.fit import Fitter
from twin.sensing.coherent.estimation.template import RANGE, RATE
from twin.sensing.coherent.report import report
from twin.sensing.coherent.residual import Residual
from twin.sensing.coherent.search import Search
from twin.sensing.cross_section import large_enough
from twin.sensing.detection import Detections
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
        self._clutter = None
        if clutter_map is not None and self._map_scale is not None:
            scaled = clutter_map if self._map_scale == 1 else clutter_map.scaled(self._map_scale)
            self._clutter = learn_clutter(self._subspace, scaled)

    def detect(self, echo: Echo | ProjectedEcho) -> Detections:
        if (prepared := self.prepare(echo)) is None:
            return Detections()
        residual, drift = prepared
        fitter = Fitter(residual)
        search = Search(fitter, self._clutter, self._threshold)

        search.cancel_strong_echoes(drift)
        for zone in self._clutter.zones if self._clutter else WHOLE_RANGE:
            search.search_zone(zone)
        found = report(fitter, search.targets, search.confirmed(), echo.time_s)
        detections = Detections(large_enough(self.sweep.radio, found, self._least_rcs_dbsm))
        detections.warning = self._why_unfinished(search) if search.exhausted else None
        return detections

    def prepare(self, echo: Echo | ProjectedEcho) -> tuple[Residual, Complexes] | None:
        """The whitened echo less the fitted clutter map, and the map's drift. None for a frame of zeros."""
        projected = self._subspace.project(echo) if isinstance(echo, Echo) else echo
        values, scale = projected.values, self._map_scale or _scale(projected.values)
        if scale is None:
            return None
        values = values if scale == 1 else values * np.float32(scale)
        power = float(np.mean(np.abs(values[:, 0, ::16]) ** 2)) + 1e-20
        covariance = noise_covariance(projected.noise_scatter * scale**2, projected.noise_samples, power)
        if not self._clutter:
            return Residual(self._subspace, values, covariance), np.zeros(2, complex)
        map_fit, map_noise = self._clutter.map_fit, self._clutter.map_noise
        covariance, drift = (
            covariance + (covariance if map_noise is None else map_noise),
            map_fit.drift(values),
        )
        return Residual(self._subspace, values, covariance, map_fit.echo(drift)), drift

    def _why_unfinished(self, search: Search) -> str:
        full = search.targets.full
        fits = [each.fit for each in search.targets.components] if full else search.refused
        range_m, rate_mps = np.median([(fit.state[RANGE], abs(fit.state[RATE])) for fit in fits], axis=0)
        what = "echoes" if full else "peaks that are not a point's echo"
        cause = "more targets than one gNB reports" if full else "interference, or a fault of the radio"
        if rate_mps < 1:
            cause = "the clutter map no longer fits" if self._clutter else "there is no clutter map"
            cause = f"most of them stand still, so {cause}"
        stopped = f"the receiver stopped at {len(fits)} {what} around {range_m:.0f} m"
        return f"{stopped}, and may have missed weaker targets: {cause}"


def _scale(values: Complexes) -> float | None:
    """A power of two that brings values to a safe level, or None if they are all zero."""
    level = float(np.abs(values[:, 0, ::4]).max())
    if level == 0:
        return None
    return 1.0 if _SAFE_LEVELS[0] < level < _SAFE_LEVELS[1] else float(2.0 ** -np.rint(np.log2(level)))
