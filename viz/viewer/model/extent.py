"""The size and pace of a world, which set the camera, the grid and the length of trails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from scenarios.world import World
from twin.airspace.polygons import clipped
from twin.airspace.zones import Volume, Zone
from twin.arrays import Floats
from viz.viewer.model.shapes import at_height, round_step

CROWD = 30
"""With more UAVs in the air than this, symbols shrink and trails shorten."""
VAST, DETAILED = 600, 100
"""Of a world with more UAVs than the first, a view wider than the square that holds the second shows dots."""
_PATH_POINTS = 20_000
_LEAST_MARGIN_M = 250.0
"""Zones are shown this far around the gNBs and UAVs, or as far as those are spread, if that is more."""


@dataclass(frozen=True)
class Extent:
    paths_m: Floats
    """[uav, instant, 3] over the whole scenario; NaN where a UAV is absent."""
    points_m: Floats
    """[point, 3]: all that a camera should take in."""
    zones: tuple[tuple[Volume, ...], ...]
    """The part of each zone that is drawn, if any."""
    size_m: float
    detail_m: float | None
    """The width of a square that holds `DETAILED` UAVs. None if there are few enough to draw all in full."""
    crowded: bool
    trail_s: float
    lead_s: float
    """How far ahead a track's arrow reaches."""

    @property
    def scale_m(self) -> float:
        """The size of what is seen in full at once."""
        return self.detail_m or self.size_m


def measure_extent(world: World) -> Extent:
    """From the scenario alone, so that a live view stands still while the run grows."""
    uavs = world.swarm.of_kind("uav").uavs or world.swarm.uavs
    instants = min(world.frames, int(np.clip(_PATH_POINTS / max(len(uavs), 1), 2, 1000)))
    times_s = np.linspace(0, (world.frames - 1) * world.frame_interval_s, instants)
    absent = np.full((3, 3), np.nan)
    motion = np.reshape(
        [[uav.at(time_s) if uav.present(time_s) else absent for time_s in times_s] for uav in uavs],
        (len(uavs), instants, 3, 3),
    )
    present = np.isfinite(motion[:, :, 0, 0])
    flown_m = motion[present][:, 0]
    parts = [flown_m, np.array([gnb.pose.position_m for gnb in world.gnbs], float)]
    if not len(flown_m):
        parts += [gnb.pose.locate(gnb.radio.max_range_m / 2, [-45, 0, 45], 10) for gnb in world.gnbs]
    zones = _drawn_zones(world.zones, np.concatenate(parts))
    parts += [at_height(volume.footprint_m, volume.ceiling_m) for volumes in zones for volume in volumes]
    points_m = np.concatenate(parts)
    points_m = np.concatenate([points_m, at_height(points_m, 0)])
    size_m = max(float(np.ptp(points_m, axis=0).max()), 20.0)

    most = int(present.sum(axis=0).max())
    crowded, detail_m = most > CROWD, size_m * (DETAILED / most) ** 0.5 if most > VAST else None
    speeds_mps = np.linalg.norm(motion[present][:, 1], axis=1)
    speed_mps = max(float(np.percentile(speeds_mps, 75)), 1.0) if len(speeds_mps) else 10.0
    crossing_s = (detail_m or size_m) / speed_mps
    trail_s = float(np.clip((0.05 if crowded else 0.25) * crossing_s, 0.5, 60))
    lead_s = round_step(float(np.clip((0.06 if crowded else 0.15) * crossing_s, 0.1, 20)))
    return Extent(motion[:, :, 0], points_m, zones, size_m, detail_m, crowded, trail_s, lead_s)


def _drawn_zones(zones: Sequence[Zone], points_m: Floats) -> tuple[tuple[Volume, ...], ...]:
    """Cut to the neighbourhood of the points, so that an airport's zone does not shrink them to a dot.

    A volume that is higher than the points are spread ends a little above them, or above its own floor.
    """
    low, high = points_m.min(axis=0), points_m.max(axis=0)
    spread_m = max(float((high - low).max()), float(high[2]), 20.0)
    margin_m = max(spread_m, _LEAST_MARGIN_M)
    box = shapely.box(*low[:2] - margin_m, *high[:2] + margin_m)

    def drawn(volume: Volume) -> Iterator[Volume]:
        floor_m = max(volume.floor_m, 0.0)
        if floor_m >= min(high[2] + margin_m, volume.ceiling_m) or not box.intersects(volume.polygon):
            return
        cut_m = max(1.2 * float(high[2]), floor_m + 0.1 * spread_m)
        top_m = volume.ceiling_m if volume.ceiling_m <= max(spread_m, cut_m) else cut_m
        for footprint_m, *holes_m in clipped(volume.polygon, box):
            yield Volume(footprint_m, floor_m, top_m, tuple(holes_m))

    return tuple(tuple(part for volume in zone.volumes for part in drawn(volume)) for zone in zones)
