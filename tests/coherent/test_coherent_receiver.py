from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from twin.airspace.buildings import Building, Buildings
from twin.antenna.pose import Pose
from twin.capture import to_echo
from twin.channel.channel import Channel
from twin.gnb import Gnb
from twin.metrics.crlb import Target, crlb
from twin.radio import Radio
from twin.sensing.coherent.maps import range_doppler_map
from twin.sensing.detection import Detection
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS

QUIET = ReceiverSettings(false_alarms_per_frame=1e-4)
SMALL = {"beams": 16, "tx_antennas": 8, "rx_antennas": 16, "max_range_m": 120}
WALL = Buildings([Building(np.array([[-15, 70], [15, 70], [15, 80], [-15, 80]], float), 25.0)])


@cache
def cell(settings=QUIET, buildings=None, **keys):
    gnb = Gnb("a", Pose((0, 0, 10)), Radio(**keys))
    channel = Channel(gnb, 1, buildings)
    return gnb, channel, make_receiver(channel.sweep, settings, channel.survey())


@pytest.fixture(scope="module")
def detect(seen_from):
    def run(parts, rows, frame=0, **truth):
        gnb, channel, receiver = parts
        return receiver.detect(
            channel.projected_echo(Transmission(gnb, 1, frame, 0.0), seen_from(gnb, rows, **truth))
        )

    return run


def errors(detections, rows):
    """[target, (range, range rate, azimuth, elevation)], for rows in the order of range and then of rate."""
    assert len(detections) == len(rows)
    found = np.array(detections)
    found[:, 1] -= found[:, 2] * found[:, 0]
    found = found[np.lexsort((found[:, 2], np.round(found[:, 1] / 4)))]
    return np.nan_to_num(found[:, 1:5] - rows)


def test_an_echo_written_from_the_formula_is_measured_with_the_right_signs(seen_from):
    """Nothing of the twin's channel is in this echo."""
    gnb, channel, receiver = cell(**SMALL)
    sent = channel.capture(Transmission(gnb, 1, 50, 1.0), seen_from(gnb, []))
    a_tx, a_rx = (np.exp(-1j * np.pi * np.arange(count) * np.sin(np.radians(-21))) for count in (8, 16))
    range_m = 63 - 17 * (sent.symbol_time_s - 1)
    phase = np.exp(-4j * np.pi * np.outer(range_m, 30e9 + sent.subcarrier_hz) / SPEED_OF_LIGHT_MPS)
    echo = 0.1 * ((sent.weights @ a_tx.conj())[:, None] * sent.tx * phase)[..., None] * a_rx
    noise = np.random.default_rng(0).standard_normal((*echo.shape, 2)) @ [1, 1j] / np.sqrt(2)
    for rx in (echo + noise, 1e-12 * (echo + noise), 1e12 * (echo + noise), echo):
        [found] = receiver.detect(to_echo(channel.sweep, replace(sent, rx=rx)))
        assert found.range_m == pytest.approx(63 - 17 * (found.time_s - 1), abs=0.08)
        assert (found.range_rate_mps, found.azimuth_deg) == pytest.approx((-17, -21), abs=0.15)
        assert np.isnan(found.elevation_deg)
        assert rx is echo or found.snr_db == pytest.approx(10 * np.log10(0.01 * 8), abs=0.3)
    assert receiver.detect(to_echo(channel.sweep, replace(sent, rx=0 * echo))) == []


def test_a_uav_at_150_m_is_found(detect):
    rows = [(150, -12, 31, 0)]
    for frame in range(5):
        assert np.all(np.abs(errors(detect(cell(), rows, frame), rows)) < [0.8, 2.5, 0.4, 1])


@pytest.mark.parametrize("far_azimuth_deg", [10, -25])
def test_a_near_uav_hides_no_far_one_and_leaves_no_ghost(detect, far_azimuth_deg):
    rows = [(15, 20, 10, 0), (120, 20, far_azimuth_deg, 0)]
    for frame in range(3):
        found = detect(cell(), rows, frame, crossing_mps=10 * frame)
        assert np.all(np.abs(errors(found, rows)) < [0.5, 1.5, 0.6, 1])


@pytest.mark.parametrize(
    "rows",
    [
        [(48, -10, 15, 0), (48, 18, 15, 0)],
        [(48, 9, 15, 0), (56.7, 9, 15, 0)],
        [(48, 9, 15, 0), (48, 9.1, 18.7, 0)],
        [(140, -10, 15, 0), (140, 18, 15, 0)],
    ],
)
def test_two_uavs_two_cells_apart_are_two(detect, rows):
    assert np.all(np.abs(errors(detect(cell(), rows), rows)) < [0.6, 2, 0.3, 1])


def test_a_strong_uav_outside_the_sector_makes_no_ghost_inside(detect):
    for frame, azimuth_deg in enumerate((55, -68, 80)):
        assert detect(cell(), [(10, 5, azimuth_deg, 0)], frame) == []


@pytest.mark.parametrize("keys", [SMALL, {"preset": "fr1-panel", "clutter": None, "max_range_m": 200}])
def test_false_alarms_come_at_the_set_rate(detect, keys):
    parts = cell(ReceiverSettings(false_alarms_per_frame=1), **keys)
    assert 0.6 < np.mean([len(detect(parts, [], frame)) for frame in range(100)]) < 1.5


def test_errors_reach_the_bound_and_match_the_stated_deviations(detect):
    parts, rows = cell(**SMALL, tx_power_dbm=45), [(60, 14, 12, 0)]
    found = [detection for frame in range(120) for detection in detect(parts, rows, frame)]
    missed = np.concatenate([errors([detection], rows) for detection in found])[:, :3]
    typical = Detection(*np.mean(found, axis=0))
    [bound] = crlb(parts[1].sweep, [Target(60, 14, 12, typical.snr_db)], time_s=typical.time_s)
    assert len(found) == 120
    assert np.sqrt(np.mean(missed**2, axis=0)) / bound[:3] == pytest.approx([1.05] * 3, abs=0.22)
    assert np.mean(np.abs(missed) < 1.96 * np.array(found)[:, 7:10], axis=0) == pytest.approx(
        [0.95] * 3, abs=0.06
    )


@pytest.mark.parametrize(
    "keys", [{"preset": "fr2-panel"}, {"preset": "fr1-panel"}, {"preset": "fr2-panel", "tdd": True}]
)
def test_panels_measure_elevation_through_every_channel_effect(detect, keys):
    rows = [(60, 25, -35, 40), (88, -3, 15, 10), (120, 0, 25, 25)]
    found = detect(cell(**keys), rows, rcs_m2=0.1, rcs_model="steady")
    assert np.all(np.abs(errors(found, rows)) < [0.2, 0.5, 1, 1])


def test_the_clutter_map_removes_a_wall_and_keeps_a_uav_hovering_before_it(detect, seen_from):
    gnb, channel, _ = parts = cell(buildings=WALL, preset="fr2-panel")
    assert [detect(parts, [], frame) for frame in range(3)] == [[]] * 3
    rows = [(68, 0, 3, 6)]
    assert np.all(np.abs(errors(detect(parts, rows), rows)) < [0.2, 0.5, 1, 1])
    echo = channel.echo(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, []))
    assert range_doppler_map(make_receiver(channel.sweep, QUIET), echo).snr_db.max() > 50


def test_a_neighbours_beam_is_nulled(seen_from):
    radio = Radio(preset="fr2-panel")
    gnb, rows = Gnb("a", Pose((0, 0, 10)), radio), [(160, 8, 0, 20)]
    channel = Channel(gnb, 1, neighbours=[Gnb("b", Pose((0, 200, 10), 180), radio)])
    echo = channel.echo(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, rows, rcs_model="steady"))
    found = make_receiver(channel.sweep, QUIET, channel.survey()).detect(echo)
    assert np.all(np.abs(errors(found, rows)) < [0.2, 0.5, 1, 1])


def test_the_map_peaks_at_the_target(seen_from):
    gnb, channel, _ = cell()
    echo = channel.echo(Transmission(gnb, 1, 0, 0.0), seen_from(gnb, [(70, -24, 20, 0)]))
    picture = range_doppler_map(make_receiver(channel.sweep, QUIET), echo)
    rate, cell_ = np.unravel_index(picture.snr_db.argmax(), picture.snr_db.shape)
    assert (picture.range_m[cell_], picture.range_rate_mps[rate]) == pytest.approx((70, -24), abs=3.5)
