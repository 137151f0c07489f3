"""The saved frames of a run, read a part at a time. A long run is thinned to evenly spaced frames."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from actors.frame import Frame, Reports
from actors.run_folder.parts import read_parts
from actors.run_folder.reader import Run
from actors.run_folder.tables import STATE_COLUMNS
from twin.scoring.scorer import Scorer
from twin.sensing.detection import Detection
from twin.tracking.track import Track

MOST_FRAMES = 5_000
MOST_GNB_FRAMES = 15_000
MOST_UAV_FRAMES = 100_000
MOST_SCENE_ROWS = 200_000

Row = dict[str, Any]


def frame_stride(run: Run) -> int:
    """Every how many frames one is read, so that time and memory stay bounded."""
    world = run.world
    most = min(MOST_FRAMES, MOST_GNB_FRAMES / len(world.gnbs), MOST_UAV_FRAMES / max(len(world.swarm), 1))
    return max(1, math.ceil(run.frames / max(most, 10)))


def saved_frames(run: Run, stride: int) -> Iterator[Frame]:
    """The truth comes from the scenario, since matching needs accelerations that the table does not hold."""
    world, numbers = run.world, range(0, run.frames, stride)
    tables = (_rows_by_frame(run, name, numbers) for name in ("detections", "tracks"))
    for number, detections, tracks in zip(numbers, *tables, strict=True):
        reports: Reports = {gnb.id: [] for gnb in world.gnbs}
        for row in detections:
            values = (math.nan if row[name] is None else row[name] for name in Detection._fields)
            reports[row["gnb"]].append(Detection._make(values))
        truth = world.swarm.state(number * world.frame_interval_s)
        yield Frame(number, truth, reports, [_track(row) for row in tracks])


def score_saved_frames(run: Run, stride: int) -> dict[str, Any]:
    """The figures of a run that has none of its own to show. Zones need every frame."""
    world = run.world
    scorer = Scorer(world.gnbs, world.zones if stride == 1 else (), world.buildings, world.frame_interval_s)
    for frame in saved_frames(run, stride):
        scorer.add(frame.truth, frame.detections, frame.tracks)
    scorer.finish()
    return scorer.summary()


def beginning(run: Run) -> Run:
    """As much of the run as is quick to hold in memory whole."""
    heads = {}
    for name, count in run.summary["rows"].items():
        parts = read_parts(run.folder, name, 0, min(count, MOST_SCENE_ROWS + 1))
        heads[name] = np.concatenate([[], *(part["frame"].to_numpy() for part in parts)])
    frames = min([run.frames, *(int(head[-1]) for head in heads.values() if len(head) > MOST_SCENE_ROWS)])
    rows = {name: int(np.sum(head < frames)) for name, head in heads.items()}
    return Run(run.folder, run.summary | {"frames_done": frames, "rows": rows})


def _rows_by_frame(run: Run, name: str, numbers: range) -> Iterator[list[Row]]:
    parts = read_parts(run.folder, name, 0, run.summary["rows"][name])
    kept = (part.filter(part["frame"].to_numpy() % numbers.step == 0) for part in parts)
    groups = groupby((row for part in kept for row in part.to_pylist()), key=lambda row: row["frame"])
    ahead = next(groups, None)
    for number in numbers:
        if ahead is not None and ahead[0] == number:
            yield list(ahead[1])
            ahead = next(groups, None)
        else:
            yield []


def _track(row: Row) -> Track:
    position_m, velocity_mps = np.reshape([row[name] for name in STATE_COLUMNS], (2, 3))
    covariance = np.reshape(row["covariance"], (6, 6))
    return Track(
        row["track"],
        row["time_s"],
        position_m,
        velocity_mps,
        covariance,
        row["height_observed"],
        row["coasted_s"],
        row["kind"],
        math.nan if row["kind_probability"] is None else row["kind_probability"],
    )
