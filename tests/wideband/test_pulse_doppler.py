"""Echoes here are written element by element from the geometry, and share no code with `twin.channel`."""

import numpy as np
import pytest

from twin.echo import Echo
from twin.metrics.crlb import Target, crlb
from twin.pulses.clutter_map import learn_pulse_map
from twin.pulses.echo import to_pulses
from twin.radio import Radio
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep

C = 299_792_458.0
SMALL = {"beams": (2, 1), "tx_antennas": (2, 2), "rx_antennas": (4, 2), "max_range_m": 120, "coreset_rb": 24}
FR2 = Radio(preset="fr2-wideband", **SMALL, carrier_rb=132, clutter=None, prs={"period_ms": 10})
QUIET = ReceiverSettings(false_alarms_per_frame=1e-3)


def towards(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array(
        [np.cos(elevation) * np.sin(azimuth), np.sin(elevation), np.cos(elevation) * np.cos(azimuth)]
    )


def elements(shape, unit):
    """[..., antenna] of a half-wavelength array about its middle."""
    row, column = np.divmod(np.arange(shape[0] * shape[1]), shape[0])
    return np.exp(
        -1j
        * np.pi
        * (unit[..., :1] * (column - (shape[0] - 1) / 2) + unit[..., 1:2] * (row - (shape[1] - 1) / 2))
    )


def echo(sweep, points, rng):
    """Each point is an amplitude, and a position, velocity and acceleration in (right, up, ahead)."""
    blocks = {}
    for part in sweep.parts:
        beams, basis = part.beams, part.beams.receive_basis().conj()
        for block, shape in zip(part.schedule.blocks, part.echo_shapes, strict=True):
            total = rng.standard_normal((*shape[:3], 2 * shape[3]), np.float32).view(np.complex64) * 0.5**0.5
            for amplitude, *motion in points:
                time_s = block.time_s[..., None]
                place_m = motion[0] + motion[1] * time_s + motion[2] * time_s**2 / 2
                range_m = np.linalg.norm(place_m, axis=-1, keepdims=True)
                sent = np.einsum(
                    "bsa,ba->bs", elements(beams.tx_shape, place_m / range_m).conj(), beams.weights
                )
                heard = elements(beams.rx_shape, place_m / range_m) @ basis * sent[..., None]
                ramp = np.exp(-4j * np.pi * (sweep.radio.carrier_hz + block.subcarrier_hz) * range_m / C)
                total += amplitude * heard[..., None] * (ramp * block.amplitude)[:, :, None]
            blocks[block.name] = total * (block.amplitude > 0)[:, None] * block.sent[:, None, None, None]
    return Echo(0.0, blocks)


def point(
    amplitude, range_m, azimuth_deg, elevation_deg, velocity_mps=(0, 0, 0), acceleration_mps2=(0, 0, 0)
):
    return (
        amplitude,
        range_m * towards(azimuth_deg, elevation_deg),
        np.array(velocity_mps),
        np.array(acceleration_mps2),
    )


def errors(found, truth):
    """In its stated deviations: range, range rate, azimuth and elevation."""
    _, start_m, velocity_mps, acceleration_mps2 = truth
    place_m = start_m + velocity_mps * found.time_s + acceleration_mps2 * found.time_s**2 / 2
    unit = place_m / np.linalg.norm(place_m)
    angles_deg = np.degrees([np.arctan2(unit[0], unit[2]), np.arcsin(unit[1])])
    true = np.r_[
        np.linalg.norm(place_m), (velocity_mps + acceleration_mps2 * found.time_s) @ unit, angles_deg
    ]
    return (found[1:5] - true) / found[7:11]


def test_an_echo_is_summed_with_the_broadcast_signals_through_migration_and_acceleration():
    sweep, rng = plan_sweep(FR2), np.random.default_rng(1)
    uav = point(0.015, 70, 10, 25, (35, 0, -38), (0, 6, 4))  # 7 range cells and 60 turns of curvature
    [found] = make_receiver(sweep, QUIET).detect(echo(sweep, [uav], rng))
    u, v, _ = towards(found.azimuth_deg, found.elevation_deg)
    energy = [
        0.015**2 * each.beams.power_gain(u[None], v[None]) @ each.schedule.beam_energy for each in sweep.parts
    ]
    assert energy[0] > 0.25 * sum(energy)
    assert 10 ** (found.integrated_snr_db / 10) == pytest.approx(sum(energy), rel=0.15)
    assert np.abs(errors(found, uav)).max() < 3.5
    [bound] = crlb(
        sweep, [Target(*found[1:4], 10 * np.log10(4 * 0.015**2), found.elevation_deg)], time_s=found.time_s
    )
    stated = np.divide(found[7:11], bound)  # The range rate's also covers its ambiguities.
    assert stated[[0, 2, 3]] == pytest.approx(1, abs=0.2) and stated[1] >= 1


def test_two_uavs_of_one_velocity_and_direction_are_resolved_in_range():
    sweep, outward = plan_sweep(FR2), 12 * towards(-20, 30)
    pair = [point(0.02, 60, -20, 30, outward), point(0.015j, 62, -20, 30, outward)]  # 2.5 cells
    found = make_receiver(sweep, QUIET).detect(echo(sweep, pair, np.random.default_rng(2)))
    assert np.abs([errors(*both) for both in zip(found, pair, strict=True)]).max() < 3.5


@pytest.mark.parametrize(
    "keys",
    [{"beams": "wide"}, {"beams": "swept", "comb": 12, "symbols": 12, "period_ms": 20, "repetition": 1}],
)
def test_a_weak_uav_is_found_beside_one_60_db_stronger_and_a_wall_without_a_map(keys):
    radio = Radio(
        preset="fr1-wideband",
        **SMALL | {"max_range_m": 600},
        sib1_rb=8,
        carrier_rb=52,
        prs=keys,
        integration_s=0.08,
    )
    sweep, uavs = (
        plan_sweep(radio),
        [point(20, 80, 20, 30, (20, 0, 9)), point(0.03, 330, -25, 15, (0, 0, -21))],
    )
    found = make_receiver(sweep, QUIET).detect(
        echo(sweep, [*uavs, point(100, 150, 0, 0)], np.random.default_rng(3))
    )
    assert [round(each.range_m, -1) for each in found] == [80, 330]
    assert np.abs(errors(found[1], uavs[1])).max() < 3.5


def test_a_hovering_uav_is_found_through_a_learnt_map_after_a_drift():
    sweep, rng = plan_sweep(FR2.with_changes(integration_s=0.04)), np.random.default_rng(4)
    surveyed = (to_pulses(sweep, echo(sweep, [point(3, 50, 5, 0)], rng)) for _ in range(4))
    receiver, uav = make_receiver(sweep, QUIET, learn_pulse_map(sweep, 0, surveyed)), point(0.04, 56, -15, 35)
    [found] = receiver.detect(echo(sweep, [point(3.1 * np.exp(0.2j), 50, 5, 0), uav], rng))
    assert np.abs(errors(found, uav)).max() < 3.5


def test_noise_gives_no_more_false_detections_than_are_set():
    sweep, rng = plan_sweep(FR2.with_changes(integration_s=0.04)), np.random.default_rng(5)
    receiver = make_receiver(sweep, ReceiverSettings(false_alarms_per_frame=0.5))
    assert sum(len(receiver.detect(echo(sweep, [], rng))) for _ in range(20)) <= 14


def test_a_windblown_tree_is_not_reported_and_a_slow_uav_above_it_is():
    radio = Radio(
        preset="fr2-wideband",
        **SMALL | {"beams": (2, 2), "rx_antennas": (4, 4)},
        carrier_rb=66,
        clutter={"wind_mps": 5},
        integration_s=0.08,
    )
    sweep, rng = plan_sweep(radio), np.random.default_rng(6)

    def tree(amplitude):
        sway_mps = rng.laplace(0, 0.15) * towards(5, 0)
        return [point(3, 50, 5, 0), point(amplitude, 50, 5, 0, sway_mps)]

    surveyed = (to_pulses(sweep, echo(sweep, tree(0.2 * 1j**n), rng)) for n in range(8))
    receiver = make_receiver(sweep, QUIET, learn_pulse_map(sweep, 0, surveyed))
    uav = point(0.05, 80, -15, 45, towards(-15, 45))
    for _ in range(3):
        [found] = receiver.detect(echo(sweep, [*tree(0.6), uav], rng))  # a gust of 9 times the mean
        assert np.abs(errors(found, uav)).max() < 3.5
