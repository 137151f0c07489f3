"""The power of the clutter's motion, which cannot be subtracted with the map.

The map's snapshots are put through the receiver's own filters, and the mean output of each cell, less that of
their noise, raises that cell's threshold. So the threshold follows the clutter that was measured, with its
sidelobes, and no model of it. `noise` is a snapshot that holds nothing else.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from twin.arrays import Floats, Ints
from twin.sensing.coherent.background.zones import WHOLE_RANGE, RangeZone
from twin.sensing.coherent.detection.matched_filter import MatchedFilter
from twin.sensing.coherent.detection.range_profiles import plan_profiles
from twin.sensing.coherent.residual import Residual

_MARGIN = 2.0
"""On the snapshots' power. They average over the frame, which hides up to 2 dB of fast motion, and are
few."""
_CLEAR_DEVIATIONS = 4.0
"""Power counts as clutter from this many standard deviations of its estimate above the noise."""
_POOLED_RANGES = 25
"""A dozen range cells. Clutter about as weak as the noise shows only in such an average."""
_POOLED_MOST = 3.0
"""Times the noise. Stronger clutter shows in its own cell, and is not spread over its neighbours."""
_DOPPLER_FLOOR = 0.03
"""The snapshots stand still, but wind and a fit's other beams fill the filter's Doppler nulls to about
this."""
_SLOW_DEVIATIONS = 1.5
"""Clutter is expected at the slowest rates, so there it counts from this many deviations."""


def noise_floor(noise: Residual) -> Floats:
    """[beam, 1]: its mean power in the range profiles."""
    return plan_profiles(noise.subspace).power(noise).mean(axis=1, keepdims=True)


def motion_by_range(snapshots: list[Residual], noise: Residual) -> Floats:
    """[beam, range of the profiles]: their mean power, where it stands clear of that of their noise."""
    profiles, floor, count = plan_profiles(noise.subspace), noise_floor(noise), max(len(snapshots), 1)
    total = sum(map(profiles.power, snapshots), np.zeros((len(floor), len(profiles.range_m)), np.float32))
    excess = total / count - floor
    return excess * (excess > _CLEAR_DEVIATIONS * floor / np.sqrt(count * noise.data.shape[1]))


def motion_envelope(snapshots: list[Residual], noise: Residual) -> Floats:
    """The same with its margin and without its nulls, which a frame fills."""
    return _MARGIN * maximum_filter1d(motion_by_range(snapshots, noise), 7, axis=1)


def motion_by_cell(
    snapshots: list[Residual], noise: Residual, zones: tuple[RangeZone, ...]
) -> tuple[Ints, Floats]:
    """The `rows` and `power` of `KnownClutter`. It blanks the snapshots."""
    reference = MatchedFilter(noise)
    grid, count = reference.grid, len(snapshots)
    cells, shape = np.arange(grid.cells), (grid.cells, len(grid.range_rate_mps), len(grid.range_m))
    if not count:
        return np.full(grid.cells, -1), np.zeros((0, *shape[1:]), np.float32)
    floor = np.array(
        [np.mean(each**2, axis=1, keepdims=True) for each in reference.amplitudes(cells, slice(None))]
    )
    total, unblanked = np.zeros(shape, np.float32), WHOLE_RANGE if zones[0].bases else ()
    edges = [zone.within(grid.range_m).start for zone in unblanked + zones]
    for snapshot in snapshots:
        matched = MatchedFilter(snapshot)
        for zone, ranges in zip(unblanked + zones, map(slice, edges, [*edges[1:], None]), strict=True):
            zone.blank_nearer(snapshot)
            for cell, amplitude in enumerate(matched.amplitudes(cells, ranges)):
                total[cell, :, ranges] += amplitude**2
    powers = []
    for cell, mean in enumerate(total / count):
        excess = _clutter_in(mean, floor[cell], count)
        powers.append(_MARGIN * excess / np.float32(reference.gain[cell]) if excess.any() else None)
    cluttered = np.array([each is not None for each in powers])
    kept = np.array([each for each in powers if each is not None], np.float32).reshape(-1, *shape[1:])
    return np.where(cluttered, np.cumsum(cluttered) - 1, -1), kept


def _clutter_in(mean: Floats, floor: Floats, count: int) -> Floats:
    """[range rate, range]: the part of the snapshots' mean output that is not their noise."""
    deviation = _CLEAR_DEVIATIONS * floor / np.sqrt(count)
    own = np.maximum(mean, uniform_filter1d(mean, 5, axis=1)) - floor
    pooled = uniform_filter1d(mean, _POOLED_RANGES, axis=1) - floor
    pooled = np.minimum(pooled, _POOLED_MOST * floor) * (pooled > deviation / np.sqrt(_POOLED_RANGES / 2))
    slowest = slice(len(mean) // 2 - 1, len(mean) // 2 + 1)
    seen = np.any(own[slowest] > _SLOW_DEVIATIONS / _CLEAR_DEVIATIONS * deviation[slowest], axis=0)
    clear = own > np.where(seen, 0.5, 2).astype(np.float32) * deviation
    clear[slowest] |= seen
    power = np.maximum(own * clear, pooled)
    strongest = _DOPPLER_FLOOR * power.max(axis=0)
    return np.maximum(power, strongest * (strongest > 0.1))
