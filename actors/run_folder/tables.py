"""The columns of the four tables, and a frame as their rows. A value that is not known is null."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from actors.frame import Frame, Reports
from twin.arrays import Bools
from twin.sensing.detection import Detection

Row = Sequence[Any]

STATE_COLUMNS = ("east_m", "north_m", "up_m", "east_mps", "north_mps", "up_mps")

ADDED_COLUMNS = {"kind": "uav", "kind_probability": None, "micro_doppler_db": None}
"""The columns that format 1 lacks, and what its rows hold in them."""

_MEASURED = (*Detection._fields, "micro_doppler_db")
_WHEN = [("frame", pa.int64()), ("time_s", pa.float64())]
_STATE = [(name, pa.float64()) for name in STATE_COLUMNS]

SCHEMAS = {
    "detections": pa.schema(
        [*_WHEN, ("gnb", pa.string()), *[(name, pa.float64()) for name in _MEASURED[1:]]]
    ),
    "tracks": pa.schema(
        [
            *_WHEN,
            ("track", pa.int64()),
            *_STATE,
            ("height_observed", pa.bool_()),
            ("coasted_s", pa.float64()),
            ("covariance", pa.list_(pa.float64(), 36)),
            ("kind", pa.string()),
            ("kind_probability", pa.float64()),
        ]
    ),
    "truth": pa.schema(
        [*_WHEN, ("uav", pa.string()), *_STATE, ("in_coverage", pa.bool_()), ("kind", pa.string())]
    ),
    "events": pa.schema(
        [
            *_WHEN,
            ("zone", pa.string()),
            ("kind", pa.string()),
            ("track", pa.int64()),
            ("uav", pa.string()),
            ("delay_s", pa.float64()),
        ]
    ),
}


def frame_rows(frame: Frame, in_coverage: Bools) -> dict[str, list[Row]]:
    """One frame's rows of the detections, the tracks and the truth."""
    truth = frame.truth
    when = (frame.number, truth.time_s)
    states = np.hstack([truth.position_m, truth.velocity_mps]).tolist()
    return {
        "detections": detection_rows(frame.number, frame.detections),
        "tracks": [
            (
                *when,
                track.id,
                *track.position_m.tolist(),
                *track.velocity_mps.tolist(),
                bool(track.height_observed),
                track.coasted_s,
                track.covariance.flatten(),
                track.kind,
                track.kind_probability,
            )
            for track in frame.tracks
        ],
        "truth": [
            (*when, uav, *state, bool(covered), kind)
            for uav, state, covered, kind in zip(truth.ids, states, in_coverage, truth.kinds, strict=True)
        ],
    }


def detection_rows(frame: int, reports: Reports) -> list[Row]:
    return [
        (frame, found.time_s, gnb_id, *found[1:], getattr(found, "micro_doppler_db", None))
        for gnb_id, detections in reports.items()
        for found in detections
    ]


def to_table(name: str, rows: Sequence[Row]) -> pa.Table:
    schema = SCHEMAS[name]
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    arrays = [
        pa.array(values, field.type, from_pandas=True) for values, field in zip(columns, schema, strict=True)
    ]
    return pa.table(arrays, schema=schema)


def reports_by_frame(parts: Iterable[pa.Table], frames: int) -> Iterator[Reports]:
    """The stored detections of each of the first `frames` frames, as the receivers gave them."""
    following = 0
    for frame, rows in groupby(_stored_detections(parts), key=lambda row: row[0]):
        yield from ({} for _ in range(following, frame))
        reports: Reports = {}
        for _, gnb_id, found in rows:
            reports.setdefault(gnb_id, []).append(found)
        yield reports
        following = frame + 1
    yield from ({} for _ in range(following, frames))


def _stored_detections(parts: Iterable[pa.Table]) -> Iterator[tuple[int, str, Detection]]:
    for part in parts:
        values = np.column_stack([part[name].to_numpy() for name in _MEASURED])
        detections = (Detection(*row[:-1]).with_micro_doppler(row[-1]) for row in values.tolist())
        yield from zip(part["frame"].to_pylist(), part["gnb"].to_pylist(), detections, strict=True)
