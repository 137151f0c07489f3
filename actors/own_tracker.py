"""A user's tracker, with its tracks checked and numbered."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, get_args

import numpy as np

from twin.gnb import Gnb
from twin.kind import Kind
from twin.sensing.detection import Detection
from twin.tracking.settings import TrackerSettings
from twin.tracking.track import Track

_SHAPES = {"position_m": (3,), "velocity_mps": (3,), "covariance": (6, 6)}


class Stepper(Protocol):
    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> Iterable[Track]: ...


TrackerFactory = Callable[[Sequence[Gnb], TrackerSettings], Stepper]


class OwnTracker:
    def __init__(self, factory: TrackerFactory, gnbs: Sequence[Gnb], settings: TrackerSettings) -> None:
        self._make = lambda: factory(gnbs, settings)
        self._tracker: Stepper | None = None
        self._numbers: dict[Hashable, int] = {}

    def step(self, time_s: float, detections: Mapping[str, Sequence[Detection]]) -> list[Track]:
        """The tracks are numbered from 1 as they appear, which the figures count on."""
        if self._tracker is None:
            self._tracker = self._make()
        tracks: dict[int, Track] = {}
        for track in self._tracker.step(time_s, {gnb: list(found) for gnb, found in detections.items()}):
            checked = _checked(track, time_s)
            number = self._numbers.setdefault(track.id, len(self._numbers) + 1)
            if number in tracks:
                raise ValueError(f"step() returned the track {track.id!r} twice")
            tracks[number] = replace(checked, id=number)
        return [tracks[number] for number in sorted(tracks)]


def _checked(track: Track, time_s: float) -> Track:
    """With arrays of its own, since the tracker may go on to change its state in place."""
    if not isinstance(track, Track):
        raise TypeError(f"step() must return a list of isac_twin.Track, not of {type(track).__name__}")
    if not abs(track.time_s - time_s) < 1e-6:
        raise ValueError(
            f"a Track must be predicted to the frame's time, {time_s:g} s, not {track.time_s:g} s"
        )
    if track.kind not in get_args(Kind):
        raise ValueError(f"a Track's kind is one of {', '.join(get_args(Kind))}, not {track.kind!r}")
    arrays: dict[str, Any] = {name: np.array(getattr(track, name), float) for name in _SHAPES}
    for name, shape in _SHAPES.items():
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"a Track's {name} must be finite numbers of the shape {shape}")
    return replace(track, **arrays)
