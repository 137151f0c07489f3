"""Scores an engine's frames against the truth and saves them."""

import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Protocol

from actors.frame import Frame
from actors.fusion import FusionActor
from actors.run_folder.parts import read_parts
from actors.run_folder.summary import Summary, Timing
from actors.run_folder.tables import frame_rows, reports_by_frame
from actors.run_folder.writer import RunWriter
from actors.swarm import SwarmActor
from scenarios.world import World
from twin.errors import TwinError
from twin.scoring.scorer import Scorer


class Engine(Protocol):
    name: str
    recoveries: int

    @property
    def workers(self) -> int: ...

    def frames(self, start: int, snapshot: Any) -> Generator[Frame, None, None]:
        """The frames from `start` on, given the fusion actor's snapshot from before that frame."""


def record(
    world: World, engine: Engine, folder: Path, summary: Summary, began: float, show: Callable[[int], None]
) -> None:
    """Brings the run that `summary` describes to its end, or saves what there is and raises.

    `began` is the `time.monotonic()` at which this call's run began. `show` is told the frames done.
    """
    scorer = Scorer(world.gnbs, world.zones, world.buildings, world.frame_interval_s)
    snapshot = _replay(world, folder, summary, scorer)
    writer = RunWriter(folder, summary)
    first_frame_s = 0.0

    def save(**changes: Any) -> None:
        timing = Timing(
            wall_s=summary.timing.wall_s + time.monotonic() - began,
            first_frame_s=first_frame_s,
            engine=engine.name,
            workers=engine.workers,
            recoveries=engine.recoveries,
        )
        writer.save(timing=timing, **changes)

    try:
        save(status="running", error=None, figures=None)
        with closing(engine.frames(summary.frames_done, snapshot)) as frames:
            for frame in frames:
                first_frame_s = first_frame_s or time.monotonic() - began
                score = scorer.add(frame.truth, frame.detections, frame.tracks)
                last = frame.number == world.frames - 1
                events = [*score.events, *(scorer.finish() if last else ())]
                writer.add({**frame_rows(frame, score.in_coverage), "events": events})
                if writer.due:
                    save()
                show(frame.number + 1)
        if summary.frames_done == world.frames:
            scorer.finish()
        save(status="finished", figures=scorer.summary())
    except Exception as error:
        with suppress(TwinError):
            save(status="failed", error=str(error))
        raise
    except BaseException:
        with suppress(TwinError):
            save(status="interrupted")
        raise


def _replay(world: World, folder: Path, summary: Summary, scorer: Scorer) -> Any:
    """Brings the scorer and a tracker to where the run stopped, from its saved detections."""
    swarm = SwarmActor(world.swarm, world.frame_interval_s)
    fusion = FusionActor(world.gnbs, world.tracker, world.frame_interval_s)
    parts = read_parts(folder, "detections", 0, summary.rows.detections)
    for frame, reports in enumerate(reports_by_frame(parts, summary.frames_done)):
        scorer.add(swarm.state(frame), *fusion.fuse(frame, reports))
    return fusion.snapshot()
