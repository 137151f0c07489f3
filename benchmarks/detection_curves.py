"""Fits the detection level's curves to the coherent receiver, and writes twin/detection_level/fitted.py.

    python benchmarks/detection_curves.py [OUT] [--tiny]

The runs at the signal level take about 15 minutes on one core. They are kept in OUT and resumed, so delete
that folder after a change to the receiver or the channel. Their seeds are not those of detection_level.py.
Each echo is given the cross-section that the run drew for it, so the curves hold the receiver alone.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import minimize
from scipy.special import expit

from actors.run_folder.reader import Run
from actors.run_folder.tables import reports_by_frame
from isac_twin.running import run
from scenarios.loader import Scenario, load_scenario
from twin.airspace.nearby import pairs_within
from twin.antenna.pose import direction
from twin.antenna.poses import Poses
from twin.channel.rcs import mean_rcs_m2
from twin.channel.reflection import reflection
from twin.detection_level import curves, fitted
from twin.detection_level.echoes import LinkBudget
from twin.detection_level.noise import Neighbours
from twin.detection_level.radios import curves_name
from twin.detection_level.resolution import resolve
from twin.scoring.links import LinkScorer
from twin.scoring.matching import FALSE
from twin.sensing.tolerances import systematic_deviations
from twin.tracking.assignment import assign
from twin.tracking.data_sheets import resolution_cell
from twin.tracking.kinds import MICRO_DOPPLER_SNR_DB
from twin.transmission import Transmission
from twin.units import from_db, to_db

NEAR_DB = 3.0
"""The errors at one SNR are those of the detections within this, or else of the FEWEST that are nearest."""
FEWEST = 150
CLASS_SHARES = (0.45, 0.65, 0.8, 0.9, 0.98)


def around(radio: Any, size_m: float, count: int) -> dict[str, Any]:
    """Three gNBs that face one another over traffic, with a tower for walls."""
    corner = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    sites = [(0.0, -1.0, 0), (0.87, 0.5, 240), (-0.87, 0.5, 120)]
    return {
        "radio": radio,
        "gnbs": [
            {"id": f"g{bearing}", "position_m": [east * size_m, north * size_m, 20], "azimuth_deg": bearing}
            for east, north, bearing in sites
        ],
        "traffic": [{"count": count, "area_m": np.multiply(corner, size_m).tolist(), "height_m": [25, 150]}],
        "buildings": [{"footprint_m": (0.1 * size_m * np.add(corner, [5, 0])).tolist(), "height_m": 90}],
    }


def cases() -> dict[str, Scenario]:
    """Frames lie far apart, so that the UAVs are met in many places."""

    def case(source: Any, realism: str, seed: int, interval_s: float, duration_s: float) -> Scenario:
        changes = {"realism": realism, "seed": seed, "frame_interval_s": interval_s, "duration_s": duration_s}
        return load_scenario(source, changes)

    return {
        "city-ideal-501": case("city", "ideal", 501, 1, 4),
        "city-field-502": case("city", "field", 502, 1, 4),
        "demo-field-503": case("demo", "field", 503, 0.4, 12),
        "demo-ideal-504": case("demo", "ideal", 504, 0.4, 12),
        "demo-field-505": case("demo", "field", 505, 0.4, 12),
        "fr1-ideal-506": case(around("fr1-panel", 450, 12), "ideal", 506, 2, 80),
        "fr1-field-507": case(around("fr1-panel", 450, 12), "field", 507, 2, 80),
        "paper-field-509": case(around("paper", 120, 8), "field", 509, 2, 120),
        "clear-ideal-508": case(
            around({"preset": "fr2-panel", "clutter": False}, 200, 12), "ideal", 508, 2, 80
        ),
    }


class Samples(NamedTuple):
    """A row for each echo that stands apart. What was measured is NaN where the receiver missed it."""

    snr: np.ndarray
    conditions: np.ndarray
    kind: np.ndarray
    in_field: np.ndarray
    own: np.ndarray
    """[echo, 4]: its own deviations. NaN if it is merged with another, or has bounced."""
    levels_db: np.ndarray
    class_offsets: np.ndarray
    errors: np.ndarray
    stated: np.ndarray
    stated_snr_db: np.ndarray
    peak_offset_db: np.ndarray
    rotors_db: np.ndarray


def gather(finished: Run) -> tuple[Samples, float, LinkBudget]:
    """With the number of detections that are of no target, and that neither a bounce nor noise explains."""
    world, radio = finished.world, finished.world.gnbs[0].radio
    budget = LinkBudget(world.gnbs, Neighbours(world.gnbs, world.buildings), world.buildings, world.receiver)
    poses, sheet = Poses.of([gnb.pose for gnb in world.gnbs]), systematic_deviations(radio)
    rows, cells, ghosts = [], [], -world.receiver.false_alarms_per_frame * len(world.gnbs) * finished.frames
    scorer = LinkScorer(world.gnbs, world.buildings)
    still = radio.with_changes(micro_doppler=False)
    for frame, reports in enumerate(reports_by_frame([finished.detections], finished.frames)):
        truth = world.swarm.state(frame * world.frame_interval_s)
        reach_m = np.full(len(world.gnbs), radio.max_range_m)
        cell, target, _ = pairs_within(poses.position_m, reach_m, truth.position_m)
        sent = [
            Transmission(replace(gnb, radio=still), world.seed, frame, truth.time_s) for gnb in world.gnbs
        ]
        rcs_m2 = [
            mean_rcs_m2(truth.airframes[row], radio)
            * np.abs(reflection(sent[gnb], budget.sweep.schedule, truth, row)).mean() ** 2
            for gnb, row in zip(cell, target, strict=True)
        ]
        echoes, scatter = resolve(budget.sweep, budget.echoes(cell, target, np.array(rcs_m2), truth))

        found = [
            (*one, one.micro_doppler_db, n) for n, g in enumerate(world.gnbs) for one in reports.get(g.id, ())
        ]
        table = np.vstack([np.reshape(found, (-1, 14)), np.full(14, np.nan)])  # the last is for a miss
        values, stated = in_cosines(table)
        values[:, 0] -= table[:, 2] * (table[:, 0] - truth.time_s)
        true = echoes.values - (echoes.values[:, 1] * echoes.elapsed_s)[:, None] * (1, 0, 0, 0)
        true[:, 3] *= radio.planar
        echo, detection = np.nonzero(echoes.cell[:, None] == table[:, -1])
        apart = np.abs(true[echo] - values[detection])[:, (0, 2, 3)] / resolution_cell(world.gnbs[0])
        cost = np.sum(apart**2, axis=1) + np.minimum(np.abs(true[echo, 1] - values[detection, 1]) / 5, 1)
        gain = (apart < 1).all(axis=1) * (5 - cost + 0.1 * np.log(echoes.snr[echo] + 1))
        chosen, match = assign(echo, detection, gain), np.full(len(true), -1)
        match[echo[chosen]] = detection[chosen]
        links, errors = scorer.score(truth, reports), values[match] - true
        ghosts += np.sum(np.delete(links.uav, detection[chosen]) == FALSE)
        errors[echo[chosen], :2] = links.errors[detection[chosen], :2]  # at the detection's own time

        plain = np.where(echoes.bounced | (scatter[:, 0] > 0.1), np.nan, 1)[:, None]
        own = plain * echoes.deviations(budget.threshold)
        random = stated[match] ** 2 - np.square([sheet.range_m, 0, sheet.u, sheet.v])
        blades_db = np.array([airframe.rotors.level_db for airframe in truth.airframes])[target[echoes.link]]
        has_blades = truth.is_uav[target[echoes.link]] & (table[match, 6] > MICRO_DOPPLER_SNR_DB)
        peak_db = to_db(echoes.snr * echoes.power * np.prod(radio.tx_antennas))
        cells.append(echoes.cell)
        rows.append(
            Samples(
                *(echoes.snr, curves.conditions(radio, poses, echoes), curves.path_kinds(echoes)),
                *(
                    budget.in_field(echoes),
                    own,
                    curves.levels_db(echoes),
                    curves.class_offsets(echoes, own),
                    errors,
                ),
                np.sqrt(np.maximum(random, 1e-12)),
                *(
                    table[match, 6],
                    table[match, 5] - peak_db,
                    np.where(has_blades, table[match, 12] - blades_db, np.nan),
                ),
            )
        )
    samples, cell = joined(rows), np.concatenate(cells)
    detected = np.isfinite(samples.stated_snr_db)
    for gnb in np.unique(cell[detected]) if sheet.range_m else ():
        own = detected & (cell == gnb)
        samples.errors[own] -= np.nanmedian(samples.errors[own], axis=0) * (1, 0, 1, 1)
    for field in () if radio.planar else (samples.own, samples.errors, samples.stated):
        field[:, 3] = field[:, 2]  # only so that the table is whole
    return samples, ghosts, budget


def joined(parts: list[Samples]) -> Samples:
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def in_cosines(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Range, range rate, u and v, and their stated deviations."""
    azimuth, elevation, across, up = np.radians(np.nan_to_num(table[:, (3, 4, 9, 10)])).T
    by_azimuth, by_elevation = (
        np.cos(azimuth) * np.cos(elevation) * across,
        -np.sin(azimuth) * np.sin(elevation) * up,
    )
    u_std = np.sqrt(by_azimuth**2 + by_elevation**2 + 2 * table[:, 11] * by_azimuth * by_elevation)
    cosines = direction(table[:, 3], np.degrees(elevation))[:, :2]
    return np.hstack([table[:, 1:3], cosines]), np.column_stack(
        [table[:, 7:9], u_std, up * np.cos(elevation)]
    )


def fit_detection(samples: Samples, budget: LinkBudget) -> dict[str, Any]:
    """By maximum likelihood. A weak prior keeps what the runs say little about near no loss."""
    inside = Samples(*(field[samples.in_field > 0.5] for field in samples))
    detected, count = np.isfinite(inside.stated_snr_db), inside.conditions.shape[1]
    nodes, weights = hermegauss(15)
    levels_db = np.arange(0, 30, 0.02)
    passes = budget.test.passes(from_db(levels_db))

    def cost(unknowns: np.ndarray) -> float:
        level_db = to_db(inside.snr) - curves.mean_loss_db(inside.conditions, unknowns[:count])
        chance = np.interp(level_db[:, None] + unknowns[count] * nodes, levels_db, passes) @ weights
        chance *= inside.in_field * expit(unknowns[-3:])[inside.kind] / weights.sum()
        likelihood = np.clip(np.where(detected, chance, 1 - chance), 1e-4, 1)
        return np.sum((unknowns / 10) ** 2) - np.log(likelihood).sum()

    best = minimize(cost, [*[0] * count, 1, 3, 0, 0], method="L-BFGS-B").x
    return {"loss_db": best[:count], "loss_spread_db": abs(best[count]), "reported": expit(best[-3:])}


def fit_errors(samples: Samples) -> dict[str, Any]:
    """A class that the runs leave empty takes the errors of all."""
    found = Samples(*(field[np.isfinite(samples.errors[:, 0] + samples.own[:, 0])] for field in samples))
    stated, sizes = np.log10(found.stated / found.own), np.abs(found.errors / found.stated)
    strong, unsure = found.levels_db > curves.STRONG_DB, stated + found.class_offsets

    def quantiles(values: np.ndarray, chosen: np.ndarray, shares: Any) -> np.ndarray:
        return np.quantile(values[chosen | ~chosen.any()], shares)

    def near(apart_db: np.ndarray) -> np.ndarray:
        return apart_db <= max(NEAR_DB, np.sort(apart_db)[:FEWEST][-1])

    edges = np.array(
        [[quantiles(unsure[:, n], own[:, n], CLASS_SHARES) for n in range(4)] for own in (~strong, strong)]
    )
    sureness = curves.error_classes(found.levels_db, unsure, edges)
    offsets_db = np.column_stack([found.peak_offset_db, found.stated_snr_db - to_db(found.snr)])
    rotors_db = found.rotors_db[np.isfinite(found.rotors_db)]
    return {
        "snr_offset_db": np.median(offsets_db[to_db(found.snr) > curves.SNRS_DB[1]], axis=0),
        "stated": [
            [quantiles(own, near(np.abs(level_db - each)), curves.STATED_SHARES) for each in curves.SNRS_DB]
            for own, level_db in zip(stated.T, found.levels_db.T, strict=True)
        ],
        "class_edges": edges,
        "errors": [
            [
                quantiles(own, classes == each, curves.ERROR_SHARES)
                for each in range(2 * len(CLASS_SHARES) + 2)
            ]
            for own, classes in zip(sizes.T, sureness.T, strict=True)
        ],
        "rotors_db": [rotors_db.mean(), rotors_db.std()] if len(rotors_db) > 1 else [0, 0],
    }


def fit(name: str, runs: list[Run]) -> dict[str, Any]:
    parts, ghosts, budgets = zip(*map(gather, runs), strict=True)
    samples = joined(list(parts))
    detected = np.isfinite(samples.stated_snr_db).sum()
    print(f"{name}: {len(samples.snr)} echoes, {detected} detected, {sum(ghosts):.0f} ghosts", flush=True)
    return {
        **fit_detection(samples, budgets[0]),
        "ghosts": max(sum(ghosts), 0) / detected,
        **fit_errors(samples),
    }


def as_source(values: Any, indent: str) -> str:
    """A row of numbers to a line."""
    inner = indent + "    "
    if isinstance(values, dict):
        lines = (f'{inner}"{key}": {as_source(each, inner)},\n' for key, each in values.items())
        return f"{{\n{''.join(lines)}{indent}}}"
    if np.ndim(values) < 2:
        return json.dumps(np.round(values, 4 if np.size(values) < 4 else 2).tolist())
    return "[\n" + "".join(f"{inner}{as_source(each, inner)},\n" for each in values) + f"{indent}]"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/detection-curves"))
    parser.add_argument("--curves", nargs="+", choices=list(fitted.FITTED), help="The others are kept.")
    parser.add_argument("--tiny", action="store_true", help="One small frame, and nothing is written.")
    given = parser.parse_args()
    chosen = cases()
    if given.tiny:
        small = {"tx_antennas": [2, 2], "rx_antennas": [4, 2], "beams": [2, 1], "clutter": False}
        chosen = {
            "tiny": load_scenario(around({"preset": "fr2-panel", **small}, 60, 8), {"duration_s": 0.04})
        }
    runs: dict[str, list[Run]] = {}
    for folder, scenario in chosen.items():
        if given.curves and curves_name(scenario.radio) not in given.curves:
            continue
        finished = run(scenario, given.out / folder, engine="inline", resume=True)
        runs.setdefault(curves_name(scenario.radio), []).append(finished)
    values = as_source(fitted.FITTED | {name: fit(name, own) for name, own in runs.items()}, "")
    if not given.tiny:
        heading = '"""The values of `Curves`, as benchmarks/detection_curves.py wrote them."""'
        source = f"{heading}\n\nfrom typing import Any\n\nFITTED: dict[str, dict[str, Any]] = {values}\n"
        Path(fitted.__file__).write_text(source, encoding="utf-8")


if __name__ == "__main__":
    main()
