"""What a receiver reports."""

import math
from typing import NamedTuple, Self


class _Columns(NamedTuple):
    time_s: float
    """The instant within the frame that the values refer to, on the scenario's clock."""
    range_m: float
    range_rate_mps: float
    """Positive when receding."""
    azimuth_deg: float
    """Positive to the right of the boresight. For a line array, the cone angle."""
    elevation_deg: float = math.nan
    """Positive above the boresight. NaN for a line array."""
    snr_db: float = math.nan
    """Estimated SNR per resource element and receive antenna, were the target at a beam's peak."""
    integrated_snr_db: float = math.nan
    """Estimated SNR after the receiver's coherent sum."""
    range_std_m: float = math.nan
    range_rate_std_mps: float = math.nan
    azimuth_std_deg: float = math.nan
    elevation_std_deg: float = math.nan
    angle_correlation: float = 0.0
    """Correlation coefficient of the azimuth and elevation errors."""


class Detection(_Columns):
    """One target as one gNB measured it in one frame. `np.array(detections)` is [detection, field].

    A value that is not known is NaN or None.
    """

    micro_doppler_db: float = math.nan
    """Power of the echo's modulation within the frame, over that of its steady part. It stands beside
    the tuple, whose length programs rely on."""

    def with_micro_doppler(self, level_db: float) -> Self:
        copy = type(self)(*self)
        copy.micro_doppler_db = level_db
        return copy


class Detections(list[Detection]):
    """One gNB's in one frame."""

    warning: str | None = None
    """Why the receiver could not finish the frame, if it could not."""
