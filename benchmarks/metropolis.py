"""A thousand cells: what a run costs, how its work is divided, and what districts do to the tracks.

    python benchmarks/metropolis.py whole speedup [--release FOLDER]
    python benchmarks/metropolis.py stages growth districts
    python benchmarks/metropolis.py --tiny

The first line needs a quiet machine with 2 cores, and Linux. FOLDER holds release 0.1.0, whose own benchmark
then gives the cost of a cell's frame to compare with. The parts in the second line count CPU time alone.
"""

import argparse
import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from scaling import district, family_bytes, lasting, small_district

from actors.detector import DetectorActor
from actors.district import Assembly, DistrictActor, DistrictResults, districts_of
from actors.engines.inline import InlineEngine
from actors.engines.tuning import single_thread
from actors.frame import merged
from actors.ray.sharding import Sharding
from actors.run_folder.tables import frame_rows
from actors.run_folder.writer import RunWriter
from actors.site import Site
from actors.swarm import Roster, SwarmActor
from isac_twin.running import run, summary_at_start
from scenarios.build import build_world
from scenarios.loader import Scenario, load_scenario
from twin.scoring.scorer import Scorer

WORKERS = 500
"""For which `stages` has the targets shared out."""
AHEAD = 8
"""Frames that the workers may be ahead. So many at either end of a run are left out of its steady state."""


class Steady(NamedTuple):
    first_frame_s: float
    """Since the call of `run`."""
    frame_s: float
    cpu_s: Counter[str]
    """For each frame, by the kind of process."""
    peak_gb: float


def steady_state(scenario: Scenario, memory: bool = False, **options: Any) -> Steady:
    edges, marks, peak, spent_s = (AHEAD, scenario.frames - 1 - AHEAD), [], 0, 0.0

    def note(frame: int, _: object) -> None:
        nonlocal peak, spent_s
        if frame in edges:
            marks.append((time.monotonic(), cpu_by_process() - Counter(driver=spent_s)))
        began = time.process_time()
        peak = max(peak, family_bytes(psutil.Process()) if memory else 0)
        spent_s += time.process_time() - began

    with tempfile.TemporaryDirectory() as folder:
        first_frame_s = run(scenario, folder, on_frame=note, **options).summary["timing"]["first_frame_s"]
    (began, before), (ended, after), frames = *marks, edges[1] - edges[0]
    cpu_s = Counter({name: used_s / frames for name, used_s in (after - before).items()})
    return Steady(first_frame_s, (ended - began) / frames, cpu_s, peak / 1e9)


def cpu_by_process() -> Counter[str]:
    used_s: Counter[Any] = Counter(driver=time.process_time())
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            actor = re.match(r"ray::(\w+)", " ".join(child.cmdline()))
            used_s[actor[1] if actor and "Agent" not in actor[1] else "Ray"] += sum(child.cpu_times()[:2])
    return used_s


def listed(cpu_s: Counter[str]) -> str:
    return ", ".join(f"{name} {1e3 * used_s:.0f} ms" for name, used_s in cpu_s.most_common())


def whole(release: Path | None) -> None:
    imports_s, scenario = time.time() - psutil.Process().create_time(), load_scenario("metropolis")
    measured = steady_state(scenario, memory=True, workers=2)
    cell_ms = 1e3 * measured.cpu_s.total() / len(build_world(scenario).gnbs)
    print(f"metropolis on 2 workers: the first frame after {imports_s + measured.first_frame_s:.0f} s")
    print(f"  {measured.peak_gb:.2f} GB at the peak, and {measured.frame_s:.2f} s a frame")
    print(f"  CPU for a frame: {listed(measured.cpu_s)}; {cell_ms:.2f} ms a cell", flush=True)
    if release:
        command = [sys.executable, "benchmarks/scaling.py", "costs", "--quick"]
        printed = subprocess.check_output(
            command, cwd=release, env=os.environ | {"PYTHONPATH": "."}, text=True
        )
        before_ms = sum(map(float, re.findall(r"([\d.]+) ms", printed)))
        print(f"  A cell of the release's city: {before_ms:.0f} ms, {before_ms / cell_ms:.0f} times as much")


def inline_frame_s(name: str) -> float:
    return steady_state(load_scenario(name), engine="inline").frame_s


def speedup() -> None:
    scenario = load_scenario("demo")
    inline, on_ray = steady_state(scenario, engine="inline"), steady_state(scenario, workers=2)
    print(f"demo on 2 workers, once started: {inline.frame_s / on_ray.frame_s:.2f} times as fast as inline")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        both_s = np.mean(list(pool.map(inline_frame_s, ["demo"] * 2)))
    print(f"  Two inline runs side by side: {2 * inline.frame_s / both_s:.2f} times the frames of one")
    for name, each, cores in (("inline", inline, 1), ("2 workers", on_ray, 2)):
        idle = 1 - each.cpu_s.total() / (cores * each.frame_s)
        print(
            f"  {name}: first frame after {each.first_frame_s:.1f} s, then {1e3 * each.frame_s:.0f} ms each"
        )
        print(f"    idle {idle:.0%}; {listed(each.cpu_s)}", flush=True)


def stages(scenario: Scenario, sampled: int = 12) -> None:
    """The work of each process if each district has its own, with the packing of what it sends and gets."""
    world = build_world(scenario)
    districts, cells, cpu_s = districts_of(world), len(world.gnbs), Counter[Any]()
    swarm, detector, assembly = SwarmActor(world), DetectorActor(world), Assembly(world, districts, None)
    actors = [DistrictActor(world, [each], tracking=True) for each in districts]
    scorer = Scorer(world.gnbs, world.zones, world.buildings, world.frame_interval_s)
    roster = Roster(world.swarm)
    at_signal_level = SwarmActor(build_world(scenario.with_changes({"fidelity": "signals"})))
    sharding, workers = (
        Sharding([cell for each in districts for cell in each.cells], True),
        min(WORKERS, cells),
    )

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        began = time.process_time()
        yield
        cpu_s[name] += (time.process_time() - began) / (world.frames - settled) * (number >= settled)

    settled = world.frames // 2
    with tempfile.TemporaryDirectory() as folder:
        writer = RunWriter(Path(folder), summary_at_start(scenario, None, ()))
        for number in range(world.frames):
            with stage("swarm"):
                served = [sharding.share(workers, worker, number) for worker in range(workers)]
                shared = at_signal_level.share(number, [*served, *(each.cells for each in districts)])
                packed = list(map(pickle.dumps, shared))
            reports = detector.detect(number, range(len(detector.groups)), swarm.state(number))
            shares, results = [pickle.dumps({gnb.id: reports[gnb.id]}) for gnb in world.gnbs], []
            for place, (actor, each) in enumerate(zip(actors, districts, strict=True)):
                with stage(f"district {place}"):
                    own = merged(pickle.loads(shares[cell]) for cell in each.reporting)
                    heard = pickle.loads(packed[1 + workers + place])
                    fused, links = actor.step(number, roster.state(heard), own)
                    results.append(pickle.dumps(DistrictResults(fused, links.of_targets(heard.rows))))
            with stage("driver"):
                reports = merged(map(pickle.loads, shares))
                frame = assembly.frame(
                    number, pickle.loads(packed[0]), reports, list(map(pickle.loads, results))
                )
                score = scorer.add(frame.truth, frame.detections, frame.tracks, frame.links)
                writer.add({**frame_rows(frame, score.in_coverage), "events": score.events})
                writer.save()

    signal_s = []
    for cell in np.random.default_rng(0).choice(cells, sampled, replace=False):
        site = Site(world, world.gnbs[cell])
        site.receiver.detect(site.echo(0))
        began = time.process_time()
        site.receiver.detect(site.echo(1))
        signal_s.append(time.process_time() - began)
    frame_s, (busiest, most_s) = cells * np.mean(signal_s), cpu_s.most_common(1)[0]
    heard = np.mean([len(each.rows) for each in shared[1 : 1 + workers]])
    print(f"{cells} cells in {len(districts)} districts. CPU for a frame: {listed(cpu_s)}")
    print(f"  Signal level, from {sampled} cells: {np.mean(signal_s):.2f} s a cell, {frame_s:.0f} s a frame")
    print(f"  The busiest process, {busiest}, does 1/{frame_s / most_s:.0f} of that")
    print(f"  Each of {workers} workers gets {heard:.0f} of the {len(frame.truth.ids)} targets", flush=True)


def growth(sizes: tuple[tuple[int, int], ...] = ((6, 6), (18, 20))) -> None:
    """The two networks take turns, frame by frame, so that they meet the same machine."""
    for margin_m in (400, 0):
        changes = {"fidelity": "detections", "realism": "field", "traffic.0.motion": "straight"}
        worlds = [build_world(district(*size, 16, margin_m).with_changes(changes)) for size in sizes]
        runs = [
            (InlineEngine(w).frames(), Scorer(w.gnbs, frame_interval_s=w.frame_interval_s)) for w in worlds
        ]
        cpu_s = np.zeros((16, 2))
        for number, place in np.ndindex(cpu_s.shape):
            began, (frames, scorer) = time.process_time(), runs[place]
            frame = next(frames)
            frame_rows(
                frame, scorer.add(frame.truth, frame.detections, frame.tracks, frame.links).in_coverage
            )
            cpu_s[number, place] = time.process_time() - began
        (few, many), (few_s, many_s) = (len(world.gnbs) for world in worlds), cpu_s[6:].mean(axis=0)
        print(
            f"Traffic to {margin_m} m past the network: {few} cells {few_s:.2f} s a frame, {many} cells",
            end=" ",
        )
        print(f"{many_s:.2f} s, {many_s / few_s:.1f} times as long", flush=True)


def districts(scenario: Scenario, district_cells: int) -> None:
    """The same detections, tracked by districts and by one tracker."""
    print(f"{scenario.name}, {scenario.frames} frames:")
    saved = []
    for most in (district_cells, 1_000_000):
        world = build_world(scenario.with_changes({"tracker.district_cells": most}))
        scorer, detections = Scorer(world.gnbs), []
        for frame in InlineEngine(world).frames(saved):
            scorer.add(frame.truth, frame.detections, frame.tracks, frame.links)
            detections.append(frame.detections)
        saved, tracks = detections, scorer.summary()["tracks"]["all"]
        switches, uavs = tracks["identity_switches"] or 0, len(world.swarm.of_kind("uav"))
        missed, false = tracks["missed"], tracks["false_alarm_type_2"] or 0
        shares = f"{switches / uavs:.2%} of the UAVs, {switches / tracks['uav_frames']:.3%} of their frames"
        print(f"  {len(districts_of(world))} districts: {missed:.2%} missed, {false:.2%} false")
        print(f"    {switches} switches ({shares}); 90 % within {tracks['position_90_m'] or 0:.2f} m")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    parser.add_argument("--tiny", action="store_true", help="Seconds and no Ray, only to see that it works.")
    given = parser.parse_args()
    city = load_scenario("city", {"fidelity": "detections", "seed": 701, "duration_s": 30})
    parts = {
        "whole": lambda: whole(given.release),
        "speedup": speedup,
        "stages": lambda: stages(lasting(load_scenario("metropolis"), 12)),
        "growth": growth,
        "districts": lambda: (
            districts(load_scenario("metropolis", {"seed": 701}), 128),
            districts(city, 16),
        ),
    }
    if unknown := set(given.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    with single_thread():
        if given.tiny:
            small = small_district().with_changes({"fidelity": "detections"})
            stages(lasting(small, 2), sampled=1)
            districts(small, 1)
            print(listed(steady_state(lasting(small, 2 * AHEAD + 2), engine="inline").cpu_s))
        for part in () if given.tiny else given.parts or parts:
            parts[part]()


if __name__ == "__main__":
    main()
