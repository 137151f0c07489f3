import numpy as np
import pytest
from tr3gpp import tr38901

from twin.airframe import Rotors
from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.channel import rcs
from twin.channel.atmosphere import gas_db_per_km, rain_db_per_km
from twin.channel.channel import Channel
from twin.channel.clutter.scatterers import scatter
from twin.channel.interference import neighbour_signatures
from twin.channel.link_budget import echo_power, white_noise
from twin.channel.rotors import blade_modulation
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from twin.units import from_db, to_db

BLOCK = Buildings([Building(np.array([[-10, 40], [10, 40], [10, 50], [-10, 50]], float), 20.0)])


def draws(model, count=20_000):
    rng = np.random.default_rng(0)
    return np.array([rcs.fluctuation(model, rng, (2,)) for _ in range(count)])


def test_the_small_uav_follows_tr_38901():
    row = tr38901.section("7.9").rcs_model_1(target="UAV with small size")
    assert rcs.LOG_NORMAL["3gpp-small"] == (float(row.lg_sigma_m_dbsm), float(row.sigma_sigmaS_db))
    factor = draws("3gpp-small")[:, 0]
    assert factor.mean() == pytest.approx(1, abs=0.03)
    assert to_db(factor).std() == pytest.approx(3.74, abs=0.06)
    assert to_db(factor).max() == pytest.approx(3 * 3.74 - 1.61, abs=0.01)


@pytest.mark.parametrize(
    ("side", "towards"),
    [
        ("Front", (1, 0, 0)),
        ("Back", (-1, 0, 0)),
        ("Left", (0, 1, 0)),
        ("Right", (0, -1, 0)),
        ("Bottom", (0, 0, -1)),
    ],
)
def test_the_large_uav_has_the_lobes_of_tr_38901(side, towards):
    row = tr38901.section("7.9").rcs_model_2(target="UAV with large size", scattering_point=side)
    eastward, towards = np.array([5.0, 0, 0]), np.array(towards, float)
    assert to_db(rcs.aspect_gain(towards, eastward)) - 5.85 == pytest.approx(float(row.g_max))
    aside = np.array([1.0, 0, 0] if side == "Bottom" else [0, 0, 1.0])
    half_width = towards + aside * np.tan(np.radians(float(row.theta_3db_deg) / 2))
    assert to_db(rcs.aspect_gain(half_width, eastward)) - 5.85 == pytest.approx(float(row.g_max) - 3)
    assert to_db(rcs.aspect_gain(towards + 0.7 * aside, eastward)) - 5.85 == pytest.approx(
        float(row.g_max) - float(row.sigma_max)
    )


@pytest.mark.parametrize(
    ("number", "variance", "steady_in_frame"), [(1, 1, True), (2, 1, False), (3, 0.5, True), (4, 0.5, False)]
)
def test_swerling_models(number, variance, steady_in_frame):
    factor = draws(f"swerling{number}")
    assert (factor.mean(), factor.var()) == pytest.approx((1, variance), rel=0.06)
    assert np.array_equal(factor[:, 0], factor[:, 1]) == steady_in_frame


def test_rotors_spread_their_power_out_to_the_tip_speed():
    time_s = np.arange(2**15) / 100e3
    blades = blade_modulation(Rotors(), np.random.default_rng(3), np.array([1.0, 0, 0]), time_s, 0.01) - 1
    assert to_db(np.mean(np.abs(blades) ** 2)) == pytest.approx(-20, abs=0.5)
    spectrum, speed_mps = (
        np.abs(np.fft.fft(blades)) ** 2,
        np.abs(np.fft.fftfreq(len(time_s), 1e-5)) * 0.01 / 2,
    )
    tip_mps = 2 * np.pi * 90 * 0.12
    assert spectrum[speed_mps > 1.1 * tip_mps].sum() < 0.005 * spectrum.sum()
    assert spectrum[speed_mps > tip_mps / 2].sum() == pytest.approx(2 / 3 * spectrum.sum(), rel=0.1)


def test_air_and_rain_against_the_itu_tables():
    assert gas_db_per_km(30e9) == pytest.approx(0.095, abs=0.01)
    assert rain_db_per_km(30e9, 25) == pytest.approx(0.2403 * 25**0.9485, rel=0.002)
    assert rain_db_per_km(10e9, 25) == pytest.approx(0.01217 * 25**1.2571, rel=0.002)
    wet = echo_power(Gnb("a", radio=Radio(rain_mm_per_h=25)), [0, 250, 0], 1) / echo_power(
        Gnb("a"), [0, 250, 0], 1
    )
    assert to_db(wet) == pytest.approx(-0.5 * rain_db_per_km(30e9, 25))


def test_buildings_block_only_where_that_is_on():
    points_m = [[0, 80, 20], [0, 80, 60], [40, 80, 20]]
    for blockage, seen in ((True, [False, True, True]), (False, [True] * 3)):
        gnb = Gnb("a", Pose((0, 0, 10)), Radio(blockage=blockage))
        assert (echo_power(gnb, points_m, 1, BLOCK) > 0).tolist() == seen


def test_self_interference_raises_the_noise():
    radio = Radio(self_interference={"isolation_db": 80, "cancellation_db": 40})
    assert white_noise(radio) == pytest.approx(1 + from_db(30 - 120 - (-174 + 7 + to_db(34.56e6))))


def test_a_neighbour_is_heard_as_friis_says_and_only_within_reach():
    radio = Radio(neighbour_interference=True, blockage=True)
    gnb, facing = Gnb("a", Pose((0, 0, 10)), radio), Gnb("b", Pose((0, 200, 10), 180), radio)
    [heard] = np.abs(neighbour_signatures(gnb, [gnb, facing], None)) ** 2
    friis_db = 30 + to_db(32) - 20 * np.log10(4 * np.pi * 200 / radio.wavelength_m) - (-167 + to_db(34.56e6))
    assert to_db(heard.max()) == pytest.approx(friis_db, abs=0.6)
    far, elsewhere = Gnb("c", Pose((0, 900, 10), 180), radio), Gnb("d", facing.pose, Radio(carrier_hz=28e9))
    assert (
        len(neighbour_signatures(gnb, [far, elsewhere], None))
        == len(neighbour_signatures(gnb, [facing], BLOCK))
        == 0
    )


def test_the_echo_has_the_stated_noise_covariance(seen_from):
    radio = Radio(preset="fr2-panel", clutter=None)
    gnb = Gnb("a", Pose((0, 0, 10)), radio)
    channel = Channel(gnb, 1, neighbours=[Gnb("b", Pose((60, 190, 10), 180), radio)])
    rows = (
        channel.echo(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, []))
        .pdcch.transpose(0, 2, 1, 3)
        .reshape(64, 9, -1)
    )
    white = np.linalg.solve(np.linalg.cholesky(channel.noise_covariance), rows)
    assert np.abs(channel.noise_covariance).max() > 1000
    assert np.allclose(
        np.mean(white @ white.conj().transpose(0, 2, 1), axis=0) / rows.shape[2], np.eye(9), atol=0.02
    )


def test_clutter_has_the_power_of_its_closed_forms():
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(clutter=True))
    sweep, unit_power = plan_sweep(gnb.radio), echo_power(gnb, [0, 1, 10], 1)

    def power(buildings, nearest_m, farthest_m):
        drawn = [scatter(gnb, sweep, buildings, np.random.default_rng(seed))[0] for seed in range(30)]
        return np.mean(
            [
                np.sum(np.abs(each.amplitude[(each.range_m > nearest_m) & (each.range_m < farthest_m)]) ** 2)
                for each in drawn
            ]
        )

    ring_m = sweep.range_resolution_m / 2
    ground = from_db(-15) * np.pi * 10 / 3 * ((20.5 * ring_m) ** -3 - (100.5 * ring_m) ** -3)
    assert power(None, 20.5 * ring_m, 100.5 * ring_m) == pytest.approx(unit_power * ground, rel=0.05)
    wall = from_db(-15) * 20 * 20 * 40 / 40.8**5
    assert power(BLOCK, 35, 45) - power(None, 35, 45) == pytest.approx(unit_power * wall, rel=0.15)
