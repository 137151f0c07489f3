"""The time of a plan, for docs/theory/coverage.md.

    python benchmarks/planning_speed.py [--radio fr2-panel] [--realism ideal] [--out PLANNED.yaml] [--tiny]

It plans 1 km² from 25 to 120 m, with 144 buildings and 100 candidate sites on their roofs, for the default
objective. The time includes the three files. Run it twice after an installation: the first run compiles.
"""

import argparse
import tempfile
import time
from pathlib import Path

from planning_cases import district, site_list, square_m

import isac_twin
from scenarios.machine import usable_cpus
from viz.coverage.plan import verdict

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--radio", default="fr2-panel")
    parser.add_argument("--realism", default="ideal")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--out", type=Path, help="keep the plan")
    parser.add_argument("--tiny", action="store_true", help="one small case, only to see that it works")
    arguments = parser.parse_args()
    side_m, count, radio, keys = 1000, 100, arguments.radio, {}
    if arguments.tiny:
        side_m, count, radio = 160, 2, {"preset": "fr1-panel", "clutter": False}
        keys = {"step_m": 40, "tilts_deg": [15], "share": 0.5}
    buildings, sites_m = district(side_m, count, arguments.seed)
    zone = {"id": "district", "footprint_m": square_m(side_m), "floor_m": 25, "ceiling_m": 120}
    scenario = {"seed": arguments.seed, "radio": radio, "realism": arguments.realism}
    with tempfile.TemporaryDirectory() as folder:
        began_s, processor_s = time.perf_counter(), time.process_time()
        found = isac_twin.plan(
            scenario | {"zones": [zone], "buildings": buildings},
            None if arguments.tiny else arguments.out or Path(folder, "planned.yaml"),
            candidates=site_list(folder, sites_m),
            progress=True,
            **keys,
        )
    print(verdict(found.summary))
    print(
        f"{count} candidates, {len(buildings)} buildings: {time.perf_counter() - began_s:.0f} s on "
        f"{usable_cpus()} CPUs, and {time.process_time() - processor_s:.0f} s of processor time"
    )
