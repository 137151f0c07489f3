"""The two front ends against the written formula, the time domain and each other."""

import numpy as np
import pytest
from scipy import stats

from tests.channel.time_domain import time_domain_echo
from twin.antenna.pose import Pose
from twin.capture import lay_out, to_echo
from twin.channel.channel import Channel
from twin.channel.front_ends.noise import fill_noise
from twin.channel.link_budget import peak_snr_db
from twin.gnb import Gnb
from twin.radio import Radio
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS, to_db

SMALL = {"beams": 8, "tx_antennas": 4, "rx_antennas": 8}


def cell(**keys):
    gnb = Gnb("a", Pose((5, -3, 10), azimuth_deg=200), Radio(**keys), pci=7)
    return gnb, Channel(gnb, 1), Transmission(gnb, 1, 0, 0.0)


def misfit_db(model, measured):
    """What is left of `measured` after the best multiple of `model`, and that multiple's power."""
    gain = np.vdot(model, measured) / np.vdot(model, model)
    return to_db(np.sum(np.abs(measured - gain * model) ** 2) / np.sum(np.abs(measured) ** 2)), abs(gain) ** 2


def test_the_link_budget_of_the_paper_preset():
    points_m = [[0, 50, 0], [0, 85, 0], [0, 150, 0]]
    assert peak_snr_db(Gnb("a"), points_m, 0.05) == pytest.approx([-17.3, -26.5, -36.4], abs=0.05)
    assert peak_snr_db(Gnb("a"), [0, -50, 0], 0.05) == -np.inf


def test_a_capture_follows_the_documented_formula(seen_from):
    gnb, channel, transmission = cell(**SMALL, tx_power_dbm=100)
    truth = seen_from(gnb, [(50, 25, 15, 0)])
    capture = channel.capture(transmission, truth)

    a_tx, a_rx = (np.exp(-1j * np.pi * np.arange(count) * np.sin(np.radians(15))) for count in (4, 8))
    range_m = 50 + 25 * capture.symbol_time_s
    phase = np.exp(-4j * np.pi * np.outer(range_m, 30e9 + capture.subcarrier_hz) / SPEED_OF_LIGHT_MPS)
    left_db, power = misfit_db(
        ((capture.weights @ a_tx.conj())[:, None] * capture.tx * phase)[..., None] * a_rx, capture.rx
    )
    assert left_db < -35
    assert to_db(4 * power) == pytest.approx(peak_snr_db(gnb, truth.position_m, 0.05)[0], abs=0.01)


@pytest.mark.parametrize(("range_m", "rate_mps"), [(40, 0), (40, 50), (150, -20), (280, 35)])
def test_leakage_matches_the_time_domain(seen_from, range_m, rate_mps):
    step_m = SPEED_OF_LIGHT_MPS / 2 / (16384 * 120e3)
    range_m = round(range_m / step_m) * step_m
    keys = {"beams": 4, "tx_antennas": 2, "rx_antennas": 2, "tx_power_dbm": 100, "noise_figure_db": 0}
    gnb, channel, transmission = cell(**keys, leakage=True)
    truth = seen_from(gnb, [(range_m, rate_mps, 0, 0)], rcs_m2=1e4)
    capture, schedule = channel.capture(transmission, truth), channel.sweep.schedule
    sent = capture.tx * capture.weights.sum(axis=1)[:, None]
    reference = time_domain_echo(
        schedule.numerology,
        lay_out(schedule).symbols,
        sent,
        capture.subcarrier_hz,
        30e9,
        range_m,
        rate_mps,
        16384,
    )
    left_db, power = misfit_db(reference, capture.rx[..., 0])
    assert left_db < -30
    assert to_db(2 * power) == pytest.approx(peak_snr_db(gnb, truth.position_m, 1e4)[0], abs=0.05)

    _, plain, transmission = cell(**keys)
    without = plain.capture(transmission, truth).rx[..., 0]
    assert abs(np.vdot(without, reference) / np.vdot(without, without)) ** 2 * power == pytest.approx(
        1, abs=0.03
    )
    assert (misfit_db(reference, without)[0] > -20) == (rate_mps != 0)


@pytest.mark.parametrize(
    "keys", [SMALL, {"preset": "fr1-panel", "leakage": False, "tdd": {"pattern": "DDDSU"}}]
)
def test_the_front_ends_differ_by_their_noise_alone(seen_from, keys):
    gnb, channel, transmission = cell(**keys | {"self_interference": None, "tx_power_dbm": 35})
    truth = seen_from(gnb, [(30, 25, 15, 10), (200, -8, -30, 20)], crossing_mps=15)
    reduced, antenna = (
        channel.echo(transmission, truth),
        to_echo(channel.sweep, channel.capture(transmission, truth)),
    )
    assert antenna.time_s == pytest.approx(0, abs=1e-12)
    for block, fast, full in zip(
        channel.sweep.schedule.blocks, reduced.blocks.values(), antenna.blocks.values(), strict=True
    ):
        used = np.broadcast_to(
            block.sent[:, None, None, None] & (block.amplitude > 0)[:, None, :], fast.shape
        )
        assert not fast[~used].any() and not full[~used].any()
        assert np.mean(np.abs(fast - full)[used] ** 2) == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize(("range_m", "rate_mps"), [(50, 40), (250, 5)])
def test_the_fast_front_end_leaks_as_much_as_the_exact_one(seen_from, range_m, rate_mps):
    gnb, channel, transmission = cell(**SMALL, tx_power_dbm=95, leakage=True)
    truth = seen_from(gnb, [(range_m, rate_mps, 10, 0)], rcs_m2=1e3)
    _, clean, clean_transmission = cell(**SMALL, tx_power_dbm=95)
    signal = clean.echo(clean_transmission, truth).sib1
    fast, exact = (
        channel.echo(transmission, truth),
        to_echo(channel.sweep, channel.capture(transmission, truth)),
    )
    assert misfit_db(signal, fast.sib1)[0] == pytest.approx(misfit_db(signal, exact.sib1)[0], abs=2)


def test_the_fast_noise_is_white_and_gaussian():
    real, imag = np.empty((2, 1_000_000), np.float32)
    fill_noise(np.uint64(12345), 0, real, imag)
    noise = real + 1j * imag.astype(float)
    assert stats.kstest(np.abs(noise) ** 2, "expon").pvalue > 0.001
    assert stats.kstest(np.angle(noise), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.001
    assert stats.kstest(np.abs(np.fft.fft(noise)) ** 2 / len(noise), "expon").pvalue > 0.001
    assert np.sum(np.abs(noise) ** 2 > 9) == pytest.approx(1e6 * np.exp(-9), rel=0.3)


def test_noise_is_keyed_by_seed_gnb_and_frame(seen_from):
    def noise(name="a", seed=1, frame=0):
        gnb = Gnb(name, radio=Radio(**SMALL))
        return Channel(gnb, seed).echo(Transmission(gnb, seed, frame, 0.0), seen_from(gnb, [])).pdcch

    assert np.array_equal(noise(), noise())
    assert np.mean(np.abs(noise()) ** 2) == pytest.approx(1, rel=0.02)
    for other in (noise(name="b"), noise(seed=2), noise(frame=1)):
        assert abs(np.mean(noise() * other.conj())) < 0.02
