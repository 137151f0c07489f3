"""A few frames of each fault. `benchmarks/field.py` runs enough of them to measure rates."""

import numpy as np
import pytest

from tests.field.echoes import Faults, Site, uav
from tests.field.trials import CASES, run_case
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.radio import Radio
from twin.sensing.coherent.clean import MOST_TARGETS
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from twin.transmission import Transmission


@pytest.mark.parametrize(
    "name", [name for name in CASES if not name.startswith(("Clean", "Ripple 0.2", "Facade, 1"))]
)
def test_no_fault_makes_ghosts_or_hides_a_uav(name):
    tally = run_case(CASES[name], radios=1, frames=3, seed=0)
    assert tally.ghosts == tally.warnings == 0
    near, middle, far = np.sum(tally.found, axis=0)
    assert near == middle == 3 and far >= 3 - bool(CASES[name].faults.size_m)  # its scatterers may cancel
    assert np.mean(tally.held) > 0.75


def test_rotors_are_measured_and_element_errors_are_not_taken_for_them():
    sweep, rng = plan_sweep(Radio(preset="fr2-panel")), np.random.default_rng(0)
    receiver, levels = make_receiver(sweep, ReceiverSettings()), []
    for faults in (Faults(rotors=0.01), Faults(elements=(1, 10), ripple=(0.2, 2))):
        [near, far] = receiver.detect(Site(sweep, faults, rng).echo([uav(rng, 50), uav(rng, 200)]))
        assert np.isnan(far.micro_doppler_db)
        levels.append(near.micro_doppler_db)
    assert -27 < levels[0] < -18 and levels[1] < -32


def test_a_frame_that_cannot_be_cleaned_ends_with_a_warning_that_says_why(seen_from):
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(preset="fr2-panel", clutter={"survey_frames": 0}))
    channel = Channel(gnb, 1)
    found = make_receiver(channel.sweep, ReceiverSettings()).detect(
        channel.projected_echo(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, []))
    )
    assert len(found) <= MOST_TARGETS and "stand still, so there is no clutter map" in found.warning


@pytest.mark.parametrize("realism", ["ideal", "field"])
def test_the_ground_at_the_masts_foot_hides_no_far_uav_at_fr1(seen_from, realism):
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(**with_realism({"preset": "fr1-panel"}, realism)))
    channel = Channel(gnb, 1)
    receiver = make_receiver(channel.sweep, ReceiverSettings(false_alarms_per_frame=1e-3), channel.survey())
    for frame in range(4):
        truth = seen_from(gnb, [(750, 10, 15 * frame - 20, 15)], rcs_model="steady")
        [found] = receiver.detect(channel.projected_echo(Transmission(gnb, 1, frame, 0.0), truth))
        assert found.range_m == pytest.approx(750, abs=4)


def test_a_weak_uav_that_hovers_above_the_ground_is_not_taken_for_it(seen_from):
    gnb = Gnb("gnb", Pose((0, 0, 10)), Radio(preset="fr1-panel"))
    channel, truth = Channel(gnb, 1), seen_from(gnb, [(625, 0, 12, 16)], rcs_model="steady", rcs_m2=0.003)
    receiver = make_receiver(channel.sweep, ReceiverSettings(false_alarms_per_frame=1e-3), channel.survey())
    for frame in range(4):
        [found] = receiver.detect(channel.projected_echo(Transmission(gnb, 1, frame, 0.0), truth))
        assert found.range_m == pytest.approx(625, abs=4) and found.integrated_snr_db < 20


@pytest.mark.parametrize("realism", ["ideal", "field"])
def test_the_ground_below_a_tall_mast_is_not_reported_and_a_uav_that_hovers_above_it_is(seen_from, realism):
    gnb = Gnb("gnb", Pose((0, 0, 35)), Radio(**with_realism({"preset": "fr1-panel"}, realism)))
    channel, truth = Channel(gnb, 3), seen_from(gnb, [(600, 0, 12, 16)], rcs_model="steady", scatterers=1)
    receiver = make_receiver(channel.sweep, ReceiverSettings(false_alarms_per_frame=1e-3), channel.survey())
    for frame in range(4):
        found = receiver.detect(channel.projected_echo(Transmission(gnb, 3, frame, 0.0), truth))
        assert found and all(590 < each.range_m < 630 for each in found)  # with its bounce off the ground
