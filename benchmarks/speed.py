"""Milliseconds for a whole frame on one core, beside release 80b554e and Sionna.

    python benchmarks/speed.py [--release FOLDER] [frames | wideband | growth | memory | sionna]...

A frame is the time from one frame's scoring to the next one's in an inline run, so it holds transmit,
channel, receiver, tracker, scoring and writing, and no set-up. The two programs take turns, each in its own
process, and each frame counts with the best of its repeats. Without `--release`, the release comes from this
clone's history.
"""

import argparse
import importlib.util
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path

import numpy as np

RELEASE = "80b554e"
ROOT = Path(__file__).resolve().parents[1]
SEEDS, WIDEBAND_SEEDS = (101, 102, 103, 104, 105, 106), (201, 202, 203)
WARM_FRAMES = 2


def five_targets(preset, seed, frames, uavs=5, receiver="coherent"):
    """The paper's five-target draw; before a panel, out to 250 m and 5° to 45° up."""
    rng, panel, flying = np.random.default_rng(seed), preset != "paper", []
    for number in range(uavs):
        azimuth, elevation = np.radians([rng.uniform(-35, 35), panel * rng.uniform(5, 45)])
        outward = np.array(
            [*np.cos(elevation) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.sin(elevation)]
        )
        range_m = rng.uniform(30, 250) if panel else rng.uniform(5, 85)
        velocity_mps = rng.uniform(max(-35, (5 - range_m) / 0.5), 35) * outward
        position_m = np.array([0, 0, 10]) + range_m * outward
        flying.append(
            {"id": f"u{number}", "position_m": position_m.tolist(), "velocity_mps": velocity_mps.tolist()}
        )
    keys = {"seed": seed, "duration_s": 0.02 * frames, "radio": preset, "receiver": receiver, "uavs": flying}
    return keys | {"gnbs": [{"id": "g", "position_m": [0, 0, 10]}]}, {}


def serve():
    """Answers each line [scenario, changes] with the seconds of each frame and the peak memory."""
    import resource

    import isac_twin

    home = "twin.scoring.scorer" if importlib.util.find_spec("twin.scoring") else "twin.metrics.scoring"
    scorer, stamps = importlib.import_module(home).Scorer, []
    add = scorer.add

    def stamped(*arguments):
        stamps.append(time.perf_counter())
        return add(*arguments)

    scorer.add = stamped
    for line in sys.stdin:
        stamps.clear()
        with tempfile.TemporaryDirectory() as folder:
            isac_twin.run(isac_twin.load_scenario(*json.loads(line)), Path(folder, "run"), engine="inline")
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(json.dumps([np.diff(stamps)[WARM_FRAMES - 1 :].tolist(), peak_mb]), flush=True)


class Program(subprocess.Popen):
    def __init__(self, tree):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        super().__init__(
            [sys.executable, __file__, "--serve"], env=os.environ | {"PYTHONPATH": str(tree)}, **pipes
        )

    def run(self, case):
        print(json.dumps(case), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def frame_ms(turns, repeats):
    """For each (program, cases), the mean over the cases' frames."""
    best = [[] for _ in turns]
    for cases in zip(*(cases for _, cases in turns), strict=True):
        runs = [
            [program.run(case)[0] for (program, _), case in zip(turns, cases, strict=True)]
            for _ in range(repeats)
        ]
        for each, seconds in zip(best, zip(*runs, strict=True), strict=True):
            each.extend(np.min(seconds, axis=0))
    return [1e3 * np.mean(each) for each in best]


def frames(bench):
    def compare(name, old, new=None):
        release_ms, main_ms = frame_ms([(bench.release, old), (bench.main, new or old)], bench.repeats)
        print(
            f"{name:44} release {release_ms:6.1f} ms, now {main_ms:6.1f} ms: "
            f"{release_ms / main_ms:.2f} × as fast",
            flush=True,
        )

    compare("paper preset, five UAVs", [five_targets("paper", seed, bench.frames) for seed in bench.seeds])
    if bench.tiny:
        return
    compare(
        "the same with the paper's receiver",
        [five_targets("paper", seed, bench.frames, receiver="paper") for seed in SEEDS],
    )
    compare("fr2-panel, five UAVs", [five_targets("fr2-panel", seed, bench.frames) for seed in SEEDS[:3]])
    spread = {"frame_interval_s": 0.5}
    ideal = [(str(bench.release_tree / "scenarios" / "bundled" / "demo.yaml"), spread)]
    compare("the release's demo, three gNBs", ideal)
    compare("that against today's demo in the field", ideal, [("demo", spread | {"realism": "field"})])


def wideband(bench):
    """160 ms of each wideband preset, against one frame of the release's `fr2-panel`, with the same UAVs."""
    seeds, count = WIDEBAND_SEEDS[: 1 if bench.tiny else 3], WARM_FRAMES + (1 if bench.tiny else 3)
    old = [five_targets("paper" if bench.tiny else "fr2-panel", seed, bench.frames) for seed in seeds]
    frame_s = 0.02 if bench.tiny else 0.16
    for preset in ("fr2-wideband", "fr1-wideband")[bench.tiny :]:
        longer = {"radio": preset, "frame_interval_s": frame_s, "duration_s": frame_s * count}
        with bench.fresh() as fresh:
            new = [(keys | longer, changes) for keys, changes in old]
            release_ms, main_ms = frame_ms([(bench.release, old), (fresh, new)], bench.repeats)
            peak_mb = fresh.run(new[0])[1]
        print(
            f"{preset}: {main_ms:.0f} ms, {main_ms / release_ms:.1f} × the release's {release_ms:.0f} ms; "
            f"{peak_mb:.0f} MB"
        )


def growth(bench):
    counts = (1, 5) if bench.tiny else (0, 1, 5, 10, 20, 40)
    turns = [
        (bench.main, [five_targets("paper", seed, bench.frames, count) for seed in bench.seeds])
        for count in counts
    ]
    for count, cost_ms in zip(counts, frame_ms(turns, bench.repeats), strict=True):
        print(f"{count:3} UAVs {cost_ms:7.1f} ms")


def memory(bench):
    for preset in ("paper",) if bench.tiny else ("paper", "fr2-panel"):
        with bench.fresh() as program:
            print(
                f"{preset}: peak memory {program.run(five_targets(preset, SEEDS[0], bench.frames))[1]:.0f} MB"
            )


def sionna(bench):
    if bench.tiny or importlib.util.find_spec("sionna") is None:
        print("Sionna is left out")
        return
    from sionna_frame import sionna_frame

    work, seconds = sionna_frame(), []
    for _ in range(1 + bench.repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    [own_ms] = frame_ms(
        [(bench.main, [five_targets("paper", seed, bench.frames) for seed in SEEDS])], bench.repeats
    )
    print(
        f"Sionna, SIB1 slots and their maps: {1e3 * min(seconds):.0f} ms. "
        f"The twin, the whole frame: {own_ms:.1f} ms"
    )


def unpack_release(folder):
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


def main():
    parts = {part.__name__: part for part in (frames, wideband, growth, memory, sionna)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="unset: all")
    parser.add_argument("--release", type=Path, help="a folder that holds the release's files")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tiny", action="store_true", help="this version against itself, for one frame")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    bench = parser.parse_args()
    if bench.serve:
        return serve()
    bench.seeds, bench.frames = (SEEDS[:1], WARM_FRAMES + 1) if bench.tiny else (SEEDS, WARM_FRAMES + 10)
    bench.repeats = 1 if bench.tiny else bench.repeats
    with ExitStack() as stack:
        tree, bench.main = bench.release, stack.enter_context(Program(ROOT))
        bench.release = bench.main
        bench.fresh = (lambda: nullcontext(bench.main)) if bench.tiny else lambda: Program(ROOT)
        if not bench.tiny:
            bench.release_tree = tree or unpack_release(stack.enter_context(tempfile.TemporaryDirectory()))
            bench.release = stack.enter_context(Program(bench.release_tree.resolve()))
        for part in bench.parts or parts:
            parts[part](bench)


if __name__ == "__main__":
    main()
