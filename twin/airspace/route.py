"""Flight along waypoints within a speed and an acceleration limit."""

import numpy as np
from numpy.typing import ArrayLike

from twin.airspace.motion import Piecewise
from twin.arrays import Floats

_SAME_POINT_M = 1e-6


def fly_route(
    waypoints_m: ArrayLike,
    speed_mps: ArrayLike,
    acceleration_mps2: float,
    *,
    corner_m: float,
    hold_s: ArrayLike = 0.0,
    loop: bool = False,
) -> Piecewise:
    """Straight legs joined by parabolas, from rest to rest or round a closed loop.

    `speed_mps` is one for all legs, or [waypoint] that of the leg which leaves each. A corner is taken no
    faster than the slower of its legs. The UAV stops at each waypoint that has a `hold_s` [waypoint].

    At a corner between unit directions d₁ and d₂, taken at speed s with acceleration a, the parabola
    begins s² |d₂ - d₁| / 2a before the waypoint and passes s² |d₂ - d₁|² / 8a from it. The UAV slows
    until that is at most `corner_m`.
    """
    points, speeds, holds = _distinct(np.asarray(waypoints_m, float), speed_mps, hold_s, loop)
    if len(points) == 1:
        return Piecewise(np.array([0.0, 1.0]), np.array([[points[0], *np.zeros((3, 3))]]))
    return _fly(points[None], speeds[None], holds[None], acceleration_mps2, corner_m, loop)[0]


def fly_loops(
    waypoints_m: Floats, speed_mps: Floats, acceleration_mps2: float, *, corner_m: float
) -> list[Piecewise]:
    """`fly_route` round many loops [route, waypoint, 3] at once, each at its speed [route]."""
    speeds = np.broadcast_to(speed_mps[:, None], waypoints_m.shape[:2])
    loops = _fly(waypoints_m, speeds, np.zeros(speeds.shape), acceleration_mps2, corner_m, True)
    shortest_m = np.linalg.norm(_next(waypoints_m) - waypoints_m, axis=-1).min(axis=1)
    for route in np.flatnonzero(shortest_m <= _SAME_POINT_M):
        loops[route] = fly_route(
            waypoints_m[route], speed_mps[route], acceleration_mps2, corner_m=corner_m, loop=True
        )
    return loops


def _next(values: Floats) -> Floats:
    return np.roll(values, -1, axis=1)


def _previous(values: Floats) -> Floats:
    return np.roll(values, 1, axis=1)


def _fly(
    points: Floats, speed_mps: Floats, holds: Floats, acceleration_mps2: float, corner_m: float, loop: bool
) -> list[Piecewise]:
    """Arrays are [route, waypoint]. Leg i leaves waypoint i, and only a loop flies the last leg."""
    legs = _next(points) - points
    length_m = np.linalg.norm(legs, axis=-1)
    leaving = legs / np.maximum(length_m, _SAME_POINT_M)[..., None]
    arriving = _previous(leaving)
    bend = np.linalg.norm(leaving - arriving, axis=-1)
    stops = holds > 0
    stops[:, [0, -1]] |= not loop
    most_mps = np.where(stops, 0.0, np.minimum(speed_mps, _previous(speed_mps)))
    corner_mps = _corner_speeds(length_m, bend, most_mps, acceleration_mps2, corner_m)
    cut_m = corner_mps**2 * bend / (2 * acceleration_mps2)

    next_mps = _next(corner_mps)
    straight_m = np.maximum(length_m - cut_m - _next(cut_m), 0)
    reachable_mps = np.sqrt(acceleration_mps2 * straight_m + (corner_mps**2 + next_mps**2) / 2)
    cruise_mps = np.minimum(speed_mps, reachable_mps)
    cruise_m = straight_m - (2 * cruise_mps**2 - corner_mps**2 - next_mps**2) / (2 * acceleration_mps2)

    # At each waypoint: hold or turn, speed up, cruise, slow down.
    duration_s = np.stack(
        [
            holds + corner_mps * bend / acceleration_mps2,
            (cruise_mps - corner_mps) / acceleration_mps2,
            cruise_m / np.maximum(cruise_mps, 1e-12),
            (cruise_mps - next_mps) / acceleration_mps2,
        ],
        axis=-1,
    )
    final_mps = np.stack([corner_mps, cruise_mps, cruise_mps, next_mps], -1)[..., None] * leaving[:, :, None]
    first_mps = corner_mps[:, :1, None] * arriving[:, :1]
    flown = slice(None) if loop else slice(-3)
    return _integrate(
        points[:, :1] - cut_m[:, :1, None] * arriving[:, :1],
        np.hstack([first_mps, final_mps.reshape(len(points), -1, 3)[:, flown]]),
        duration_s.reshape(len(points), -1)[:, flown],
        loop,
    )


def _distinct(
    points: Floats, speed_mps: ArrayLike, hold_s: ArrayLike, loop: bool
) -> tuple[Floats, Floats, Floats]:
    """Merges each waypoint that repeats the one before it. Their holds add up, and the last speed counts."""
    moves = np.r_[True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME_POINT_M]
    holds = np.bincount(np.cumsum(moves) - 1, np.broadcast_to(hold_s, len(points)))
    speeds = np.broadcast_to(np.asarray(speed_mps, float), len(points))[np.roll(moves, -1)]
    points = points[moves]
    if loop and len(points) > 1 and np.linalg.norm(points[-1] - points[0]) <= _SAME_POINT_M:
        holds[0] += holds[-1]
        return points[:-1], speeds[:-1], holds[:-1]
    return points, speeds, holds


def _corner_speeds(
    length_m: Floats, bend: Floats, most_mps: Floats, acceleration_mps2: float, corner_m: float
) -> Floats:
    """The speed at each waypoint: its parabola fits both legs, and each leg has room to change speed."""
    bend = np.maximum(bend, 1e-9)
    shorter_m = np.minimum(length_m, _previous(length_m))
    squared = acceleration_mps2 * np.minimum(shorter_m / bend, 8 * max(corner_m, 1e-12) / bend**2)
    squared = np.minimum(squared, most_mps**2)
    cut_m = squared * bend / (2 * acceleration_mps2)
    change = 2 * acceleration_mps2 * np.maximum(length_m - cut_m - _next(cut_m), 0)

    # The tightest limit that any corner before or after imposes, over two laps so that loops close.
    limit, total = np.tile(squared, 2), _running_total(np.tile(change, 2))[:, :-1]
    from_before = np.minimum.accumulate(limit - total, axis=1) + total
    from_after = np.minimum.accumulate((limit + total)[:, ::-1], axis=1)[:, ::-1] - total
    lap = bend.shape[1]
    return np.sqrt(np.clip(np.minimum(from_before[:, lap:], from_after[:, :lap]), 0, squared))


def _running_total(values: Floats) -> Floats:
    """From zero, so one longer than `values` [route, value]."""
    return np.hstack([np.zeros((len(values), 1)), np.cumsum(values, axis=1)])


def _integrate(start_m: Floats, velocity_mps: Floats, duration_s: Floats, repeats: bool) -> list[Piecewise]:
    """Constant acceleration in each piece, between the velocities [route, piece + 1, 3] at its edges."""
    kept = duration_s > 1e-7
    before, after, span_s = velocity_mps[:, :-1], velocity_mps[:, 1:], np.where(kept, duration_s, 0.0)
    steps_m = span_s[..., None] * (before + after) / 2
    position_m = start_m + np.cumsum(steps_m, axis=1) - steps_m
    acceleration_mps2 = (after - before) / np.where(kept, span_s, 1.0)[..., None]
    derivatives = np.stack([position_m, before, acceleration_mps2, np.zeros_like(before)], axis=2)
    edges = np.hstack([np.ones((len(kept), 1), bool), kept])
    return [
        Piecewise(time_s[is_edge], pieces[is_edge[1:]], repeats)
        for time_s, pieces, is_edge in zip(_running_total(span_s), derivatives, edges, strict=True)
    ]
