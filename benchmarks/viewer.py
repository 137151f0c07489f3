"""Whether drawing slows down, or memory grows, over 1,000 frames of `city` at 1280 × 720.

    python benchmarks/viewer.py [RUN] [--tiny]

With a run folder, that run is played, over and over if it is short. Without, `city` is flown for 1,000
frames with stand-in results, since simulating 57,000 echoes would take far longer than drawing them:
each UAV has a noisy track and detections from three gNBs. The range-Doppler panel is off.

The first frames are timed on a new renderer and the last on the one that has drawn them all, in turns, so
that a machine whose speed drifts does not tilt the ratio.
"""

import argparse
import resource
import time
from dataclasses import replace

import numpy as np
import pyarrow as pa

from actors.frame import Frame
from actors.run_folder.reader import open_run
from actors.run_folder.tables import frame_rows, to_table
from scenarios.build import build_world
from scenarios.loader import load_scenario
from twin.antenna.pose import angles_deg
from twin.sensing.detection import Detection
from twin.tracking.track import Track
from viz.viewer.backends.vtk_renderer import VtkRenderer
from viz.viewer.model.camera import Viewport
from viz.viewer.model.recording import Recording
from viz.viewer.scene.composition import Scene

FRAMES = 1000
COMPARED = 25
VIEWPORT = Viewport(1280, 720)


def stand_in_frame(world, number, random):
    time_s = number * world.frame_interval_s
    truth = world.swarm.state(time_s)
    seen_m = truth.position_m + random.normal(0, 0.5, truth.position_m.shape)
    looks = [gnb.pose.look(seen_m) for gnb in world.gnbs]
    nearest = np.argsort([np.where(unit[:, 2] > 0.4, range_m, np.inf) for range_m, unit in looks], axis=0)[:3]
    detections = {}
    for place, (gnb, (range_m, unit)) in enumerate(zip(world.gnbs, looks, strict=True)):
        rows = (nearest == place).any(axis=0)
        measured = zip(range_m[rows], *angles_deg(unit[rows]), strict=True)
        detections[gnb.id] = [Detection(time_s, distance_m, 0.0, *angles) for distance_m, *angles in measured]
    tracks = [
        Track(row + 1, time_s, seen_m[row], truth.velocity_mps[row], 0.25 * np.eye(6))
        for row in range(len(seen_m))
    ]
    return Frame(number, truth, detections, tracks)


def stand_in(world):
    random = np.random.default_rng(0)
    parts = {"truth": [], "tracks": [], "detections": [], "events": [to_table("events", [])]}
    for number in range(world.frames):
        frame = stand_in_frame(world, number, random)
        for name, rows in frame_rows(frame, np.ones(len(frame.truth.ids), bool)).items():
            parts[name].append(to_table(name, rows))
    return Recording(world, world.frames, {name: pa.concat_tables(each) for name, each in parts.items()})


def resident_mb():
    with open("/proc/self/statm") as statm:
        return int(statm.read().split()[1]) * resource.getpagesize() / 1e6


def warmed(renderer, recording, viewport):
    """A function that draws a frame and returns its CPU time. Shaders are compiled by then."""
    scene = Scene(recording)
    state = scene.opening(viewport, hide=["map"])

    def draw(frame):
        began = time.process_time()
        renderer.picture(scene.shoot(replace(state, frame=frame % recording.frames), viewport))
        return time.process_time() - began

    for frame in (0, recording.frames // 2, -1):
        draw(frame)
    return draw


def main(folder, name="city", frames=FRAMES, compared=COMPARED, viewport=VIEWPORT):
    if folder:
        recording = Recording.of(open_run(folder))
    else:
        scenario = load_scenario(name)
        recording = stand_in(
            build_world(scenario.with_changes({"duration_s": frames * scenario.frame_interval_s}))
        )
    pa.default_memory_pool().release_unused()
    with VtkRenderer(viewport) as renderer, VtkRenderer(viewport) as new_renderer:
        draw = warmed(renderer, recording, viewport)
        memory_mb = [resident_mb()]
        for frame in range(frames):
            draw(frame)
            if (frame + 1) % (frames // 4) == 0:
                memory_mb.append(resident_mb())
        draw_anew = warmed(new_renderer, recording, viewport)
        pairs_s = [(draw_anew(frame), draw(frames - compared + frame)) for frame in range(compared)]
    first_s, last_s = np.median(pairs_s, axis=0)
    print(f"{recording.world.name}: {recording.frames} frames, {recording.rows} rows")
    print(f"CPU time a frame, median of {compared}: first {1e3 * first_s:.0f} ms, last {1e3 * last_s:.0f} ms")
    print(f"Last over first: {last_s / first_s:.2f}")
    print(f"Memory every {frames // 4} frames: {', '.join(f'{each:.0f}' for each in memory_mb)} MB")
    print(f"Growth: {memory_mb[-1] / memory_mb[0] - 1:+.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("run", nargs="?")
    parser.add_argument("--tiny", action="store_true", help="four small frames, only to see that it works")
    asked = parser.parse_args()
    main(asked.run, *(("paper-five", 4, 1, Viewport(480, 270)) if asked.tiny else ()))
