from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from scenarios.build import build_world
from scenarios.loader import load_scenario
from twin.airframe import Airframe
from twin.airspace.state import SwarmState
from twin.antenna.pose import Pose, direction
from twin.channel.channel import Channel
from twin.channel.link_budget import echo_power, peak_snr_db, prefix_amplitude
from twin.channel.multipath import Reflectors
from twin.coverage.bounce import fade_depth
from twin.coverage.bound import packed, position_errors_m
from twin.coverage.causes import Cause
from twin.coverage.detection import plan_detector
from twin.coverage.fluctuation import Fluctuation
from twin.coverage.link import Link
from twin.coverage.network import Predictor
from twin.coverage.objective import Objective
from twin.errors import InputError
from twin.metrics.crlb import Target, crlb
from twin.scoring.matching import FALSE, match_detections
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import from_db, to_db

MAST = {"id": "mast", "position_m": [0, 0, 10]}
CLEAN_PANEL = {"preset": "fr2-panel", "clutter": False, "self_interference": False, "rcs_model": "steady"}


def world_of(*gnbs, **keys):
    return build_world(load_scenario({"gnbs": list(gnbs), **keys}))


def fields_at(world, points_m, objective=None, **airframe):
    return Predictor(world, Airframe(**airframe)).fields(
        world.gnbs, np.array(points_m, float), objective or Objective()
    )


def seen_by_first(world, points_m):
    [(_, seen)] = Link(world.gnbs[0], world, Airframe(), None, world.gnbs).over(np.array(points_m), None)
    return seen


@pytest.mark.parametrize(
    ("range_m", "azimuth_deg", "elevation_deg"), [(60, 0, 20), (150, -47, 8), (200, 31, 52)]
)
def test_the_bound_agrees_with_the_full_fisher_matrix(range_m, azimuth_deg, elevation_deg):
    world = world_of(
        MAST | {"azimuth_deg": 200, "tilt_deg": 7}, radio=CLEAN_PANEL | {"receive_beams": [8, 8]}
    )
    gnb = world.gnbs[0]
    point_m = gnb.pose.locate([range_m], azimuth_deg, elevation_deg)
    snr_db = peak_snr_db(gnb, point_m, 0.05)[0] + 2 * to_db(prefix_amplitude(gnb.radio, range_m))
    target = Target(range_m, 0, azimuth_deg, snr_db, elevation_deg)
    [bound] = crlb(plan_sweep(gnb.radio, gnb.pci), [target], time_s=0.005)

    covariance = np.linalg.inv(seen_by_first(world, point_m).information[0])
    axes = direction([azimuth_deg, azimuth_deg + 90, azimuth_deg], [elevation_deg, 0, elevation_deg + 90])
    along_m, across_m, up_m = np.sqrt(np.diag(axes @ gnb.pose.axes @ covariance @ (axes @ gnb.pose.axes).T))
    level_m = range_m * np.cos(np.radians(elevation_deg))
    assert along_m == pytest.approx(bound.range_std_m, rel=0.01)
    assert np.degrees(across_m / level_m) == pytest.approx(bound.azimuth_std_deg, rel=0.01)
    assert np.degrees(up_m / range_m) == pytest.approx(bound.elevation_std_deg, rel=0.01)


def test_errors_hold_with_the_stated_confidence():
    factor = np.array([[2, 0, 0], [1.5, 0.7, 0], [0.3, -0.4, 3]])
    errors_m = np.random.default_rng(1).standard_normal((200_000, 3)) @ factor.T
    rms_m, horizontal_m, vertical_m = position_errors_m(packed(np.linalg.inv(factor @ factor.T)[None]), 0.95)[
        :, 0
    ]
    assert rms_m == pytest.approx(np.linalg.norm(factor))
    assert np.mean(np.hypot(*errors_m[:, :2].T) < horizontal_m) == pytest.approx(0.95, abs=0.002)
    assert np.mean(np.abs(errors_m[:, 2]) < vertical_m) == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("swerling1", stats.expon()),
        ("swerling3", stats.gamma(2, scale=0.5)),
        ("3gpp-small", stats.lognorm(0.374 * np.log(10), scale=np.exp(-((0.374 * np.log(10)) ** 2) / 2))),
    ],
)
def test_fluctuation_is_the_integral_over_its_law(model, law):
    sweep = plan_sweep(world_of(MAST).gnbs[0].radio)
    detector, levels = plan_detector(sweep, ReceiverSettings()), from_db(np.array([9.0, 14, 20, 26]))
    factors = np.geomspace(1e-4, 50, 4000)
    exact = integrate.trapezoid(detector.passes(np.outer(levels, factors)) * law.pdf(factors), factors)
    assert Fluctuation(detector, sweep, model).passes(levels, np.zeros(4), np.zeros((4, 3))) == pytest.approx(
        exact, abs=0.01
    )


def test_a_large_uav_flashes_from_below():
    sweep = plan_sweep(world_of(MAST).gnbs[0].radio)
    detector, towards = plan_detector(sweep, ReceiverSettings()), np.array([[0, 0, -1], [0, 0.87, -0.5]])
    below, oblique = Fluctuation(detector, sweep, "3gpp-large-aspect").passes(
        np.full(2, 3.0), np.zeros(2), towards
    )
    assert below > 0.99 and oblique < 0.05


def test_sites_are_fused_and_sectors_of_one_mast_count_once():
    sectors = [MAST | {"id": f"sector {bearing}", "azimuth_deg": bearing} for bearing in (-20, 20)]
    other = {"id": "other", "position_m": [230, 230, 10], "azimuth_deg": 270}
    radio, points_m = (
        CLEAN_PANEL | {"neighbour_interference": False},
        [[0, 230, 60], [0, 380, 60], [0, -300, 60]],
    )
    each = [fields_at(world_of(gnb, radio=radio), points_m) for gnb in (*sectors, other)]
    fused = fields_at(world_of(*sectors, other, radio=radio), points_m)
    missed = np.prod([1 - fields["detection_probability"] for fields in each], axis=0)
    assert fused["detection_probability"] == pytest.approx(1 - missed)
    assert fused["sites"][[0, 2]].tolist() == [2, 0]
    assert fused["horizontal_error_m"][0] < min(fields["horizontal_error_m"][0] for fields in each) / 3
    assert fused["position_error_m"][2] == np.inf and fused["snr_db"][2] == -np.inf


def test_line_arrays_bound_a_position_only_together():
    other, point_m = {"id": "other", "position_m": [60, 60, 10], "azimuth_deg": 270}, [[5, 70, 40]]
    alone = fields_at(world_of(MAST), point_m)
    assert alone["detection_probability"] > 0.99 and alone["vertical_error_m"] == np.inf
    assert fields_at(world_of(MAST, other), point_m)["position_error_m"] < 0.2


def test_a_neighbour_costs_snr_towards_itself_alone():
    facing = {"id": "facing", "position_m": [0, 200, 10], "azimuth_deg": 180}
    world, points_m = world_of(MAST, facing, radio=CLEAN_PANEL), np.array([[3, 150, 16], [90, 110, 70]])
    snr = seen_by_first(world, points_m).snr
    towards, away = to_db(seen_by_first(replace(world, gnbs=world.gnbs[:1]), points_m).snr / snr)
    assert towards > 6 and 0 <= away < 0.5

    gnb, channel = world.gnbs[0], Channel(world.gnbs[0], world.seed, None, world.gnbs)
    range_m, (u, v, _) = gnb.pose.look(points_m[1])
    response = channel.sweep.beams.response(u, v)
    gain = np.einsum("bp,bpq,bq->b", response, np.linalg.inv(channel.noise_covariance), response).real
    power = echo_power(gnb, points_m[1], 0.05) * prefix_amplitude(gnb.radio, range_m) ** 2
    assert snr[1] == pytest.approx(power * gain @ channel.sweep.schedule.beam_energy, rel=0.01)


@pytest.mark.parametrize(("receiver", "ranges_m"), [("coherent", (100, 280)), ("paper", (50, 120))])
def test_the_predicted_edge_is_the_simulated_one(receiver, ranges_m):
    world, frames = world_of(MAST, receiver=receiver), 12
    gnb, channel = world.gnbs[0], Channel(world.gnbs[0], 1)
    rays_m = gnb.pose.locate(np.arange(*ranges_m, 0.25), np.array([[-35], [-17], [0], [17], [35]]), 0)
    detection = fields_at(world, rays_m.reshape(-1, 3))["detection_probability"].reshape(5, -1)
    nearest = np.abs(detection - np.array([[0.1], [0.3], [0.5], [0.7], [0.9]])).argmin(axis=1)
    points_m, found = rays_m[range(5), nearest], 0
    truth = SwarmState(
        0, tuple("abcde"), points_m, 0.08 * (points_m - (0, 0, 10)), 0 * points_m, (Airframe(),) * 5
    )
    detector = make_receiver(channel.sweep, world.receiver)
    for frame in range(frames):
        echo = channel.echo(Transmission(gnb, 1, frame, 0), truth)
        found += np.sum(match_detections(gnb, truth, detector.detect(echo)) != FALSE)
    assert found / (5 * frames) == pytest.approx(0.5, abs=0.2)


def test_the_paper_receiver_is_refused_in_clutter():
    with pytest.raises(InputError, match=r"paper's receiver with clutter.*gNB mast"):
        fields_at(world_of(MAST, radio="fr2-panel", receiver="paper"), [[0, 50, 30]])


def test_moving_clutter_hides_in_the_low_band_what_it_hides_in_the_simulation():
    """Noise alone would hide none of these UAVs."""
    world, airframe = world_of(MAST, radio="fr1-panel"), Airframe(rcs_m2=0.0002, rcs_model="steady")
    gnb, channel, rng = world.gnbs[0], Channel(world.gnbs[0], world.seed), np.random.default_rng(3)
    points_m = gnb.pose.locate(*rng.uniform([60, -40, -2], [220, 40, 10], (48, 3)).T)
    fields, found = fields_at(world, points_m, rcs_m2=0.0002, rcs_model="steady"), []
    receiver = make_receiver(channel.sweep, world.receiver, channel.survey())
    for frame, point_m in enumerate(points_m[:, None]):
        truth = SwarmState(0, ("a",), point_m, rng.uniform(-12, 12, (1, 3)), 0 * point_m, (airframe,))
        echo = channel.projected_echo(Transmission(gnb, world.seed, frame, 0), truth)
        found.append(np.any(match_detections(gnb, truth, receiver.detect(echo)) != FALSE))
    predicted = fields["detection_probability"]
    likely = predicted > 0.5
    for half in (likely, ~likely):
        assert half.sum() > 10 and np.mean(found, where=half) == pytest.approx(
            predicted[half].mean(), abs=0.2
        )
    assert set(fields["limiting_cause"][~likely]) == {Cause.CLUTTER}


def test_each_cause_is_named_where_it_alone_is_at_work():
    wall = {"footprint_m": [[-70, 50], [-30, 50], [-30, 55], [-70, 55]], "height_m": 60}
    facing = {
        "id": "facing",
        "position_m": [0, 440, 10],
        "azimuth_deg": 180,
        "radio": {"tx_power_dbm": 60, "max_range_m": 10},
    }
    world = world_of(MAST, facing, radio=CLEAN_PANEL, buildings=[wall])
    places_m = {
        0: [30, 50, 40],
        Cause.OUTSIDE_THE_SECTORS: [0, -80, 40],
        Cause.BLOCKED: [-80, 90, 40],
        Cause.TOO_WEAK: [280, 220, 150],
        Cause.INTERFERENCE: [0, 200, 10],
        Cause.GEOMETRY: [70, 150, 100],
    }
    fields = fields_at(world, list(places_m.values()), Objective(vertical_m=0.3))
    assert fields["limiting_cause"].tolist() == list(places_m)


def test_survey_errors_set_a_floor_under_a_strong_echo():
    survey, point_m = {"position_m": 1.5, "bearing_deg": 1, "tilt_deg": 2}, np.array([60, 80, 50])
    world, rng = world_of(MAST, radio=CLEAN_PANEL, survey=survey).as_stated(), np.random.default_rng(2)
    errors_m = []
    for *shift_m, bearing_deg, tilt_deg in rng.normal(0, [*[1.5 / 3**0.5] * 3, 1, 2], (4000, 5)):
        range_m, unit = Pose(tuple(np.add(MAST["position_m"], shift_m)), bearing_deg, tilt_deg).look(point_m)
        errors_m.append(range_m * unit @ world.gnbs[0].pose.axes + MAST["position_m"] - point_m)
    fields = fields_at(world, [point_m], rcs_m2=1000)
    assert fields["vertical_error_m"] == pytest.approx(np.quantile(np.abs(errors_m)[:, 2], 0.9), rel=0.04)
    assert fields["position_error_m"] == pytest.approx(np.linalg.norm(np.std(errors_m, axis=0)), rel=0.03)


def test_the_ground_bounce_fades_an_echo_as_the_channel_does():
    """Over one lobe of heights, the channel's paths add up to (1 ± depth)² times the direct one."""
    world = world_of(
        MAST, radio={"preset": "fr1-panel", "clutter": False, "multipath": {"ground": "asphalt"}}
    )
    gnb, points_m = world.gnbs[0], np.array([[0, 800.0, 25], [300, 600, 90], [-200, 400, 150]])
    sweep = plan_sweep(gnb.radio, gnb.pci)
    for point_m, depth in zip(points_m, fade_depth(gnb, sweep, points_m), strict=True):
        legs = Reflectors(gnb, None).legs(point_m[None])
        unit = gnb.pose.look(legs.mirror @ point_m)[1]
        direct, bounced = sweep.beams.antenna_response(unit[:, :1], unit[:, 1:2]).reshape(2, -1)
        both_ways = abs(np.vdot(direct, bounced) / np.vdot(direct, direct))
        assert depth == pytest.approx(abs(legs.coefficient[1]) * both_ways**0.5, abs=0.07)
        assert depth == pytest.approx(fade_depth(gnb, sweep, point_m[None]).item())
