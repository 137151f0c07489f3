"""Scores an engine's frames against the truth and saves them."""

import logging
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Protocol

from actors.frame import Frame, Reports
from actors.run_folder.parts import read_parts
from actors.run_folder.summary import Summary, Timing
from actors.run_folder.tables import Row, frame_rows, reports_by_frame
from actors.run_folder.writer import RunWriter
from scenarios.world import World
from twin.errors import TwinError
from twin.scoring.scorer import Scorer
from twin.scoring.survey import survey_figures, true_errors
from twin.sensing.detection import Detections
from twin.tracking.survey.registration import SurveyEstimate

log = logging.getLogger(__name__)


class Engine(Protocol):
    name: str
    recoveries: int

    @property
    def workers(self) -> int: ...

    def frames(self, saved: Iterable[Reports] = ()) -> Generator[Frame, None, None]:
        """Every frame of the run. The first ones take their detections from `saved`, and simulate nothing."""


def record(
    world: World,
    engine: Engine,
    folder: Path,
    summary: Summary,
    began: float,
    show: Callable[[int], None],
    hand_on: Callable[[int, Sequence[Row]], None] | None = None,
) -> None:
    """Brings the run that `summary` describes to its end, or saves what there is and raises.

    `began` is the `time.monotonic()` at which this call's run began. `show` is told the frames done, and
    `hand_on` each frame's number and its rows of the tracks.

    The frames that are saved already pass through the trackers and the scorer again.
    """
    scorer = Scorer(world.gnbs, world.zones, world.buildings, world.frame_interval_s)
    parts = read_parts(folder, "detections", 0, summary.rows.detections)
    survey: dict[str, SurveyEstimate] = {}
    writer = RunWriter(folder, summary)
    first_frame_s, warned = 0.0, set[str]()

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
        with closing(engine.frames(reports_by_frame(parts, summary.frames_done))) as frames:
            for frame in frames:
                score = scorer.add(frame.truth, frame.detections, frame.tracks, frame.links)
                survey, last = frame.survey, frame.number == world.frames - 1
                events = [*score.events, *(scorer.finish() if last else ())]
                if frame.number < summary.frames_done:
                    continue
                first_frame_s = first_frame_s or time.monotonic() - began
                _warn_once(frame, warned)
                rows = frame_rows(frame, score.in_coverage)
                writer.add({**rows, "events": events})
                if writer.due:
                    save()
                if hand_on:
                    hand_on(frame.number, rows["tracks"])
                show(frame.number + 1)
        save(
            status="finished",
            figures=scorer.summary() | {"survey": survey_figures(survey, _true_errors(world))},
        )
    except Exception as error:
        with suppress(TwinError):
            save(status="failed", error=str(error))
        raise
    except BaseException:
        with suppress(TwinError):
            save(status="interrupted")
        raise


def _warn_once(frame: Frame, warned: set[str]) -> None:
    """Of each gNB's first frame that its receiver could not finish."""
    for gnb_id, found in frame.detections.items():
        if isinstance(found, Detections) and found.warning and gnb_id not in warned:
            warned.add(gnb_id)
            log.warning(
                "warning: gNB %r in frame %d, and perhaps later: %s", gnb_id, frame.number, found.warning
            )


def _true_errors(world: World) -> Callable[[str], list[float] | None]:
    pairs = {true.id: (stated, true) for stated, true in zip(world.stated_gnbs, world.gnbs, strict=True)}
    return lambda gnb: true_errors(*pairs[gnb], world.seed) if world.simulated else None
