"""The survey errors, birds, cars and people that a scenario draws."""

import numpy as np
import pytest

from scenarios.build import build_world
from scenarios.loader import load_scenario
from twin.channel import rcs
from twin.channel.rotors import wing_modulation
from twin.errors import InputError

AREA_M = [[-150, -150], [150, -150], [150, 150], [-150, 150]]
BLOCK = {"footprint_m": [[-60, -60], [60, -60], [60, 60], [-60, 60]], "height_m": 20}


def world_of(**keys):
    return build_world(load_scenario({"gnbs": [{"id": "roof", "position_m": [60, 0, 20]}], **keys}))


def test_the_field_moves_the_gnbs_by_a_metre_and_a_degree_and_a_sites_sectors_together():
    world = world_of(realism="field", gnbs=[], hexagonal={"rings": 6})
    true, stated = (
        np.array([(*gnb.pose.position_m, gnb.pose.azimuth_deg, gnb.pose.tilt_deg) for gnb in gnbs])
        for gnbs in (world.gnbs, world.stated_gnbs)
    )
    assert np.sqrt(np.mean(np.sum((true - stated)[:, :3] ** 2, axis=1))) == pytest.approx(1, abs=0.1)
    assert np.std((true - stated)[:, 3:], axis=0) == pytest.approx([1, 1], abs=0.1)
    assert np.array_equal(true[0::3, :3], true[1::3, :3])
    assert world.stated_gnbs[0].pose.position_m == (0, 0, 10)


def test_each_key_of_the_field_can_be_set_alone_and_ideal_has_none():
    world = world_of(realism="field", survey={"position_m": 0}, tracker={"classify": False})
    assert world.gnbs[0].pose.position_m == (60, 0, 20) and world.gnbs[0].pose.azimuth_deg != 0
    assert world.tracker.reject_images and not world.tracker.classify and world.tracker.survey.tilt_deg == 1
    ideal = world_of()
    assert ideal.gnbs == ideal.stated_gnbs and not (ideal.tracker.reject_images or ideal.tracker.classify)


def test_a_mast_on_the_edge_of_a_roof_is_never_moved_into_its_building():
    for seed in range(20):
        world = world_of(seed=seed, survey={"position_m": 3}, buildings=[BLOCK])
        east_m, _, up_m = world.gnbs[0].pose.position_m
        assert east_m > 60 or up_m > 20


def test_cars_and_people_keep_to_the_ground_outside_buildings():
    traffic = [{"id": kind, "kind": kind, "count": 8, "area_m": AREA_M} for kind in ("car", "person")]
    world = world_of(traffic=traffic, buildings=[BLOCK])
    states = [world.swarm.state(time_s) for time_s in np.arange(0, 100, 0.7)]
    position_m = np.array([state.position_m for state in states])
    speed_mps = np.linalg.norm([state.velocity_mps for state in states], axis=-1).max(axis=0)
    assert np.abs(position_m[..., :2]).max(axis=-1).min() > 58  # a corner is cut by 2 m at most
    assert position_m[..., 2].max() < 1.01
    assert np.all((speed_mps[:8] > 5) & (speed_mps[:8] < 14)) and speed_mps[8:].max() < 1.8
    assert set(states[0].kinds) == {"ground"} and world.tracker.classify


def test_a_flock_is_one_species_that_stays_together_and_keeps_flying():
    swarm = world_of(traffic=[{"kind": "bird", "count": 40, "flock": 5, "area_m": AREA_M}]).swarm
    states = [swarm.state(time_s) for time_s in np.arange(0, 60, 1.3)]
    flocks_m = np.array([state.position_m for state in states]).reshape(-1, 8, 5, 3)
    assert np.linalg.norm(flocks_m - flocks_m.mean(axis=2, keepdims=True), axis=-1).max() < 60
    assert 9 < np.median(np.linalg.norm([state.velocity_mps for state in states], axis=-1)) < 16
    assert np.ptp(np.reshape([each.size_m for each in states[0].airframes], (8, 5)), axis=1).max() == 0
    rcs_dbsm = 10 * np.log10([each.rcs_m2 for each in states[0].airframes])
    assert rcs_dbsm.min() < -27 and rcs_dbsm.max() > -17

    before, now, after = (swarm.uavs[0].at(7 + step_s) for step_s in (-1e-5, 0, 1e-5))
    assert (after - before)[:2] / 2e-5 == pytest.approx(now[1:], abs=1e-3)


def test_a_wingbeat_swings_the_echo_by_three_decibels_at_its_rate_and_keeps_its_mean():
    power = wing_modulation(7.0, np.random.default_rng(0), np.arange(1000) / 1000) ** 2
    assert np.abs(np.fft.rfft(power))[1:].argmax() + 1 == 7
    assert (power.mean(), 10 * np.log10(power.max() / power.min())) == pytest.approx((1, 6), abs=0.01)


@pytest.mark.parametrize(
    ("azimuth_deg", "zenith_deg", "dbsm"),
    [(90, 79.7, 20.75), (0, 71.75, 15.52), (180, 79.65, 14.56), (0, 0, 21.26), (50, 80, 20.75 - 13.68)],
)
def test_a_car_has_the_lobes_of_tr_38_901(azimuth_deg, zenith_deg, dbsm):
    azimuth, zenith = np.radians([azimuth_deg, zenith_deg])
    towards = np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])
    gain = rcs.aspect_gain(towards, np.array([0, 10, 0]), "3gpp-vehicle")
    assert 11.25 + 10 * np.log10(gain) == pytest.approx(dbsm)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"flock": 3}, "flock: goes with kind: bird"),
        ({"kind": "car", "motion": "straight"}, "cars and people roam"),
        ({"speed_mps": None}, "only birds have a speed of their own"),
        ({"kind": "person", "area_m": [[0, 0], [9, 0], [0, 9]]}, "buildings leave no room"),
    ],
)
def test_traffic_that_cannot_be_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        world_of(traffic=[{"count": 1, "area_m": AREA_M, **keys}], buildings=[BLOCK])
