import json

import numpy as np
import pytest

import isac_twin
from scenarios.build import build_world
from scenarios.formats.flights.reader import read_flight
from twin.errors import InputError

TAKEOFF, WAYPOINT, LAND, HOME, JUMP, SPEED, LAND_START, LOOK_AT = 22, 16, 21, 20, 177, 178, 189, 201


@pytest.fixture
def item(on_map):
    """Frame, command and the seven parameters."""

    def make(command, place=None, height=0, *, frame=3, params=(0, 0)):
        longitude, latitude = on_map(*place) if place else (0, 0)
        return frame, command, *params, 0, 0, latitude, longitude, height

    return make


def as_wpl(items):
    rows = [(0, WAYPOINT, 0, 0, 0, 0, 47, 8, 500), *items]
    return "QGC WPL 110\n" + "".join(
        "\t".join(map(str, (n, 0, *row, 1))) + "\n" for n, row in enumerate(rows)
    )


def simple(number, frame, command, *params):
    params = [*params[:3], None, *params[4:]]
    return {"type": "SimpleItem", "doJumpId": number, "frame": frame, "command": command, "params": params}


def plan(entries, **keys):
    mission = {"items": entries, "plannedHomePosition": [47, 8, 500], "hoverSpeed": 5, "cruiseSpeed": 15}
    return json.dumps({"fileType": "Plan", "mission": mission | keys})


def as_plan(items):
    return plan([simple(number, *each) for number, each in enumerate(items, 1)])


@pytest.fixture(params=[as_wpl, as_plan])
def fly(request, save):
    return lambda *items: read_flight(save(request.param(items)))


def test_takeoff_at_zero_is_home_and_other_coordinates_are_not_flown_to(item, fly):
    flight = fly(
        item(TAKEOFF, None, 20),
        item(SPEED, params=(1, 7)),
        item(LOOK_AT, (900, 900), 5),
        item(WAYPOINT, (100, 0), 530, frame=0),
        item(LAND_START, (-900, 0), 50),
        item(LAND, (100, 50)),
    )
    route = [[0, 0, 0], [0, 0, 20], [100, 0, 30], [100, 50, 30], [100, 50, 0]]
    np.testing.assert_allclose(flight.place(), route, atol=0.01)
    assert (flight.points, flight.duration_s, flight.speed_mps, flight.warnings) == (3, None, 7, ())
    assert flight.extent_m == pytest.approx((100, 50, 30), abs=0.01)


def test_the_route_starts_and_ends_at_home_but_the_figures_are_the_waypoints(item, fly):
    flight = fly(item(WAYPOINT, (100, 0), 30), item(WAYPOINT, (100, 50), 30), item(HOME))
    route = [[0, 0, 0], [0, 0, 30], [100, 0, 30], [100, 50, 30], [0, 0, 30], [0, 0, 0]]
    np.testing.assert_allclose(flight.place(), route, atol=0.01)
    assert flight.extent_m == pytest.approx((0, 50, 0), abs=0.01)


@pytest.mark.parametrize(
    ("repeats", "east_m"), [(0, [10, 20, 30]), (2, [10, 20, 10, 20, 10, 20, 30]), (-1, [10, 20, 10])]
)
def test_jumps(repeats, east_m, item, fly):
    first, second, third = (item(WAYPOINT, (east, 0), 30) for east in (10, 20, 30))
    flight = fly(first, second, item(JUMP, params=(1, repeats)), third)
    np.testing.assert_allclose(flight.place()[2:, 0], east_m, atol=0.01)
    assert flight.points == 3
    assert any("for ever" in warning for warning in flight.warnings) == (repeats < 0)


def test_absolute_heights_below_home_are_taken_as_relative_aloud(item, fly):
    flight = fly(item(WAYPOINT, (10, 0), 80, frame=0), item(WAYPOINT, (20, 0), 80, frame=0))
    assert flight.place()[-1, 2] == 80
    assert "420 m underground" in flight.warnings[0]


def test_refusals(item, fly):
    waypoint = item(WAYPOINT, (10, 0), 30)
    for items, cause in [
        ([item(HOME)], "no waypoints"),
        ([item(WAYPOINT, (10, 0), 30, frame=1)], "frame 1"),
        ([(3, WAYPOINT, 0, 0, 0, 0, 470000000, 80000000, 30)], "no latitude"),
        ([waypoint, item(JUMP, params=(9, 1))], "item 9, which does not exist"),
        ([waypoint, item(JUMP, params=(1, 1e9))], "limit of 100,000"),
    ]:
        with pytest.raises(InputError, match=cause):
            fly(*items)


def test_patterns_of_a_plan(item, save):
    nested = [simple(n, *item(WAYPOINT, (east, 10), 40)) for n, east in enumerate((0, 60))]
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": nested}}
    scan = {"type": "ComplexItem", "complexItemType": "StructureScan", "polygon": [[47, 8]]}
    flight = read_flight(save(plan([survey, scan])))
    assert (flight.points, flight.speed_mps) == (2, 5)
    assert "item 2 (StructureScan)" in flight.warnings[0]
    with pytest.raises(InputError, match="a polygon and no waypoints"):
        read_flight(save(plan([scan])))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("QGC WPL 110\n0\t1\t0\n", "line 2: expected 12 numbers"),
        (plan([{"command": 16, "params": [0] * 7}]), "item 1: .*'frame' is missing"),
        ('{"type": "FeatureCollection"}', "GeoJSON is read for zones"),
        ('{\n"mission": }', "line 2: is not valid JSON"),
    ],
)
def test_damaged_files(text, cause, save):
    with pytest.raises(InputError, match=cause):
        read_flight(save(text))


def legs(flight):
    return pytest.approx(flight.leg_speeds_mps[:-1].tolist(), rel=1e-3)


def test_a_speed_holds_from_where_it_is_set_and_round_a_jump(item, fly):
    first, second, third = (item(WAYPOINT, (east, 0), 30) for east in (100, 200, 300))
    slow, fast, unchanged = (item(SPEED, params=(1, speed)) for speed in (3, 12, -1))
    flight = fly(slow, first, unchanged, second, fast, third, item(JUMP, params=(2, 1)))
    assert legs(flight) == [3, 3, 3, 12, 12, 12, 12]
    assert flight.warnings == ()


def test_legs_before_the_first_speed_have_the_default(item, save):
    first, second, third = (item(WAYPOINT, (east, 0), 30) for east in (100, 200, 300))
    items = [first, item(SPEED, params=(1, 3)), second, item(SPEED, params=(1, -2)), third]
    assert legs(read_flight(save(as_plan(items)))) == [5, 5, 3, 5]
    listed = read_flight(save(as_wpl(items)))
    assert legs(listed) == [3, 10, 3, 10]
    assert "2 legs with no usable speed flown at 10 m/s" in listed.warnings[0]


def test_climb_and_descent_rates_limit_only_the_vertical_speed(item, fly):
    speeds = [item(SPEED, params=each) for each in ((1, 8), (2, 2), (3, 1.5))]
    climbs = [item(WAYPOINT, (40, 0), 50), item(WAYPOINT, (400, 0), 55)]
    flight = fly(*speeds, item(TAKEOFF, None, 20), *climbs, item(LAND, (500, 0)))
    assert legs(flight) == [2, 2 * 50 / 30, 8, 8, 1.5]


@pytest.mark.parametrize(("vehicle", "expected"), [(2, [5] * 5), (1, [15] * 5), (20, [5, 15, 5, 15, 5])])
def test_the_vehicle_and_its_transitions_choose_the_default_speed(vehicle, expected, item, save):
    hover, wings = (item(3000, params=(state, 0)) for state in (3, 4))
    first, second = (item(WAYPOINT, (east, 0), 30) for east in (100, 200))
    items = [item(84, None, 30), first, hover, second, wings, item(85, (300, 0))]
    text = plan([simple(number, *each) for number, each in enumerate(items, 1)], vehicleType=vehicle)
    assert legs(read_flight(save(text))) == expected


def test_litchi_and_dji_speeds_hold_from_each_waypoint_to_the_next(save):
    header = "latitude,longitude,altitude(ft),curvesize(ft),rotationdir,speed(m/s)\n"
    litchi = read_flight(
        save(header + "".join(f"47.00{n},8,99,0,0,{v}\n" for n, v in enumerate((3, 0, 7, 9))))
    )
    assert legs(litchi) == [3, 10, 7]
    assert "1 leg with no usable speed" in litchi.warnings[0]
    marks = "".join(
        f"<Placemark><Point><coordinates>8,47.00{n}</coordinates></Point><wpml:height>20</wpml:height>"
        f"<wpml:useGlobalHeight>{n % 2}</wpml:useGlobalHeight><wpml:useGlobalSpeed>{n % 2}"
        f"</wpml:useGlobalSpeed><wpml:waypointSpeed>{n + 2}</wpml:waypointSpeed></Placemark>"
        for n in range(4)
    )
    shared = "<wpml:autoFlightSpeed>9</wpml:autoFlightSpeed><wpml:globalHeight>50</wpml:globalHeight>"
    dji = read_flight(save(f"<kml><Folder>{shared}{marks}</Folder></kml>"))
    assert legs(dji) == [2, 9, 4]
    assert dji.geodetic[:, 2].tolist() == [20, 50, 20, 50]


@pytest.mark.parametrize(("keys", "expected"), [({}, [4, 12]), ({"speed_mps": 6}, [6, 6])])
def test_a_scenario_flies_the_speeds_of_the_legs_unless_it_sets_one(keys, expected, item, save):
    first, second = (item(WAYPOINT, (east, 0), 30) for east in (200, 600))
    path = save(as_plan([item(SPEED, params=(1, 4)), first, item(SPEED, params=(1, 12)), second]))
    scenario = {"gnbs": [{"id": "g", "position_m": [0, 0, 25]}], "uavs": [{"id": "a", "log": path, **keys}]}
    (uav,) = build_world(isac_twin.load_scenario(scenario)).swarm.uavs
    position, velocity, _ = np.array([uav.at(time) for time in range(120)]).swapaxes(0, 1)
    assert np.interp([100, 400], position[:, 0], velocity[:, 0]) == pytest.approx(expected, rel=1e-3)
