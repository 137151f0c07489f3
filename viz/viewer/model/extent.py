"""The size and pace of a world, which set the camera, the grid and the length of trails."""

from dataclasses import dataclass

import numpy as np

from scenarios.world import World
from twin.arrays import Floats
from viz.viewer.model.shapes import at_height, round_step

CROWD = 30
"""With more UAVs in the air than this, symbols shrink and trails shorten."""
_PATH_POINTS = 20_000


@dataclass(frozen=True)
class Extent:
    paths_m: Floats
    """[uav, instant, 3] over the whole scenario; NaN where a UAV is absent."""
    points_m: Floats
    """[point, 3]: all that a camera should take in."""
    size_m: float
    crowded: bool
    trail_s: float
    lead_s: float
    """How far ahead a track's arrow reaches."""


def measure_extent(world: World) -> Extent:
    """From the scenario alone, so that a live view stands still while the run grows."""
    uavs = world.swarm.uavs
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
    parts += [at_height(zone.footprint_m, 0) for zone in world.zones]
    if not len(flown_m):
        parts += [gnb.pose.locate(gnb.radio.max_range_m / 2, [-45, 0, 45], 10) for gnb in world.gnbs]
    points_m = np.concatenate(parts)
    points_m = np.concatenate([points_m, at_height(points_m, 0)])
    size_m = max(float(np.ptp(points_m, axis=0).max()), 20.0)

    crowded = bool(present.sum(axis=0).max() > CROWD)
    speeds_mps = np.linalg.norm(motion[present][:, 1], axis=1)
    speed_mps = max(float(np.percentile(speeds_mps, 75)), 1.0) if len(speeds_mps) else 10.0
    crossing_s = size_m / speed_mps
    trail_s = float(np.clip((0.05 if crowded else 0.25) * crossing_s, 0.5, 60))
    lead_s = round_step(float(np.clip((0.06 if crowded else 0.15) * crossing_s, 0.1, 20)))
    return Extent(motion[:, :, 0], points_m, size_m, crowded, trail_s, lead_s)
