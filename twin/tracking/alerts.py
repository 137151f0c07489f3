"""Tracks that enter and leave zones."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from twin.airspace.zones import Zone, ZoneIndex
from twin.tracking.track import Track

EXIT_SIGMAS = 2.0
"""A UAV on the boundary is then put outside in 2 % of frames, where it would be in half."""
MAX_EXIT_MARGIN_M = 5.0
"""A track on an arc is uncertain by tens of metres, and would never leave."""
ALERT_PROBABILITY = 0.8
"""A track that is less surely a UAV's raises no alert. A bird's first detections often give 0.5 to 0.7."""

Kind = Literal["entry", "exit", "lost"]

_AROUND = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])


class Alert(NamedTuple):
    zone: str
    kind: Kind
    """`lost`: the track ended inside the zone."""
    track: int


class ZoneWatch:
    """A UAV's track enters when its position is inside. It leaves once it is outside by twice its standard
    deviation along every axis, so that a UAV on the boundary raises one alert and not a stream of them.
    A track that has entered stays until then, whatever it is later taken for."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones, self._index = zones, ZoneIndex(zones)
        self._inside: dict[int, list[int]] = {}
        """The ids of the tracks in each zone that holds any, by its place in `zones`."""

    def step(self, tracks: Sequence[Track]) -> list[Alert]:
        if not self._zones:
            return []
        ids = np.array([track.id for track in tracks], int)
        position_m = np.array([track.position_m for track in tracks]).reshape(-1, 3)
        is_uav = np.array(
            [t.kind == "uav" and not t.kind_probability < ALERT_PROBABILITY for t in tracks], bool
        )
        alerts = []
        for place in sorted(self._index.near(position_m) | self._inside.keys()):
            zone, before = self._zones[place], self._inside.pop(place, [])
            inside = zone.contains(position_m)
            entered = np.isin(ids, before)
            inside &= is_uav | entered
            for row in np.flatnonzero(~inside & entered).tolist():
                margin_m = np.minimum(
                    EXIT_SIGMAS * np.sqrt(tracks[row].covariance.diagonal()[:3]), MAX_EXIT_MARGIN_M
                )
                inside[row] = zone.contains(position_m[row] + margin_m * _AROUND).any()
            if now := ids[inside].tolist():
                self._inside[place] = now
            alerts += [
                Alert(zone.id, "exit" if id_ in ids else "lost", id_) for id_ in sorted({*before} - {*now})
            ]
            alerts += [Alert(zone.id, "entry", id_) for id_ in sorted({*now} - {*before})]
        return alerts
