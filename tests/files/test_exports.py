"""Each export of a small run whose every number is known, read back by another reader than its writer."""

import csv
import json
import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.io import loadmat
from typer.testing import CliRunner

from actors.run_folder.parts import PartWriter
from actors.run_folder.summary import Rows, Summary, write_summary
from actors.run_folder.tables import SCHEMAS
from isac_twin.exports import geojson
from isac_twin.exports.formats import export
from isac_twin.exports.spreadsheet import as_text
from scenarios.formats.flights.reader import read_flight
from scenarios.formats.maps.shapes import read_shapes
from scenarios.formats.maps.sites import read_sites
from scenarios.loader import load_scenario
from scenarios.saving import save_resolved
from twin.airspace.coordinates import Origin
from twin.errors import InputError, TwinError
from twin_cli.main import app

ORIGIN = Origin(47, 8, 500)
UAVS = ("a", "=1+1", "007", '<b>&"x', "Süd")
SQUARE_M = [[0, 0], [40, 0], [40, 30], [0, 30]]
STATE = ["east_m", "north_m", "up_m", "east_mps", "north_mps", "up_mps"]
COVARIANCE = np.diag([1.0, 4, 9, 16, 25, 36]) + np.eye(6, k=1)


def rows_of(name, dictionaries):
    return [
        [({"kind": "uav"} | values).get(column) for column in SCHEMAS[name].names] for values in dictionaries
    ]


def saved_run(folder, frames, **keys):
    """Every UAV flies east at 10 m/s, and track 4 follows the first."""
    scenario = {
        "version": 1,
        "duration_s": 1.5,
        "frame_interval_s": 0.5,
        "radio": {"preset": "paper"},
        "gnbs": [{"id": "mast", "position_m": [0, 0, 10], "azimuth_deg": 90}],
        "zones": [{"id": "yard", "footprint_m": SQUARE_M, "ceiling_m": 120}],
        "buildings": [{"footprint_m": SQUARE_M, "height_m": 8}],
    }
    folder.mkdir()
    save_resolved(load_scenario(scenario | keys), folder)
    states = [
        {"frame": n, "time_s": n / 2, **dict(zip(STATE, (5 * n, 50, 30, 10, 0, 0), strict=True))}
        for n in range(frames)
    ]
    seen = {"gnb": "mast", "range_m": 100, "range_rate_mps": -3, "azimuth_deg": 30, "snr_db": 1}
    track = {"track": 4, "height_observed": True, "covariance": COVARIANCE.ravel()}
    tables = {
        "truth": [state | {"uav": uav, "in_coverage": True} for state in states for uav in UAVS],
        "tracks": [state | track for state in states],
        "detections": [state | seen | {"elevation_deg": e} for state in states[:1] for e in (0, math.nan)],
        "events": [],
    }
    for name, rows in tables.items():
        (folder / name).mkdir(exist_ok=True)
        PartWriter(folder, name, 0).append(rows_of(name, rows))
    counts = Rows(**{name: len(rows) for name, rows in tables.items()})
    about = {"custom_receiver": None, "versions": {}, "scenario_fingerprint": "", "scenario_files": []}
    summary = Summary(
        name="t", seed=1, frames=3, frames_done=frames, frame_interval_s=0.5, rows=counts, **about
    )
    write_summary(folder, summary)
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    origin = {"latitude_deg": 47, "longitude_deg": 8, "height_m": 500}
    return saved_run(tmp_path_factory.mktemp("exports") / "run", 3, origin=origin)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv(run, tmp_path):
    written = export(run, tmp_path)
    assert sorted(tmp_path.iterdir()) == sorted(written.files)
    detections, tracks, truth = (
        read_csv(tmp_path / f"{name}.csv") for name in ("detections", "tracks", "truth")
    )
    header = "frame,time_s,gnb,range_m,range_rate_mps,azimuth_deg,elevation_deg,snr_db"
    assert (tmp_path / "detections.csv").read_text().startswith(header)
    assert [row["elevation_deg"] for row in detections] == ["0", ""]
    assert list(tracks[0])[:9] == ["frame", "time_s", "track", *STATE]
    assert [tracks[2][key] for key in ("east_m", "north_std_m", "up_std_mps")] == ["10", "2", "6"]
    assert [row["uav"] for row in truth[:5]] == ["a", "'=1+1", "007", '<b>&"x', "Süd"]
    assert "'=1+1'" in written.warnings[0]
    assert "'007'" in written.warnings[1]
    assert read_sites(tmp_path / "gnbs.csv", None).sites[0].position_m == (0, 0, 10)
    assert read_flight(tmp_path / "truth.csv", columns={"track": "007"}).extent_m == (10, 0, 0)


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@x", " =A1", "\t=A1", "\r1", "'=A1", "a;=A1", "a\n=A1"])
def test_no_cell_begins_as_a_formula(text):
    assert as_text(text).replace("'", "") == text.replace("'", "")
    assert as_text(text).count("'") > text.count("'")
    assert not as_text(text).startswith(tuple("=+-@ \t\r"))


@pytest.mark.parametrize("text", ["a-1", "a=b", "no", "007", "it's", "a, b", "gnb 1; east"])
def test_ordinary_ids_stay_as_typed(text):
    assert as_text(text) == text


def test_mat(run, tmp_path):
    saved = loadmat(export(run, tmp_path, format="mat").files[0], simplify_cells=True)
    assert tuple(saved["truth"]["uav"][:5]) == UAVS
    np.testing.assert_array_equal(saved["detections"]["elevation_deg"], [0, np.nan])
    np.testing.assert_array_equal(saved["tracks"]["covariance"][2], COVARIANCE)
    assert json.loads(saved["summary_json"])["frames"] == 3


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_mat_in_octave(run, tmp_path):
    export(run, tmp_path, format="mat")
    script = """load run.mat; a = strcmp(truth.uav, '007');
        disp(jsonencode({truth.uav(1:5), truth.east_m(a), tracks.covariance(3, 1, 2), tracks.frame / 2, ...
            class(truth.in_coverage), size(events.zone), jsondecode(summary_json).seed}))"""
    done = subprocess.run(
        ["octave-cli", "--norc", "--eval", script], cwd=tmp_path, capture_output=True, check=True
    )
    assert json.loads(done.stdout) == [list(UAVS), [0, 5, 10], 1, [0, 0.5, 1], "logical", [0, 1], 1]


def test_geojson(run, tmp_path, on_map):
    written = export(run, tmp_path, format="geojson")
    layers = {file.stem: json.loads(file.read_text())["features"] for file in written.files}
    assert tuple(feature["properties"]["uav"] for feature in layers["truth"]) == UAVS
    (track,), (detection,) = layers["tracks"], layers["detections"]
    assert track["properties"]["times_s"] == [0, 0.5, 1]
    assert track["geometry"]["coordinates"][-1] == pytest.approx((*on_map(10, 50), 530), abs=1e-7)
    assert detection["geometry"]["coordinates"] == pytest.approx((*on_map(86.6025, -50), 510), abs=2e-7)
    assert "detections of line arrays (1)" in written.warnings[0]
    (zone,) = read_shapes(tmp_path / "zones.geojson", ORIGIN).shapes
    np.testing.assert_allclose(zone.footprint_m, SQUARE_M, atol=0.002)
    assert (zone.id, zone.ceiling_m) == ("yard", 120)


def test_geojson_heights_are_above_the_ellipsoid_or_said_not_to_be(run, tmp_path):
    assert "RFC 7946" in export(run, tmp_path, format="geojson").warnings[-1]
    origin = {"latitude_deg": 47, "longitude_deg": 8, "height_m": 500, "geoid_height_m": 48.5}
    written = export(saved_run(tmp_path / "run", 3, origin=origin), tmp_path / "out", format="geojson")
    (mast,) = json.loads(written.files[0].read_text())["features"]
    assert mast["geometry"]["coordinates"][2] == 558.5
    assert not any("RFC 7946" in warning for warning in written.warnings)


def test_kml(run, tmp_path):
    (file,) = export(run, tmp_path, format="kml", start_time="2025-06-01T14:00:00+02:00").files
    root = ElementTree.parse(file)
    assert {name.text for name in root.iterfind(".//{*}Placemark/{*}name")} >= {*UAVS, "mast", "track 4"}
    assert root.findall(".//{*}when")[1].text == "2025-06-01T12:00:00.500Z"
    flight = read_flight(file, columns={"track": "track 4"})
    np.testing.assert_allclose(
        flight.place(origin=ORIGIN), [[0, 50, 30], [5, 50, 30], [10, 50, 30]], atol=0.002
    )
    assert [shape.ceiling_m for shape in read_shapes(file, ORIGIN).shapes] == [120, 8]


@pytest.mark.parametrize("format", ["csv", "mat", "geojson", "kml"])
def test_a_run_with_no_frames_and_no_origin(format, tmp_path):
    run, options = saved_run(tmp_path / "run", 0), {}
    if format in ("geojson", "kml"):
        with pytest.raises(InputError, match=r"no origin.*--origin"):
            export(run, tmp_path / "out", format=format)
        assert not (tmp_path / "out").exists()
        options = {"origin": (-33.9, 151.2)}
    written = export(run, tmp_path / "out", format=format, **options)
    assert all(file.stat().st_size for file in written.files)
    assert "only 0 of its 3 frames" in written.warnings[-1]


def test_a_users_files_are_replaced_only_when_asked(run, tmp_path):
    for name in ("truth.csv", "notes.txt"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=r"already holds truth\.csv"):
        export(run, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine", "mine"]
    export(run, tmp_path, overwrite=True)
    assert len(read_csv(tmp_path / "truth.csv")) == 15
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_full_disk_leaves_the_folder_as_it_was(run, tmp_path, monkeypatch):
    def fill_the_disk(*_):
        yield {}
        raise OSError(28, "No space left on device")

    (tmp_path / "gnbs.geojson").write_text("mine")
    monkeypatch.setattr(geojson, "_lines", fill_the_disk)
    with pytest.raises(TwinError, match="No space left"):
        export(run, tmp_path, format="geojson", overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "xlsx"}, "not one of csv, mat, geojson, kml"),
        ({"format": "kml", "origin": (120, 8)}, "latitude within"),
        ({"format": "kml", "start_time": "noon"}, "start_time: expected"),
        ({"origin": (47, 8)}, "only geojson and kml"),
    ],
)
def test_refusals(options, cause, run, tmp_path):
    with pytest.raises(InputError, match=cause):
        export(run, tmp_path, **options)


def test_the_commands_keep_warnings_out_of_their_output(run, tmp_path):
    command = CliRunner()
    exported = command.invoke(app, ["export", str(run), "--format", "csv", "--out", str(tmp_path)])
    assert exported.stdout.splitlines()[0] == str(tmp_path / "detections.csv")
    assert exported.stderr.startswith("warning: ")
    (tmp_path / "show").mkdir()
    for number in (1, 2):
        (tmp_path / "show" / f"{number}.csv").write_text(f"t,x,y,z\n0,{number},0,0\n0,0,0,0\n100,0,2,3\n")
    arguments = ["flight", str(tmp_path / "show"), "--column", "time_unit=ms"]
    shown = command.invoke(app, [*arguments, "--json"])
    summary = json.loads(shown.stdout)
    assert (summary["points"], summary["duration_s"], summary["extent_m"]) == (6, 0.1, [2, 2, 3])
    assert shown.stderr.count("repeated time") == 2
    assert "column 't', in ms" in command.invoke(app, arguments).stdout
