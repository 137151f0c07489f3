"""Trajectories: a position at any time, with its exact first and second derivatives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from twin.arrays import Floats, Ints

Vector = tuple[float, float, float]


class Trajectory(Protocol):
    def at(self, time_s: float) -> Floats:
        """[(position, velocity, acceleration), (east, north, up)] on the trajectory's own clock."""


@dataclass(frozen=True)
class Straight:
    """Constant velocity, or with none a hover."""

    position_m: Vector
    velocity_mps: Vector = (0.0, 0.0, 0.0)

    def at(self, time_s: float) -> Floats:
        motion = np.array([self.position_m, self.velocity_mps, (0.0, 0.0, 0.0)])
        motion[0] += time_s * motion[1]
        return motion


@dataclass(frozen=True)
class Orbit:
    """A level circle at constant speed."""

    centre_m: Vector
    radius_m: float
    speed_mps: float
    """Positive for clockwise, seen from above."""
    start_deg: float = 0.0
    """Compass bearing from the centre at time zero."""

    def at(self, time_s: float) -> Floats:
        rate = self.speed_mps / self.radius_m
        bearing = math.radians(self.start_deg) + rate * time_s
        east, north = self.radius_m * math.sin(bearing), self.radius_m * math.cos(bearing)
        motion = np.array(
            [
                (east, north, 0.0),
                (rate * north, -rate * east, 0.0),
                (-(rate**2) * east, -(rate**2) * north, 0.0),
            ]
        )
        motion[0] += self.centre_m
        return motion


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Cubic pieces. Past the last one the UAV hovers where it is, or with `repeats` begins again."""

    time_s: Floats
    """[piece + 1] edges, rising from zero."""
    derivatives: Floats
    """[piece, (position, velocity, acceleration, jerk), 3] at the start of each piece."""
    repeats: bool = False

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    def at(self, time_s: float) -> Floats:
        if self.repeats:
            time_s %= self.duration_s
        piece = min(max(int(self.time_s.searchsorted(time_s, "right")), 1), len(self.derivatives)) - 1
        t = min(time_s, self.duration_s) - float(self.time_s[piece])
        taylor = np.array([(1.0, t, t * t / 2, t**3 / 6), (0.0, 1.0, t, t * t / 2), (0.0, 0.0, 1.0, t)])
        motion = taylor @ self.derivatives[piece]
        if time_s > self.duration_s + 1e-9:
            motion[1:] = 0.0
        return motion


def sample_piecewise(trajectories: Sequence[Piecewise], counts: Ints, time_s: Floats) -> Floats:
    """`at` for many trajectories [time, 3, 3]: each takes the next of the times, as many as its count."""
    duration_s = np.repeat([each.duration_s for each in trajectories], counts)
    time_s = np.where(np.repeat([each.repeats for each in trajectories], counts), time_s % duration_s, time_s)
    start_s, derivatives = np.empty(len(time_s)), np.empty((len(time_s), 4, 3))
    for each, count, end in zip(trajectories, counts.tolist(), np.cumsum(counts).tolist(), strict=True):
        rows = slice(end - count, end)
        piece = each.time_s[1:-1].searchsorted(time_s[rows], "right")
        start_s[rows], derivatives[rows] = each.time_s[piece], each.derivatives.take(piece, axis=0)
    t = (np.minimum(time_s, duration_s) - start_s)[:, None, None]
    motion = derivatives[:, :3].copy()
    for order in (1, 2, 3):
        motion[:, : 4 - order] += derivatives[:, order:] * (t**order / math.factorial(order))
    motion[time_s > duration_s + 1e-9, 1:] = 0.0
    return motion
