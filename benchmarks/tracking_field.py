"""The tracker under `realism: field`, at the signal level: survey errors, images, kinds and formations.

    python benchmarks/tracking_field.py OUT [--parts survey street] [--seeds 20] [--log FLIGHT]

Each seed of a part is simulated once, on one core, into OUT, and its detections are replayed through the
tracker. So a second call only tracks and scores again. The part `flight` needs --log.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import tracking_flight
from scipy.stats import chi2
from tracking_replay import Replayed, print_table, replayed

from actors.run_folder.reader import Run
from isac_twin.running import run
from scenarios.loader import load_scenario
from twin.kind import KINDS
from twin.scoring.matching import FALSE, match_tracks, match_uav_tracks
from twin.scoring.scorer import Scorer
from twin.tracking.settings import Survey

FIELD = {"version": 1, "realism": "field", "radio": "fr2-panel", "frame_interval_s": 0.2}
SQUARE_M = [[-70, -70], [70, -70], [70, 70], [-70, 70]]
SQUARE = {
    **FIELD,
    "duration_s": 10.4,
    "gnbs": [
        {"id": str(bearing), "position_m": [east, north, 10], "azimuth_deg": bearing}
        for bearing, east, north in ((45, -100, -100), (135, -100, 100), (225, 100, 100), (315, 100, -100))
    ],
    "traffic": [{"count": 6, "area_m": SQUARE_M, "height_m": [25, 100]}],
}
STREET = {
    **FIELD,
    "duration_s": 5,
    "gnbs": [
        {"id": "south", "position_m": [-8, -100, 10], "azimuth_deg": 0},
        {"id": "north", "position_m": [8, 100, 10], "azimuth_deg": 180},
    ],
    "buildings": [
        {
            "footprint_m": [[side * 15, -150], [side * 45, -150], [side * 45, 150], [side * 15, 150]],
            "height_m": 80,
        }
        for side in (-1, 1)
    ],
    "traffic": [{"count": 3, "area_m": [[-11, -70], [11, -70], [11, 70], [-11, 70]], "height_m": [20, 60]}],
    "zones": [{"id": "block", "footprint_m": [[-45, -15], [45, -15], [45, 15], [-45, 15]], "ceiling_m": 120}],
}
DEMO_AREA_M = [[-130, -80], [130, -80], [90, 130], [-90, 130]]
BIRDS_AND_CARS = [
    {"id": "bird", "kind": "bird", "count": 10, "area_m": DEMO_AREA_M},
    {"id": "flock", "kind": "bird", "count": 10, "flock": 5, "area_m": DEMO_AREA_M},
    {"id": "car", "kind": "car", "count": 20, "area_m": DEMO_AREA_M},
]
DEMO = {"realism": "field", "duration_s": 4, "frame_interval_s": 0.2, "traffic": BIRDS_AND_CARS}
TINY = {"radio.clutter": None, "radio.beams": [2, 1], "radio.tx_antennas": [2, 2], "radio.max_range_m": 100}
MATURE_S = 3.0
SAME_MPS = 2.0


def formation(spacing_m: float) -> dict[str, Any]:
    grid = {"shape": "grid", "count": 9, "spacing_m": spacing_m}
    return {
        **FIELD,
        "duration_s": 1.6,
        "gnbs": [gnb.model_dump(exclude_none=True) for gnb in load_scenario("dense-swarm").gnbs],
        "uavs": [{"id": "grid", "position_m": [-40, -15, 45], "velocity_mps": [11, 5, 0], "formation": grid}],
    }


def surveyed(position_m: float, angle_deg: float) -> Survey:
    return Survey(position_m=position_m, bearing_deg=angle_deg, tilt_deg=angle_deg)


def figures(
    runs: Iterable[Iterable[Replayed]], from_s: float, age_s: float = 0, errors_from_s: float = 0
) -> dict[str, Any]:
    """A UAV counts once it has been there for `from_s`, and a false track once it is `age_s` old too."""
    counts, samples = Counter[str](), [np.empty((0, 4))]
    for frames in runs:
        first_s: dict[str | int, float] = {}
        followed: dict[str, set[int]] = {}
        for truth, _, every in frames:
            for name in (*truth.ids, *(track.id for track in every)):
                first_s.setdefault(name, truth.time_s - 1e-6)
            if truth.time_s < from_s - 1e-6:
                continue
            called = [track.kind == "uav" for track in every]
            positions_m, observed = [track.position_m for track in every], [True] * len(every)
            rows = match_uav_tracks(truth.position_m, truth.is_uav, positions_m, called, observed, ())
            due = [
                row
                for row in np.flatnonzero(truth.is_uav)
                if truth.time_s - first_s[truth.ids[row]] >= from_s
            ]
            counts.update(uavs=len(due), missed=len(set(due) - set(rows.tolist())))
            for track, row in compress(zip(every, rows, strict=True), called):
                if truth.time_s - first_s[track.id] >= age_s:
                    counts.update(tracks=1, false=int(row == FALSE))
                if row != FALSE:
                    followed.setdefault(truth.ids[row], set()).add(track.id)
                    miss_m, miss_mps = (
                        track.position_m - truth.position_m[row],
                        track.velocity_mps - truth.velocity_mps[row],
                    )
                    inside = miss_m @ np.linalg.solve(track.covariance[:3, :3], miss_m) < chi2.ppf(0.95, 3)
                    samples.append(
                        np.array([[truth.time_s, *np.linalg.norm([miss_m, miss_mps], axis=1), inside]])
                    )
        counts.update(runs=1, followed=len(followed), ids=len(set().union(*followed.values())))
    time_s, error_m, error_mps, inside = np.concatenate(samples).T
    late_m = error_m[time_s >= errors_from_s - 1e-6]
    return {
        "runs": counts["runs"],
        "UAV-frames": counts["uavs"],
        "missed, %": 100 * counts["missed"] / max(counts["uavs"], 1),
        "false UAV tracks, %": 100 * counts["false"] / max(counts["tracks"], 1),
        "UAVs, and their track ids": f"{counts['followed']}, {counts['ids']}",
        "3D error at 90 %, m": np.quantile(late_m, 0.9) if len(late_m) else None,
        "3D error at 95 %, m": np.quantile(late_m, 0.95) if len(late_m) else None,
        "velocity error at 90 %, m/s": np.quantile(error_mps, 0.9) if len(error_mps) else None,
        "inside the 95 % ellipsoid, %": 100 * inside.mean() if len(inside) else None,
    }


def covered(runs: Iterable[Iterable[Replayed]], from_s: float) -> float | None:
    """The percentage of UAV-frames inside the 95 % ellipsoid of any UAV track that has their velocity."""
    found = []
    for truth, _, tracks in (
        frame for frames in runs for frame in frames if frame.truth.time_s > from_s - 1e-6
    ):
        inside = np.zeros(len(truth.ids), bool)
        for track in (track for track in tracks if track.kind == "uav"):
            miss_m = truth.position_m - track.position_m
            near = np.vecdot(miss_m @ np.linalg.inv(track.covariance[:3, :3]), miss_m) < chi2.ppf(0.95, 3)
            inside |= near & (np.linalg.norm(truth.velocity_mps - track.velocity_mps, axis=1) < SAME_MPS)
        found += inside.tolist()
    return 100 * float(np.mean(found)) if found else None


def confusion(runs: Iterable[Iterable[Replayed]]) -> dict[str, Counter[str]]:
    """[true kind][called]: frames of mature tracks, and of targets that are as old and have no track."""
    matrix = {kind: Counter(dict.fromkeys((*KINDS, "none"), 0)) for kind in (*KINDS, "none")}
    for frames in runs:
        first_s: dict[str | int, float] = {}
        for truth, _, tracks in frames:
            names = (*truth.ids, *(track.id for track in tracks))
            old = {n for n in names if truth.time_s - first_s.setdefault(n, truth.time_s) > MATURE_S - 1e-6}
            rows = match_tracks(truth.position_m, [track.position_m for track in tracks]).tolist()
            for track, row in zip(tracks, rows, strict=True):
                matrix["none" if row == FALSE else truth.kinds[row]][track.kind] += track.id in old
            for row, name in enumerate(truth.ids):
                matrix[truth.kinds[row]]["none"] += name in old and row not in rows
    return matrix


def with_alerts(runs: list[Run], **changes: Any) -> tuple[dict[str, Any], dict[str, Counter[str]]]:
    """The figures of mature tracks with the false alerts of all, and the confusion matrix."""
    replays, false, hours = [list(replayed(each, **changes)) for each in runs], 0, 0.0
    for each, frames in zip(runs, replays, strict=True):
        world = each.world
        scorer = Scorer(world.gnbs, world.zones)
        for truth, _, tracks in frames:
            scorer.add(truth, {}, tracks)
        scorer.finish()
        false += sum(zone["false_entry_alerts"] for zone in scorer.summary()["zones"].values())
        hours += world.frames * world.frame_interval_s / 3600
    alerts = f"{false} in {3600 * hours:.0f} s, {false / hours:.0f} an hour"
    return figures(replays, MATURE_S, MATURE_S) | {"false zone alerts": alerts}, confusion(replays)


def measure(part: str, runs: list[Run], surveys: int) -> Iterator[tuple[str, dict[str, Any]]]:
    if part == "survey":
        yield "1 m, 1°", figures(map(replayed, runs), 1, errors_from_s=10)
        for name, survey in (("1 m an axis, 1°", surveyed(3**0.5, 1)), ("3 m, 3°", surveyed(3, 3))):
            yield name, figures((replayed(each, survey=survey) for each in runs), 1, errors_from_s=10)
    elif part == "street":
        yield "street", with_alerts(runs)[0]
        yield "street, no map", with_alerts(runs, building_map=False)[0]
    elif part == "demo":
        mature, matrix = with_alerts(runs)
        print("Frames, by the track's kind (rows) and the true one (columns)\n")
        print_table(matrix, list(matrix))
        yield "demo", mature
        yield "demo, no map", with_alerts(runs, building_map=False)[0]
    elif part == "flight":
        draws = (replayed(runs[0], draw, survey=surveyed(1, 1)) for draw in range(surveys))
        yield (
            part,
            figures(
                ([f for f in frames if f.truth.position_m[:, 2].max(initial=0) > 2] for frames in draws), 1
            ),
        )
    else:
        replays = [list(replayed(each)) for each in runs]
        yield part, figures(replays, 1) | {"UAVs covered by a track, %": covered(replays, 1)}


def main() -> None:
    scenarios = {
        "survey": lambda: load_scenario(SQUARE),
        "street": lambda: load_scenario(STREET),
        "demo": lambda: load_scenario("demo", DEMO),
        "formation-3m": lambda: load_scenario(formation(3)),
        "formation-2m": lambda: load_scenario(formation(2)),
        "flight": lambda: load_scenario({**tracking_flight.scenario(given.log, 0, 437.2), **FIELD}),
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/tracking-field"))
    parser.add_argument("--parts", nargs="+", choices=scenarios, default=list(scenarios)[:-1])
    parser.add_argument("--seeds", type=int, default=20, help="The flight takes one, with this many surveys.")
    parser.add_argument("--first-seed", type=int, default=201)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--tiny", action="store_true", help="One frame of one seed, to see that it runs.")
    given = parser.parse_args()
    if "flight" in given.parts and not given.log:
        parser.error("the part `flight` needs --log")

    columns: dict[str, dict[str, Any]] = {}
    for part in given.parts:
        scenario, runs = scenarios[part](), []
        if given.tiny:
            scenario = scenario.with_changes({"duration_s": 0.2, "gnbs": scenario.gnbs[:1], **TINY})
        for seed in range(
            given.first_seed, given.first_seed + (1 if given.tiny or part == "flight" else given.seeds)
        ):
            folder = given.out / f"{'tiny-' * given.tiny}{part}-{seed}"
            runs.append(run(scenario.with_changes({"seed": seed}), folder, engine="inline", resume=True))
        columns |= measure(part, runs, given.seeds)
    print()
    print_table(columns, list(dict.fromkeys(row for column in columns.values() for row in column)))


if __name__ == "__main__":
    main()
