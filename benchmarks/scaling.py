"""The memory of whole runs, and whether it grows with their duration.

    python benchmarks/scaling.py [memory] [duration] [--quick | --tiny]

Memory is the peak of the summed proportional set sizes of the command and all its processes, so that
shared pages count once. It needs Linux.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from actors.engines.tuning import single_thread
from scenarios.loader import Scenario, load_scenario
from scenarios.saving import save_resolved

SPACING_M = 200
UAVS_A_CELL = 3.5
"""As in `city`."""


def peak_gb(scenario: Scenario, *flags: str) -> float:
    """Of one `isac-twin run`."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", str(save_resolved(scenario, folder)), "--out", f"{folder}/run", *flags]
        command, peak = [sys.executable, "-c", "from twin_cli.main import main; main()", *arguments], 0
        with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak = max(peak, family_bytes(process))
                time.sleep(0.5)
        if process.returncode:
            sys.exit(f"{' '.join(arguments)} failed")
        return peak / 1e9


def family_bytes(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                total += member.memory_full_info().pss
    return total


def lasting(scenario: Scenario, frames: int) -> Scenario:
    return scenario.with_changes({"duration_s": frames * scenario.frame_interval_s})


def district(columns: int, rows: int, frames: int, margin_m: float = 0) -> Scenario:
    """Three-sector sites on a square grid, under traffic of one density that reaches `margin_m` past them."""
    east_m, north_m = columns * SPACING_M, rows * SPACING_M
    gnbs = [
        {
            "id": f"{column}-{row}-{bearing}",
            "position_m": [(column + 0.5) * SPACING_M, (row + 0.5) * SPACING_M, 25],
            "azimuth_deg": bearing,
        }
        for column in range(columns)
        for row in range(rows)
        for bearing in (60, 180, 300)
    ]
    low_m, right_m, top_m = -margin_m, east_m + margin_m, north_m + margin_m
    area_m = [[low_m, low_m], [right_m, low_m], [right_m, top_m], [low_m, top_m]]
    count = round(3 * UAVS_A_CELL * (right_m - low_m) * (top_m - low_m) / SPACING_M**2)
    traffic = {"count": count, "area_m": area_m, "height_m": [50, 120]}
    keys = {"radio": "fr2-panel", "frame_interval_s": 0.1, "gnbs": gnbs, "traffic": [traffic]}
    return lasting(load_scenario({"name": f"{len(gnbs)} cells", **keys}), frames)


def small_district() -> Scenario:
    """Arrays so small that the frames are many, and what they leave behind is not hidden by the echoes."""
    small = {"tx_antennas": [2, 2], "rx_antennas": [4, 2], "beams": [2, 1], "coreset_rb": 24}
    changes = {f"radio.{key}": value for key, value in small.items()}
    return district(1, 1, 1).with_changes({**changes, "radio.clutter": False, "radio.max_range_m": 150})


def memory(quick: bool) -> None:
    for name, frames in (("demo", load_scenario("demo").frames), ("city", 6)):
        scenario = lasting(load_scenario(name), 3 if quick else frames)
        used_gb = peak_gb(scenario, "--workers", "2")
        print(f"{name}, {scenario.frames} frames on 2 workers: {used_gb:.2f} GB at the peak")


def duration(quick: bool) -> None:
    scenario = small_district()
    frames = 10 if quick else 60
    for flags in (("--engine", "inline"), ("--workers", "2")):
        short, long = (peak_gb(lasting(scenario, n), *flags) for n in (frames, 10 * frames))
        print(
            f"{' '.join(flags)}: {short:.3f} GB for {frames} frames, "
            f"{long / short - 1:+.1%} for ten times as many"
        )


def tiny() -> None:
    """The way of measuring that the parts share, on three small cells."""
    print(f"One frame inline: {peak_gb(small_district(), '--engine', 'inline'):.2f} GB")


PARTS: dict[str, Callable[[bool], None]] = {part.__name__: part for part in (memory, duration)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="few frames of each part")
    parser.add_argument("--tiny", action="store_true", help="seconds and no Ray, only to see that it works")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    with single_thread():
        if asked.tiny:
            tiny()
        else:
            for chosen in asked.parts or PARTS:
                PARTS[chosen](asked.quick)
