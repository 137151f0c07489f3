"""Holds frames to the wall clock, and hands their tracks to a stream and a callback."""

import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from actors.run_folder.parts import read_parts
from actors.run_folder.tables import Row, to_table
from isac_twin.live.rows import TrackRow, track_rows
from isac_twin.live.stream import Stream, check_target
from scenarios.world import World
from twin.errors import InputError

LATE_S = 1.0
"""A paced run that is this far behind says so. Less can be a hiccup of the machine."""

FrameCallback = Callable[[int, list[TrackRow]], object]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LiveOptions:
    stream: str | os.PathLike[str] | None = None
    on_frame: FrameCallback | None = None
    pace: bool = False

    def check(self, folder: Path, replace: bool) -> None:
        if self.on_frame is not None and not callable(self.on_frame):
            raise InputError(f"on_frame: {self.on_frame!r} is not a function")
        if self.stream is not None:
            if not isinstance(self.stream, str | os.PathLike):
                raise InputError(f"stream: {self.stream!r} is neither a file's name nor '-'")
            check_target(self.stream, folder, replace)


class Feed:
    """The stream stays open as long as `stack`, and begins with the `saved` tracks that `folder` holds."""

    def __init__(
        self, options: LiveOptions, world: World, folder: Path, saved: int, stack: ExitStack
    ) -> None:
        self._options, self._world = options, world
        self._epoch_s: float | None = None
        self._warned = False
        self._stream = None if options.stream is None else stack.enter_context(Stream(options.stream))
        if self._stream:
            for part in read_parts(folder, "tracks", 0, saved):
                self._stream.write(track_rows(part, world))

    def hand_on(self, frame: int, tracks: Sequence[Row]) -> None:
        if self._options.pace:
            self._wait(frame * self._world.frame_interval_s)
        if self._stream or self._options.on_frame:
            rows = track_rows(to_table("tracks", tracks), self._world)
            if self._stream:
                self._stream.write(rows)
            if self._options.on_frame:
                self._options.on_frame(frame, rows)

    def _wait(self, time_s: float) -> None:
        """The clock starts with the first frame, so that starting the workers makes no frame late."""
        if self._epoch_s is None:
            self._epoch_s = time.monotonic() - time_s
        early_s = self._epoch_s + time_s - time.monotonic()
        time.sleep(max(early_s, 0))
        if early_s < -LATE_S and not self._warned:
            self._warned = True
            log.warning("warning: the run is %.1f s behind the wall clock. No frame is skipped.", -early_s)
