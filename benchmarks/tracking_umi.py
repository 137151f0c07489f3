"""The tracks at the end of each drop of `3gpp-umi`, which has TR 38.765's layout but is not its test.

    python benchmarks/tracking_umi.py OUT [--drops 50] [--first-seed 101] [--engine inline]

A drop is three frames, at 0, 0.4 and 0.8 s. Drops that are already in OUT are not simulated again.
"""

import argparse
from pathlib import Path
from typing import Any

from scipy.stats import binomtest
from tracking_replay import print_table, replayed

from actors.engines.pool import map_tasks
from actors.run_folder.reader import open_run
from isac_twin.running import run
from scenarios.loader import load_scenario
from twin.scoring.scorer import Scorer

CASES: dict[str, dict[str, Any]] = {
    "25-120m": {"traffic.uav.height_m": [25, 120]},
    "25-300m": {"traffic.uav.height_m": [25, 300]},
    "empty": {"traffic": []},
    "25-300m-uptilt": {
        "traffic.uav.height_m": [25, 300],
        "hexagonal.tilt_deg": 20,
        "radio.sweep_elevation_deg": [-20, 50],
    },
}
OBSERVATION = {"duration_s": 1.2, "frame_interval_s": 0.4}
TINY = {"hexagonal.rings": 0, "hexagonal.azimuths_deg": [60]}
ROWS = (
    *("drops", "uav_frames", "missed", "missed, upper 95 % bound", "missed in coverage"),
    *("false_alarm_type_1", "false_alarm_type_1, upper 95 % bound", "false_alarm_type_2"),
    *("horizontal_90_m", "vertical_90_m", "velocity_90_mps", "horizontal_95_m", "vertical_95_m"),
    *("velocity_95_mps", "ospa_m", "ts_22_137_accuracy_category", "false_per_gnb_frame"),
)


def simulate(task: tuple[Path, str, int, bool]) -> None:
    folder, case, seed, tiny = task
    scenario = load_scenario(
        "3gpp-umi", {**OBSERVATION, **CASES[case], **(TINY if tiny else {}), "seed": seed}
    )
    run(scenario, folder, engine="inline", resume=True)


def figures(folders: list[Path]) -> dict[str, Any]:
    """Each drop's last frame is one frame to the scorer."""
    gnbs = open_run(folders[0]).world.gnbs
    ends, whole = Scorer(gnbs), Scorer(gnbs)
    for folder in folders:
        frames = list(replayed(open_run(folder)))
        ends.add(*frames[-1])
        for truth, found, _ in frames:
            whole.add(truth, found, [])
    tracks = ends.summary()["tracks"]
    every = tracks["all"]
    return {
        **every,
        "drops": len(folders),
        "missed in coverage": tracks["in_coverage"]["missed"],
        "missed, upper 95 % bound": _upper_bound(every["missed"], every["uav_frames"]),
        "false_alarm_type_1, upper 95 % bound": _upper_bound(
            every["false_alarm_type_1"], every["empty_frames"]
        ),
        "false_per_gnb_frame": whole.summary()["detections"]["false_per_gnb_frame"],
    }


def _upper_bound(share: float | None, count: int) -> float | None:
    """One-sided, by Clopper and Pearson."""
    if share is None:
        return None
    return float(binomtest(round(share * count), count, alternative="less").proportion_ci().high)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/tracking-umi"))
    parser.add_argument("--drops", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--engine", choices=("ray", "inline"), default="ray")
    parser.add_argument("--tiny", action="store_true", help="One drop of one cell, to see that it runs.")
    given = parser.parse_args()
    if given.tiny:
        given.drops, given.engine, given.cases, given.out = 1, "inline", ["25-120m"], given.out / "tiny"

    seeds = range(given.first_seed, given.first_seed + given.drops)
    tasks = [
        (given.out.absolute() / f"{case}-{seed}", case, seed, given.tiny)
        for case in given.cases
        for seed in seeds
    ]
    list(map_tasks(simulate, tasks, engine=given.engine))
    folders = {name: [folder for folder, case, *_ in tasks if case == name] for name in given.cases}
    print_table({case: figures(drops) for case, drops in folders.items()}, ROWS)


if __name__ == "__main__":
    main()
