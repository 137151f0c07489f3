"""A run's tables, arranged to be read a frame at a time."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from actors.run_folder.reader import Run
from actors.run_folder.tables import SCHEMAS, STATE_COLUMNS
from scenarios.world import World
from twin.antenna.pose import direction
from twin.antenna.poses import Poses
from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.kind import KINDS
from twin.scoring.matching import FALSE, match_tracks, match_uav_tracks
from viz.viewer.model.moment import UAV, Detections, Moment, Tracks, Uavs, place_on_arcs

_MOMENTS_KEPT = 64


class Movers:
    """Where UAVs or tracks were. Rows are in order of frame."""

    def __init__(self, table: pa.Table, ids: Ints) -> None:
        self.ids = ids
        self.frame = table["frame"].to_numpy()
        self.state = _columns(table, STATE_COLUMNS)
        self.kind = _places(table["kind"], KINDS)

    def rows(self, frame: int) -> slice:
        return _rows(self.frame, frame)

    def history(self, ids: Ints, frames: Sequence[int]) -> Floats:
        """Positions [id, frame, 3]; NaN where it was absent."""
        positions_m = np.full((len(ids), len(frames), 3), np.nan)
        for column, frame in enumerate(frames):
            rows = self.rows(frame)
            _, wanted, held = np.intersect1d(ids, self.ids[rows], assume_unique=True, return_indices=True)
            positions_m[wanted, column] = self.state[rows][held, :3]
        return positions_m


class Recording:
    def __init__(self, world: World, frames: int, tables: Mapping[str, pa.Table]) -> None:
        self.world, self.frames = world, frames
        truth, tracks, detections = tables["truth"], tables["tracks"], tables["detections"]
        self.uavs = Movers(truth, _places(truth["uav"], world.swarm.ids))
        self._in_coverage = truth["in_coverage"].to_numpy()
        self.tracks = Movers(tracks, tracks["track"].to_numpy())
        self._height_observed = tracks["height_observed"].to_numpy()
        self._coasted_s = tracks["coasted_s"].to_numpy()
        self._kind_probability = tracks["kind_probability"].to_numpy()
        covariance = pc.list_flatten(tracks["covariance"]).to_numpy().reshape(-1, 6, 6)
        self._covariance_m2 = covariance[:, :3, :3].copy()
        self._detection_frame = detections["frame"].to_numpy()
        self.detection_gnb = _places(detections["gnb"], [gnb.id for gnb in world.gnbs])
        self._measured = _columns(detections, ("range_m", "range_rate_mps", "azimuth_deg", "elevation_deg"))
        poses, (range_m, _, azimuth_deg, elevation_deg) = (
            Poses.of([g.pose for g in world.gnbs]),
            self._measured.T,
        )
        offset_m = poses.to_world(
            self.detection_gnb, range_m[:, None] * direction(azimuth_deg, elevation_deg)
        )
        self._detection_m = poses.position_m[self.detection_gnb] + offset_m
        self._stays = _zone_stays(tables["events"], [zone.id for zone in world.zones])
        self._moments: dict[int, Moment] = {}

    @classmethod
    def of(cls, run: Run) -> "Recording":
        return cls(run.world, run.frames, {name: run.table(name) for name in SCHEMAS})

    @property
    def rows(self) -> int:
        return len(self.uavs.ids) + len(self.tracks.ids) + len(self.detection_gnb)

    def moment(self, frame: int) -> Moment:
        moment = self._moments.pop(frame, None) or self._read(frame)
        self._moments[frame] = moment
        if len(self._moments) > _MOMENTS_KEPT:
            del self._moments[next(iter(self._moments))]
        return moment

    def _read(self, frame: int) -> Moment:
        true, tracked = self.uavs.rows(frame), self.tracks.rows(frame)
        true_m, state = self.uavs.state[true, :3], self.tracks.state[tracked]
        observed, ids = self._height_observed[tracked], self.tracks.ids[tracked]
        true_kind, kind = self.uavs.kind[true], self.tracks.kind[tracked]
        scored = match_uav_tracks(
            true_m, true_kind == UAV, state[:, :3], kind == UAV, observed, self.world.gnbs
        )
        uav = np.where(scored == FALSE, match_tracks(true_m, state[:, :3], observed, self.world.gnbs), scored)
        false = (kind == UAV) & (scored == FALSE) & self.world.has_truth
        covered = self._in_coverage[true]
        missed = covered & (true_kind == UAV) & ~np.isin(np.arange(len(true_m)), scored)
        uavs = Uavs(self.uavs.ids[true], true_m, covered, missed, true_kind)
        known = self._covariance_m2[tracked], observed, self._coasted_s[tracked]
        tracks = Tracks(
            ids, state[:, :3], state[:, 3:], *known, uav, false, kind, self._kind_probability[tracked]
        )
        found = _rows(self._detection_frame, frame)
        range_m, rate_mps, azimuth_deg, _ = self._measured[found].T
        detections = Detections(
            self.detection_gnb[found], range_m, rate_mps, azimuth_deg, self._detection_m[found]
        )
        first, last, _, track = self._stays.T
        alerts = self._stays[(first <= frame) & (frame < last) & np.isin(track, ids), 2:]
        placed = place_on_arcs(detections, tracks, self.world.gnbs)
        return Moment(frame, frame * self.world.frame_interval_s, uavs, tracks, placed, alerts)


def _columns(table: pa.Table, names: Sequence[str]) -> Floats:
    return np.column_stack([table[name].to_numpy() for name in names])


def _places(column: pa.ChunkedArray, ids: Sequence[str]) -> Ints:
    places = pc.index_in(column, pa.array(ids, pa.string()))
    if places.null_count:
        stranger = column.filter(places.is_null())[0].as_py()
        raise InputError(
            f"The run's tables name {stranger!r}, but its scenario.yaml does not. Was it edited?"
        )
    return places.to_numpy()


def _rows(frames: Ints, frame: int) -> slice:
    return slice(*np.searchsorted(frames, [frame, frame + 1]))


def _zone_stays(events: pa.Table, zone_ids: Sequence[str]) -> Ints:
    """[stay, (frame of entry, frame of exit, zone, track)] from the alerts that the run raised."""
    # The first release misread some zones' ids, so its events may name a zone that the scenario lacks.
    known = np.array([zone in zone_ids for zone in events["zone"].to_pylist()], bool)
    events = events.filter(known).sort_by("frame")
    zones = _places(events["zone"], zone_ids).tolist()
    stays, open_stays = [], {}
    for event, zone in zip(events.to_pylist(), zones, strict=True):
        key = (zone, event["track"])
        if event["kind"] == "entry":
            open_stays[key] = [event["frame"], np.iinfo(np.int64).max, *key]
            stays.append(open_stays[key])
        elif key in open_stays:
            open_stays.pop(key)[1] = event["frame"]
    return np.array(stays, np.int64).reshape(-1, 4)
