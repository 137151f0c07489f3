import csv
import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from scenarios.build import build_world
from scenarios.bundle import list_scenarios
from scenarios.fingerprint import fingerprint
from scenarios.formats.flights.reader import read_flight
from scenarios.loader import load_scenario
from scenarios.saving import save_resolved
from twin import radio
from twin.errors import InputError

RELEASED = Path(__file__).parent / "released" / "v1"
REAL_FLIGHT = Path(__file__).parents[3] / "shared" / "flights" / "airdata_dji_feet.csv"
GNBS = [{"id": "mast", "position_m": [0, 0, 10]}]


def world_of(**keys):
    return build_world(load_scenario({"gnbs": GNBS, **keys}))


def positions(world, time_s):
    state = world.swarm.state(time_s)
    return dict(zip(state.ids, state.position_m.tolist(), strict=True))


def write_rows(path, header, rows):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


@pytest.mark.parametrize("file", ["written.yaml", "resolved/scenario.yaml"])
def test_a_version_1_file_keeps_its_meaning(file):
    world = build_world(load_scenario(RELEASED / file))
    gnbs = {gnb.id: gnb for gnb in world.gnbs}
    assert list(gnbs) == ["007", "no", "site0-1", "site0-2", "site0-3", "roof"]
    assert (world.frames, gnbs["007"].pci, gnbs["no"].pci) == (100, 830, 3)
    assert (gnbs["007"].radio.carrier_hz, gnbs["007"].radio.tx_power_dbm) == (28e9, 33)
    assert (gnbs["no"].radio.carrier_hz, gnbs["no"].radio.planar) == (30e9, False)
    assert gnbs["roof"].pose.position_m == pytest.approx((0, 111.18, 25), abs=0.01)
    assert [(z.id, z.floor_m, z.ceiling_m) for z in world.zones] == [("yard", 5, 50), ("block", 10, 30)]
    assert [building.height_m for building in world.buildings.items] == [12, 30]
    expected = {
        "a": [10, 25, 30],
        "b": [32, 40, 20],
        "c": [4, 60, 8],
        "d": [20 * math.cos(1), 20 * math.sin(1), 50],
        "e-1": [-3, 0, 80],
        "e-2": [3, 0, 80],
        "t-1": [59.878, 16.109, 43.852],
        "t-2": [42.085, 17.237, 47.061],
    }
    assert positions(world, 5) == {name: pytest.approx(at, abs=1e-3) for name, at in expected.items()}
    assert list(positions(world, 9)) == ["a", "b", "d", "t-1", "t-2"]
    assert world.swarm.state(0).airframes[0].rotors.count == 6


def test_a_resolved_scenario_outlives_its_files_and_its_preset(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path / "original")
    scenario = load_scenario(tmp_path / "original" / "written.yaml")
    world, mark = build_world(scenario), fingerprint(scenario)
    save_resolved(scenario, tmp_path / "run")
    shutil.rmtree(tmp_path / "original")
    monkeypatch.setitem(radio.PRESETS, "fr2-panel", {"tx_power_dbm": 0, "clutter": {"wall_db": 0}})
    monkeypatch.setitem(radio.PRESETS, "paper", {"tx_power_dbm": 0})
    (tmp_path / "run").rename(tmp_path / "moved")

    resolved = load_scenario(tmp_path / "moved")
    again = pickle.loads(pickle.dumps(build_world(resolved)))
    assert (again.gnbs, positions(again, 5), fingerprint(resolved)) == (world.gnbs, positions(world, 5), mark)
    assert resolved.with_changes({"radio.noise_figure_db": 3}).gnbs[0].radio.noise_figure_db == 3
    with pytest.raises(InputError, match="spells out every key"):
        resolved.with_changes({"radio.preset": "fr1-panel"})
    (tmp_path / "moved" / "inputs" / "2" / "flight.csv").write_text("edited")
    assert fingerprint(resolved) != mark


@pytest.mark.parametrize("name", list_scenarios())
def test_a_bundled_scenario_builds_and_survives_saving(name, tmp_path):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert load_scenario(save_resolved(scenario, tmp_path)) == scenario
    assert positions(build_world(scenario), 0)


def test_adding_a_gnb_or_more_traffic_changes_nothing_else():
    before = build_world(load_scenario("3gpp-umi"))
    after = build_world(load_scenario("3gpp-umi", {"gnbs": GNBS, "traffic.uav.count": 6}))
    assert after.gnbs[1:] == before.gnbs
    assert positions(before, 1).items() <= positions(after, 1).items()


def test_the_3gpp_drop_is_uniform_over_the_sectors_of_the_centre_site():
    scenario = load_scenario("3gpp-umi", {"traffic.uav.count": 300, "traffic.uav.height_m": [25, 120]})
    world = build_world(scenario)
    state = world.swarm.state(0)
    east, north, up = state.position_m.T
    sites = np.array([gnb.pose.position_m for gnb in world.gnbs])
    assert (np.linalg.norm(state.position_m[:, None] - sites, axis=-1).argmin(axis=1) == 0).all()
    bearing = np.degrees(np.arctan2(east, north)) % 360
    assert [(abs(bearing - gnb.pose.azimuth_deg) < 60).sum() for gnb in world.gnbs[:3]] == [300] * 3
    inscribed = np.hypot(east, north)[np.hypot(east, north) < 100]
    assert len(inscribed) / 900 == pytest.approx(math.pi / (2 * math.sqrt(3)), abs=0.03)
    speed = np.linalg.norm(state.velocity_mps, axis=1)
    for uniform in ((up - 25) / 95, speed / 50, (inscribed / 100) ** 2, bearing / 360):
        assert stats.kstest(uniform, "uniform").pvalue > 0.001
    assert not state.velocity_mps[:, 2].any()
    assert positions(build_world(scenario.with_changes({"seed": 2})), 0) != positions(world, 0)


def test_roaming_traffic_stays_in_its_airspace_at_any_time():
    world = world_of(traffic=[{"count": 20, "area_m": [[0, 0], [90, 0], [90, 50], [0, 50]]}])
    for time_s in (0, 33, 1e6):
        state = world.swarm.state(time_s)
        assert ((state.position_m >= [0, 0, 30]) & (state.position_m <= [90, 50, 120])).all()
        assert 0 < np.linalg.norm(state.velocity_mps, axis=1).max() <= 15


def test_a_zone_without_heights_starts_at_the_ground():
    (zone,) = world_of(zones=[{"id": "z", "footprint_m": [[0, 0], [9, 0], [0, 9]]}]).zones
    assert zone.contains([[1, 1, -1], [1, 1, 0], [1, 1, 999]]).tolist() == [False, True, True]


def test_a_formation_faces_the_way_that_it_sets_off():
    route = {"id": "f", "waypoints_m": [[0, 0, 0], [0, 0, 30], [-99, 0, 30]], "corner_m": 0}
    world = world_of(uavs=[{**route, "formation": {"shape": "column", "count": 2}}])
    assert positions(world, 0)["f-2"] == pytest.approx([10, 0, 0])


def test_geographic_logs_lie_where_they_were_flown(tmp_path):
    header = "time_s,latitude,longitude,height_above_takeoff_m"
    first = write_rows(tmp_path / "first.csv", header, [(t, 47, 8, 2 * t) for t in range(5)])
    second = write_rows(tmp_path / "second.csv", header, [(t, 47.001, 8, 10) for t in range(5)])
    logs = [{"id": "a", "log": first}, {"id": "b", "log": second}]

    by_origin = world_of(uavs=logs, origin={"latitude_deg": 47.001, "longitude_deg": 8})
    assert positions(by_origin, 2)["a"] == pytest.approx([0, -111.17, 4], abs=0.01)
    by_first_log = world_of(uavs=[{**logs[0], "start_m": [30, 60, 0]}, logs[1]])
    assert positions(by_first_log, 2)["b"] == pytest.approx([30, 171.17, 10], abs=0.01)
    assert by_first_log.origin.to_geodetic([30, 60, 0])[:2] == pytest.approx([47, 8], abs=1e-7)
    with pytest.raises(InputError, match="km from the origin"):
        world_of(uavs=logs, origin={"latitude_deg": 8, "longitude_deg": 47})


def test_a_scenario_too_large_to_read_back_is_not_saved(tmp_path, monkeypatch):
    scenario = load_scenario("demo")
    monkeypatch.setattr("scenarios.parsing.document.MAX_VALUES", 500)
    with pytest.raises(InputError, match=r"with its defaults spelled out.*limit of 500 values"):
        save_resolved(scenario, tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_drone_show_moves_as_a_whole_and_keeps_its_timing(tmp_path):
    for number in (1, 2):
        rows = [(1000 * t, 5 * number, 0, t) for t in range(2 * number - 2, 9)]
        write_rows(tmp_path / "show" / f"Drone {number}.csv", "Time [msec],x [m],y [m],z [m]", rows)
    scenario = load_scenario(
        {"gnbs": GNBS, "uavs": [{"id": "s", "log": tmp_path / "show", "start_m": [0, 70, 0]}]}
    )
    world = build_world(load_scenario(save_resolved(scenario, tmp_path / "run")))
    assert list(positions(world, 1)) == ["s-Drone 1"]
    assert positions(world, 4) == {
        "s-Drone 1": pytest.approx([0, 70, 4]),
        "s-Drone 2": pytest.approx([5, 70, 4]),
    }


def test_a_mission_is_flown_as_waypoints(tmp_path):
    mission = tmp_path / "mission.waypoints"
    rows = ["0 1 0 16 0 0 0 0 47 8 400 1", "1 0 3 22 0 0 0 0 0 0 30 1", "2 0 3 16 0 0 0 0 47.002 8 30 1"]
    mission.write_text("QGC WPL 110\n" + "\n".join(rows).replace(" ", "\t"))
    swarm = world_of(uavs=[{"id": "m", "log": mission, "speed_mps": 6}]).swarm
    assert swarm.state(20).velocity_mps[0] == pytest.approx([0, 6, 0], abs=1e-3)
    assert swarm.state(500).position_m[0] == pytest.approx([0, 222.35, 30], abs=0.05)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"uavs.c.speed_mps": 3}, "has times of its own"),
        ({"uavs.c.skip_s": 7}, "ends after 6 s"),
        (
            {"uavs.c.log": RELEASED / "sites.csv", "uavs.c.columns.time": "gone"},
            r"uavs\.2\.log: .*sites\.csv",
        ),
        ({"gnbs.0.id": "roof"}, 'line 16: sites.0.file: duplicate gNB id "roof", also in gnbs.0'),
        ({"zones.1.floor_m": 40}, "block would reach from 40 m to 30 m"),
        ({"origin": None}, r"line 16: sites\.0\.file: .*origin"),
    ],
)
def test_a_fault_in_a_named_file_is_refused_with_the_place_that_names_it(changes, cause):
    with pytest.raises(InputError, match=cause):
        build_world(load_scenario(RELEASED / "written.yaml", changes))


@pytest.mark.skipif(not REAL_FLIGHT.exists(), reason="needs the real flights")
def test_a_real_flight_is_followed_closely_at_the_speed_that_its_autopilot_logged():
    flight = read_flight(REAL_FLIGHT)
    (uav,) = world_of(uavs=[{"id": "dji", "log": REAL_FLIGHT, "start_m": [0, 60, 0]}]).swarm.uavs
    position, velocity, acceleration = np.array([uav.at(time) for time in flight.time_s]).swapaxes(0, 1)
    with REAL_FLIGHT.open(encoding="utf-8") as file:
        logged = [0.44704 * float(row["speed(mph)"]) for row in csv.DictReader(file, skipinitialspace=True)]
    assert np.linalg.norm(position - flight.place(start_m=[0, 60, 0]), axis=1).max() < 0.12
    assert np.percentile(abs(np.hypot(*velocity.T[:2]) - logged), 95) < 0.3
    assert np.linalg.norm(acceleration, axis=1).max() < 9.81
    assert uav.landing_s == pytest.approx(437.2)
