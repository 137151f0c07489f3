"""The pulse-Doppler receiver on the wideband presets, for docs/theory/wideband.md.

    python benchmarks/wideband.py [--frames 40] [--seed 9002] [pair | noise | sensitivity | field]...

`pair` has two UAVs 1 m apart in range alone, and `noise` an empty sky. `sensitivity` compares the share that
is found with the coverage model's prediction, and `field` has all of `realism: field`.
"""

import argparse

import numpy as np
from front_ends import half_found_db

from actors.engines.tuning import single_thread
from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose
from twin.channel.pulse_channel import PulseChannel
from twin.coverage.detection import plan_detector
from twin.coverage.prediction import integrated_snr
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.metrics.as_seen import as_seen
from twin.metrics.crlb import Target, crlb
from twin.radio import Radio
from twin.scoring.matching import FALSE, detection_errors, match_detections
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.transmission import Transmission
from twin.units import from_db, to_db

PRESETS = ("fr1-wideband", "fr2-wideband")
TINY = {
    "integration_s": 0.04,
    "max_range_m": 160,
    "beams": (4, 2),
    "tx_antennas": (2, 2),
    "rx_antennas": (4, 4),
}


class Bench:
    def __init__(self, size, preset, keys, number=0, **settings):
        radio = Radio(preset=preset, **keys, **(TINY if size.tiny else {}))
        self.gnb, self.rng = Gnb("gnb", Pose((0, 0, 10)), radio), np.random.default_rng([size.seed, number])
        self.channel = PulseChannel(self.gnb, size.seed + number)
        self.receiver = make_receiver(self.channel.sweep, ReceiverSettings(**settings), self.channel.survey())

    def flying(self, range_m, airframes=None):
        """Level, at up to 50 m/s on any bearing, within ±45° and 8° to 45° up."""
        count, rng = len(range_m), self.rng
        position_m = self.gnb.pose.locate(range_m, rng.uniform(-45, 45, count), rng.uniform(8, 45, count))
        level = rng.uniform(0, 50, count) * np.exp(2j * np.pi * rng.random(count))
        return state(position_m, np.column_stack([level.real, level.imag, np.zeros(count)]), airframes)

    def detect(self, frame, truth):
        """The detections, and each one's row in the truth."""
        sent = Transmission(self.gnb, self.channel.seed, frame, 0.0)
        found = np.reshape(self.receiver.detect(self.channel.projected_echo(sent, truth)), (-1, 12))
        return found, match_detections(self.gnb, truth, found)


def state(position_m, velocity_mps, airframes=None):
    ids = tuple(map(str, range(len(position_m))))
    return SwarmState(
        0.0, ids, position_m, velocity_mps, 0 * position_m, tuple(airframes or [Airframe()] * len(ids))
    )


def steady(rcs_m2):
    return [Airframe(rcs_m2=each, rcs_model="steady") for each in rcs_m2]


def pair(size):
    """The preset with its clutter and rotors. The bound is that of both together."""
    bench, errors, bounds, both, others = Bench(size, "fr2-wideband", {}), [], [], 0, 0
    for frame in range(size.frames):
        first = bench.flying(bench.rng.uniform(80, 150, 1))
        outward = first.position_m - bench.gnb.pose.position_m
        outward /= np.linalg.norm(outward)
        velocity_mps = np.repeat(bench.rng.uniform(-30, 30) * outward, 2, axis=0)
        truth = state(first.position_m + [[0], [1]] * outward, velocity_mps, steady([0.05, 0.05]))
        found, rows = bench.detect(frame, truth)
        real = rows != FALSE
        both, others = both + (real.sum() == 2), others + np.sum(~real)
        errors += detection_errors(bench.gnb, truth, found[real], rows[real])[:, 0].tolist()
        seen = as_seen(bench.gnb, truth)
        near, far = map(
            Target, seen.range_m, seen.range_rate_mps, seen.azimuth_deg, seen.snr_db, seen.elevation_deg
        )
        phase = bench.rng.uniform(0, 2 * np.pi)
        bound = crlb(bench.channel.sweep, [near, far._replace(phase_rad=phase)], time_s=seen.time_s[0])
        bounds += [bound[row].range_std_m for row in rows[real]]
    ratios = np.divide(errors, bounds) ** 2
    print(
        f"pair: both found in {both} of {size.frames} frames, with {others} other detections; range errors "
        f"{np.mean(ratios) ** 0.5:.2f} ± {np.std(ratios) / np.sum(ratios) ** 0.5:.2f} × the CRLB, "
        f"which is {1e3 * np.median(bounds):.2f} mm"
    )


def noise(size):
    nothing = state(np.empty((0, 3)), np.empty((0, 3)))
    for preset in size.presets:
        for name, keys, setting in (("noise alone", {"clutter": None}, 1.0), ("clutter", {}, 0.01)):
            bench = Bench(size, preset, keys, false_alarms_per_frame=setting)
            false = sum(len(bench.detect(frame, nothing)[0]) for frame in range(size.frames))
            print(f"{preset}, {name}: {false / size.frames:.3f} false detections a frame, set to {setting}")


def sensitivity(size):
    """Twelve steady UAVs a frame around the threshold, without clutter."""
    for preset in size.presets:
        bench, levels, hits = Bench(size, preset, {"clutter": None, "micro_doppler": False}), [], []
        for frame in range(size.frames):
            truth = bench.flying(np.linspace(0.3, 0.92, 12) * bench.gnb.radio.max_range_m)
            wanted = from_db(bench.rng.uniform(12, 21, 12))
            rcs_m2 = wanted / integrated_snr(bench.gnb, truth.position_m, 1.0)
            rows = bench.detect(frame, state(truth.position_m, truth.velocity_mps, steady(rcs_m2)))[1]
            levels.extend(wanted)
            hits.extend(np.isin(np.arange(12), rows))
        levels, hits = np.array(levels), np.array(hits)
        predicted = plan_detector(bench.channel.sweep, ReceiverSettings()).passes(levels)
        steps = np.digitize(to_db(levels), [15, 16.5, 18])
        shares = ", ".join(
            f"{hits[steps == each].mean():.2f} ({predicted[steps == each].mean():.2f})"
            for each in np.unique(steps)
        )
        print(
            f"{preset}: half are found at {half_found_db(to_db(levels), hits):.1f} dB; "
            f"below 15, 16.5, 18 and 21 dB {shares}"
        )


def field(size):
    """Three small UAVs a frame, before four radios. A bounce is up to 20 m behind one, at its rate."""
    for preset, range_m in zip(
        size.presets, ([50, 100, 150] if size.tiny else [100, 250, 500], [50, 100, 200]), strict=False
    ):
        hits, held, others, bounces, radios = [], [], 0, 0, 1 if size.tiny else 4
        for number in range(radios):
            bench = Bench(size, preset, with_realism({}, "field"), number)
            for frame in range(max(size.frames // radios, 1)):
                truth = bench.flying(np.array(range_m, float))
                found, rows = bench.detect(frame, truth)
                real = rows != FALSE
                errors = detection_errors(bench.gnb, truth, found[real], rows[real])
                hits.append(np.isin(np.arange(3), rows))
                held.extend(np.abs(errors) < 1.96 * found[real, 7:11])
                seen = as_seen(bench.gnb, truth)
                behind_m, apart_mps = (
                    found[~real, 1:2] - seen.range_m,
                    found[~real, 2:3] - seen.range_rate_mps,
                )
                bounced = np.any((behind_m > -1) & (behind_m < 20) & (np.abs(apart_mps) < 3), axis=1)
                others, bounces = others + np.sum(~bounced), bounces + np.sum(bounced)
        print(
            f"{preset}, field: found {np.mean(hits, axis=0).round(2)} at {range_m} m; a frame has "
            f"{others / len(hits):.2f} false and {bounces / len(hits):.2f} bounces; "
            f"95 % intervals hold {np.mean(held, axis=0).round(2)}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pair, noise, sensitivity, field)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="unset: all")
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--seed", type=int, default=9002)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    arguments.frames, arguments.presets = (1, PRESETS[:1]) if arguments.tiny else (arguments.frames, PRESETS)
    with single_thread():
        for name in arguments.parts or parts:
            parts[name](arguments)
