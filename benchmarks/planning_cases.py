"""Made-up districts for the benchmarks of `plan`."""

from pathlib import Path
from typing import Any

import numpy as np

from twin.arrays import Floats
from twin.streams import stream

BLOCK_M = 80.0
MAST_M = 3.0
"""Above a roof's corner."""


def district(side_m: float, sites: int, seed: int) -> tuple[list[dict[str, Any]], Floats]:
    """A building of 10 to 30 m in each block of a square, and sites [site, 3] on some of their corners."""
    rng, count = stream(seed, "district"), round(side_m / BLOCK_M)
    centres_m = (np.indices((count, count)).reshape(2, -1).T + 0.5) * side_m / count - side_m / 2
    centres_m += rng.uniform(-8, 8, centres_m.shape)
    halves_m, heights_m = rng.uniform(12, 26, centres_m.shape), rng.uniform(10, 30, len(centres_m)).round()
    corners_m = (centres_m[:, None] + halves_m[:, None] * [[-1, -1], [1, -1], [1, 1], [-1, 1]]).round()
    buildings = [
        {"footprint_m": corners.tolist(), "height_m": float(height_m)}
        for corners, height_m in zip(corners_m, heights_m, strict=True)
    ]
    roofs = rng.choice(len(buildings), sites, replace=False)
    return buildings, np.column_stack(
        [corners_m[roofs, rng.integers(4, size=sites)], heights_m[roofs] + MAST_M]
    )


def square_m(side_m: float) -> list[list[float]]:
    return (side_m / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])).tolist()


def site_list(folder: str, sites_m: Floats) -> Path:
    rows = (f"s{number},{east},{north},{up}" for number, (east, north, up) in enumerate(sites_m.tolist(), 1))
    path = Path(folder, "sites.csv")
    path.write_text("\n".join(["id,east,north,height", *rows]) + "\n", encoding="utf-8")
    return path
