"""The cost of a whole frame, in units of the time that NumPy takes to draw one frame's noise at the antennas.

    python benchmarks/speed.py [frames | stages | growth | memory | sionna]...

One core, warm. A frame's cost is that of a long inline run less that of a short one, so it holds transmit,
channel, receiver, tracker, scoring and writing, and no set-up. Each is the best of three, as the unit is
the best of five. Run it on a quiet machine.
"""

import importlib.util
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import isac_twin
from actors.engines.tuning import single_thread
from scenarios.build import build_world
from twin.channel.channel import Channel
from twin.scoring.scorer import Scorer
from twin.sensing.receiver import make_receiver
from twin.tracking.tracker import Tracker
from twin.transmission import Transmission

CASES = {
    "paper preset, coherent receiver": ({"preset": "paper"}, "coherent"),
    "paper preset, paper receiver": ({"preset": "paper"}, "paper"),
    "fr2-panel with clutter, coherent receiver": ({"preset": "fr2-panel"}, "coherent"),
}
SEEDS = (101, 102, 103, 104, 105, 106)


def seconds(work, *arguments, **keys):
    began = time.perf_counter()
    work(*arguments, **keys)
    return time.perf_counter() - began


def unit_s():
    return min(seconds(np.random.default_rng().standard_normal, 23_000_000) for _ in range(5))


def scenario(radio, receiver, seed, frames, uavs=5, cells=1):
    """The paper's five-target draw; before a panel, out to 250 m and 5° to 45° up. Cells are far apart."""
    rng, panel = np.random.default_rng(seed), radio["preset"] != "paper"
    gnbs, flying = [], []
    for cell in range(cells):
        mast = np.array([10_000.0 * cell, 0, 10])
        gnbs.append({"id": f"g{cell}", "position_m": mast.tolist()})
        for _ in range(uavs):
            azimuth, elevation = np.radians([rng.uniform(-35, 35), panel * rng.uniform(5, 45)])
            outward = np.array(
                [*np.cos(elevation) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.sin(elevation)]
            )
            range_m = rng.uniform(30, 250) if panel else rng.uniform(5, 85)
            rate_mps = rng.uniform(max(-35, (5 - range_m) / 0.5), 35)
            flying.append(
                {
                    "id": f"u{len(flying)}",
                    "position_m": (mast + range_m * outward).tolist(),
                    "velocity_mps": (rate_mps * outward).tolist(),
                }
            )
    keys = {
        "version": 1,
        "name": "speed",
        "seed": seed,
        "duration_s": 0.02 * frames,
        "frame_interval_s": 0.02,
    }
    return isac_twin.load_scenario(
        keys | {"radio": radio, "receiver": receiver, "gnbs": gnbs, "uavs": flying}
    )


def frame_s(radio, receiver, seeds=SEEDS, frames=22, repeats=3, **size):
    def run_s(seed, count):
        loaded = scenario(radio, receiver, seed, count, **size)
        with tempfile.TemporaryDirectory() as folder:
            runs = (Path(folder, str(repeat)) for repeat in range(repeats))
            return min(seconds(isac_twin.run, loaded, out, engine="inline") for out in runs)

    run_s(seeds[0], 2)
    return np.mean([(run_s(seed, frames) - run_s(seed, 2)) / (frames - 2) for seed in seeds])


def show(name, cost_s, unit):
    print(f"{name:48} {1e3 * cost_s:8.1f} ms {cost_s / unit:7.3f} units")


def frames(unit):
    for name, (radio, receiver) in CASES.items():
        show(name, frame_s(radio, receiver), unit)
        show(
            "    with the antenna front end",
            frame_s(radio | {"front_end": "antenna"}, receiver, SEEDS[:1], 5, 1),
            unit,
        )


def stages(_):
    for name, (radio, method) in CASES.items():
        spent = np.zeros(4)
        for seed in SEEDS:
            world = build_world(scenario(radio, method, seed, 22))
            [gnb] = world.gnbs
            channel, tracker, scorer = Channel(gnb, seed), Tracker([gnb], world.tracker), Scorer([gnb])
            receiver = make_receiver(channel.sweep, world.receiver, channel.survey())
            for frame in range(world.frames):
                stamps = [time.perf_counter()]
                truth = world.swarm.state(0.02 * frame)
                echo = channel.echo(Transmission(gnb, seed, frame, truth.time_s), truth)
                stamps.append(time.perf_counter())
                detections = {gnb.id: receiver.detect(echo)}
                stamps.append(time.perf_counter())
                tracks = tracker.step(truth.time_s, detections)
                stamps.append(time.perf_counter())
                scorer.add(truth, detections, tracks)
                spent += (frame >= 2) * np.diff([*stamps, time.perf_counter()])
        shares = zip(
            ("transmit and channel", "receiver", "tracker", "scoring"), spent / spent.sum(), strict=True
        )
        print(f"{name}: " + ", ".join(f"{stage} {share:.0%}" for stage, share in shares))


def growth(unit):
    paper, few = {"preset": "paper"}, {"seeds": SEEDS[:3], "frames": 12, "repeats": 1}
    for cells in (1, 3, 10):
        show(f"{cells} cells, five UAVs each", frame_s(paper, "coherent", cells=cells, **few), unit)
    for uavs in (0, 1, 10, 20):
        show(f"{uavs} UAVs", frame_s(paper, "coherent", uavs=uavs, **few), unit)
    for tx, rx in ((16, 32), (32, 128), (64, 128), (64, 256)):
        show(
            f"{tx} transmit and {rx} receive antennas",
            frame_s(paper | {"tx_antennas": tx, "rx_antennas": rx}, "coherent", **few),
            unit,
        )


def memory(_):
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    for name, (radio, receiver) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            keys = scenario(radio, receiver, SEEDS[0], 25).model_dump(mode="json", exclude_unset=True)
            code = f"import isac_twin; isac_twin.run({keys!r}, 'run', engine='inline'); {report}"
            peak = subprocess.run(
                [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=True
            )
        print(f"{name}: peak memory {int(peak.stdout) / 1024:.0f} MB")


def sionna(unit):
    if importlib.util.find_spec("sionna") is None:
        print("Sionna is not installed")
        return
    from sionna_frame import sionna_frame

    work = sionna_frame()
    work()
    show("Sionna: SIB1 slots and their maps, no detection", min(seconds(work) for _ in range(3)), unit)
    show("paper preset, coherent receiver", frame_s(*CASES["paper preset, coherent receiver"]), unit)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (frames, stages, growth, memory, sionna)}
    with single_thread():
        for part in sys.argv[1:] or parts:
            unit = unit_s()
            print(f"\n{part}: one unit is {1e3 * unit:.0f} ms")
            parts[part](unit)
