"""The pulse-Doppler receiver's steps, in order."""

import numpy as np

from twin.echo import Echo
from twin.pulses.clutter_map import PulseClutterMap
from twin.pulses.echo import PulseEcho, to_pulses
from twin.pulses.trains import plan_trains
from twin.sensing.coherent.maps import RangeDopplerMap
from twin.sensing.cross_section import large_enough
from twin.sensing.detection import Detections
from twin.sensing.pulse_doppler.acquisition import Acquisition
from twin.sensing.pulse_doppler.motion import RANGE, RATE
from twin.sensing.pulse_doppler.plan import plan_search
from twin.sensing.pulse_doppler.report import report
from twin.sensing.pulse_doppler.residual import ClutterWeights, Residual
from twin.sensing.pulse_doppler.search import Search
from twin.sensing.pulse_doppler.slow_clutter import SlowClutter
from twin.sensing.pulse_doppler.threshold import pulse_threshold
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep
from twin.units import to_db


class PulseDopplerReceiver:
    def __init__(
        self, sweep: Sweep, settings: ReceiverSettings, clutter_map: PulseClutterMap | None = None
    ) -> None:
        radio, self.sweep, self._trains = sweep.radio, sweep, plan_trains(sweep)
        self._plan, self._least_rcs_dbsm = plan_search(sweep), settings.least_rcs_dbsm
        self._threshold = pulse_threshold(sweep, settings.false_alarms_per_frame)
        cluttered = radio.clutter is not None or radio.hardware.tx_leakage_db is not None
        notch = cluttered and clutter_map is None if settings.notch is None else settings.notch
        notch &= len(self._trains[self._plan.looks[0].train].blocks) > 1  # One pulse would leave nothing.
        self._weights = [ClutterWeights(train, clutter_map, notch) for train in self._trains]
        self._slow = SlowClutter(self._plan, clutter_map)

    def detect(self, echo: Echo | PulseEcho) -> Detections:
        if not (residuals := self._prepare(echo)):
            return Detections()
        acquisition = Acquisition(self._plan, residuals, self._slow, self._threshold, self._least_rcs_dbsm)
        acquisition.run()
        targets = acquisition.targets
        found = report(self._plan, targets, self._threshold, self._slow, acquisition.noise, echo.time_s)
        detections = Detections(large_enough(self.sweep.radio, found, self._least_rcs_dbsm))
        if acquisition.unfinished:
            states = np.array([each.fit.state[[RANGE, RATE]] for each in targets.components]).reshape(-1, 2)
            still = np.sum(np.abs(states[:, 1]) < 1) > len(states) / 2
            cause = (
                "most stand still, so the clutter is not in a map"
                if still
                else "multipath, interference or a crowd"
            )
            detections.warning = (
                f"the receiver stopped at {len(states)} echoes, and may have missed weaker targets: {cause}"
            )
        return detections

    def range_doppler_map(self, echo: Echo | PulseEcho) -> RangeDopplerMap:
        """The first search's output in the best direction, before any target is cancelled."""
        plan, residuals = self._plan, self._prepare(echo)
        range_m = np.arange(int(2 * self.sweep.radio.max_range_m / plan.cell_m)) * plan.cell_m / 2
        snr = np.ones((len(plan.rate_mps), len(range_m)), np.float32)
        if residuals:
            Search(plan, residuals).scan(0, len(range_m), np.flatnonzero(plan.in_field), whole=snr)
        return RangeDopplerMap(range_m, plan.rate_mps, to_db(snr))

    def _prepare(self, echo: Echo | PulseEcho) -> list[Residual]:
        """Empty for a frame of zeros."""
        trains = (to_pulses(self.sweep, echo) if isinstance(echo, Echo) else echo).trains
        residuals = [
            Residual(train, trains[train.name], weights)
            for train, weights in zip(self._trains, self._weights, strict=True)
        ]
        return residuals if any(each.values[:, :, 0, :8].any() for each in residuals) else []
