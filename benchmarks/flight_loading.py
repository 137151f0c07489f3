"""How the time and the memory to load a flight log grow with its rows.

    python benchmarks/flight_loading.py [--tiny]

Each load runs in a new process. Time is CPU time, and memory is the peak above that of the imports.
"""

import argparse
import multiprocessing.pool
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from scenarios.formats.flights.reader import read_flight

ROWS = (100_000, 1_000_000)
OTHER_COLUMNS = 20


def write_log(path: Path, rows: int, time_as_text: bool) -> None:
    """An orbit at 10 Hz, with a row of no fix and a spike in every thousand."""
    step = np.arange(rows)
    latitude, longitude = 47 + 0.001 * np.sin(step / 100), 8 + 0.001 * np.cos(step / 100)
    latitude[500::1000] += 0.1
    latitude[250::1000] = longitude[250::1000] = 0
    times = np.datetime64("2024-01-01", "ms") + 100 * step if time_as_text else 100 * step
    with path.open("w") as file:
        file.write(f"{'datetime(utc)' if time_as_text else 'time(ms)'},latitude,longitude,height_agl(feet)")
        file.write("".join(f",other{number}" for number in range(OTHER_COLUMNS)) + "\n")
        for stamp, north, east in zip(
            times.astype(str).tolist(), latitude.tolist(), longitude.tolist(), strict=True
        ):
            file.write(f"{stamp},{north:.8f},{east:.8f},150.5{',12.34' * OTHER_COLUMNS}\n")


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def load(path: Path) -> tuple[int, float, float]:
    before_s, before_mb = time.process_time(), peak_mb()
    points = read_flight(path).points
    return points, time.process_time() - before_s, peak_mb() - before_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only check that it runs, in this process")
    tiny = parser.parse_args().tiny
    workers = multiprocessing.pool.ThreadPool(1) if tiny else multiprocessing.Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as folder, workers as pool:
        path = Path(folder, "log.csv")
        for time_as_text in (False, True):
            print(f"Times as {'text' if time_as_text else 'numbers'}")
            costs = []
            for rows in (100, 1000) if tiny else ROWS:
                pool.apply(write_log, (path, rows, time_as_text))
                points, seconds, megabytes = pool.apply(load, (path,))
                costs.append((seconds, megabytes))
                size_mb = path.stat().st_size / 1e6
                print(
                    f"  {rows:>9,} rows, {points:>7,} valid, {size_mb:3.0f} MB: {seconds:5.2f} s, "
                    f"{megabytes:3.0f} MB"
                )
            growth = np.divide(costs[1], np.maximum(costs[0], 1e-3))
            print(f"  10 × the rows: {growth[0]:.1f} × the time, {growth[1]:.1f} × the memory")


if __name__ == "__main__":
    main()
