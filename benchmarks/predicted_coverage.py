"""Predicted against simulated detection, for docs/theory/coverage.md.

    python benchmarks/predicted_coverage.py [--frames 100] [--seed 100] [--case NAME] [--tiny]

Each case puts UAVs at random directions in and just outside the first gNB's sector, at ranges where the
predicted probability takes values from 0.03 to 0.99, and simulates their echoes through the channel and the
receiver. UAVs that are in different beams and about as strong share a frame. Each frame gives them new
velocities and, where the ground reflects, a new height within one lobe of its fading. The gNB stands where it
is said to.
"""

import argparse
from typing import Any

import numpy as np

from scenarios.build import build_world
from scenarios.loader import load_scenario
from scenarios.world import World
from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.arrays import Floats, Ints
from twin.channel.channel import Channel
from twin.coverage.link import Link
from twin.coverage.masking import FASTEST_MPS
from twin.coverage.prediction import integrated_snr
from twin.coverage.surroundings import survey_surroundings
from twin.gnb import Gnb
from twin.scoring.matching import FALSE, match_detections
from twin.sensing.receiver import make_receiver, takes_projected
from twin.streams import stream
from twin.transmission import Transmission
from twin.units import to_db

POINTS = 24
OUTSIDE_DEG = 3.0
ALIKE_DB = 10.0

_ALONE = [{"id": "gnb", "position_m": [0, 0, 10]}]
CASES: dict[str, tuple[Any, Airframe]] = {
    "paper preset, coherent receiver": ({"gnbs": _ALONE}, Airframe()),
    "paper preset, Swerling 1": ({"gnbs": _ALONE}, Airframe(rcs_model="swerling1")),
    "paper preset, paper receiver": ({"gnbs": _ALONE, "receiver": "paper"}, Airframe()),
    "fr2-panel in demo, small UAV": ("demo", Airframe()),
    "fr2-panel in demo, steady": ("demo", Airframe(rcs_m2=0.02, rcs_model="steady")),
    "fr1-panel in clutter": (
        {"gnbs": _ALONE, "radio": "fr1-panel"},
        Airframe(rcs_m2=0.002, rcs_model="steady"),
    ),
    "fr1-panel in the field, small UAV": (
        {"gnbs": _ALONE, "radio": "fr1-panel", "realism": "field"},
        Airframe(),
    ),
}


def predicted(world: World, link: Link, points_m: Floats) -> Floats:
    detection = np.zeros(len(points_m))
    for rows, seen in link.over(points_m, world.buildings):
        detection[rows] = seen.detection
    return detection


def choose_points(world: World, link: Link, count: int, rng: np.random.Generator) -> Floats:
    """On each ray, the range whose prediction is nearest to the one wanted. Rays that lack it are redrawn."""
    gnb, radio = world.gnbs[0], world.gnbs[0].radio
    ranges_m, points_m = np.arange(20, radio.max_range_m - 2), []
    sector_deg = [radio.sweep_azimuth_deg, radio.sweep_elevation_deg if radio.planar else (0, 20)]
    for wanted in np.linspace(0.03, 0.99, count):
        while True:
            angles_deg = (rng.uniform(low - OUTSIDE_DEG, high + OUTSIDE_DEG) for low, high in sector_deg)
            ray_m = gnb.pose.locate(ranges_m, *angles_deg)
            distance = np.abs(predicted(world, link, ray_m) - wanted)
            if distance.min() < 0.02 and ray_m[distance.argmin(), 2] > 2:
                points_m.append(ray_m[distance.argmin()])
                break
    return np.array(points_m)


def share_frames(gnb: Gnb, points_m: Floats) -> list[Ints]:
    """Groups of UAVs that are more than a beam apart and about as strong, so that none masks another."""
    cosines = gnb.pose.look(points_m)[1][:, : 2 if gnb.radio.planar else 1]
    apart = max(2.4 / gnb.radio.tx_antennas[0], 0.12)
    snr_db = to_db(integrated_snr(gnb, points_m, 1.0))
    groups: list[list[int]] = []
    for row in np.argsort(cosines[:, 0]):
        fitting = (
            np.linalg.norm(cosines[group] - cosines[row], axis=1).min() >= apart
            and np.abs(snr_db[group] - snr_db[row]).max() < ALIKE_DB
            for group in groups
        )
        number = next((number for number, fits in enumerate(fitting) if fits), len(groups))
        if number == len(groups):
            groups.append([])
        groups[number].append(row)
    return [np.array(group) for group in groups]


def simulated(
    world: World,
    channel: Channel,
    points_m: Floats,
    airframe: Airframe,
    frames: int,
    rng: np.random.Generator,
) -> Floats:
    gnb, found = channel.gnb, np.zeros(len(points_m))
    receiver = make_receiver(channel.sweep, world.receiver, channel.survey())
    receive = channel.projected_echo if takes_projected(make_receiver, world.receiver) else channel.echo
    lobe_m = gnb.radio.wavelength_m * gnb.pose.look(points_m)[0] / (2 * gnb.pose.position_m[2])
    lobe_m *= gnb.radio.multipath.ground is not None
    for number, rows in enumerate(share_frames(gnb, points_m)):
        outward = gnb.pose.look(points_m[rows])[1] @ gnb.pose.axes
        for frame in range(number * frames, (number + 1) * frames):
            rate_mps = rng.uniform(-FASTEST_MPS, FASTEST_MPS, len(rows))
            lift_m = lobe_m[rows] * rng.uniform(-0.5, 0.5, len(rows))
            motion = points_m[rows] + np.outer(lift_m, [0, 0, 1]), rate_mps[:, None] * outward, 0 * outward
            truth = SwarmState(0.02 * frame, tuple(map(str, rows)), *motion, (airframe,) * len(rows))
            echo = receive(Transmission(gnb, world.seed, frame, truth.time_s), truth)
            matched = match_detections(gnb, truth, receiver.detect(echo))
            found[rows[matched[matched != FALSE]]] += 1
    return found / frames


def compare(name: str, frames: int, seed: int, points: int = POINTS) -> None:
    scenario, airframe = CASES[name]
    world, rng = build_world(load_scenario(scenario, {"seed": seed})).as_stated(), stream(seed, name)
    channel = Channel(world.gnbs[0], seed, world.buildings, world.gnbs)
    surroundings = survey_surroundings(channel.gnb, seed, world.buildings, world.receiver)
    link = Link(channel.gnb, world, airframe, surroundings, world.gnbs)
    points_m = choose_points(world, link, points, rng)
    expected, rate = (
        predicted(world, link, points_m),
        simulated(world, channel, points_m, airframe, frames, rng),
    )
    print(f"\n{name}\n range m       u       v  predicted  simulated")
    for range_m, (u, v, _), one, other in zip(*channel.gnb.pose.look(points_m), expected, rate, strict=True):
        print(f"{range_m:8.0f}{u:8.2f}{v:8.2f}{one:11.2f}{other:11.2f}")
    error = expected - rate
    print(
        f"{np.sum(np.abs(error) <= 0.1)} of {points} within 0.1 over {frames} frames each; predicted minus "
        f"simulated: largest {error[np.abs(error).argmax()]:+.3f}, mean {error.mean():+.3f}, "
        f"rms {np.sqrt(np.mean(error**2)):.3f}, "
        f"of which chance {np.sqrt(np.mean(rate * (1 - rate)) / frames):.3f}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=100)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--case", choices=CASES, action="append")
    parser.add_argument("--tiny", action="store_true", help="one small case, only to see that it works")
    arguments = parser.parse_args()
    if arguments.tiny:
        compare(next(iter(CASES)), frames=1, seed=arguments.seed, points=2)
    else:
        for case in arguments.case or CASES:
            compare(case, arguments.frames, arguments.seed)
