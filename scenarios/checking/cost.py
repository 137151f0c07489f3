"""What a run will take, from fixed costs. docs/reference/performance.md has the measurements behind them."""

from collections import Counter
from dataclasses import dataclass

from scenarios.machine import default_workers, usable_cpus
from scenarios.world import World
from twin.radio import Radio
from twin.sweep import plan_sweep

FRAME_S = {"paper": 0.035, "fr2-panel": 0.1, "fr1-panel": 0.05, "fr2-wideband": 0.4, "fr1-wideband": 0.4}
"""One core's time for one frame of one cell."""
HELD_MB = {"paper": 0.0, "fr2-panel": 21.0, "fr1-panel": 5.0, "fr2-wideband": 30.0, "fr1-wideband": 30.0}
"""What a cell keeps for the whole run."""
PROCESS_MB = 300.0
"""A process that simulates or processes echoes. A Ray worker is two."""
RAY_MB = 500.0
"""Ray's own processes, the light actors and the driver."""
RAY_START_S = 10.0
DRAWN_FRAME_S, DRAWN_HELD_MB = 0.003, 0.5
"""The same two at the detection level, with tracking and scores, under the traffic of `metropolis`."""


@dataclass(frozen=True)
class Cost:
    inline_s: float
    inline_mb: float
    workers: int
    """Those that Ray would use on this machine."""
    ray_s: float
    ray_mb: float


def estimate_cost(world: World) -> Cost:
    """A radio costs what its preset does, times the ratio of the samples in their echoes."""
    frame_s, held_mb = len(world.drawn) * DRAWN_FRAME_S, len(world.drawn) * DRAWN_HELD_MB
    for radio, cells in Counter(gnb.radio for gnb in world.gnbs if gnb.id not in world.drawn).items():
        size = _samples(radio) / _samples(Radio(preset=radio.preset))
        frame_s += cells * size * FRAME_S[radio.preset]
        held_mb += cells * size * HELD_MB[radio.preset]
    workers = default_workers(world, usable_cpus())
    inline_s = world.frames * frame_s
    ray_mb = RAY_MB + 2 * workers * PROCESS_MB + held_mb
    return Cost(inline_s, PROCESS_MB + held_mb, workers, RAY_START_S + inline_s / workers, ray_mb)


def _samples(radio: Radio) -> int:
    sweep = plan_sweep(radio)
    columns, rows = radio.rx_antennas
    channels = columns * rows if radio.front_end == "antenna" else sweep.beams.receive_beams
    return sweep.echo_samples * channels // sweep.beams.receive_beams
