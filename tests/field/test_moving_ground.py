"""FR1, where Doppler does not set the moving ground apart from a UAV."""

from itertools import product

import numpy as np
import pytest

from tests.field.echoes import Faults, Point, Site, gaussian, towards
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.clutter_map import learn_clutter_map
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.radio import Radio
from twin.sensing.coherent.background import survey
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.subspace import plan_subspace
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import to_db

STRICT = ReceiverSettings(false_alarms_per_frame=1e-3)


def detections(radio, height_m, seed, truth_of):
    """Of four frames in the twin's own channel."""
    gnb = Gnb("gnb", Pose((0, 0, height_m)), radio)
    channel = Channel(gnb, seed)
    receiver = make_receiver(channel.sweep, STRICT, channel.survey())
    for frame in range(4):
        yield receiver.detect(
            channel.projected_echo(Transmission(gnb, seed, frame, 0.0), truth_of(gnb, frame))
        )


def fr1(realism="ideal", **keys):
    return Radio(**with_realism({"preset": "fr1-panel", **keys}, realism))


def test_nulls_uncover_a_uav_above_the_ground_at_its_range(monkeypatch):
    """On independent echoes, with the strength that the UAV was given."""
    sweep, rng = plan_sweep(fr1()), np.random.default_rng(0)
    site, ground_m = Site(sweep, Faults(), rng), rng.uniform(15, 150, 60)
    places = [r * towards(rng.uniform(-80, 80), -np.degrees(np.arcsin(10 / r))) for r in ground_m]

    def echo(*uavs):
        amplitudes = 0.2 * (60 / ground_m) ** 2 * gaussian(rng, len(places))
        return site.echo([*(Point(at, amplitude=a) for at, a in zip(places, amplitudes, strict=True)), *uavs])

    clutter_map = learn_clutter_map(sweep, (echo() for _ in range(8)))
    nulling = make_receiver(sweep, STRICT, clutter_map)
    monkeypatch.setattr(survey, "needs_nulls", lambda _: False)
    plain = make_receiver(sweep, STRICT, clutter_map)
    for azimuth_deg in (-30, 0, 30):
        outward = towards(azimuth_deg, 25)
        frame = echo(Point(60 * outward, 5 * outward, 0.02))
        [found] = nulling.detect(frame)
        assert found[1:2] + found[3:5] == pytest.approx((60, azimuth_deg, 25), abs=2.5)
        assert found.snr_db == pytest.approx(to_db(16 * 0.02**2), abs=2)
        assert not plain.detect(frame)


def test_the_near_grounds_motion_is_not_taken_for_drift_in_the_far_zone(seen_from):
    """The far ground would be left uncancelled by that much. A true drift is still measured there."""
    gnb = Gnb("gnb", Pose((0, 0, 10)), fr1())
    channel = Channel(gnb, 1)
    *_, far = survey.learn_clutter(plan_subspace(channel.sweep), channel.survey())
    for frame in range(4):
        values = channel.projected_echo(Transmission(gnb, 1, frame, 0.0), seen_from(gnb, [])).values
        assert np.abs(far.map_fit.drift(values)).max() < 0.002
        assert far.map_fit.drift(values * np.exp(0.05j))[0] == pytest.approx(0.05j, abs=0.005)


def test_a_uav_near_the_border_of_two_passes_is_reported_once(seen_from):
    gnb = Gnb("gnb", Pose((0, 0, 10)), fr1())
    channel = Channel(gnb, 1)
    receiver = make_receiver(channel.sweep, STRICT, clutter_map := channel.survey())
    passes = survey.learn_clutter(plan_subspace(channel.sweep), clutter_map)
    assert len(passes) == 3
    for frame, (known, off_m) in enumerate(product(passes[1:], (-35, -20, -4.3, 0, 4.3))):
        range_m = known.zones[0].first_m + off_m
        truth = seen_from(gnb, [(range_m, 8, 10, 30)], rcs_model="steady")
        [found] = receiver.detect(channel.projected_echo(Transmission(gnb, 1, frame, 0.0), truth))
        assert found.range_m == pytest.approx(range_m, abs=1)


@pytest.mark.parametrize("keys", [{"max_range_m": 100}, {"clutter": {"survey_frames": 2}}])
def test_a_short_range_or_survey_is_enough(seen_from, keys):
    for found in detections(fr1(**keys), 10, 1, lambda gnb, _: seen_from(gnb, [(80, 8, 10, 30)])):
        assert any(abs(each.range_m - 80) < 1 for each in found)


@pytest.mark.parametrize("realism", ["ideal", "field"])
def test_the_ground_at_the_masts_foot_hides_no_far_uav(seen_from, realism):
    def truth_of(gnb, frame):
        return seen_from(gnb, [(750, 10, 15 * frame - 20, 15)], rcs_model="steady")

    for [found] in detections(fr1(realism), 10, 1, truth_of):
        assert found.range_m == pytest.approx(750, abs=4)


def test_a_weak_uav_that_hovers_above_the_ground_is_not_taken_for_it(seen_from):
    def truth_of(gnb, _):
        return seen_from(gnb, [(625, 0, 12, 16)], rcs_model="steady", rcs_m2=0.003)

    for [found] in detections(fr1(), 10, 1, truth_of):
        assert found.range_m == pytest.approx(625, abs=4) and found.integrated_snr_db < 20


@pytest.mark.parametrize("realism", ["ideal", "field"])
def test_the_ground_below_a_tall_mast_is_not_reported_and_a_uav_that_hovers_above_it_is(seen_from, realism):
    def truth_of(gnb, _):
        return seen_from(gnb, [(600, 0, 12, 16)], rcs_model="steady", scatterers=1)

    for found in detections(fr1(realism), 35, 3, truth_of):
        assert found and all(590 < each.range_m < 630 for each in found)  # with its bounce off the ground


def test_two_receive_rows_tell_the_ground_below_a_tall_mast_from_a_uav(seen_from):
    def truth_of(gnb, _):
        return seen_from(gnb, [(60, 5, 12, 30)], rcs_model="steady")

    for seed in (400, 401, 402):
        for [found] in detections(fr1(rx_antennas=(8, 2)), 35, seed, truth_of):
            assert found.range_m == pytest.approx(60, abs=2)
