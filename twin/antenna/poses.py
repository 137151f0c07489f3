"""The poses of many arrays at once, for work on all the links of a network in one step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.antenna.pose import Pose
from twin.arrays import Floats, Ints


class Poses(NamedTuple):
    """The methods take one array's number for each row. A row's result depends on no other row."""

    position_m: Floats
    """[array, 3]."""
    axes: Floats
    """[array, (right, up, boresight), 3]."""

    @classmethod
    def of(cls, poses: Sequence[Pose]) -> "Poses":
        position_m = np.array([pose.position_m for pose in poses], float).reshape(-1, 3)
        return cls(position_m, np.array([pose.axes for pose in poses]).reshape(-1, 3, 3))

    def look(self, array: Ints, points_m: Floats) -> tuple[Floats, Floats]:
        """As `Pose.look`."""
        local = self.to_local(array, points_m - self.position_m[array])
        range_m = np.sqrt(np.einsum("ri,ri->r", local, local))
        return range_m, local / np.maximum(range_m, 1e-9)[:, None]

    def to_local(self, array: Ints, vectors: Floats) -> Floats:
        return np.einsum("rij,rj->ri", self.axes.take(array, axis=0), vectors)

    def to_world(self, array: Ints, vectors: Floats) -> Floats:
        return np.einsum("rij,ri->rj", self.axes.take(array, axis=0), vectors)
