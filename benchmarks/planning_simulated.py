"""Random UAVs in a planned zone, predicted and simulated, for docs/theory/coverage.md.

    python benchmarks/planning_simulated.py [--frames 60] [--seed 100] [--case NAME] [--tiny]

Each case plans a district and runs the planned scenario at the signal level, with eight UAVs in the air. The
rate is the share of UAVs and frames in which some gNB detects the UAV. The prediction is the mean over the
places where they were. A plan with 95 % everywhere could hardly be 5 points out, so these have a budget.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from planning_cases import district, site_list, square_m

import isac_twin
from scenarios.build import build_world
from twin.airframe import Airframe
from twin.coverage.network import Predictor
from twin.coverage.objective import Objective

CASES: dict[str, tuple[Any, str, float, int]] = {
    "fr1-panel, ideal": ("fr1-panel", "ideal", 1200, 4),
    "fr1-panel, field": ("fr1-panel", "field", 800, 4),
    "fr2-panel, field": ("fr2-panel", "field", 480, 4),
}
"""The radio, the realism, the district's side in metres, and the budget."""
UAVS, INTERVAL_S = 8, 4.0


def compare(name: str, frames: int, seed: int, case: tuple[Any, str, float, int], **keys: Any) -> None:
    radio, realism, side_m, budget = case
    buildings, sites_m = district(side_m, min(16, round(side_m / 80)), seed)
    traffic = {
        "id": "uav",
        "count": UAVS,
        "area_m": square_m(side_m),
        "height_m": [25, 120],
        "speed_mps": [5, 20],
    }
    scenario = {
        "seed": seed,
        "duration_s": frames * INTERVAL_S,
        "frame_interval_s": INTERVAL_S,
        "realism": realism,
        "radio": radio,
        "traffic": [traffic],
        "zones": [{"id": "district", "footprint_m": square_m(side_m), "floor_m": 25, "ceiling_m": 120}],
        "buildings": buildings,
    }
    with tempfile.TemporaryDirectory() as folder:
        found = isac_twin.plan(scenario, candidates=site_list(folder, sites_m), budget=budget, **keys)
        run = isac_twin.run(found.scenario, Path(folder, "run"), engine="inline")
        points_m = np.column_stack([run.truth[axis].to_numpy() for axis in ("east_m", "north_m", "up_m")])
        rate = run.summary["figures"]["detections"]["detection_rate"]

    def predicted(changes: dict[str, Any]) -> float:
        world = build_world(found.scenario.with_changes(changes)).as_stated()
        return (
            Predictor(world, Airframe())
            .fields(world.gnbs, points_m, Objective())["detection_probability"]
            .mean()
        )

    alone = predicted({"radio.neighbour_interference": False})
    print(
        f"{name}: {len(found.summary['cells'])} cells, {len(points_m)} UAV-frames; simulated {rate:.1%}, "
        f"predicted {predicted({}):.1%}, or {alone:.1%} without neighbours",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--case", choices=CASES, action="append")
    parser.add_argument("--tiny", action="store_true", help="one small case, only to see that it works")
    arguments = parser.parse_args()
    if arguments.tiny:
        clear = {"preset": "fr1-panel", "clutter": False}
        compare("tiny", 1, arguments.seed, (clear, "ideal", 160, 1), step_m=40, tilts_deg=[10], share=0.3)
    else:
        for each in arguments.case or CASES:
            compare(each, arguments.frames, arguments.seed, CASES[each], step_m=CASES[each][2] / 40)
