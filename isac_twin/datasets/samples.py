"""What a data set holds of one gNB: its axes, and a sample for each frame."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from actors.error_context import error_context
from actors.site import Site
from scenarios.world import World
from twin.antenna.pose import angles_deg, cone_angle_deg
from twin.gnb import Gnb
from twin.metrics.as_seen import as_seen
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.maps import range_doppler_angle_map
from twin.subspace import plan_subspace
from twin.sweep import Sweep, plan_sweep

CONTENTS = ("maps", "echoes")
_LABEL_BYTES = 4096
"""The archive's headers, and the labels of a few targets."""

Arrays = dict[str, Any]


class Sampler:
    """Keeps the gNB that it last served, since setting one up costs many frames' time."""

    def __init__(self, world: World, content: str) -> None:
        self._world, self._content = world, content
        self._site: Site | None = None

    def __call__(self, task: tuple[int, Sequence[int]]) -> list[bytes]:
        """The files of some frames of the gNB with this number."""
        gnb, frames = self._world.gnbs[task[0]], task[1]
        if self._site is None or self._site.gnb.id != gnb.id:
            self._site = Site(self._world, gnb)
        return [self._sample(self._site, frame) for frame in frames]

    def _sample(self, site: Site, frame: int) -> bytes:
        with error_context(f"The sample of gNB {site.gnb.id!r} in frame {frame}"):
            echo = site.echo(frame)
            if self._content == "maps":
                data = {"map_db": range_doppler_angle_map(site.receiver, echo).astype(np.float16)}
            else:
                data = {"echo": echo.values.astype(np.complex64)}
            return archive(
                {"gnb": site.gnb.id, "frame": frame, **data, **_labels(self._world, site.gnb, frame)}
            )


def archive(arrays: Arrays) -> bytes:
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def sample_bytes(gnb: Gnb, content: str) -> int:
    sweep = plan_sweep(gnb.radio, gnb.pci)
    if content == "echoes":
        beams, _, ports, _ = sweep.echo_shapes[0]
        return 8 * beams * ports * int(plan_subspace(sweep).edges[-1]) + _LABEL_BYTES
    grid = plan_grid(sweep)
    return 2 * math.prod((grid.cells, len(grid.range_rate_mps), len(grid.range_m))) + _LABEL_BYTES


def axes(gnb: Gnb, content: str) -> Arrays:
    sweep = plan_sweep(gnb.radio, gnb.pci)
    own = _map_axes(sweep) if content == "maps" else _echo_axes(sweep)
    return {"gnb": gnb.id, "carrier_hz": gnb.radio.carrier_hz, **own}


def _map_axes(sweep: Sweep) -> Arrays:
    grid = plan_grid(sweep)
    u, v = grid.u[: grid.cells], grid.v[: grid.cells]
    unit = np.column_stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])
    azimuth, elevation = angles_deg(unit) if sweep.radio.planar else (cone_angle_deg(unit), np.nan * u)
    return {
        "azimuth_deg": azimuth,
        "elevation_deg": elevation,
        "range_rate_mps": grid.range_rate_mps,
        "range_m": grid.range_m,
    }


def _echo_axes(sweep: Sweep) -> Arrays:
    """Each dimension is a sum over one block's symbols and subcarriers, with a weight for each."""
    subspace, blocks = plan_subspace(sweep), sweep.schedule.blocks
    found: Arrays = {
        "beam_u": sweep.beams.u,
        "beam_v": sweep.beams.v,
        "blocks": [each.name for each in blocks],
    }
    for number, block in enumerate(blocks):
        symbols = np.zeros((subspace.edges[-1], len(block.amplitude)), np.float32)
        subcarriers = np.zeros((subspace.edges[-1], len(block.subcarriers)), np.complex64)
        for _, index, mode, start, _, width in subspace.segments[subspace.segments[:, 0] == number]:
            tile = subspace.tiles[index]
            symbols[start : start + width] = tile.doppler[mode]
            subcarriers[start : start + width, tile.columns] = tile.delay.T * tile.centring
        own = {name: getattr(block, name) for name in ("time_s", "subcarrier_hz", "amplitude")}
        own |= {"symbol_weights": symbols, "subcarrier_weights": subcarriers}
        found |= {f"{block.name}_{name}": values for name, values in own.items()}
    return found


def _labels(world: World, gnb: Gnb, frame: int) -> Arrays:
    """Of the targets in front of the array, as far out as an echo is kept."""
    sweep, truth = plan_sweep(gnb.radio, gnb.pci), world.swarm.state(frame * world.frame_interval_s)
    range_m, unit = gnb.pose.look(truth.position_m)
    truth = truth.take(np.flatnonzero((range_m <= plan_subspace(sweep).reach_m[1]) & (unit[:, 2] > 0)))
    seen, grid = as_seen(gnb, truth, world.buildings), plan_grid(sweep)
    cell = np.column_stack(
        [
            np.array([grid.nearest(u, v) for u, v, _ in seen.unit], int),
            np.abs(seen.range_rate_mps[:, None] - grid.range_rate_mps).argmin(axis=1),
            np.abs(seen.range_m[:, None] - grid.range_m).argmin(axis=1),
        ]
    )
    beyond = (seen.range_m > gnb.radio.max_range_m) | (np.abs(seen.range_rate_mps) > gnb.radio.max_speed_mps)
    cell[beyond | (cell[:, 0] >= grid.cells)] = -1
    measured = {name: values for name, values in seen._asdict().items() if name != "unit"}
    return {"target": np.array(truth.ids, str), "kind": np.array(truth.kinds, str), **measured, "cell": cell}
