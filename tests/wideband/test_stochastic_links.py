import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.channel.stochastic.background import background_rays
from twin.channel.stochastic.clusters import draw_rays
from twin.channel.stochastic.links import StochasticLinks
from twin.channel.stochastic.path_loss import Geometry, los_probability, path_loss_db, shadowing_db
from twin.gnb import Gnb
from twin.radio import Radio
from twin.transmission import Transmission


@pytest.mark.parametrize(
    ("link", "at", "expected"),
    [  # Worked by hand from the tables: the chance of sight, the losses in and out of it, and the shadowing.
        ("uma-av", (400, 25, 50, 4e9), (0.9141, 97.31, 115.76, 3.336)),
        ("uma-av", (400, 25, 200, 4e9), (1, 98.12, 105.90, 1.240)),
        ("umi-av", (300, 10, 100, 30e9), (0.7716, 113.48, 131.83, 2)),
        ("umi-av", (50, 10, 1.5, 30e9), (0.5196, 97.75, 114.06, 4)),
    ],
)
def test_path_loss_follows_the_tables(link, at, expected):
    at = Geometry.of(*at)
    losses_db = path_loss_db(link, at, True), path_loss_db(link, at, False)
    assert (los_probability(link, at), *losses_db, shadowing_db(link, at, True)) == pytest.approx(
        expected, abs=0.02
    )


def test_rays_have_the_tables_delay_spread_and_k_factor():
    at, line_m, rng = Geometry.of(200, 25, 1.5, 6e9), np.array([200, 0, -23.5]), np.random.default_rng(0)
    spreads_s = []
    for _ in range(300):
        rays = draw_rays("uma-av", at, line_m, False, rng)
        spreads_s.append(np.cov(rays.longer_m, aweights=rays.power) ** 0.5 / 3e8)
    assert np.median(np.log10(spreads_s)) == pytest.approx(-6.47 - 0.134 * np.log10(6), abs=0.1)
    rays = draw_rays("uma-av", at, line_m, True, rng)
    assert 10 * np.log10(rays.power[0] / rays.power[1:].sum()) == pytest.approx(15, abs=0.1)


def test_echoes_lose_the_sight_and_the_power_that_the_tables_say(seen_from):
    free = Gnb(
        "a", Pose((0, 0, 10)), Radio(preset="fr2-panel", tx_power_dbm=70, link="free-space", gas_loss=False)
    )
    gnb, truth = (
        Gnb("a", free.pose, free.radio.with_changes(link="umi-av")),
        seen_from(free, [(313.2, 9, 0, 16.7)]),
    )
    power, hidden, at = [], 0, Geometry.of(300, 10, 100, 30e9)
    for seed in range(300):
        legs = StochasticLinks(gnb, seed).legs(truth.position_m, truth.ids)
        in_sight = np.array_equal(legs.mirror[0], np.eye(3))
        hidden += not in_sight
        power += [20 * np.log10(abs(legs.coefficient[0]))] * in_sight
    assert hidden / 300 == pytest.approx(1 - 0.7716, abs=0.06)
    assert (np.mean(power), np.std(power)) == pytest.approx((at.free_space_db - 113.48 - 0.14, 2), abs=0.3)
    assert in_sight
    direct, drawn = (
        Channel(each, seed).trace(Transmission(each, seed, 0, 0.0), truth) for each in (free, gnb)
    )
    assert max(drawn.gain, key=abs) / direct.gain[0] == pytest.approx(legs.coefficient[0] ** 2)


def test_the_sectors_of_a_site_share_a_background_of_the_tables_power():
    radio = Radio(preset="fr1-wideband", carrier_hz=4e9, link="uma-av")
    one, other = (
        background_rays(Gnb(name, Pose((0, 0, 25), bearing), radio), 1)
        for name, bearing in (("a", 0), ("b", 120))
    )
    assert [rays.loss_db for _, rays in one] == [rays.loss_db for _, rays in other]
    links = [link for seed in range(80) for link in background_rays(Gnb("a", Pose((0, 0, 25)), radio), seed)]
    # The mean point is 147 m away and 11 m high: 13.54 + 39.08 log10(148) + 12.04 - 0.6 × 9.6 dB.
    assert np.mean([rays.loss_db for _, rays in links]) == pytest.approx(104.6, abs=1.2)
