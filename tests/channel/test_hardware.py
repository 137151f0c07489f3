"""The radio's faults and the wind, against published values and closed forms, and the survey against
frames."""

import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.capture import to_echo
from twin.channel import phase_noise
from twin.channel.channel import Channel
from twin.channel.clutter import wind
from twin.channel.clutter.scatterers import scatter
from twin.channel.hardware import draw_hardware, surveyed_hardware
from twin.clutter_map import learn_clutter_map, steady_part
from twin.gnb import Gnb
from twin.imperfections import with_realism
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS, to_db

SMALL = {"beams": 8, "tx_antennas": 4, "rx_antennas": 8, "max_range_m": 120}


def cell(realism="ideal", **keys):
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(**with_realism(SMALL | keys, realism)))
    return gnb, Channel(gnb, 1)


def test_the_drawn_errors_have_the_data_sheets_deviations():
    gnb, _ = cell("field", hardware={"ripple_db": 1, "ripple_deg": 10, "timing_offset_ns": 0, "drift_ns": 0})
    before, after = ([draw(gnb, seed) for seed in range(300)] for draw in (surveyed_hardware, draw_hardware))
    hz = plan_sweep(gnb.radio).schedule.subcarrier_hz
    for values, expected in (
        ([each.rx_elements for each in before], (0.4, 3.5)),
        ([each.passband(hz) for each in before], (1, 10)),
        ([each.gain for each in after], (0.1, 3)),
        ([new.tx_elements / old.tx_elements for new, old in zip(after, before, strict=True)], (0, 0.3)),
    ):
        measured = np.std(20 * np.log10(np.abs(values))), np.std(np.angle(values, deg=True))
        assert measured == pytest.approx(expected, rel=0.12, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "carrier_hz", "levels_db", "shared_db"),
    [
        ("tr38803-6.1.10", 29.55e9, [-66.7, -87.4, -96.9, -99.4, -109.0], [-27.0, -25.8, -25.6]),
        ("tr38803-6.1.11", 30e9, [-78.0, -85.5, -88.1, -112.6, -130.3], [-46.5, -36.5, -31.2]),
    ],
)
def test_phase_noise_has_the_levels_of_tr_38803(model, carrier_hz, levels_db, shared_db):
    """The totals at 10, 100 and 300 m are over ±50 MHz, of which the band holds ±35."""
    assert to_db(phase_noise.spectrum(model, carrier_hz, 10.0 ** np.arange(3, 8))) == pytest.approx(
        levels_db, abs=0.1
    )
    radio, range_m = (
        Radio(carrier_hz=carrier_hz, coreset_rb=48, hardware={"phase_noise": model}),
        np.array([10, 100, 300]),
    )
    common = np.std(phase_noise.common_phase(radio, np.random.default_rng(0), (10_000,))) * range_m
    assert to_db(phase_noise.spread_share(radio, range_m) + common**2) == pytest.approx(shared_db, abs=0.8)


def test_wind_has_billingsleys_spread_and_exponential_tails():
    speeds = (2, 5, 10)
    assert [np.sqrt(2) * wind.rate_scale_mps(each) for each in speeds] == pytest.approx(
        [0.16, 0.22, 0.26], abs=0.005
    )
    assert [to_db(1 / wind.moving_share(each, 3.5e9) - 1) for each in speeds] == pytest.approx(
        [10.2, 4.1, -0.6], abs=0.06
    )
    gnb, channel = cell("field")
    steady, moving = scatter(gnb, channel.sweep, None, rng := np.random.default_rng(0))
    rates = np.array([moving.draw_rates_mps(rng)[moving.windblown] for _ in range(300)])
    assert np.mean(rates**4) / np.mean(rates**2) ** 2 == pytest.approx(6, rel=0.15)
    assert steady.range_m.max() > 1.9 * gnb.radio.max_range_m


def test_a_timing_offset_and_leakage_are_where_their_keys_say(seen_from):
    gnb, channel = cell(hardware={"timing_offset_ns": 30, "tx_leakage_db": 80})
    capture = channel.capture(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, []))
    full = np.all(capture.tx != 0, axis=1)
    response = capture.rx[full] / capture.tx[full, :, None]
    assert to_db(np.mean(np.abs(response) ** 2)) == pytest.approx(30 - 80 - (-167 + to_db(34.56e6)), abs=1.5)
    delay_s = -np.angle(np.vdot(response[:, :-1], response[:, 1:])) / (2 * np.pi * 120e3)
    assert SPEED_OF_LIGHT_MPS * delay_s / 2 == pytest.approx(draw_hardware(gnb, 1).range_offset_m, abs=0.02)


def test_evm_adds_its_share_of_an_echo_as_noise(seen_from):
    (gnb, channel), (_, clean) = cell(tx_power_dbm=90, hardware={"evm_percent": 8}), cell(tx_power_dbm=90)
    truth, sent = seen_from(gnb, [(50, 5, 10, 0)], rcs_m2=1e3), Transmission(gnb, 1, 0, 0.0)
    signal = clean.echo(sent, truth).pdcch
    for echo in (channel.echo(sent, truth), to_echo(channel.sweep, channel.capture(sent, truth))):
        assert np.linalg.norm(echo.pdcch - signal) / np.linalg.norm(signal) == pytest.approx(0.08, rel=0.06)


def test_the_front_ends_agree_under_every_fault(seen_from):
    """Leakage, which one front end draws and the other computes, is tested apart."""
    gnb, channel = cell(
        "field", leakage=False, tx_power_dbm=45, hardware={"element_phase_deg": 15, "evm_percent": 0}
    )
    truth, sent = (
        seen_from(gnb, [(30, 25, 15, 10), (100, -8, -30, 20)], crossing_mps=15),
        Transmission(gnb, 1, 0, 0.0),
    )
    fast, full = channel.echo(sent, truth), to_echo(channel.sweep, channel.capture(sent, truth))
    noise = np.einsum("bii->", channel.noise_covariance).real / channel.noise_covariance[:, 0].size
    assert np.mean(np.abs(fast.pdcch) ** 2) > 100 * noise
    assert np.mean(np.abs(fast.pdcch - full.pdcch) ** 2) == pytest.approx(2 * noise, rel=0.06)


@pytest.mark.parametrize("frames", [4, 24])
def test_the_drawn_survey_is_no_better_than_one_learnt_from_frames(seen_from, frames):
    still = dict.fromkeys(("drift_db", "drift_deg", "drift_ns", "element_drift_deg"), 0)
    gnb, channel = cell("field", tx_power_dbm=40, hardware=still, clutter={"survey_frames": frames})
    echoes = [
        channel.echo(Transmission(gnb, 1, frame, 0.0), seen_from(gnb, [])) for frame in range(frames + 16)
    ]
    later = np.array([steady_part(channel.sweep, echo) for echo in echoes[frames:]])

    def profile(values):
        """The power near the mast, where trees move, and at ranges that hold only noise."""
        power = np.mean(np.abs(np.fft.ifft(values * np.hanning(288))) ** 2, axis=(0, 1))
        return np.array([np.exp(np.mean(np.log(power[0, 4:25]))), power[-1, 120:250].mean()])

    for clutter_map in (channel.survey(), learn_clutter_map(channel.sweep, echoes[:frames])):
        departure = profile(later - clutter_map.mean)
        assert departure[0] > 2 * departure[1]
        assert np.all(np.abs(to_db(profile(clutter_map.changes) / departure)) < [1.5, 0.2])
        assert departure[1] / profile(later - later.mean(axis=0))[1] == pytest.approx(
            (1 + 1 / frames) * 16 / 15, rel=0.03
        )
