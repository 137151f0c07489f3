"""Small invented files, each after a kind that planners have, through `check --json`."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import isac_twin
from scenarios.build import build_world
from twin.errors import InputError
from twin.scoring.zone_events import ZoneScores
from twin_cli.main import app

INPUTS = Path(__file__).parent / "inputs"
MAST = (76.8, 111.2, 25)


def checked(name, *options):
    result = CliRunner().invoke(app, ["check", str(INPUTS / f"{name}.yaml"), "--json", *options])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def about_the_file(read):
    return "\n".join(warning for warning in read["warnings"] if warning.startswith(str(INPUTS)))


def true_entries(world):
    scores = ZoneScores(world.zones)
    for frame in range(world.frames):
        scores.add(frame, world.swarm.state(frame * world.frame_interval_s), [], {})
    return {name: figures["true_entries"] for name, figures in scores.summary().items()}


@pytest.mark.parametrize(
    ("name", "zones", "warning"),
    [
        ("z_ed318_layer", {"shelf": (60, 140), "low": (0, 91.44)}, ""),
        (
            "z_unit_property",
            {"z_unit_property": (60.96, 1000), "flat269": (30.48, 121.92), "amsl": (0, 150)},
            "",
        ),
        ("z_unknown_limits", {"nested": (60.96, 152.4), "split": (91.44, 274.32)}, ""),
        ("z_ed318_name", {"Quarry": (0, 1000)}, ""),
        ("z_ed318_circle", {"yard": (0, 1000), "helipad": (0, 120)}, ""),
        ("z_national", {"near": (0, 1000)}, "from the origin, left out: 1"),
        ("z_ed269", {"Quarry": (0, 91.44)}, ""),
        ("z_faa_zero", {"z_faa_zero-1": (0, 1000), "z_faa_zero-2": (30.48, 1000)}, "begins at CEILING"),
    ],
)
def test_zones(name, zones, warning):
    read = checked(name)
    assert {z["id"]: (round(z["floor_m"], 6), round(z["ceiling_m"], 6)) for z in read["zones"]} == zones
    assert warning in about_the_file(read) if warning else not about_the_file(read)


def test_a_circle_has_its_radius():
    circle = shapely.Polygon(checked("z_ed318_circle")["zones"][1]["footprint_m"])
    assert circle.area == pytest.approx(np.pi * 200**2, rel=1e-3)
    assert circle.centroid.coords[0] == pytest.approx((383.8, 222.4), abs=0.1)


@pytest.mark.parametrize(("height_m", "entries"), [(30, 0), (100, 1)])
def test_a_uav_under_a_shelf_does_not_enter_it(height_m, entries):
    scenario = isac_twin.load_scenario(
        INPUTS / "z_ed318_layer.yaml", {"uavs.0.position_m": [70, 140, height_m]}
    )
    assert true_entries(build_world(scenario))["shelf"] == entries


@pytest.mark.parametrize(
    ("name", "ids", "last", "warning"),
    [
        ("s_xy_degrees", ["MILL", "POND"], {"position_m": (767.6, 667.1, 30)}, "as longitude and latitude"),
        ("s_stray_byte", ["Mühle Süd-Höhe", "Café"], {}, "not UTF-8"),
        ("s_tilt_names", ["A1", "A2"], {"tilt_deg": -5}, ""),
        ("s_total_tilt", ["A1"], {"tilt_deg": -6}, ""),
        ("s_gnb_sector", ["MILL-1", "MILL-2"], {"azimuth_deg": 120}, ""),
        ("s_gnb_cells", ["MILL_1", "MILL_2"], {"position_m": MAST}, ""),
        ("s_atoll", ["MILL_1", "MILL_2"], {"tilt_deg": -6}, ""),
        ("s_na_pci", ["A1", "A2"], {"azimuth_deg": 180}, "no PCI"),
        ("s_latdeg", ["A1"], {"position_m": MAST}, ""),
        ("s_two_heights", ["A1"], {"position_m": (76.8, 111.2, 32)}, "'Tower Height'"),
        ("s_dms", ["A1"], {"position_m": MAST}, ""),
        ("s_chinese_utf8", ["磨坊-1"], {"tilt_deg": -8, "pci": 101}, ""),
    ],
)
def test_sites(name, ids, last, warning):
    read = checked(name)
    assert [gnb["id"] for gnb in read["gnbs"]] == ids
    for key, value in last.items():
        assert read["gnbs"][-1][key] == pytest.approx(value, abs=0.06)
    assert warning in about_the_file(read) if warning else not about_the_file(read)


def test_opencellid_needs_only_a_height():
    with pytest.raises(InputError, match="set the list's `height_m`"):
        isac_twin.check(INPUTS / "s_no_height.yaml")
    gnbs = checked("s_no_height", "--set", "sites.0.height_m=25")["gnbs"]
    assert [gnb["id"] for gnb in gnbs] == ["7001", "7002"]
    assert gnbs[0]["position_m"] == pytest.approx(MAST, abs=0.06)


@pytest.mark.parametrize(
    ("name", "heights_m"),
    [
        ("b_minus_one", [10, 7.5]),
        ("b_unknown_height", [41] * 6),
        ("b_osm_values", [39.93, 9.91, 22, 15, 6, 10, 12.5, 12.345, 12]),
        ("b_lines", [6.5, 9]),
    ],
)
def test_buildings(name, heights_m):
    assert [each["height_m"] for each in checked(name)["buildings"]] == pytest.approx(heights_m, abs=0.005)


def test_check_says_where_each_value_came_from():
    shown = repr(isac_twin.check(INPUTS / "s_tilt_names.yaml"))
    assert "Tilt         'Mech. Tilt' + 'NR Etilt', downward" in shown
    assert "A1: 76.8 m east, 111.2 m north, 25.0 m up; azimuth 0°, tilt -8°" in shown
    (file,) = checked("b_minus_one")["files"]
    assert file["sources"]["height"] == {"the scenario's height_m": 1, "'height', in m above the ground": 1}


@pytest.fixture
def stepped(tmp_path, on_map):
    """From west to east: a low volume, a high one beside it with a hole, and one under the ground."""

    def ring(west_m, east_m, half_m):
        corners_m = [
            (west_m, -half_m),
            (east_m, -half_m),
            (east_m, half_m),
            (west_m, half_m),
            (west_m, -half_m),
        ]
        return np.transpose(on_map(*np.transpose(corners_m))).tolist()

    volumes = [
        {"type": "Polygon", "coordinates": [ring(0, 100, 50)], "layer": {"lower": 0, "upper": 50}},
        {
            "type": "Polygon",
            "coordinates": [ring(100, 400, 50), ring(200, 300, 20)],
            "layer": {"lower": 20, "upper": 90},
        },
        {
            "type": "Polygon",
            "coordinates": [ring(400, 500, 50)],
            "layer": {"upper": 90, "upperReference": "AMSL"},
        },
    ]
    geometry = {"type": "GeometryCollection", "geometries": volumes}
    (path := tmp_path / "zones.json").write_text(
        json.dumps({"type": "Feature", "properties": {"name": "steps"}, "geometry": geometry})
    )
    return {
        "origin": {"latitude_deg": 47, "longitude_deg": 8, "height_m": 500},
        "duration_s": 50,
        "frame_interval_s": 1,
        "gnbs": [{"id": "g", "position_m": [0, 0, 10]}],
        "zones": [{"file": path}],
    }


@pytest.mark.parametrize(("north_m", "entries"), [(30, 1), (0, 2)])
def test_the_next_volume_is_no_new_entry_but_the_far_side_of_a_hole_is(north_m, entries, stepped):
    uav = {"id": "u", "position_m": [-15, north_m, 30], "velocity_mps": [10, 0, 0]}
    world = build_world(isac_twin.load_scenario(stepped | {"uavs": [uav]}))
    assert true_entries(world) == {"steps": entries}
    assert "no height above the ground, left out: 1" in world.warnings[0]


@pytest.mark.parametrize("format", ["geojson", "kml"])
def test_an_exported_zone_reads_back_whole(format, stepped, tmp_path):
    run = isac_twin.run(stepped | {"duration_s": 1}, tmp_path / "run", engine="inline", receiver=Deaf)
    file = isac_twin.export(run, tmp_path / "out", format=format).files[format == "geojson"]
    low, high = isac_twin.check(stepped | {"zones": [{"file": file}]}).as_dict()["zones"]
    assert [(each["id"], each["floor_m"], each["ceiling_m"]) for each in (low, high)] == [
        ("steps", 0, 50),
        ("steps", 20, 90),
    ]
    assert shapely.Polygon(high["footprint_m"], high["holes_m"]).area == pytest.approx(26_000, rel=1e-3)


class Deaf:
    def __init__(self, *_):
        pass

    def detect(self, echo):
        return []


def test_the_surroundings_reach_as_far_as_a_uav_flies(stepped):
    stepped["origin"]["longitude_deg"] = 7.5
    assert not build_world(isac_twin.load_scenario(stepped)).zones
    uav = {"id": "u", "position_m": [0, 0, 30], "velocity_mps": [400, 0, 0]}
    assert len(build_world(isac_twin.load_scenario(stepped | {"uavs": [uav]})).zones) == 1
