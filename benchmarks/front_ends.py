"""The fast front end against the `antenna` one: detection curve and errors, on the same scenes.

    python benchmarks/front_ends.py [--frames 40] [paper | panel]...

Each frame holds a strong UAV at 15 m, twenty weak ones around the threshold and ten well above it, all at
different ranges. The panel has ground and wall clutter, leakage, rotors and a neighbour.
"""

import argparse

import numpy as np
from scipy import optimize, special

from actors.engines.tuning import single_thread
from twin.airframe import Airframe
from twin.airspace.buildings import Building, Buildings
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.channel.link_budget import peak_snr_db
from twin.gnb import Gnb
from twin.radio import Radio
from twin.scoring.matching import FALSE, detection_errors, match_detections
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.transmission import Transmission
from twin.units import from_db

SEED = 7001
PRESETS = {"paper": "paper", "panel": "fr2-panel"}
WEAK, CLEAR = slice(1, 21), slice(21, 31)
UAVS = CLEAR.stop
WALL = Buildings([Building(np.array([[20, 110], [50, 110], [50, 130], [20, 130]], float), 18.0)])


def scene(gnb, rng):
    planar = gnb.radio.planar
    snr_db = np.r_[np.nan, rng.uniform(-46, -39, 20) + planar, [-35 + 5 * planar] * 10]
    range_m = np.r_[15, rng.permutation(np.arange(50, 290, 8)) + rng.uniform(0, 1, UAVS - 1)]
    position_m = gnb.pose.locate(range_m, rng.uniform(-35, 35, UAVS), planar * rng.uniform(10, 45, UAVS))
    velocity_mps = (position_m - gnb.pose.position_m) * (rng.uniform(-35, 35, UAVS) / range_m)[:, None]
    rcs_m2 = np.nan_to_num(from_db(snr_db - peak_snr_db(gnb, position_m, 1)), nan=0.05)
    airframes = tuple(Airframe(rcs_m2=each, rcs_model="steady") for each in rcs_m2)
    return SwarmState(
        0.0, tuple(map(str, range(UAVS))), position_m, velocity_mps, 0 * position_m, airframes
    ), snr_db


def measure(radio, frames):
    """[frame, uav] of SNR and of being found, [frame, uav, quantity] of errors, and the false detections."""
    gnb = Gnb("gnb", Pose((0, 0, 10)), radio)
    channel = Channel(gnb, SEED, WALL, [Gnb("neighbour", Pose((-100, 173, 10), 120), radio)])
    receiver, rng = (
        make_receiver(channel.sweep, ReceiverSettings(), channel.survey()),
        np.random.default_rng(SEED),
    )
    snr_db, errors, false = np.empty((frames, UAVS)), np.full((frames, UAVS, 4), np.nan), 0
    for frame in range(frames):
        truth, snr_db[frame] = scene(gnb, rng)
        detections = np.array(
            receiver.detect(channel.projected_echo(Transmission(gnb, SEED, frame, 0.0), truth))
        )
        rows = match_detections(gnb, truth, detections)
        real = rows != FALSE
        errors[frame, rows[real]] = detection_errors(gnb, truth, detections[real], rows[real])
        false += np.sum(~real)
    return snr_db, np.isfinite(errors[..., 0]), errors, false


def half_found_db(snr_db, found):
    """From a probit curve fitted by maximum likelihood."""

    def cost(curve):
        return -special.log_ndtr(np.where(found, 1, -1) * (snr_db - curve[0]) / curve[1]).sum()

    return optimize.minimize(cost, [-43, 1.5], method="Nelder-Mead").x[0]


def compare(name, frames, keys):
    both = [
        measure(Radio(preset=PRESETS[name], front_end=end, **keys), frames) for end in ("reduced", "antenna")
    ]

    def figures(rows):
        half = [half_found_db(snr_db[rows, WEAK], found[rows, WEAK]) for snr_db, found, _, _ in both]
        fast, full = (
            np.sqrt(np.nanmean(errors[rows, CLEAR, : 3 + (name == "panel")] ** 2, axis=(0, 1)))
            for _, _, errors, _ in both
        )
        return np.r_[half[0] - half[1], fast / full]

    rng = np.random.default_rng(0)
    spread = 1.96 * np.std([figures(rng.integers(frames, size=frames)) for _ in range(5 * frames)], axis=0)
    print(f"{name}, {frames} frames; false detections: fast {both[0][3]}, antenna {both[1][3]}")
    labels = ["SNR that finds half, fast less antenna (dB)"]
    labels += [f"{each} RMSE, fast over antenna" for each in ("range", "range rate", "azimuth", "elevation")]
    for label, value, margin in zip(labels, figures(np.arange(frames)), spread, strict=False):
        print(f"    {label}: {value:.2f} ± {margin:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="unset: both")
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    with single_thread():
        if arguments.tiny:
            compare("paper", 1, {"beams": 8, "tx_antennas": 4, "rx_antennas": 128})
        for case in () if arguments.tiny else arguments.cases or PRESETS:
            compare(case, arguments.frames, {})
