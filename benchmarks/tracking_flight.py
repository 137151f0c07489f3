"""A real flight log among three `fr2-panel` gNBs, at ten frames a second.

    python benchmarks/tracking_flight.py LOG OUT [--seed 101] [--duration-s 437] [--engine inline]

The masts are 10 m high and 200 m apart, as in TR 38.765, and face the middle of the flight's extent.
The flight starts on the ground. A run that is already in OUT is continued, or only scored again.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from tracking_replay import print_table, replayed

from actors.run_folder.reader import Run
from isac_twin.running import run
from scenarios.build import build_world
from scenarios.loader import load_scenario
from twin.scoring.scorer import Scorer

SPACING_M = 200.0
AIRBORNE_M = 2.0
ROWS = (
    *("uav_frames", "missed", "main_track_share", "identity_switches", "false_alarm_type_2"),
    *("position_50_m", "position_90_m", "position_95_m", "horizontal_95_m", "vertical_95_m"),
    *("velocity_95_mps", "detection_rate", "false_per_gnb_frame"),
)


def scenario(log: Path, seed: int, duration_s: float) -> dict[str, Any]:
    given: dict[str, Any] = {
        "version": 1,
        "name": log.stem,
        "seed": seed,
        "duration_s": duration_s,
        "frame_interval_s": 0.1,
        "radio": "fr2-panel",
        "gnbs": [{"id": "any", "position_m": [0, 0, 10]}],
        "uavs": [{"id": "drone", "log": str(log.absolute()), "start_m": [0, 0, 0]}],
    }
    swarm = build_world(load_scenario(given)).swarm
    path_m = np.vstack([swarm.state(time_s).position_m for time_s in np.arange(0.0, 3600)])
    east_m, north_m, _ = (path_m.min(axis=0) + path_m.max(axis=0)) / 2
    radius_m = SPACING_M / np.sqrt(3)
    given["gnbs"] = [
        {
            "id": name,
            "position_m": [
                round(float(east_m - radius_m * np.sin(np.radians(bearing))), 1),
                round(float(north_m - radius_m * np.cos(np.radians(bearing))), 1),
                10,
            ],
            "azimuth_deg": bearing,
        }
        for name, bearing in (("south", 0), ("north-west", 120), ("north-east", 240))
    ]
    return given


def figures(finished: Run) -> dict[str, dict[str, Any]]:
    """Over the whole log, its frames in coverage, and from the first frame above `AIRBORNE_M` on."""
    whole, airborne = Scorer(finished.world.gnbs), Scorer(finished.world.gnbs)
    has_left = False
    for truth, found, tracks in replayed(finished):
        whole.add(truth, found, tracks)
        if has_left := has_left or bool((truth.position_m[:, 2] > AIRBORNE_M).any()):
            airborne.add(truth, found, tracks)
    summary = whole.summary()
    rate = summary["detections"]["detection_rate_in_coverage"]
    return {
        "whole log": _column(summary, "all"),
        "in coverage": {**_column(summary, "in_coverage"), "detection_rate": rate},
        "once airborne": _column(airborne.summary(), "all"),
    }


def _column(summary: dict[str, Any], which: str) -> dict[str, Any]:
    return {
        **summary["detections"],
        **summary["by_uav"].get("drone", {}).get(which, {}),
        **summary["tracks"][which],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log", type=Path, nargs="?")
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/tracking-flight"))
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--duration-s", type=float, default=437.2)
    parser.add_argument("--engine", choices=("ray", "inline"), default="ray")
    parser.add_argument(
        "--tiny", action="store_true", help="Two frames of a made-up log, to see that it runs."
    )
    given = parser.parse_args()
    if given.tiny:
        given.log, given.duration_s, given.engine = given.out / "tiny.csv", 0.2, "inline"
        given.out.mkdir(parents=True, exist_ok=True)
        given.log.write_text("time_s,east_m,north_m,up_m\n0,0,0,0\n1,3,0,30\n2,6,0,60\n")
        given.out /= "tiny"
    elif not given.log:
        parser.error("give a flight log")
    flight = scenario(given.log, given.seed, given.duration_s)
    print_table(figures(run(flight, given.out, engine=given.engine, resume=True, progress=True)), ROWS)


if __name__ == "__main__":
    main()
