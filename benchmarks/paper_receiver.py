"""The figures of docs/theory/paper-method.md.

python benchmarks/paper_receiver.py [one] [two] [empty] [bound] [five] [panels] [speed] [--frames N] [--tiny]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose, angles_deg
from twin.channel.channel import Channel
from twin.channel.link_budget import peak_snr_db
from twin.echo import Echo
from twin.gnb import Gnb
from twin.metrics.crlb import Target, crlb
from twin.radio import Radio
from twin.sensing.detection import Detection
from twin.sensing.paper import PaperReceiver, load_estimator
from twin.sensing.settings import ReceiverSettings
from twin.transmission import Transmission

SEED = 14529
GATE = np.array([1.0, 4.0, 1.5])
"""A detection is a UAV's within this many metres, m/s and degrees."""


class Cell:
    """One gNB. UAVs are rows of (range m, range rate m/s, azimuth °, speed across m/s, elevation °)."""

    def __init__(self, pose: Pose | None = None, **radio: object) -> None:
        self.gnb = Gnb("mast", pose or Pose((0, 0, 10)), Radio.model_validate(radio))
        self.channel = Channel(self.gnb, SEED)
        self.receiver = PaperReceiver(
            self.channel.sweep, ReceiverSettings(method="paper"), self.channel.survey()
        )

    def fly(self, uavs: object, frame: int) -> tuple[Echo, SwarmState]:
        range_m, rate, azimuth, across, elevation = np.array(uavs, float).reshape(-1, 5).T
        pose, count = self.gnb.pose, len(range_m)
        outward, sideways = (
            pose.locate(1.0, *at) - pose.position_m for at in [(azimuth, elevation), (azimuth + 90, 0)]
        )
        position = pose.locate(range_m, azimuth, elevation)
        velocity = rate[:, None] * outward + across[:, None] * sideways
        swarm = SwarmState(
            0.0, tuple("abcde"[:count]), position, velocity, 0 * position, (Airframe(),) * count
        )
        return self.channel.echo(Transmission(self.gnb, SEED, frame, 0.0), swarm), swarm

    def truth(self, swarm: SwarmState, time_s: float) -> np.ndarray:
        """[uav, (range, range rate, azimuth)]."""
        range_m, unit = self.gnb.pose.look(swarm.positions_at(np.array(time_s)))
        rate = np.sum(unit @ self.gnb.pose.axes * swarm.velocity_mps, axis=1)
        return np.column_stack([range_m, rate, angles_deg(unit)[0]])

    def observe(self, uavs: object, frame: int) -> tuple[list[Detection], np.ndarray]:
        """The detections, and their errors [detection, uav, 3] at their own times."""
        echo, swarm = self.fly(uavs, frame)
        found = self.receiver.detect(echo)
        errors = [np.subtract(each[1:4], self.truth(swarm, each.time_s)) for each in found]
        return found, np.reshape(errors, (len(found), len(swarm.ids), 3))


def count_found(errors: np.ndarray) -> int:
    """UAVs that are the nearest one, within the gate, of some detection."""
    distance = np.abs(errors / GATE).max(axis=2)
    return len({int(row.argmin()) for row in distance if row.min() < 1})


def rms(values: object) -> np.ndarray:
    return np.sqrt(np.mean(np.square(values), axis=0))


def one(rng: np.random.Generator, frames: int) -> None:
    print("One UAV at 50 m and 15°, a new gNB pose in each frame (m, m/s, °)")
    for name, rate, across in [("receding at 25 m/s", 25, 0), ("crossing at 25 m/s", 0, 25)]:
        errors, stated = [], []
        for frame in range(frames):
            cell = Cell(Pose(tuple(rng.uniform(0, 500, 3)), rng.uniform(0, 360), rng.uniform(-20, 20)))
            found, error = cell.observe([50, rate, 15, across, 0], frames * bool(across) + frame)
            if len(found) == 1:
                errors.append(error[0, 0])
                stated.append(found[0][7:10])
        covered = np.mean(np.abs(errors) < 1.96 * np.array(stated), axis=0)
        print(f"  {name}: once in {len(errors)}/{frames}, RMSE {rms(errors)}, 95 % intervals cover {covered}")


def two(rng: np.random.Generator, frames: int) -> None:
    print("Two UAVs at one angle, the first at 20-60 m: frames with exactly those two")
    cell = Cell()
    for name, apart in [("8.7 m", (8.68, 0)), ("28 m/s", (0, 28)), ("both", (8.68, 28))]:
        right = 0
        for frame in range(frames):
            first = np.array([rng.uniform(20, 60), rng.uniform(-35, 7), rng.uniform(-35, 35), 0, 0])
            carrier_phase_m = rng.uniform(0, 0.005)
            found, errors = cell.observe(
                [first, np.add(first, [apart[0] + carrier_phase_m, apart[1], 0, 0, 0])], frame
            )
            right += len(found) == count_found(errors) == 2
        print(f"  apart by {name}: {right}/{frames}")


def empty(rng: np.random.Generator, frames: int) -> None:
    cell = Cell()
    false = sum(len(cell.observe([], frame)[0]) for frame in range(2 * frames))
    print(f"Empty sky: {false} detections in {2 * frames} frames")
    near = [[5, *rng.uniform([-35, -80, -30], [35, 80, 30]), 0] for _ in range(frames)]
    counts = np.array([len(cell.observe(uav, frame)[0]) for frame, uav in enumerate(near)])
    inside = np.abs(np.array(near)[:, 2]) < 45
    print(
        f"One UAV at 5 m within ±80°: more than one detection in {np.sum(counts > 1)}/{frames} frames, "
        f"at most {counts.max()}; none in {np.sum(counts[inside] == 0)} of the {inside.sum()} within ±45°"
    )


def bound(rng: np.random.Generator, frames: int) -> None:
    print("WUP from the first start of the strongest look: RMSE / CRLB of its SIB1s, outliers included")
    reference = Cell().gnb
    at_preset_db = peak_snr_db(reference, reference.pose.locate([50.0], 15, 0), 0.05)[0]
    wup = load_estimator("wup")
    for point, snr_db in enumerate([-26, -25, -24, -23, -20, -14, -8, 0, 8]):
        cell, ratios, detected = Cell(tx_power_dbm=30 + snr_db - at_preset_db), [], 0
        for frame in range(frames):
            range_m, rate, azimuth = rng.uniform([48.9, 20, 13], [51.1, 30, 17])
            echo, swarm = cell.fly([range_m, rate, azimuth, 0, 0], point * frames + frame)
            steps = cell.receiver.steps(echo)
            detected += bool(steps.detections)
            if not steps.starts:
                continue
            start = max(steps.starts, key=lambda each, looks=steps.looks: looks.snr[each.look])
            time_s = start.channel.reference_s
            refined = np.array(wup(start.channel, start.range_m, start.range_rate_mps))[:, 0]
            target = Target(range_m, rate, azimuth, snr_db - 40 * np.log10(range_m / 50))
            beams = steps.looks.beams[start.look]
            limit = crlb(cell.channel.sweep, [target], time_s=time_s, blocks=["sib1"], beams=beams)[0]
            ratios.append((refined - cell.truth(swarm, time_s)[0, :2]) / limit[:2])
        ratio = rms(ratios) if ratios else "-"
        print(f"  {snr_db:+3d} dB: found {detected}/{frames}, (range, range rate) {ratio}")


def draw_five(rng: np.random.Generator) -> np.ndarray:
    return rng.uniform([5, -35, -35, 0, 0], [85, 35, 35, 0, 0], (5, 5))


def tally(name: str, cell: Cell, draws: list[np.ndarray]) -> None:
    results = [cell.observe(uavs, frame) for frame, uavs in enumerate(draws)]
    found = sum(count_found(errors) for _, errors in results)
    others = sum(len(detections) for detections, _ in results) - found
    print(
        f"{name}: {found} of {sum(map(len, draws))} found, {others} other detections in {len(draws)} frames"
    )


def five(rng: np.random.Generator, frames: int) -> None:
    tally("The paper's five UAVs", Cell(), [draw_five(rng) for _ in range(frames)])


def panels(rng: np.random.Generator, frames: int) -> None:
    for preset in ("fr2-panel", "fr1-panel"):
        draws = [
            rng.uniform([20, -25, -50, 0, 5], [100, 25, 50, 0, 45], (1, 5))
            for _ in range(max(frames // 2, 1))
        ]
        tally(f"{preset}, one UAV at 20-100 m", Cell(preset=preset), draws)


def speed(rng: np.random.Generator, frames: int) -> None:
    def cpu_s(work: Callable[..., object], *arguments: object) -> float:
        began = time.process_time()
        work(*arguments)
        return time.process_time() - began

    cell = Cell()
    cell.observe(draw_five(rng), 0)
    echoes = (cell.fly(draw_five(rng), frame)[0] for frame in range(max(frames // 4, 1)))
    frame_s = np.mean([cpu_s(cell.receiver.detect, echo) for echo in echoes])
    unit_s = min(cpu_s(rng.standard_normal, 23_000_000) for _ in range(3))
    print(f"detect(), five UAVs: {1e3 * frame_s:.1f} ms, {frame_s / unit_s:.3f} units of {unit_s:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (one, two, empty, bound, five, panels, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="unset: all")
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--tiny", action="store_true", help="one frame, only to see that it works")
    arguments = parser.parse_args()
    np.set_printoptions(precision=3, suppress=True)
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            parts[name](np.random.default_rng(SEED), 1 if arguments.tiny else arguments.frames)
