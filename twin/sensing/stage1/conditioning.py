"""Makes an echo ready for Stage I. The paper, which has no clutter, has no such step."""

import numpy as np

from twin.clutter_map import ClutterMap
from twin.echo import Echo
from twin.nr.schedule import Schedule

_SAFE_LEVELS = (1e-6, 1e6)


def condition(
    echo: Echo, clutter_map: ClutterMap | None, schedule: Schedule
) -> tuple[Echo, ClutterMap | None]:
    """The echo without its steady clutter, and the map, on a scale whose powers fit single precision."""
    blocks = [np.ascontiguousarray(values, np.complex64) for values in echo.blocks.values()]
    if clutter_map is not None:
        for index, block in enumerate(schedule.blocks):
            mean = clutter_map.mean[:, :, block.subcarriers] * block.sent[:, None, None]
            steady = np.multiply(mean[:, None], block.amplitude[:, None, :], order="C", dtype=np.complex64)
            blocks[index] = np.subtract(blocks[index], steady, out=steady)
    level = float(np.abs(blocks[0][:, 1, :, ::16]).max())
    if level > 0 and not _SAFE_LEVELS[0] < level < _SAFE_LEVELS[1]:
        blocks = [values / np.float32(level) for values in blocks]
        clutter_map = clutter_map and clutter_map.scaled(1 / level)
    return Echo(echo.time_s, dict(zip(echo.blocks, blocks, strict=True))), clutter_map
