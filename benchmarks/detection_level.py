"""The detection level against the signal level, on seeds that its curves were not fitted to.

    python benchmarks/detection_level.py [OUT] [--cases CASE ...] [--seeds N] [--tiny]

Both levels fly the same UAVs, with the same survey errors. The figures are means over the seeds. One seed of
the four usual cases takes 15 minutes on one core; the runs at the signal level are kept in OUT and resumed.
"""

import argparse
import tempfile
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from detection_curves import around

from isac_twin.running import run
from scenarios.loader import load_scenario

FIRST_SEED = 701
SHORT = {"frame_interval_s": 0.2, "duration_s": 8}
SCENARIOS: dict[str, Any] = {
    "demo": "demo",
    "city": "city",
    "fr1": around("fr1-panel", 450, 12) | SHORT,
    "paper": around("paper", 120, 6) | SHORT,
}
CASES = [f"{name}-{realism}" for name in SCENARIOS for realism in ("ideal", "field")]
RATES = {
    "Detected by any gNB": "detections.detection_rate",
    "Detected by a gNB that covers it": "detections.detection_rate_per_gnb_in_coverage",
    "False share of the detections": "detections.false_share",
    "Missed by the tracks": "tracks.all.missed",
    "False UAV tracks": "tracks.all.false_alarm_type_2",
}
ERRORS = {
    "Horizontal error, 90 % (m)": "tracks.all.horizontal_90_m",
    "Vertical error, 90 % (m)": "tracks.all.vertical_90_m",
    "Velocity error, 90 % (m/s)": "tracks.all.velocity_90_mps",
}


def compare(case: str, signals: list[dict[str, Any]], drawn: list[dict[str, Any]]) -> None:
    print(f"{case}, {len(signals)} seeds: signals, detections, difference")
    for label, path in (RATES | ERRORS).items():
        one, other = (
            np.mean(np.array([reduce(getitem, path.split("."), each) for each in runs], float))
            for runs in (signals, drawn)
        )
        if label in RATES:
            print(f"  {label:<36}{one:8.1%}{other:8.1%}{100 * (other - one):+8.1f} points", flush=True)
        else:
            print(f"  {label:<36}{one:8.3f}{other:8.3f}{other / one - 1:+8.0%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/detection-level"))
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES[:4])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--tiny", action="store_true", help="One frame of the cheapest case.")
    given = parser.parse_args()
    for case in ["paper-ideal"] if given.tiny else given.cases:
        (name, realism), signals, drawn = case.split("-"), [], []
        for seed in range(FIRST_SEED, FIRST_SEED + given.seeds):
            changes = {"realism": realism, "seed": seed, **({"duration_s": 0.2} if given.tiny else {})}
            scenario = load_scenario(SCENARIOS[name], changes)
            simulated = run(scenario, given.out / f"{case}-{seed}", engine="inline", resume=True)
            with tempfile.TemporaryDirectory() as folder:
                other = run(scenario.with_changes({"fidelity": "detections"}), folder, engine="inline")
            signals.append(simulated.summary["figures"])
            drawn.append(other.summary["figures"])
        compare(case, signals, drawn)


if __name__ == "__main__":
    main()
