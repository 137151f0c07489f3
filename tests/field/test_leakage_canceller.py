"""A wall past the cyclic prefix, simulated sample by sample, against the canceller and the two front ends."""

from dataclasses import replace

import numpy as np
import pytest

from tests.channel.time_domain import time_domain_echo
from tests.field.echoes import gaussian
from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.capture import lay_out, to_echo
from twin.channel.channel import Channel
from twin.clutter_map import learn_clutter_map
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sensing.leakage_canceller import cancel_leakage
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.subspace import plan_subspace
from twin.transmission import Transmission
from twin.units import to_db

SMALL = {"beams": 8, "tx_antennas": 4, "rx_antennas": 4, "leakage": True}
SAMPLE_M = 299_792_458 / 2 / (2048 * 120e3)


def noise_db(sweep, echo):
    """In the loudest beam, summed over its receive beams, less the thermal noise."""
    projected = plan_subspace(sweep).project(echo)
    power = np.einsum("bii->b", projected.noise_scatter).real / projected.noise_samples
    return to_db(np.max(power) - sweep.beams.receive_beams)


def test_a_walls_leakage_is_cancelled_and_the_uav_beside_it_found(seen_from):
    gnb, rng = Gnb("a", radio=Radio(**SMALL)), np.random.default_rng(0)
    channel = Channel(gnb, 1)
    sweep, symbols = channel.sweep, lay_out(channel.sweep.schedule).symbols

    def frame(number, echoes):
        sent = channel.capture(Transmission(gnb, 1, number, 0.0), seen_from(gnb, []))
        rx = gaussian(rng, *sent.rx.shape)
        for amplitude, range_m, rate_mps, sine in echoes:
            array = np.exp(-1j * np.pi * np.arange(4) * sine)
            towards = sent.tx * (sent.weights @ array.conj())[:, None]
            heard = time_domain_echo(
                sweep.schedule.numerology, symbols, towards, sent.subcarrier_hz, 30e9, range_m, rate_mps, 2048
            )
            rx += amplitude * heard[..., None] * array
        return replace(sent, rx=rx)

    wall = [(3, 328 * SAMPLE_M, 0, 0.2), (2j, 333 * SAMPLE_M, 0, 0.25), (10, 0, 0, -0.6)]
    clutter_map = learn_clutter_map(sweep, (to_echo(sweep, frame(number, wall)) for number in range(12)))
    drifted = [(amplitude * np.exp(0.05j), *rest) for amplitude, *rest in wall]
    capture = frame(20, [*drifted, (0.1, 260, 9, 0.22)])
    cancelled = cancel_leakage(sweep, capture, clutter_map)
    assert noise_db(sweep, to_echo(sweep, capture)) > 14
    assert noise_db(sweep, cancelled) < noise_db(sweep, to_echo(sweep, capture)) - 15
    [found] = make_receiver(sweep, ReceiverSettings(false_alarms_per_frame=1e-3), clutter_map).detect(
        cancelled
    )
    assert (found.range_m, found.range_rate_mps) == pytest.approx((260, 9), abs=1.5)


def test_the_fast_front_end_leaves_as_much_as_the_canceller(seen_from):
    gnb = Gnb("a", radio=Radio(**SMALL, tx_power_dbm=90, clutter={"wall_moving_db": -200}))
    wall = Buildings([Building(np.array([[0, 230], [60, 170], [60, 240]], float), 20.0)])
    channel, sent, empty = Channel(gnb, 1, wall), Transmission(gnb, 1, 0, 0.0), seen_from(gnb, [])
    capture, sweep = channel.capture(sent, empty), channel.sweep
    assert noise_db(sweep, channel.echo(sent, empty)) == pytest.approx(
        noise_db(sweep, to_echo(sweep, capture)), abs=2.5
    )
    left_db = to_db(np.einsum("bii->b", channel.cancelled_covariance).real.max() - sweep.beams.receive_beams)
    assert left_db > 5 and left_db == pytest.approx(
        noise_db(sweep, cancel_leakage(sweep, capture, capture.clutter_map)), abs=3
    )


def test_a_neighbours_signal_does_not_turn_the_wall_into_targets(seen_from):
    gnb = Gnb("a", radio=Radio(**SMALL, tx_power_dbm=60, clutter={}, neighbour_interference={}))
    wall = Buildings([Building(np.array([[20, 110], [50, 110], [50, 130], [20, 130]], float), 18.0)])
    channel = Channel(gnb, 1, wall, [Gnb("b", Pose((-100, 173, 0), 150), gnb.radio)])
    capture = channel.capture(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, []))
    receiver = make_receiver(
        channel.sweep, ReceiverSettings(false_alarms_per_frame=1e-3), capture.clutter_map
    )
    assert not receiver.detect(cancel_leakage(channel.sweep, capture, capture.clutter_map))
