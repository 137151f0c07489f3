"""Trains a scikit-learn model to tell a target's peak from the other peaks of a map.

    isac-twin dataset demo --set duration_s=2 --out maps
    python examples/train_detector.py maps

It reads the data set with NumPy alone. It is tested on the last third of the frames, since neighbouring
frames are too alike to be split at random. To quote a figure, test on a data set of another scenario.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import average_precision_score

PEAKS, HALF = 8, 3


def candidates(path):
    """The frame, and for each of the highest peaks its place and shape, and whether a target is there."""
    with np.load(path) as sample, np.load(path.parents[2] / f"axes-{path.parent.name}.npz") as axes:
        frame, cells, cube = int(sample["frame"]), sample["cell"], sample["map_db"].astype(np.float32)
        range_m, rate_mps, elevation_deg = axes["range_m"], axes["range_rate_mps"], axes["elevation_deg"]
    level = cube.max(axis=0)  # [range rate, range], in the best direction
    padded, cells = np.pad(level, HALF, mode="edge"), cells[cells[:, 0] >= 0, 1:]
    for _ in range(PEAKS):
        row, column = np.unravel_index(level.argmax(), level.shape)
        patch = padded[row : row + 2 * HALF + 1, column : column + 2 * HALF + 1]
        place = range_m[column], abs(rate_mps[row]), elevation_deg[cube[:, row, column].argmax()]
        features = [level[row, column], *place, np.mean(patch - level[row, column])]
        yield frame, features, (abs(cells - (row, column)) <= 2).all(axis=1).any()
        level[max(row - HALF, 0) : row + HALF + 1, max(column - HALF, 0) : column + HALF + 1] = -np.inf


def main(folder):
    rows = [row for path in sorted(Path(folder).glob("samples/*/*.npz")) for row in candidates(path)]
    frame, features, is_target = map(np.array, zip(*rows, strict=True))
    test = frame > np.quantile(frame, 2 / 3)
    model = RandomForestClassifier(random_state=0).fit(features[~test], is_target[~test])
    scores = {"model": model.predict_proba(features[test])[:, 1], "peak height alone": features[test, 0]}
    print(f"{test.sum()} test peaks, of which {is_target[test].sum()} are targets")
    for name, score in scores.items():
        print(f"Average precision, {name}: {average_precision_score(is_target[test], score):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
