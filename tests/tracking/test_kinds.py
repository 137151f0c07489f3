import math

import numpy as np
import pytest

from twin.airspace.zones import Volume, Zone
from twin.antenna.pose import direction
from twin.channel.link_budget import peak_snr_db
from twin.gnb import Gnb
from twin.radio import Radio
from twin.tracking.alerts import ZoneWatch
from twin.tracking.data_sheets import DataSheets
from twin.tracking.settings import TrackerSettings
from twin.tracking.track import Track

STDS = (0.05, 0.01, 0.2, 0.2)
CLASSIFY = TrackerSettings(classify=True)


def line(height_m, speed_mps):
    return lambda time_s: np.array([speed_mps * time_s - 20, 5, height_m])


def weaving(time_s):
    return line(50, 13)(time_s) + np.array([0, np.sin(1.5 * time_s), 0.02 * np.sin(25 * time_s)])


@pytest.mark.parametrize(
    ("kind", "path", "rcs_dbsm", "micro_doppler_db"),
    [
        ("uav", line(50, 12), -14, -20),
        ("uav", line(50, 12), -14, math.nan),
        (
            "uav",
            lambda time_s: np.array([26 * np.cos(0.4 * time_s), 26 * np.sin(0.4 * time_s), 50]),
            -14,
            math.nan,
        ),
        ("uav", line(50, 0), -22, math.nan),
        ("uav", line(1.5, 1), -14, -20),
        ("bird", line(50, 12), -30, math.nan),
        ("bird", weaving, -13, -36),
        ("bird", weaving, -16, math.nan),
        ("ground", line(0.8, 10), 8, -36),
        ("ground", line(1, 1.3), -3, math.nan),
    ],
)
def test_kind_follows_from_what_was_measured(sky, panels, kind, path, rcs_dbsm, micro_doppler_db):
    def signature(uav, rng):
        return rng.normal((rcs_dbsm, micro_doppler_db), 4)

    (track,) = sky(panels, {"a": path}, STDS, signature=signature, seed=41).track(3, settings=CLASSIFY)[-1][1]
    assert track.kind == kind
    assert 0.8 < track.kind_probability <= 1


def test_a_track_without_cross_sections_or_fine_range_rates_is_not_sure_of_its_kind(sky, panels):
    scene = sky(panels, {"a": line(50, 12)}, signature=lambda uav, rng: (math.nan, math.nan))
    assert scene.track(3, settings=CLASSIFY)[-1][1][0].kind_probability < 0.85


def test_a_small_uav_that_has_hovered_stays_one_when_it_flies_off_like_a_bird(sky, panels):
    def path(time_s):
        return np.array([min(2 * max(time_s - 2, 0) ** 2, 12 * time_s - 42 if time_s > 5 else np.inf), 0, 50])

    scene = sky(panels, {"a": path}, STDS, signature=lambda uav, rng: (rng.normal(-23, 4), math.nan))
    assert {track.kind for _, tracks in scene.track(6, 0.2, CLASSIFY)[8:] for track in tracks} == {"uav"}


def test_unless_asked_everything_is_a_uav_of_no_stated_probability(sky, panels):
    (track,) = sky(panels, {"a": line(1, 10)}, signature=lambda uav, rng: (10, -40)).track(0.5)[-1][1]
    assert track.kind == "uav"
    assert math.isnan(track.kind_probability)


@pytest.mark.parametrize("preset", ["paper", "fr1-panel", "fr2-panel"])
def test_the_cross_section_inverts_the_channels_link_budget(preset):
    gnb = Gnb("a", radio=Radio(preset=preset, gas_loss=False))
    snr_db = peak_snr_db(gnb, gnb.pose.locate([170.0], 35, 20), 0.1)
    assert DataSheets.of([gnb]).cross_section_dbsm(
        snr_db, np.array([170.0]), direction([35], 20)
    ) == pytest.approx(-10)


def test_only_tracks_that_are_surely_uavs_raise_alerts_and_a_change_of_mind_raises_no_more():
    watch = ZoneWatch([Zone("z", Volume(np.array([(0, 0), (50, 0), (50, 50), (0, 50)]), 0, 100))])

    def alerts(*beliefs):
        inside = (0.0, np.full(3, 20.0), np.zeros(3), np.eye(6), True, 0.0)
        return [(a.kind, a.track) for a in watch.step([Track(i, *inside, *b) for i, b in enumerate(beliefs)])]

    assert alerts(("bird", 0.99), ("ground", 0.99), ("uav", 0.6), ("uav", 0.95)) == [("entry", 3)]
    assert alerts(("bird", 0.99), ("ground", 0.99), ("uav", 0.9), ("bird", 0.6)) == [("entry", 2)]
    assert alerts(("bird", 0.99), ("ground", 0.99), ("uav", 0.9), ("uav", 0.9)) == []
