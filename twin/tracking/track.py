"""What the tracker reports."""

import math
from dataclasses import dataclass

from twin.arrays import Floats
from twin.kind import Kind


@dataclass(frozen=True, eq=False)
class Track:
    """One confirmed target at the start of a frame. Vectors are (east, north, up)."""

    id: int
    """Counts from 1, in the order of confirmation."""
    time_s: float
    position_m: Floats
    velocity_mps: Floats
    covariance: Floats
    """[6, 6], of position and then velocity."""
    height_observed: bool = True
    """False where line arrays leave the track on an arc, or cannot tell it from its mirror image."""
    coasted_s: float = 0.0
    """Time since the last frame that had a detection of it."""
    kind: Kind = "uav"
    """The likeliest, from what was measured. A tracker that tells no kinds apart calls everything a UAV."""
    kind_probability: float = math.nan
    """NaN where kinds are not told apart."""
