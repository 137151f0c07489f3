"""A finished run's truth and detections, frame by frame, for the tracking benchmarks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from actors.frame import Reports
from actors.run_folder.reader import Run
from actors.run_folder.tables import reports_by_frame
from scenarios.survey import true_gnbs
from twin.airspace.state import SwarmState
from twin.tracking.track import Track
from twin.tracking.tracker import Tracker


class Replayed(NamedTuple):
    truth: SwarmState
    detections: Reports
    tracks: list[Track]


def recorded(run: Run) -> list[tuple[SwarmState, Reports]]:
    world = run.world
    reports = reports_by_frame([run.detections], run.frames)
    return [(world.swarm.state(frame * world.frame_interval_s), found) for frame, found in enumerate(reports)]


def replayed(run: Run, draw: int = 0, **changes: Any) -> Iterator[Replayed]:
    """The stored detections through a new tracker, so that a change to it needs no new simulation.

    `changes` are to the tracker's settings. With another `survey`, it is told poses that far from the true
    ones, in the `draw`th of many ways.
    """
    world = run.world
    stated = world.stated_gnbs
    if "survey" in changes:
        stated = true_gnbs(world.gnbs, changes["survey"], world.seed + 1000 * (draw + 1), world.buildings)
    tracker = Tracker(stated, world.tracker.model_copy(update=changes), world.buildings)
    for truth, found in recorded(run):
        yield Replayed(truth, found, tracker.step(truth.time_s, found))


def print_table(columns: Mapping[str, Mapping[str, Any]], rows: Sequence[str]) -> None:
    """As Markdown, with a dash for what was not measured."""
    print("| |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    for row in rows:
        print(f"| {row} |", " | ".join(_cell(figures.get(row)) for figures in columns.values()), "|")


def _cell(value: Any) -> str:
    return "-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
