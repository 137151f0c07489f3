"""The projected echo: its basis, the transforms on it, and the front end that draws it directly."""

from dataclasses import replace

import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.echo import Echo
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.nr.schedule import Block, Schedule
from twin.radio import Radio
from twin.sensing.coherent.detection.range_transform import RangeTransform
from twin.sensing.coherent.estimation.delay import delay_table
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.subspace import plan_subspace
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS, to_db

SMALL = {"beams": 16, "tx_antennas": 8, "rx_antennas": 16}


def ramp(subcarrier_hz, range_m):
    return np.exp(-4j * np.pi / SPEED_OF_LIGHT_MPS * np.multiply.outer(range_m, subcarrier_hz))


@pytest.mark.parametrize("preset", ["paper", "fr2-panel", "fr1-panel"])
def test_the_projection_keeps_an_echo_and_leaves_noise_white(preset):
    sweep, rng = plan_sweep(Radio(preset=preset)), np.random.default_rng(0)
    subspace, radio = plan_subspace(sweep), sweep.radio

    def project(make):
        blocks = {
            each.name: np.broadcast_to(
                make(each), (len(each.sent), len(each.amplitude), 1, len(each.subcarriers))
            )
            for each in sweep.schedule.blocks
        }
        return subspace.project(Echo(0.0, blocks))

    def loss_db(range_m, rate_mps):
        def point(block):
            doppler = np.exp(-4j * np.pi / radio.wavelength_m * rate_mps * block.time_s[0])
            return (doppler[:, None] * block.amplitude * ramp(block.subcarrier_hz, range_m))[:, None]

        projected = project(point)
        assert projected.noise_scatter.real.max() < 1e-6
        return -to_db(np.sum(np.abs(projected.values[0]) ** 2) / sweep.schedule.beam_energy.max())

    for share in (0.01, 0.5, 1, 1.15):
        losses = [
            loss_db(share * radio.max_range_m, each * radio.max_speed_mps) for each in (0, 0.3, -0.6, 1)
        ]
        assert max(losses[:3]) < 0.12 and 0 < losses[3] < 0.55

    def noise(block):
        shape = (len(block.sent), len(block.amplitude), 1, 2 * len(block.subcarriers))
        return rng.standard_normal(shape).view(complex) * (block.amplitude > 0)[:, None] / np.sqrt(2)

    white = project(noise)
    values = white.values[:, 0, subspace.used > 0]
    assert np.mean(np.abs(values) ** 2) == pytest.approx(1, abs=0.05)
    assert abs(np.mean(values[:, 1:] * values[:, :-1].conj())) < 0.05
    assert white.noise_scatter.real.sum() / white.noise_samples.sum() == pytest.approx(1, abs=0.05)
    assert 4 * subspace.edges[-1] < 1.05 * sum(block.amplitude.size for block in sweep.schedule.blocks)


@pytest.mark.parametrize("window", [slice(None), slice(3, 20), slice(100, 200), slice(70, 90), slice(0, 2)])
def test_the_range_transform_is_the_plain_sum(window):
    subspace = plan_subspace(plan_sweep(Radio(**SMALL)))
    range_m, block = subspace.even_ranges(2.3, 0, 300), subspace.sweep.schedule.blocks[2]
    rows = np.random.default_rng(0).standard_normal((3, 1, 2, subspace.delay_bases[2].shape[1]), np.float32)
    out = np.empty((3, 1, 2, len(range_m[window])), np.float32)
    RangeTransform(subspace, 2, range_m)(rows.reshape(6, -1), out, 0, window)
    plain = ([1, 1j] @ rows) @ subspace.block_delays(2, ramp(block.subcarrier_hz, range_m[window])).conj().T
    assert np.allclose([1, 1j] @ out, plain, atol=1e-3)


def test_the_delay_table_gives_a_points_response_and_follows_its_migration():
    subspace = plan_subspace(plan_sweep(Radio(**SMALL)))
    for range_m in (0.3, 77.77, 345.1):
        series = [1, 1j] @ delay_table(subspace).series(np.full(3, range_m))
        for offset_m in (0, -0.2):
            exact = subspace.to_delays(ramp(subspace.sweep.schedule.subcarrier_hz, range_m + offset_m))
            error = offset_m ** np.arange(len(series)) @ series - exact
            assert to_db(np.vdot(error, error).real / np.vdot(exact, exact).real) < -85


@pytest.mark.parametrize("realism", ["ideal", "field"])
def test_the_drawn_projection_is_that_of_the_whole_echo(seen_from, realism):
    keys = {
        "preset": "fr1-panel",
        "tdd": {"pattern": "DDDSU"},
        "clutter": {"survey_frames": 0},
        "max_range_m": 300,
    }
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(**with_realism(keys, realism)))
    channel, sent = (
        Channel(gnb, 1, neighbours=[Gnb("b", Pose((90, 900, 10), 180), gnb.radio)]),
        Transmission(gnb, 1, 0, 0.0),
    )
    truth = seen_from(gnb, [(30, 45, 15, 10), (330, -8, -30, 20)], crossing_mps=15)
    drawn, whole = (
        channel.projected_echo(sent, truth),
        plan_subspace(channel.sweep).project(channel.echo(sent, truth)),
    )
    heard = drawn.noise_samples > 0
    covariance = drawn.noise_scatter[heard] / drawn.noise_samples[heard, None, None]
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    apart = (whitener @ (drawn.values - whole.values)[heard])[drawn.values[heard] != 0]
    assert np.mean(np.abs(whitener @ drawn.values[heard]) ** 2) > 100
    assert np.mean(np.abs(apart) ** 2) == pytest.approx(2, rel=0.12)
    measured = (
        whitener
        @ whole.noise_scatter[heard]
        @ whitener.conj().swapaxes(1, 2)
        / whole.noise_samples[heard, None, None]
    )
    assert np.einsum("bii->", measured).real / measured[:, 0].size == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("groups", [(0,), (0, 1, 1, 2)])
def test_channel_and_receiver_work_on_any_list_of_blocks(seen_from, groups):
    """Staggered combs that NR's broadcast signals do not have, in one group or in three."""
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(**SMALL, max_range_m=120, tx_power_dbm=40))
    broadcast = plan_sweep(gnb.radio)
    numerology, subcarrier_hz, blocks = broadcast.schedule.numerology, broadcast.schedule.subcarrier_hz, []
    for number, group in enumerate(groups):
        symbols = 500 * group + 6 * number + 28 * np.arange(16)[:, None] + np.arange(6)
        subcarriers = np.arange(10 * number, 288 - 20 * number)
        amplitude = ((subcarriers + np.arange(6)[:, None]) % 2).astype(np.float32)
        places = subcarriers, subcarrier_hz[subcarriers]
        blocks.append(
            Block(
                f"comb {number}",
                group,
                symbols,
                numerology.centres_s(symbols),
                *places,
                amplitude,
                np.ones(16, bool),
            )
        )
    sweep = replace(broadcast, schedule=Schedule(numerology, subcarrier_hz, tuple(blocks)))
    channel, receiver = (
        Channel(gnb, 1, sweep=sweep),
        make_receiver(sweep, ReceiverSettings(false_alarms_per_frame=1e-4)),
    )
    rows, sent = [(40, -12, 20, 0), (90, 17, -8, 0)], Transmission(gnb, 1, 0, 0.0)
    whole = channel.echo(sent, seen_from(gnb, rows))
    assert list(whole.blocks) == [block.name for block in blocks]
    for echo in (whole, channel.projected_echo(sent, seen_from(gnb, rows))):
        found = np.array(receiver.detect(echo))
        found[:, 1] -= found[:, 2] * found[:, 0]
        assert np.all(np.abs(found[:, 1:4] - np.array(rows)[:, :3]) < 4 * found[:, 7:10])
