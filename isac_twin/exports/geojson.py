"""GeoJSON (RFC 7946), one file a layer. A third coordinate is a height above the WGS84 ellipsoid."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from actors.run_folder.reader import Run
from isac_twin.exports.geography import on_earth, ring_m, trails, volume_properties
from isac_twin.exports.tables import exported_table, groups
from scenarios.world import World
from twin.airspace.coordinates import Origin
from twin.arrays import Floats

FILES = tuple(f"{name}.geojson" for name in ("gnbs", "zones", "buildings", "truth", "tracks", "detections"))

_DETECTION_COLUMNS = [
    "frame",
    "time_s",
    "gnb",
    "range_m",
    "range_rate_mps",
    "azimuth_deg",
    "elevation_deg",
    "snr_db",
]
_BATCH_ROWS = 10_000

Feature = dict[str, Any]


def write(run: Run, folder: Path, origin: Origin) -> list[str]:
    world, detections = run.world.as_stated(), run.table("detections").select(_DETECTION_COLUMNS)
    located = detections.filter(detections["elevation_deg"].is_valid())
    layers = (
        _points(exported_table(run, "gnbs"), np.array([gnb.pose.position_m for gnb in world.gnbs]), origin),
        (
            _polygon(each.rings_m, origin, name=zone.id, **volume_properties(zone, each))
            for zone in world.zones
            for each in zone.volumes
        ),
        (_polygon([each.footprint_m], origin, height_m=each.height_m) for each in world.buildings.items),
        _lines(run.table("truth"), "uav", origin),
        _lines(run.table("tracks"), "track", origin),
        _points(located, _positions_m(located, world), origin),
    )
    for file, features in zip(FILES, layers, strict=True):
        _write_collection(folder / file, features, run.world.fidelity)
    warnings = []
    if arcs := len(detections) - len(located):
        warnings.append(
            f"detections of line arrays ({arcs:,}) are left out: with no elevation, each is an arc, not a "
            "point"
        )
    if origin.geoid_height_m is None:
        warnings.append(
            "heights are above sea level, where GeoJSON (RFC 7946) has the WGS84 ellipsoid, up to 106 m "
            "away; set origin.geoid_height_m, or give it as a fourth number of --origin"
        )
    return warnings


def _ground_m(origin: Origin) -> float:
    """Above the ellipsoid or, without a geoid height, above sea level."""
    return origin.height_m + (origin.geoid_height_m or 0.0)


def _write_collection(path: Path, features: Iterable[Feature], fidelity: str) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for number, feature in enumerate(features):
            if fidelity != "signals":
                feature["properties"]["fidelity"] = fidelity
            file.write(f"{',' * (number > 0)}\n{json.dumps(feature, allow_nan=False)}")
        file.write("\n]}\n")


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> Feature:
    """JSON has no infinity, so an open ceiling is null."""
    finite = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in properties.items()
    }
    return {"type": "Feature", "properties": finite, "geometry": {"type": kind, "coordinates": coordinates}}


def _points(table: pa.Table, position_m: Floats, origin: Origin) -> Iterator[Feature]:
    for start in range(0, len(table), _BATCH_ROWS):
        places = on_earth(position_m[start : start + _BATCH_ROWS], origin, _ground_m(origin))
        for row, place in zip(table.slice(start, _BATCH_ROWS).to_pylist(), places, strict=True):
            yield _feature("Point", place, row)


def _polygon(rings_m: Iterable[Floats], origin: Origin, **properties: Any) -> Feature:
    rings = [[place[:2] for place in on_earth(ring_m(corners_m, 0), origin, 0)] for corners_m in rings_m]
    return _feature("Polygon", rings, properties)


def _lines(table: pa.Table, key: str, origin: Origin) -> Iterator[Feature]:
    for trail in trails(table, key):
        places, times_s = (
            on_earth(trail.position_m, origin, _ground_m(origin)),
            trail.time_s.round(6).tolist(),
        )
        properties = {
            key: trail.id,
            "kind": trail.kind,
            "start_s": times_s[0],
            "end_s": times_s[-1],
            "times_s": times_s,
        }
        if key == "track":
            properties["height_observed"] = trail.height_observed
        yield (
            _feature("LineString", places, properties)
            if len(places) > 1
            else _feature("Point", places[0], properties)
        )


def _positions_m(detections: pa.Table, world: World) -> Floats:
    poses = {gnb.id: gnb.pose for gnb in world.gnbs}
    measured = [detections[name].to_numpy() for name in ("range_m", "azimuth_deg", "elevation_deg")]
    position_m = np.empty((len(detections), 3))
    for gnb_id, rows in groups(detections, "gnb"):
        position_m[rows] = poses[str(gnb_id)].locate(*(values[rows] for values in measured))
    return position_m
