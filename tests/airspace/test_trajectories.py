import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline

from twin.airspace.formations import formation_offsets_m
from twin.airspace.motion import Orbit, Straight
from twin.airspace.route import fly_loops, fly_route
from twin.airspace.smoothing import fit_log
from twin.airspace.swarm import Swarm, Uav


def sample(trajectory, times):
    return np.array([trajectory.at(time) for time in times]).swapaxes(0, 1)


def norms(vectors):
    return np.linalg.norm(vectors, axis=-1)


def noisy_log():
    generator = np.random.default_rng(1)
    times = np.cumsum(generator.uniform(0.05, 0.15, 200))
    times -= times[0]
    return times, sample(Orbit((0, 0, 30), 40, 10), times)[0] + generator.normal(0, 0.05, (200, 3))


@pytest.mark.parametrize(
    "trajectory",
    [
        Straight((1, 2, 3), (4, -5, 6)),
        Orbit((5, 5, 30), 20, -8, 30),
        fly_route([[0, 0, 0], [50, 0, 10], [50, 40, 10]], 8, 3, corner_m=2),
        fit_log(*noisy_log(), 0.2),
    ],
)
def test_velocity_and_acceleration_are_the_derivatives_of_position(trajectory):
    times, step = np.linspace(0.013, 18, 97), 1e-5
    before, now, after = (sample(trajectory, times + shift) for shift in (-step, 0, step))
    assert (after - before)[:2] / (2 * step) == pytest.approx(now[1:], abs=1e-4)


def test_a_clockwise_orbit_north_of_its_centre_flies_east():
    assert Orbit((0, 0, 30), 20, 5).at(0) == pytest.approx(np.array([[0, 20, 30], [5, 0, 0], [0, -1.25, 0]]))


@pytest.mark.parametrize(("length_m", "duration_s"), [(100, 100 / 10 + 10 / 2), (8, 2 * math.sqrt(8 / 2))])
def test_one_leg_takes_the_least_time_and_ends_in_a_hover(length_m, duration_s):
    route = fly_route([[0, 0, 5], [length_m, 0, 5]], 10, 2, corner_m=2)
    assert route.duration_s == pytest.approx(duration_s)
    assert route.at(1e6) == pytest.approx(np.array([[length_m, 0, 5], [0, 0, 0], [0, 0, 0]]))


def test_a_waypoint_on_a_straight_line_costs_no_time_and_a_hold_stops_there():
    waypoints = [[0, 0, 0], [50, 0, 0], [100, 0, 0]]
    assert fly_route(waypoints, 10, 2, corner_m=0).duration_s == pytest.approx(15)
    held = fly_route(waypoints, 10, 2, corner_m=0, hold_s=[0, 3, 0])
    assert held.duration_s == pytest.approx(10 + 3 + 10)
    assert held.at(11.5)[:2] == pytest.approx(np.array([[50, 0, 0], [0, 0, 0]]))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    waypoints=st.lists(st.tuples(*[st.sampled_from([-40, -1, 0, 0.5, 25, 60])] * 3), min_size=2, max_size=7),
    speed=st.floats(2, 40),
    acceleration=st.floats(0.5, 12),
    corner=st.sampled_from([0, 0.5, 5]),
    loop=st.booleans(),
)
def test_any_route_keeps_its_limits_and_visits_its_waypoints(waypoints, speed, acceleration, corner, loop):
    route = fly_route(waypoints, speed, acceleration, corner_m=corner, loop=loop)
    middles = [(a + b) / 2 for a, b in pairwise(route.time_s)]
    times = np.sort([*route.time_s, *middles, *np.linspace(0, 1.2 * route.duration_s, 150)])
    position, velocity, turning = sample(route, times)
    assert norms(velocity).max() <= speed * (1 + 1e-6)
    assert norms(turning).max() <= acceleration * (1 + 1e-6)
    assert (norms(np.diff(position, axis=0)) <= speed * np.diff(times) + 1e-4).all()
    assert (norms(np.diff(velocity, axis=0)) <= acceleration * np.diff(times) + 1e-4).all()
    assert max(norms(position - waypoint).min() for waypoint in waypoints) <= corner + 1e-4


def test_the_log_fit_is_scipys_smoothing_spline():
    times, points = noisy_log()
    steps = np.diff(times)
    weights = (np.r_[0, steps] + np.r_[steps, 0]) / 2
    reference = make_smoothing_spline(times, points[:, 0], weights, lam=0.3**4)
    between = np.linspace(0, times[-1], 333)
    fitted = sample(fit_log(times, points, 0.3), between)
    for order in range(3):
        assert fitted[order, :, 0] == pytest.approx(reference(between, order), abs=1e-6)


@pytest.mark.parametrize("rate_hz", [10, 1000])
def test_rounding_in_a_log_does_not_become_velocity(rate_hz):
    orbit, times = Orbit((0, 0, 30), 40, 10), np.arange(20 * rate_hz) / rate_hz
    rounded = np.round(sample(orbit, times)[0], 1)
    between = np.linspace(1, 19, 200)
    errors = norms(sample(fit_log(times, rounded, 0.2), between) - sample(orbit, between)).max(axis=1)
    assert (errors < [0.08, 0.2, 1.0]).all()


def test_a_gap_in_a_log_is_flown_straight():
    times = np.r_[np.arange(50), 1200 + np.arange(50)] / 10
    points = np.column_stack([15 * np.r_[times[:50], times[50:] - 115], 0 * times, 0 * times + 30])
    east = sample(fit_log(times, points, 0.2), np.linspace(5, 120, 500))[0, :, 0]
    assert np.abs(east - 74).max() < 2


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_very_short_log_is_a_straight_line(count):
    times = np.arange(count, dtype=float)
    line = fit_log(times, np.outer(times, [3, 0, 1]), 0.2)
    assert line.at(0.5)[:2] == pytest.approx(np.array([[1.5, 0, 0.5], [3, 0, 1]]))


@pytest.mark.parametrize("shape", ["line", "column", "vee", "grid", "ring"])
def test_neighbours_in_a_formation_keep_their_spacing(shape):
    offsets = formation_offsets_m(shape, 7, 12, 30)
    distances = norms(offsets[:, None] - offsets) + 1e9 * np.eye(7)
    assert distances.min(axis=1) == pytest.approx(np.full(7, 12))


def test_a_column_that_faces_east_trails_to_the_west():
    assert formation_offsets_m("column", 2, 10, 90) == pytest.approx(np.array([[0, 0, 0], [-10, 0, 0]]))


def test_a_uav_is_present_from_take_off_to_landing():
    swarm = Swarm([Uav("a", Straight((0, 0, 10), (2, 0, 0)), takeoff_s=0.3, landing_s=0.7, skip_s=5)])
    assert [frame for frame in range(10) if swarm.state(frame * 0.1).ids] == [3, 4, 5, 6, 7]
    assert swarm.state(0.5).position_m == pytest.approx(np.array([[10.4, 0, 10]]))
    assert swarm.state(0).position_m.shape == (0, 3)


def test_each_leg_is_flown_at_its_own_speed():
    waypoints = [[0, 0, 9], [100, 0, 9], [100, 0, 9], [300, 0, 9], [400, 0, 9]]
    route = fly_route(waypoints, [4, 99, 12, 2, 99], 2, corner_m=2)
    position, velocity, acceleration = sample(route, np.linspace(0, route.duration_s, 2000))
    for start, end, speed in ((0, 100, 4), (100, 300, 12), (300, 400, 2)):
        assert velocity[(position[:, 0] > start) & (position[:, 0] < end), 0].max() == pytest.approx(speed)
    assert norms(acceleration).max() == pytest.approx(2)
    # Changing speed by Δv on a leg flown at v costs Δv² / 2av.
    assert route.duration_s == pytest.approx(100 / 4 + 200 / 12 + 100 / 2 + 1 + (64 + 100) / 48 + 0.5)


def test_loops_flown_together_are_those_flown_alone():
    waypoints = np.random.default_rng(2).uniform(0, 100, (4, 5, 3))
    waypoints[1, 2], waypoints[2] = waypoints[1, 1], 7
    speeds = np.array([3.0, 8.0, 5.0, 40.0])
    for loop, points, speed in zip(
        fly_loops(waypoints, speeds, 4, corner_m=2), waypoints, speeds, strict=True
    ):
        alone = fly_route(points, speed, 4, corner_m=2, loop=True)
        np.testing.assert_array_equal(sample(loop, range(0, 200, 7)), sample(alone, range(0, 200, 7)))


def test_a_swarm_is_sampled_at_once_as_its_uavs_are_one_by_one():
    corners = [[0, 0, 0], [50, 0, 10], [50, 40, 10]]
    uavs = [
        Uav("open", fly_route(corners, 8, 3, corner_m=2), takeoff_s=2, offset_m=(1, 2, 3)),
        Uav("orbit", Orbit((5, 5, 30), 20, -8, 30)),
        Uav("absent", fly_route(corners, 8, 3, corner_m=2)),
        Uav("loop", fly_route(corners, 8, 3, corner_m=2, loop=True), skip_s=4),
        Uav("log", fit_log(*noisy_log(), 0.2)),
    ]
    times = [np.linspace(0, 60, count) for count in (30, 4, 0, 50, 70)]
    expected = [uav.at(time) for uav, each in zip(uavs, times, strict=True) for time in each]
    np.testing.assert_allclose(Swarm(uavs).sample(times), expected, atol=1e-9)
    assert Swarm().sample([]).shape == (0, 3, 3)
