"""Plans against the exact optimum and against hexagonal layouts, for docs/theory/coverage.md.

    python benchmarks/planning_quality.py [--seed 100] [--cases 3] [--tiny]

Both references take each cell's prediction alone, so the radio has no clutter and hears no neighbour. They
share that prediction with `plan`, and nothing of its search.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import shapely
from planning_cases import district, site_list, square_m
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, eye_array

import isac_twin
from isac_twin.planning.airspace import read_airspace
from scenarios.build import build_world
from twin.airframe import Airframe
from twin.airspace.hexagonal import hexagonal_sites_m
from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.coverage.link import Link
from twin.gnb import Gnb
from twin.streams import stream

RADIO = {"preset": "fr2-panel", "clutter": False, "neighbour_interference": False}
DETECTION, BEARINGS_DEG, TILTS_DEG = 0.95, np.arange(0, 360, 30.0), (0.0, 10.0, 25.0)
IRREGULAR_M = [
    [-450, -300],
    [350, -380],
    [480, -120],
    [-60, -90],
    [-110, 150],
    [200, 260],
    [120, 430],
    [-380, 330],
]


class Case:
    """A zone from 25 to 120 m, and how much of a point's need any cell supplies."""

    def __init__(self, corners_m: list[Any], buildings: list[Any], step_m: float) -> None:
        zone = {"id": "zone", "footprint_m": corners_m, "floor_m": 25, "ceiling_m": 120}
        self._scenario = isac_twin.load_scenario({"radio": RADIO, "zones": [zone], "buildings": buildings})
        self._world, self._step_m = build_world(self._scenario, needs_gnb=False), step_m
        airspace = read_airspace(self._world, zone="zone", step_m=step_m)
        weights = airspace.weights.ravel()
        self._points_m, self.weights = (
            airspace.grid.points_m()[weights > 0],
            weights[weights > 0] / weights.sum(),
        )

    def supplied(self, poses: list[Pose]) -> Floats:
        """[point, cell]. Misses multiply, so a point is served where these add up to 1."""
        missed, gnb = np.ones((len(self.weights), len(poses))), Gnb("cell", radio=self._scenario.radio)
        for column, pose in enumerate(poses):
            link = Link(replace(gnb, pose=pose), self._world, Airframe())
            for rows, seen in link.over(self._points_m, self._world.buildings):
                missed[rows, column] = 1 - seen.detection
        return np.log(np.maximum(missed, 1 - DETECTION)) / np.log(1 - DETECTION)

    def planned(self, sites_m: Floats, **keys: Any) -> int | None:
        with tempfile.TemporaryDirectory() as folder:
            keys |= {"candidates": site_list(folder, sites_m), "objective": {"detection": DETECTION}}
            summary = isac_twin.plan(self._scenario, step_m=self._step_m, tilts_deg=TILTS_DEG, **keys).summary
        return len(summary["cells"]) if summary["met"] else None


def fewest_cells(case: Case, sites_m: Floats, share: float, survive_loss: bool = False) -> int | None:
    """By an integer program, in which cells are built and which points each loss leaves served."""
    places = [tuple(each) for each in sites_m.tolist()]
    poses = [Pose(place, bearing, tilt) for place, bearing, tilt in product(places, BEARINGS_DEG, TILTS_DEG)]
    supplied, weights = case.supplied(poses), case.weights
    site = np.array([places.index(pose.position_m) for pose in poses])
    bearing = np.array([pose.azimuth_deg for pose in poses])
    losses = range(len(places)) if survive_loss else [-1]
    overlapping = [
        (site == each) & ((bearing - first) % 360 < 120)
        for each in range(len(places))
        for first in BEARINGS_DEG
    ]
    served = len(losses) * len(weights)
    rows = block_array(
        [
            [np.vstack([supplied * (site != lost) for lost in losses]), -eye_array(served)],
            [None, np.kron(np.eye(len(losses)), weights)],
            [-np.array(overlapping, float), None],
        ]
    )
    least = np.r_[np.zeros(served), np.full(len(losses), share), -np.ones(len(overlapping))]
    cost = np.r_[np.ones(len(poses)), np.zeros(served)]
    found = milp(
        cost, constraints=LinearConstraint(rows, least), integrality=np.ones(len(cost)), bounds=Bounds(0, 1)
    )
    return round(found.fun) if found.success else None


def best_hexagonal(case: Case, share: float, layouts: int, rng: np.random.Generator) -> tuple[int, int]:
    """The fewest cells with all three sectors of each site, and with every cell that can be spared taken out.

    Each layout has a random spacing, offset, turn and tilt. Its sites stand in the zone or within 100 m.
    """

    def thinned(supplied: Floats, costs: int) -> int:
        """Takes out what is missed least, while the share holds."""
        while True:
            shares = case.weights @ (supplied.sum(axis=1, keepdims=True) - supplied >= 1 - 1e-9)
            if shares.max() < share:
                return costs * supplied.shape[1]
            supplied = np.delete(supplied, shares.argmax(), axis=1)

    counts, ground = [], shapely.Polygon(IRREGULAR_M).buffer(100)
    for _ in range(layouts):
        spacing_m, turn_deg, tilt_deg = rng.uniform(200, 400), rng.uniform(0, 120), rng.choice(TILTS_DEG)
        turned = hexagonal_sites_m(5, spacing_m) @ Pose(azimuth_deg=turn_deg).axes[[0, 2], :2]
        places_m = turned + rng.uniform(0, spacing_m, 2)
        places_m, first_deg = (
            places_m[shapely.contains_xy(ground, *places_m.T)],
            turn_deg + rng.choice([30, 60]),
        )
        poses = [
            Pose((*place, 15.0), first_deg + each, tilt_deg) for place in places_m for each in (0, 120, 240)
        ]
        supplied = case.supplied(poses)
        if case.weights @ (supplied.sum(axis=1) >= 1 - 1e-9) >= share:
            counts.append(
                (thinned(supplied.reshape(len(supplied), -1, 3).sum(axis=2), 3), thinned(supplied, 1))
            )
    return tuple(np.min(counts, axis=0).tolist())


def against_optimum(seed: int, side_m: float, sites: int, step_m: float, **keys: Any) -> None:
    buildings, sites_m = district(side_m, sites, seed)
    case = Case(square_m(side_m), buildings, step_m)
    print(
        f"seed {seed}, {side_m:g} m, {sites} sites, {len(case.weights)} points, {keys}: "
        f"plan {case.planned(sites_m, **keys)}, optimum {fewest_cells(case, sites_m, **keys)}",
        flush=True,
    )


def against_hexagons(seed: int, sites: int, layouts: int) -> None:
    case, rng, ground = (
        Case(IRREGULAR_M, [], 25),
        stream(seed, "sites"),
        shapely.Polygon(IRREGULAR_M).buffer(100),
    )
    places_m = rng.uniform(-600, 600, (10 * sites, 2)).round()
    sites_m = np.insert(places_m[shapely.contains_xy(ground, *places_m.T)][:sites], 2, 15, axis=1)
    whole, thinned = best_hexagonal(case, 0.99, layouts, rng)
    print(
        f"irregular zone: plan {case.planned(sites_m)} from {sites} sites; "
        f"best of {layouts} hexagonal layouts {whole}, or {thinned} without the sectors that can be spared"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--cases", type=int, default=3, help="of each kind against the optimum")
    parser.add_argument("--tiny", action="store_true", help="one small case, only to see that it works")
    arguments = parser.parse_args()
    if arguments.tiny:
        against_optimum(arguments.seed, 160, 2, 60, share=0.5)
    else:
        for seed in range(arguments.seed, arguments.seed + arguments.cases):
            against_optimum(seed, 400, 8, 65, share=0.99)
            against_optimum(seed, 320, 8, 80, share=1, survive_loss=True)
        against_hexagons(arguments.seed, sites=100, layouts=200)
