"""What moves: UAVs, detections, tracks and alerts of one frame, with their recent past."""

import math

import numpy as np

from twin.arrays import Floats, Ints
from twin.kind import KINDS
from viz import palette
from viz.viewer.model import shapes
from viz.viewer.model.drawing import Drawing, Faces, Label, Lines, Marks, tint
from viz.viewer.model.extent import Extent
from viz.viewer.model.moment import UAV, Detections, Moment
from viz.viewer.model.recording import Movers, Recording

_OTHERS = [kind for kind in range(len(KINDS)) if kind != UAV]
_SHORT_TRAIL = 10


def draw_traffic(
    recording: Recording, extent: Extent, frame: int, picked: int | None, focus_m: Floats
) -> Drawing:
    """Of a very large world, only the part around the camera's focus."""

    def moment_of(number: int) -> Moment:
        whole = recording.moment(number)
        return whole.near(focus_m, extent.detail_m) if extent.detail_m else whole

    moment = moment_of(frame)
    trail = [*_recent(recording, extent, frame, 6 if extent.crowded else 32), frame]
    earlier = _recent(recording, extent, frame, 2 if extent.crowded else 6)
    past = []
    for each in earlier:
        # Detections of one UAV cover each other, so the gNBs take turns to lie on top.
        diamonds = _diamonds(moment_of(each).detections, "past-detection")
        turn = each // earlier.step % len(diamonds)
        past += diamonds[turn:] + diamonds[:turn]
    parts = [
        _tracks(recording, extent, moment, trail, picked),
        _alerts(recording, extent, moment),
        _truth(recording, extent, moment, trail),
        _detections(recording, moment.detections),
    ]
    return sum(parts, Drawing(marks=past))


def draw_from_afar(recording: Recording, extent: Extent, frame: int, picked: int | None) -> Drawing:
    """Thousands of targets: a dot for each track, and the alerts."""
    moment = recording.moment(frame)
    tracks, is_uav = moment.tracks, moment.tracks.kind == UAV
    marks = [
        Marks("tracks", "dot", palette.NIGHT_OTHER_TRACK, tracks.position_m[~is_uav]),
        Marks("tracks", "dot", palette.NIGHT_TRACK, tracks.position_m[is_uav]),
        Marks("tracks", "picked", palette.NIGHT_TEXT, tracks.position_m[tracks.ids == picked]),
    ]
    return Drawing(marks=marks) + _alerts(recording, extent, moment)


def _recent(recording: Recording, extent: Extent, frame: int, most: int) -> range:
    """At most so many earlier frames of a trail. They are multiples of a step, so they stand still."""
    frames = math.ceil(extent.trail_s / recording.world.frame_interval_s)
    step = math.ceil(frames / most)
    return range(math.ceil(max(frame - frames, 0) / step) * step, frame, step)


def _trails(layer: str, movers: Movers, ids: Ints, frames: list[int], colour: str, width_px: float) -> Lines:
    """Lines that fade with age."""
    points_m = movers.history(ids, frames)
    drawn = np.isfinite(points_m[:, 1:, 0] + points_m[:, :-1, 0])
    alpha = np.broadcast_to(np.linspace(0.25, 0.95, len(frames))[1:], drawn.shape)[drawn]
    return Lines(layer, shapes.chain(points_m), tint(colour, alpha), width_px)


def _truth(recording: Recording, extent: Extent, moment: Moment, trail: list[int]) -> Drawing:
    """Birds and ground traffic get a small symbol alone, so that the UAVs stand out."""
    uavs, names = moment.uavs, recording.world.swarm.ids
    is_uav, stem_alpha = uavs.kind == UAV, 0.1 if extent.crowded else 0.25
    ids, position_m, covered = uavs.ids[is_uav], uavs.position_m[is_uav], uavs.in_coverage[is_uav]
    meshes: dict[str, Lines | Faces] = {
        "true trails": _trails("truth", recording.uavs, ids, trail, palette.NIGHT_TRUTH, 1.3),
        "stems": Lines("truth", shapes.stems(position_m), tint(palette.NIGHT_TRUTH, stem_alpha)),
    }
    marks = [
        *(
            Marks("truth", KINDS[kind], palette.NIGHT_TRUTH, uavs.position_m[uavs.kind == kind])
            for kind in _OTHERS
        ),
        Marks("truth", "uav", palette.NIGHT_UNSEEN, position_m[~covered]),
        Marks("truth", "uav", palette.NIGHT_TRUTH, position_m[covered]),
    ]
    labels = [
        Label("truth", names[uav], palette.NIGHT_TRUTH, point_m)
        for uav, point_m in zip(ids, position_m, strict=True)
        if not extent.crowded
    ]
    return Drawing(meshes, marks, labels)


def _tracks(
    recording: Recording, extent: Extent, moment: Moment, trail: list[int], picked: int | None
) -> Drawing:
    tracks, colour, other = moment.tracks, palette.NIGHT_TRACK, palette.NIGHT_OTHER_TRACK
    is_uav = tracks.kind == UAV
    known = is_uav & tracks.height_observed  # No ellipsoid describes a track that is somewhere on an arc.
    axes_m = shapes.ellipsoid_axes(tracks.covariance_m2[known])
    rings_m = shapes.ellipsoid_rings(tracks.position_m[known], axes_m, 12 if extent.crowded else 32)
    arrows_m = _arrows(tracks.position_m[is_uav], extent.lead_s * tracks.velocity_mps[is_uav])
    width_px = 2 if extent.crowded else 4.5
    meshes: dict[str, Lines | Faces] = {
        "other trails": _trails(
            "tracks", recording.tracks, tracks.ids[~is_uav], trail[-_SHORT_TRAIL:], other, 1
        ),
        "track trails": _trails("tracks", recording.tracks, tracks.ids[is_uav], trail, colour, width_px),
        "arrows": Lines("tracks", arrows_m, tint(colour), 1.2 if extent.crowded else 1.8),
        "ellipsoids": Lines("uncertainty", rings_m, tint(colour, 0.6)),
    }
    marks = [
        *(
            Marks("tracks", f"{KINDS[kind]}-track", other, tracks.position_m[tracks.kind == kind])
            for kind in _OTHERS
        ),
        Marks("tracks", "track", colour, tracks.position_m[is_uav]),
        Marks("tracks", "picked", palette.NIGHT_TEXT, tracks.position_m[tracks.ids == picked]),
    ]
    labels = [
        Label("tracks", track_name(track) + ("" if observed else ", height unknown"), colour, point_m)
        for track, observed, point_m, named in zip(
            tracks.ids, tracks.height_observed, tracks.position_m, is_uav & (not extent.crowded), strict=True
        )
        if named or track == picked
    ]
    return Drawing(meshes, marks, labels)


def track_name(track: int) -> str:
    return f"track {track}"


def _arrows(tails_m: Floats, lengths_m: Floats) -> Floats:
    tips_m = tails_m + lengths_m
    sideways_m = 0.12 * np.cross(lengths_m, [0, 0, 1])
    starts_m = (tails_m, tips_m - 0.2 * lengths_m + sideways_m, tips_m - 0.2 * lengths_m - sideways_m)
    return np.concatenate([np.stack([start_m, tips_m], axis=1) for start_m in starts_m])


def _diamonds(detections: Detections, symbol: str) -> list[Marks]:
    shade, placed = detections.gnb % len(palette.NIGHT_GNBS), ~detections.lone
    return [
        Marks("detections", symbol, colour, detections.position_m[placed & (shade == place)])
        for place, colour in enumerate(palette.NIGHT_GNBS)
    ]


def _detections(recording: Recording, detections: Detections) -> Drawing:
    gnbs, placed = recording.world.gnbs, ~detections.lone
    rgba = tint(palette.NIGHT_GNBS)[detections.gnb % len(palette.NIGHT_GNBS)]
    masts_m = np.array([gnb.pose.position_m for gnb in gnbs])[detections.gnb]
    sightlines_m = np.stack([masts_m, detections.position_m], axis=1)[placed]
    arcs_m = [
        shapes.chain(
            shapes.arc(gnbs[detections.gnb[row]].pose, detections.range_m[row], detections.azimuth_deg[row])
        )
        for row in np.flatnonzero(~placed)
    ]
    arc_rgba = np.repeat(rgba[~placed], [len(each) for each in arcs_m], axis=0) if arcs_m else rgba[:0]
    meshes: dict[str, Lines | Faces] = {
        "sightlines": Lines("sightlines", sightlines_m, rgba[placed] * [1, 1, 1, 0.25]),
        "arcs": Lines("detections", np.concatenate([np.empty((0, 2, 3)), *arcs_m]), arc_rgba, 1.8),
    }
    return Drawing(meshes, _diamonds(detections, "detection"))


def _alerts(recording: Recording, extent: Extent, moment: Moment) -> Drawing:
    uavs, tracks, alarm = moment.uavs, moment.tracks, palette.NIGHT_ALARM
    prisms = extent.zones
    edges_m = [shapes.prism_edges(*prisms[zone]) for zone in np.unique(moment.alerts[:, 0])]
    missed_m, false_m = uavs.position_m[uavs.missed], tracks.position_m[tracks.false]
    marks = [
        Marks("alerts", "miss", alarm, missed_m),
        Marks("alerts", "false-track", alarm, false_m),
        Marks("alerts", "intruder", alarm, tracks.position_m[np.isin(tracks.ids, moment.alerts[:, 1])]),
    ]
    labels = [Label("alerts", "false", alarm, point_m) for point_m in false_m]
    labels += [Label("alerts", "missed", alarm, point_m) for point_m in missed_m]
    outline = Lines("alerts", np.concatenate([np.empty((0, 2, 3)), *edges_m]), tint(alarm), 2.2)
    return Drawing({"alerted zones": outline}, marks, [] if extent.crowded else labels)
