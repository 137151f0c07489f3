import json

import numpy as np
import pytest
import yaml
from PIL import Image
from typer.testing import CliRunner

import isac_twin
from twin.airspace.coordinates import Origin
from twin_cli.main import app
from viz.coverage.slices import _layers

SCENARIO = {
    "name": '<b>&"x $\\a{$',
    "duration_s": 20,
    "radio": {"preset": "fr2-panel", "clutter": False},
    "gnbs": [{"id": "mast", "position_m": [0, 0, 10]}],
    "uavs": [{"id": "away", "position_m": [0, 100, 40], "velocity_mps": [0, 30, 0], "rcs_m2": 1000}],
    "zones": [
        {"id": "[red]near", "footprint_m": [[-30, 70], [30, 70], [30, 130], [-30, 130]], "ceiling_m": 100},
        {"id": "off the map", "footprint_m": [[900, 0], [950, 0], [950, 50]]},
    ],
}
SMALL = {"area_m": (-100, 0, 100, 400), "heights_m": (40, 80), "step_m": 20}


def test_the_command_writes_what_python_returns(tmp_path):
    import pyvista

    path = tmp_path / "site.yaml"
    path.write_text(yaml.safe_dump(SCENARIO))
    flags = ["--area-m", "-100,0,100,400", "--heights-m", "40,80", "--step-m", "20", "--route", "away"]
    result = CliRunner().invoke(app, ["coverage", str(path), "--out", str(tmp_path / "map"), *flags])
    assert result.exit_code == 0, result.exception
    assert "[red]near" in result.output

    expected = isac_twin.coverage(path, route="away", **SMALL)
    assert {file.suffix for file in (tmp_path / "map").iterdir()} == {".png", ".vti", ".json"}
    assert json.loads((tmp_path / "map/coverage.json").read_text()) == expected.summary
    assert np.asarray(Image.open(tmp_path / "map/coverage.png")).std() > 20
    volume = pyvista.read(tmp_path / "map/coverage.vti")
    assert tuple(volume.bounds) == (-100, 100, 0, 400, 40, 80)
    place = tuple(((volume.points - (-100, 0, 40)) / 20).round().astype(int).T)
    for name, values in expected.fields.items():
        assert volume[name] == pytest.approx(values[place].astype(float), rel=1e-6)


def test_shares_are_of_the_volume_outside_buildings():
    """A huge UAV is seen wherever the gNB looks, which is the northern half of this box but for a tower."""
    tower = {"footprint_m": [[-50, 101], [50, 101], [50, 351], [-50, 351]], "height_m": 200}
    scenario = SCENARIO | {"buildings": [tower], "radio": "paper"}
    summary = isac_twin.coverage(
        scenario,
        objective={"detection": 0.9},
        area_m=(-10, 60, 10, 540),
        heights_m=(10, 12),
        step_m=2,
        rcs_m2=100,
    ).summary
    assert summary["airspace"]["volume_m3"] == pytest.approx(20 * 2 * (480 - 250))
    assert summary["airspace"]["served_m3"] == pytest.approx(20 * 2 * 41)
    assert summary["airspace"]["share"] == pytest.approx(41 / 230)
    assert [zone["share"] for zone in summary["by_zone"].values()] == [1, None]


def test_a_zone_is_judged_alone_however_it_is_given(tmp_path):
    """The search ends at 400 m, which leaves a sixteenth of this triangle's area behind."""
    corners_m, origin = [[-20, 100], [20, 100], [0, 500]], {"latitude_deg": 48, "longitude_deg": 11}
    ring = Origin(**origin).to_geodetic(np.pad([*corners_m, corners_m[0]], ((0, 0), (0, 1))))[:, 1::-1]
    (tmp_path / "zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring.tolist()]}))
    scenario = SCENARIO | {"origin": origin, "zones": [{"id": "wedge", "footprint_m": corners_m}]}
    for zone in ("wedge", corners_m, tmp_path / "zone.geojson"):
        found = isac_twin.coverage(scenario, zone=zone, heights_m=(20, 20), rcs_m2=1000).summary["airspace"]
        assert found["share"] == pytest.approx(15 / 16, abs=0.01)
        assert found["by_cause"]["outside the sectors"] == pytest.approx(1 - found["share"])


def test_the_heights_that_are_asked_for_are_drawn_though_the_grid_lacks_them():
    found = isac_twin.coverage(SCENARIO, **SMALL | {"heights_m": (40, 47, 80)})
    alone = isac_twin.coverage(SCENARIO, **SMALL | {"heights_m": (47,)})
    assert found.up_m.tolist() == [40, 60, 80]
    assert [layer["up_m"] for layer in found.summary["slices"]] == [40, 47, 80]
    assert np.array_equal(found.slices["snr_db"][..., 1], alone.fields["snr_db"][..., 0])


def test_the_maps_show_sites_and_errors_exactly_where_detection_meets_the_objective():
    found = isac_twin.coverage(SCENARIO, **SMALL)
    detection = found.slices["detection_probability"]
    assert np.any((detection > 0.5) & (detection < 0.95))
    for layer in _layers(found)[2:]:
        assert np.array_equal(np.isfinite(layer.values), detection >= 0.95)


def test_a_route_is_judged_by_its_length(tmp_path):
    """From 100 m out to 700 m, and the search ends at a range of 400 m."""
    keys = {"objective": "detection=0.9", **SMALL}
    flown = isac_twin.coverage(SCENARIO, route="away", **keys).summary["route"]
    reach_m = np.sqrt(400**2 - 30**2) - 100
    assert flown["share"] == pytest.approx(reach_m / 600, abs=0.001)
    assert flown["gaps_m"] == [pytest.approx([reach_m, 600], abs=0.5)]

    log = tmp_path / "flight.csv"
    log.write_text("time_s,east_m,north_m,up_m\n0,0,0,0\n100,0,100,0\n120,0,600,0\n")
    logged = isac_twin.coverage(SCENARIO, route=log, start_m=(0, 100, 40), rcs_m2=1000, **keys)
    assert logged.summary["route"]["share"] == flown["share"]


def test_one_height_and_a_hover(tmp_path):
    scenario = SCENARIO | {"uavs": [{"id": "still", "position_m": [0, 80, 40]}]}
    found = isac_twin.coverage(
        scenario, tmp_path, route="still", heights_m=(40, 40), step_m=50, objective="ts22137-2"
    )
    assert found.fields["sites"].shape[2] == 1
    assert found.summary["route"]["length_m"] == 0 and found.summary["route"]["share"] == 1
    assert "range resolution of 1 m" in found.summary["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "tr38766"}, "objective: there is no 'tr38766'; give tr38765"),
        ({"objective": "detection=90"}, "'detection': input should be less than 1"),
        ({"objective": "sites=2,sites=3"}, "repeats a key"),
        ({"objective": {"horizontal": 1}}, "'horizontal': is not a key"),
        ({"area_m": (0, 0, 100)}, "area_m: needs west, south, east, north"),
        ({"area_m": (100, 0, 0, 100)}, "area_m: .* must be below"),
        ({"heights_m": (50, float("nan"))}, "heights_m: needs"),
        ({"heights_m": (50, 20)}, "heights_m: the lowest"),
        ({"heights_m": range(9)}, "up to 8 heights"),
        ({"zone": "far"}, r"zone: far is neither a file nor a zone of the scenario \(\[red\]near, off"),
        ({"zone": [[0, 0], [1, 1]]}, "zone: .*at least 3"),
        ({"zone": "[red]near", "heights_m": (150, 200)}, "heights_m: none is in the zone"),
        ({"step_m": 0}, "step_m: must be"),
        ({"step_m": 0.01}, "more than the limit of 2,000,000"),
        ({"route": "nobody"}, r"neither a file nor a UAV of the scenario \(away\)"),
        ({"route": "away", "start_m": (0, 0, 0)}, "start_m: it places a flight file"),
        ({"rcs_m2": -1}, "rcs_m2: input should be greater than 0"),
        ({"rcs_model": "swerling"}, "rcs_model: input should be 'steady'"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, keys, message):
    with pytest.raises(isac_twin.InputError, match=message):
        isac_twin.coverage(SCENARIO, tmp_path / "map", **keys)
    assert not list(tmp_path.iterdir())


def test_a_failure_keeps_the_earlier_files(tmp_path):
    (tmp_path / "coverage.json").write_text("earlier")
    with pytest.raises(isac_twin.InputError, match="paper's receiver"):
        isac_twin.coverage(SCENARIO | {"receiver": "paper", "radio": "fr2-panel"}, tmp_path, **SMALL)
    with pytest.raises(isac_twin.InputError, match="cannot be written"):
        isac_twin.coverage(SCENARIO, tmp_path / "coverage.json", **SMALL)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("coverage.json", "earlier")]
