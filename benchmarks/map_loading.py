"""Time and memory to load a file of buildings or zones, at a size and at a tenth of it.

    python benchmarks/map_loading.py [COUNT]

Time that grows with their number shows as the same microseconds each at both sizes.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from scenarios.build import build_world
from scenarios.loader import load_scenario

ORIGIN = {"latitude_deg": 46.5, "longitude_deg": 7.5, "height_m": 600}
TAGS = {"building": "yes", "addr:street": "Mill Lane", "addr:city": "Milltown", "roof:shape": "flat"}
ANGLES = np.radians(np.r_[0:360:45, 0])


def rings(count):
    """Octagons about 20 m across, on a grid of 40 m."""
    across = int(np.ceil(np.sqrt(count)))
    for index in range(count):
        centre_m = 40 * (np.array(divmod(index, across)) - across / 2)
        corners_m = centre_m + 10 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
        yield index, (corners_m / [76_800, 111_200] + [7.5, 46.5]).round(7).tolist()


def building(index, ring):
    height = {"height": f"{5 + index % 30} m"} if index % 2 else {"building:levels": str(1 + index % 9)}
    properties = {"@id": f"way/{index}", **TAGS, **height}
    return json.dumps(
        {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    )


def zone(index, ring):
    layer = {"lower": 0, "lowerReference": "AGL", "upper": 3000, "upperReference": "AMSL", "uom": "ft"}
    properties = {"identifier": f"Z{index}", "name": [{"text": "Reserve", "lang": "en-GB"}]}
    geometry = {"type": "Polygon", "coordinates": [ring], "layer": layer}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def placemark(index, ring):
    corners = " ".join(f"{longitude},{latitude},50" for longitude, latitude in ring)
    return (
        f"<Placemark><name>Z{index}</name><Polygon><altitudeMode>relativeToGround</altitudeMode>"
        f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></Placemark>"
    )


COLLECTION = ('{"type": "FeatureCollection", "features": [', ",", "]}")
FILES = {
    "buildings, GeoJSON": ("buildings", building, COLLECTION),
    "buildings, one a line": ("buildings", building, ("", "\n", "")),
    "zones, ED-318": ("zones", zone, COLLECTION),
    "zones, KML": ("zones", placemark, ("<kml>", "\n", "</kml>")),
}


def measure(name, count, path):
    section, feature, (opening, separator, closing) = FILES[name]
    path.write_text(opening + separator.join(feature(*each) for each in rings(count)) + closing)
    keys = {"origin": ORIGIN, "gnbs": [{"id": "g", "position_m": [0, 0, 50]}], section: [{"file": path}]}
    scenario, started_s = load_scenario(keys), time.process_time()
    loaded = len(getattr(build_world(scenario), section))
    taken_s = time.process_time() - started_s
    assert loaded == count, f"{name}: {loaded} of {count}"
    size_mb = path.stat().st_size / 1e6
    print(f"{name:22}{count:9,}{size_mb:7.1f} MB{taken_s:7.1f} s{1e6 * taken_s / count:7.0f} µs each")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=100_000)
    parser.add_argument("--tiny", action="store_true", help="20 of each, to see that it runs")
    arguments = parser.parse_args()
    most = 20 if arguments.tiny else arguments.count
    with tempfile.TemporaryDirectory() as folder:
        for kind in FILES:
            for size in (max(most // 10, 1), most):
                measure(kind, size, Path(folder, "map"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (1e6 if sys.platform == 'darwin' else 1e3):,.0f} MB")
