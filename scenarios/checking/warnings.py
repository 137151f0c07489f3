"""What is allowed in a scenario, but unlikely to be meant."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, compress

import numpy as np

from scenarios.checking.cells import departures_from_nr
from scenarios.checking.cost import estimate_cost
from scenarios.machine import memory_bytes
from scenarios.parsing.source import shorten
from scenarios.world import World
from twin.airspace.motion import Piecewise
from twin.airspace.swarm import Uav
from twin.arrays import Bools, Floats, Ints
from twin.coverage.prediction import in_coverage

POSITIONS_LOOKED_AT = 40_000
_LEAST_EACH = 5
_UNDERGROUND_M = -2.0
_IDS_SHOWN = 8


def likely_mistakes(world: World) -> Iterator[str]:
    masts_m = np.array([gnb.pose.position_m for gnb in world.gnbs])
    buried = (masts_m[:, 2] < 0) | world.buildings.contains(masts_m)
    yield from _naming("underground or inside a building", "gNB", [gnb.id for gnb in world.gnbs], buried)
    yield from cells_outside_nr(world)
    yield from _about_memory(world)
    if world.swarm.uavs:
        yield from _about_uavs(world)
    else:
        yield "there are no UAVs, so a run measures only false detections"


def cells_outside_nr(world: World) -> Iterator[str]:
    departures = [list(departures_from_nr(gnb.radio)) for gnb in world.gnbs]
    ids = [gnb.id for gnb in world.gnbs]
    for departure in dict.fromkeys(chain(*departures)):
        flagged = np.array([departure in each for each in departures])
        yield from _naming(f"NR has no such cell: {departure}", "gNB", ids, flagged)


def _about_memory(world: World) -> Iterator[str]:
    cost, memory_mb = estimate_cost(world), memory_bytes() / 1e6
    if cost.ray_mb > memory_mb:
        remedy = "fewer --workers or --engine inline" if cost.inline_mb < memory_mb else "a cluster"
        yield (
            f"a run on Ray needs about {cost.ray_mb / 1000:.1f} GB of memory, and this machine has "
            f"{memory_mb / 1000:.1f} GB; use {remedy}"
        )


def _about_uavs(world: World) -> Iterator[str]:
    uavs = world.swarm.uavs
    present_s = cache(lambda *span_s: _frames_present(world, *span_s) * world.frame_interval_s)
    times_s = [present_s(uav.takeoff_s, uav.landing_s) for uav in uavs]
    owner = np.repeat(np.arange(len(uavs)), [len(each) for each in times_s])
    motion = world.swarm.sample(times_s)
    points_m, velocity_mps, _ = motion.reshape(-1, 3, 3).swapaxes(0, 1)
    present = np.isin(np.arange(len(uavs)), owner)
    fastest_mps = max(gnb.radio.max_speed_mps for gnb in world.gnbs)
    end_s = world.frames * world.frame_interval_s

    def ever(flags: Bools) -> Bools:
        return np.bincount(owner, flags, len(uavs)) > 0

    findings = {
        "absent from every frame; see takeoff_s and landing_s": ~present,
        "never in any gNB's coverage: outside the swept sectors, too far, or hidden": present
        & ~_seen(world, points_m, owner),
        "underground at times": ever(points_m[:, 2] < _UNDERGROUND_M),
        "inside a building at times": ever(world.buildings.contains(points_m)),
        f"faster at times than the {fastest_mps:g} m/s of radio.max_speed_mps": ever(
            np.linalg.norm(velocity_mps, axis=1) > fastest_mps
        ),
    }
    for finding, flagged in findings.items():
        yield from _naming(finding, "UAV", world.swarm.ids, flagged)
    last_s = np.array([_end_of_log_s(uav) for uav in uavs])
    finding = f"a log goes on to {last_s.max():.1f} s, but duration_s ends the run at {end_s:g} s"
    yield from _naming(finding, "UAV", world.swarm.ids, last_s > end_s + 1)


def _frames_present(world: World, takeoff_s: float, landing_s: float) -> Ints:
    first = math.ceil(round(takeoff_s / world.frame_interval_s, 6))
    last = math.floor(min(round(landing_s / world.frame_interval_s, 6), world.frames - 1))
    most = max(POSITIONS_LOOKED_AT // len(world.swarm), _LEAST_EACH)
    return np.linspace(first, last, min(max(last - first + 1, 0), most)).round()


def _seen(world: World, points_m: Floats, owner: Ints) -> Bools:
    """[uav]. Each gNB is asked only about the UAVs that none has seen so far."""
    seen = np.zeros(len(world.swarm), bool)
    for gnb in world.gnbs:
        near = (np.abs(points_m - gnb.pose.position_m) <= gnb.radio.max_range_m).all(axis=1)
        rows = np.flatnonzero(near & ~seen[owner])
        airframes = [world.swarm.uavs[index].airframe for index in owner[rows]]
        covered = in_coverage(gnb, points_m[rows], buildings=world.buildings, airframes=airframes)
        seen[owner[rows[covered]]] = True
    return seen


def _end_of_log_s(uav: Uav) -> float:
    """Zero for a UAV that does not leave at the end of its path."""
    if isinstance(uav.trajectory, Piecewise):
        end_s = uav.takeoff_s + uav.trajectory.duration_s - uav.skip_s
        return end_s if math.isclose(end_s, uav.landing_s) else 0.0
    return 0.0


def _naming(finding: str, kind: str, ids: Sequence[str], flagged: Bools) -> Iterator[str]:
    names = [f'"{shorten(name)}"' for name in compress(ids, flagged)]
    if names:
        more = f" and {len(names) - _IDS_SHOWN:,} more" if len(names) > _IDS_SHOWN else ""
        yield f"{kind}{'s' * (len(names) > 1)} {', '.join(names[:_IDS_SHOWN])}{more}: {finding}"
