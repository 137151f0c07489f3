"""Fusion alone, on detections that were read from a file."""

from collections.abc import Generator, Iterable

from actors.engines.inline import InlineEngine
from actors.frame import Frame, Reports
from scenarios.formats.detections import DetectionFile
from scenarios.world import World


class RecordedEngine(InlineEngine):
    def __init__(self, world: World, detections: DetectionFile) -> None:
        super().__init__(world)
        self._detections = detections

    def frames(self, saved: Iterable[Reports] = ()) -> Generator[Frame, None, None]:
        """The file holds every frame, those that were saved too."""
        return super().frames(map(self._detections.reports, range(self._world.frames)))
