"""The twin's channel and receiver on the drops of NIST's 5GNRad example `uma_trp1_3gpp`.

    python benchmarks/nist_5gnrad.py FOLDER [--drops 50] [--first 0]

FOLDER holds that example's Input files, its Output/detStats.csv, and Output/target_snr.csv with the columns
timeIndex and snr of its error.csv. They are NIST's work, and are not part of this project.
docs/theory/3gpp.md lists what differs from NIST's own run.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from actors.engines.tuning import single_thread
from twin.antenna.array import steering
from twin.antenna.beams import plan_wide_beam
from twin.antenna.pose import Pose
from twin.channel.own_paths import Paths
from twin.channel.pulse_channel import PulseChannel
from twin.gnb import Gnb
from twin.nr.numerology import SYMBOLS_PER_SLOT
from twin.nr.schedule import plan_prs
from twin.radio import Radio
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS, from_db, to_db

SLOTS, TARGETS, GATE_M, SEED = 256, 5, 22.6, 1
SNR_OVER_GAIN_DB = 140.9
"""52 dBm over NIST's noise of -88.9 dBm."""
POSE = Pose((0, 0, 25), azimuth_deg=60)
"""A yaw of 30° from +x, which is east."""
RADIO = Radio(
    preset="fr1-wideband",
    carrier_hz=4e9,
    tx_power_dbm=52,
    noise_figure_db=5
    + to_db(1.380649e-23 * 297 * 100 / 98.28)
    + 204,  # k × 297 K in 100 MHz, not -174 dBm/Hz
    rx_antennas=(8, 8),
    sweep_azimuth_deg=(-65, 65),
    sweep_elevation_deg=(-10, 85),
    prs={"period_ms": 4, "repetition": 8, "gap_slots": 1, "rb": 273, "sequence_id": 4, "boosted": False},
    integration_s=0.14,
    max_range_m=500,
    **dict.fromkeys(("tdd", "clutter", "self_interference", "neighbour_interference")),
)


def prs_alone(slots):
    """On symbols 1 and 2 of every slot, with no broadcast signals."""
    free = np.tile(np.isin(np.arange(SYMBOLS_PER_SLOT), (1, 2)), slots)
    return Sweep(RADIO, plan_prs(RADIO, RADIO.prs, 1, free), plan_wide_beam(RADIO))


def towards(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.column_stack(
        [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    )


def drop_paths(targets, snr_db, background, weights, rng):
    """One direct path a target, with all its power, and the background's. NIST's beam is in the gains."""
    line_m = targets[:, :3] - POSE.position_m
    range_m = np.linalg.norm(line_m, axis=1)
    delay_s = np.array(background["PathDelays"])
    departure = np.vstack(
        [line_m / range_m[:, None], towards(background["AnglesAoD"], background["AnglesZoD"])]
    )
    arrival = np.vstack([line_m, towards(background["AnglesAoA"], background["AnglesZoA"])])
    power = np.r_[from_db(snr_db - SNR_OVER_GAIN_DB), background["AveragePathGains"]]
    phase = np.r_[rng.uniform(0, 2 * np.pi, len(targets)), background["InitialPhases"]]
    u, v, _ = (departure @ POSE.axes.T).T
    gain = np.sqrt(power) * np.exp(1j * phase) * (steering((8, 8), u, v).conj() @ weights)
    rate_mps = np.r_[2 * np.sum(targets[:, 3:] * line_m, axis=1) / range_m, 0 * delay_s]
    return Paths(np.r_[2 * range_m, SPEED_OF_LIGHT_MPS * delay_s], rate_mps, departure, arrival, gain)


def main(folder, drops, slots):
    given, sweep = folder / "Input", prs_alone(slots)
    targets = np.loadtxt(given / "targetConfig.txt", delimiter=",").reshape(-1, TARGETS, 6)
    snr_db = np.loadtxt(folder / "Output" / "target_snr.csv", delimiter=",", skiprows=1)[:, 1].reshape(
        -1, TARGETS
    )
    backgrounds = json.loads((given / "backgroundChannel.json").read_text())
    beam = json.loads((given / "txAntennaModel.json").read_text())["beamformer"]["wElem"]
    weights = np.add(beam["re"], np.multiply(1j, beam["im"]))
    gnb, receiver = Gnb("trp", POSE, RADIO), make_receiver(sweep, ReceiverSettings(notch=True))
    channel, errors_m, false = PulseChannel(gnb, SEED, sweep=sweep), [], 0
    for drop in drops:
        paths = drop_paths(
            targets[drop], snr_db[drop], backgrounds[drop], weights, np.random.default_rng([SEED, drop])
        )
        found = np.reshape(
            receiver.detect(channel.projected_echo(Transmission(gnb, SEED, drop, 0.0), paths)), (-1, 12)
        )
        places_m = POSE.locate(found[:, 1] - found[:, 2] * found[:, 0], found[:, 3], found[:, 4])
        apart_m = np.linalg.norm(targets[drop][:, None, :3] - places_m, axis=2)
        paired_m = apart_m[linear_sum_assignment(np.minimum(apart_m, GATE_M))]
        errors_m += paired_m[paired_m < GATE_M].tolist()
        false += len(found) - np.sum(paired_m < GATE_M)
    theirs = np.loadtxt(folder / "Output" / "detStats.csv", delimiter=",", skiprows=1, ndmin=2)[
        list(drops)
    ].sum(axis=0)
    print(f"Of {TARGETS * len(drops)} targets, the twin finds {len(errors_m)} with {false} false.")
    print(
        f"Its 3D error is {np.percentile(errors_m, 90):.2f} m at 90 %. "
        f"NIST finds {theirs[0]:.0f} with {theirs[2]:.0f} false."
    )


def stand_in(folder):
    """Made-up files of the same form."""
    for name in ("Input", "Output"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    rows = [[100 + 40 * each, 60, 80, 10, 5, 0] for each in range(TARGETS)]
    np.savetxt(folder / "Input" / "targetConfig.txt", rows, delimiter=",")
    keys = ("AnglesAoD", "AnglesAoA", "AnglesZoD", "AnglesZoA", "InitialPhases")
    wall = {"PathDelays": [1e-6], "AveragePathGains": [1e-11], **{key: [0.0] for key in keys}}
    (folder / "Input" / "backgroundChannel.json").write_text(json.dumps([wall]))
    beam = {"beamformer": {"wElem": {"re": [1] + [0] * 63, "im": [0] * 64}}}
    (folder / "Input" / "txAntennaModel.json").write_text(json.dumps(beam))
    (folder / "Output" / "target_snr.csv").write_text("timeIndex,snr\n" + "1,-35\n" * TARGETS)
    (folder / "Output" / "detStats.csv").write_text("found,missed,false,share\n0,0,0,0\n")
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("uma_trp1_3gpp"))
    parser.add_argument("--drops", type=int, default=50)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument(
        "--tiny", action="store_true", help="one short drop of made-up files, written to FOLDER"
    )
    size = parser.parse_args()
    with single_thread():
        if size.tiny:
            main(stand_in(size.folder), range(1), 16)
        else:
            main(size.folder, range(size.first, size.first + size.drops), SLOTS)
