"""A few frames of each fault. `benchmarks/field.py` runs enough of them to measure rates."""

import numpy as np
import pytest

from tests.field.echoes import Faults, Site, uav
from tests.field.trials import CASES, run_case
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.gnb import Gnb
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
