"""Zone alerts set against the truth: which UAV each is of, and how late it came."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twin.airspace.state import SwarmState
from twin.airspace.zones import Zone, ZoneIndex
from twin.scoring.tallies import Ledger, ratio
from twin.tracking.alerts import Kind, ZoneWatch
from twin.tracking.track import Track

EARLY_S = 2.0
"""An alert that comes before the UAV crosses waits this long for it."""

_COLUMNS = tuple(
    f"{kind} {what}" for kind in ("entry", "exit") for what in ("true", "raised", "timed", "delay")
)


class ZoneEvent(NamedTuple):
    frame: int
    time_s: float
    zone: str
    kind: Kind
    track: int
    uav: str | None
    """None for a false track."""
    delay_s: float | None
    """Since the first frame with the UAV across; negative if early. None if no crossing is left to claim."""


class ZoneScores:
    """Each true crossing is claimed by the first alert of that kind from a track of that UAV."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones, self._watch = zones, ZoneWatch(zones)
        self._index, self._occupied = ZoneIndex(zones), set[int]()
        self._inside: dict[str, list[str]] = {zone.id: [] for zone in zones}
        self._unclaimed_s: dict[tuple[str, str, str | None], float] = {}
        self._waiting: list[ZoneEvent] = []
        self._sums = Ledger(_COLUMNS)
        self._longest_s: dict[str, float] = {}

    def add(
        self, frame: int, truth: SwarmState, tracks: Sequence[Track], uav_of: Mapping[int, str]
    ) -> list[ZoneEvent]:
        """The events that are settled by now. `uav_of` maps the ids of the matched tracks."""
        asked = sorted(self._index.near(truth.position_m) | self._occupied)
        for zone in (self._zones[place] for place in asked):
            before = set(self._inside[zone.id])
            now = self._inside[zone.id] = [
                truth.ids[row] for row in np.flatnonzero(zone.contains(truth.position_m))
            ]
            for kind, uavs in (("entry", {*now} - before), ("exit", (before - {*now}) & {*truth.ids})):
                for uav in sorted(uavs):
                    self._unclaimed_s[zone.id, kind, uav] = truth.time_s
                    self._count(zone.id, kind, true=1)
            for uav in {*now} - before:
                self._unclaimed_s.pop((zone.id, "exit", uav), None)
        self._occupied = {place for place in asked if self._inside[self._zones[place].id]}
        for zone_id, kind, track in self._watch.step(tracks):
            self._waiting.append(
                ZoneEvent(frame, truth.time_s, zone_id, kind, track, uav_of.get(track), None)
            )
        settled = self._settle(truth.time_s - EARLY_S)
        self._forget_left(truth.time_s)
        return settled

    def finish(self) -> list[ZoneEvent]:
        return self._settle(np.inf)

    def summary(self) -> dict[str, Any]:
        figures = {}
        for zone in self._zones:
            sums = self._sums.sums(zone.id)
            figures[zone.id] = {
                "true_entries": int(sums["entry true"]),
                "entry_alerts": int(sums["entry raised"]),
                "missed_entries": int(sums["entry true"] - sums["entry timed"]),
                "false_entry_alerts": int(sums["entry raised"] - sums["entry timed"]),
                "mean_entry_delay_s": ratio(sums["entry delay"], sums["entry timed"]),
                "max_entry_delay_s": self._longest_s.get(zone.id),
                "true_exits": int(sums["exit true"]),
                "exit_alerts": int(sums["exit raised"]),
                "mean_exit_delay_s": ratio(sums["exit delay"], sums["exit timed"]),
            }
        return figures

    def _settle(self, give_up_before_s: float) -> list[ZoneEvent]:
        settled, waiting, self._waiting = [], self._waiting, []
        for event in waiting:
            crossed_s = self._unclaimed_s.pop((event.zone, event.kind, event.uav), None)
            if crossed_s is not None:
                delay_s = round(event.time_s - crossed_s, 9)
                event = event._replace(delay_s=delay_s)
                self._count(event.zone, event.kind, timed=1, delay=delay_s)
                if event.kind == "entry":
                    self._longest_s[event.zone] = max(delay_s, self._longest_s.get(event.zone, delay_s))
            elif event.uav is not None and event.kind != "lost" and event.time_s > give_up_before_s:
                self._waiting.append(event)
                continue
            self._count(event.zone, event.kind, raised=1)
            settled.append(event)
        return settled

    def _forget_left(self, time_s: float) -> None:
        """An entry that raised no alert before the UAV left again stays missed."""
        for (zone, kind, uav), crossed_s in list(self._unclaimed_s.items()):
            if kind == "entry" and uav not in self._inside[zone] and time_s - crossed_s > EARLY_S:
                del self._unclaimed_s[zone, kind, uav]

    def _count(self, zone: str, kind: str, **amounts: float) -> None:
        named = {f"{kind} {what}": amount for what, amount in amounts.items()}
        self._sums.add([zone], np.array([[named.get(column, 0.0) for column in _COLUMNS]]))
