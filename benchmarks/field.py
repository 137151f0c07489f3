"""The coherent receiver under each fault of a real radio, for docs/theory/coherent-receiver.md.

    python benchmarks/field.py [--radios 20] [--frames 5] [independent | own | map | fr1 | near | masts]...

`independent` takes its echoes from tests/field/echoes.py, which shares nothing with the twin's channel, and
`own` from that channel. `map` measures what a clutter map of 8 frames costs in open sky, `fr1` the far
range at FR1, `near` its near range, and `masts` its false detections.
"""

import argparse
import sys
import time
from itertools import islice, product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from front_ends import half_found_db

from actors.engines.tuning import single_thread
from tests.field.echoes import Faults, Point, Site, towards, uav
from tests.field.trials import CASES, GROUND, RANGES_M, SURVEY_FRAMES, Tally, run_case, score
from twin.airframe import Airframe
from twin.airspace.buildings import Building, Buildings
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.clutter_map import learn_clutter_map
from twin.echo import Echo
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.radio import Radio
from twin.scoring.matching import FALSE, match_detections
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.subspace import plan_subspace
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import from_db

SEED, FR1_SEED = 5001, 9001
LONG = 3.0
"""Times a clean frame, against the aim of 5."""
REALISMS = {"ideal": {}, "field": with_realism({}, "field")}
MAST = Pose((0, 0, 10))
BARE = {"clutter": None, "micro_doppler": False}
FACADE = Buildings([Building(np.array([[-15, 85], [15, 95], [15, 105], [-15, 105]], float), 20.0)])
WALL = (MAST.axes @ [-1, 3, 0] / np.sqrt(10), MAST.axes @ [0, 90, 0])
OWN_KEYS = {
    "Clean": BARE,
    "Ripple 0.2 dB, 2°": BARE,
    "Ripple 1 dB, 10°": BARE,
    "Elements 1 dB, 10°": BARE,
    "5 scatterers over 1.6 m": BARE | {"extended_targets": True},
    "Facade, 1° of drift": {"hardware": {"drift_deg": 1}},
    "Facade, 3° of drift": {"hardware": {"drift_deg": 3}},
    "Leakage 90 dB down, 1° of drift": {"hardware": {"tx_leakage_db": 90, "drift_deg": 1}},
    "Leakage 130 dB down, not in the map": BARE | {"hardware": {"tx_leakage_db": 130}},
    "A target 15 % past the range": BARE,
    "A target 15 % past the speed": BARE,
    "All at their field values": with_realism({}, "field"),
}
"""The twin's keys for each case, beside its tolerances. Where there is clutter, there is a facade."""


def truth_of(points, airframes):
    position_m = np.array([each.position for each in points]).reshape(-1, 3) @ MAST.axes + MAST.position_m
    velocity_mps = np.array([each.velocity for each in points]).reshape(-1, 3) @ MAST.axes
    ids = tuple(map(str, range(len(points))))
    return SwarmState(0.0, ids, position_m, velocity_mps, 0 * position_m, tuple(airframes))


def own_case(name, radios, frames, timer):
    case, tally = CASES[name], Tally()
    gnb = Gnb("gnb", MAST, Radio(preset="fr2-panel", **{"hardware": case.sheet} | OWN_KEYS[name]))
    large = {"size_m": 1.6, "rcs_m2": 0.25} if name.startswith("5 scatterers") else {}
    airframes = [Airframe(**large)] * 3
    airframes += [Airframe(rcs_m2=0.05 * from_db(case.intruder[2]))] if case.intruder else []
    for number in range(radios):
        rng, channel = (
            np.random.default_rng([SEED, number]),
            Channel(gnb, SEED + number, FACADE if gnb.radio.clutter else None),
        )
        receiver = make_receiver(channel.sweep, ReceiverSettings(), channel.survey())
        for frame in range(frames):
            uavs = [uav(rng, range_m + rng.uniform(-1, 1)) for range_m in RANGES_M]
            truth = truth_of([*uavs, uav(rng, *case.intruder)] if case.intruder else uavs, airframes)
            echo = channel.projected_echo(Transmission(gnb, channel.seed, frame, 0.0), truth)
            detections = receiver.detect(echo)
            tally.times.append(timer(receiver, echo))
            score(tally, uavs, detections, [GROUND, WALL] if gnb.radio.multipath.ground else [])
    return tally


class Timer:
    """A frame's time over a clean frame's, each the best of two. They take turns, as the machine's speed
    drifts.

    A long frame is timed nine times and the median counts, or the longest would be the one most disturbed.
    """

    def __init__(self):
        sweep, rng = plan_sweep(Radio(preset="fr2-panel")), np.random.default_rng(SEED)
        echo = Site(sweep, Faults(), rng).echo([uav(rng, range_m) for range_m in RANGES_M])
        self.clean = make_receiver(sweep, ReceiverSettings()), plan_subspace(sweep).project(echo)

    def __call__(self, receiver, echo):
        echo = plan_subspace(receiver.sweep).project(echo) if isinstance(echo, Echo) else echo
        pairs = ([self.seconds(receiver, echo), self.seconds(*self.clean)] for _ in range(9))
        first = list(islice(pairs, 2))
        ratio = np.divide(*np.min(first, axis=0))
        return ratio if ratio < LONG else np.median([own / clean for own, clean in (*first, *pairs)])

    @staticmethod
    def seconds(receiver, echo):
        began = time.process_time()
        receiver.detect(echo)
        return time.process_time() - began


def show(run, names, size):
    print(
        "Case | Ghosts | Found at each range | Held: range, rate, angles | Median and longest time | Bounces"
    )
    timer = Timer()
    for name in list(names)[: 1 if size.tiny else None]:
        if not name.startswith(size.case):
            continue
        tally = run(name, size.radios, size.frames, timer)
        found, held = (
            ", ".join(f"{100 * each:.1f}" for each in np.mean(rows, axis=0))
            for rows in (tally.found, tally.held)
        )
        times, ghosts = f"{np.median(tally.times):.1f}, {max(tally.times):.1f}", tally.ghosts / tally.frames
        print(f"{name} | {ghosts:.3f} | {found} | {held} | {times} | {tally.bounces}", flush=True)


def independent(size):
    show(lambda name, radios, frames, timer: run_case(CASES[name], radios, frames, SEED, timer), CASES, size)


def own(size):
    show(own_case, OWN_KEYS, size)


def learnt_map(size):
    """Twelve weak UAVs a frame, 20° to 30° up. The same frames of noise go through a receiver with no map."""
    sweep = plan_sweep(Radio(preset="fr2-panel"))
    snr_db, found = [], {"no map": [], "map": []}
    for number in range(max(size.radios // 4, 1)):
        rng = np.random.default_rng([SEED, number])
        site = Site(sweep, Faults(), rng)
        surveyed = (site.echo(surveying=True) for _ in range(2 if size.tiny else SURVEY_FRAMES))
        maps = {"no map": None, "map": learn_clutter_map(sweep, surveyed)}
        receivers = {name: make_receiver(sweep, ReceiverSettings(), each) for name, each in maps.items()}
        for _ in range(3 * size.frames):
            levels_db, points = rng.uniform(-45, -38, 12), []
            for range_m, level_db in zip(110 + 20 * np.arange(12), levels_db, strict=True):
                outward = towards(*rng.uniform((-35, 20), (35, 30)))
                points.append(
                    Point(range_m * outward, rng.uniform(-25, 25) * outward, np.sqrt(from_db(level_db) / 64))
                )
            echo = site.echo(points)
            snr_db.extend(levels_db)
            for name, receiver in receivers.items():
                ranges_m = np.array([each.range_m for each in receiver.detect(echo)])
                found[name] += [np.any(np.abs(ranges_m - each.truth(0)[0]) < 2) for each in points]
    plain, mapped = (half_found_db(np.array(snr_db), np.array(each)) for each in found.values())
    print(f"A map learnt from {SURVEY_FRAMES} frames costs {mapped - plain:.2f} dB, over {len(snr_db)} UAVs")


def fr1_frames(size, keys, truth_from):
    """The gNB, the truth and the detections of each frame, with `fr1-panel` on a mast of 10 m."""
    gnb = Gnb("gnb", MAST, fr1_radio(size, keys))
    for number in range(size.radios):
        rng, channel = np.random.default_rng([FR1_SEED, number]), Channel(gnb, FR1_SEED + number)
        receiver = make_receiver(channel.sweep, ReceiverSettings(), channel.survey())
        for frame in range(2 * size.frames):
            sent, truth = Transmission(gnb, channel.seed, frame, 0.0), truth_from(rng)
            yield gnb, truth, receiver.detect(channel.projected_echo(sent, truth))


def fr1_radio(size, keys):
    line = {"tx_antennas": (4, 1), "beams": (4, 1), "sweep_elevation_deg": (0, 0)} if size.rows == 1 else {}
    return Radio(preset="fr1-panel", rx_antennas=(8, size.rows), **line, **keys)


def fr1(size):
    """A small UAV of TR 38.901 at 750 m, 3° to 20° up."""

    def truth_from(rng):
        outward = towards(*rng.uniform((-35, 3), (35, 20)))
        return truth_of([Point(750 * outward, rng.uniform(-25, 25) * outward)], [Airframe()])

    for name, keys in {"no clutter": {"clutter": None}, **REALISMS}.items():
        found, others = [], 0
        for *_, detections in fr1_frames(size, keys, truth_from):
            near = [abs(each.range_m - 750) < 9 for each in detections]
            found.append(any(near))
            others += near.count(False)
        print(f"{name}: {np.mean(found):.1%} of {len(found)} found, {others / len(found):.3f} others a frame")


def near(size):
    """A steady UAV of 0.002 m², 20 to 280 m away and 2° to 48° up."""

    def truth_from(rng):
        range_m, outward = rng.uniform(20, 280), towards(*rng.uniform((-55, 2), (55, 48)))
        airframe = Airframe(rcs_m2=0.002, rcs_model="steady")
        return truth_of([Point(range_m * outward, rng.uniform(-25, 25) * outward)], [airframe])

    for name, keys in REALISMS.items():
        found = [np.any(match_detections(*each) != FALSE) for each in fr1_frames(size, keys, truth_from)]
        print(f"{name}: {np.mean(found):.1%} of {len(found)} found")


def masts(size):
    """`fr1-panel` under an empty sky, on masts up to a macro cell's."""
    for realism, height_m in product(REALISMS, (35,) if size.tiny else (10, 20, 35)):
        gnb, false = Gnb("gnb", Pose((0, 0, height_m)), fr1_radio(size, REALISMS[realism])), []
        for number in range(max(size.radios // 4, 1)):
            channel = Channel(gnb, 2 * FR1_SEED + number)
            receiver = make_receiver(channel.sweep, ReceiverSettings(), channel.survey())
            for frame in range(8 * size.frames):
                sent = Transmission(gnb, channel.seed, frame, 0.0)
                false.append(len(receiver.detect(channel.projected_echo(sent, truth_of([], [])))))
        print(f"{realism}, {height_m} m: {np.mean(false):.3f} false detections a frame, in {len(false)}")


if __name__ == "__main__":
    parts = {
        "independent": independent,
        "own": own,
        "map": learnt_map,
        "fr1": fr1,
        "near": near,
        "masts": masts,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="unset: all")
    parser.add_argument("--radios", type=int, default=20)
    parser.add_argument("--frames", type=int, default=5, help="of each radio")
    parser.add_argument("--rows", type=int, default=4, help="of FR1's receive array")
    parser.add_argument("--case", default="", help="only those whose names begin so")
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    if arguments.tiny:
        arguments.radios = arguments.frames = 1
    with single_thread():
        for part in arguments.parts or parts:
            parts[part](arguments)
