"""The whole receiver, on echoes from the channel."""

import math

import numpy as np
import pytest

from twin.antenna.pose import Pose
from twin.echo import Echo
from twin.errors import InputError
from twin.gnb import Gnb
from twin.radio import Radio
from twin.sensing.paper import PaperReceiver
from twin.sensing.pruning import prune
from twin.sensing.settings import ReceiverSettings

UAV = (50, 25, 15)


def test_the_papers_uav_is_found_once_with_honest_errors_from_any_pose(site):
    rng, errors, stated = np.random.default_rng(1), [], []
    for frame in range(30):
        cell = site(Pose(tuple(rng.uniform(0, 300, 3)), rng.uniform(0, 360), rng.uniform(-20, 20)))
        (found,) = cell.receiver().detect(cell.echo(UAV, frame=frame, time_s=3.0))
        assert 3.0 < found.time_s < 3.013 and math.isnan(found.elevation_deg)
        assert found.snr_db == pytest.approx(-17.3, abs=1)
        errors.append(np.subtract(found[1:4], (50 + 25 * (found.time_s - 3), 25, 15)))
        stated.append(found[7:10])
    rmse = np.sqrt(np.mean(np.square(errors), axis=0))
    assert (rmse < (0.08, 0.25, 0.1)).all()
    assert rmse / np.mean(stated, axis=0) == pytest.approx([1, 1, 1], abs=0.4)


def test_the_angle_of_a_crossing_uav_belongs_to_the_detections_time(paper):
    (found,) = paper.receiver().detect(paper.echo((15, 0, 0), drift_mps=(30, 0, 0)))
    assert found.azimuth_deg == pytest.approx(math.degrees(30 * found.time_s / 15), abs=0.02)


@pytest.mark.parametrize("second", [(48.7, -10, 20), (40, 18, 20), (48.7, 18, 20)])
def test_two_uavs_at_one_angle_two_cells_apart(paper, assert_found, second):
    receiver = paper.receiver()
    for frame, quarter_turn_m in enumerate(np.arange(4) * 0.00125):
        uavs = (40 + quarter_turn_m, -10, 20), second
        assert_found(receiver.detect(paper.echo(*uavs, frame=frame)), *uavs)


def test_an_empty_sky_gives_nothing(paper):
    receiver = paper.receiver()
    assert [each for frame in range(25) for each in receiver.detect(paper.echo(frame=frame))] == []


def test_a_very_near_uav_makes_no_ghosts(paper, assert_found):
    receiver = paper.receiver()
    assert_found(receiver.detect(paper.echo((5, 12, -8), (45, -20, 25))), (5, 12, -8), (45, -20, 25))
    assert_found(receiver.detect(paper.echo((8, 16, 25), (40, -9, 21))), (8, 16, 25), (40, -9, 21))
    assert receiver.detect(paper.echo((5, 12, 60))) == []


def test_a_uav_that_one_beam_sees_is_kept_unless_the_papers_rule_is_asked_for(paper, assert_found):
    uav = (30, 5, 47.6)
    steps = paper.receiver().steps(paper.echo(uav))
    assert len(steps.candidates) == 1
    assert_found(steps.detections, uav)
    assert prune(steps.candidates, paper.sweep, ReceiverSettings(lone_snr_db=300)) == []


@pytest.mark.parametrize(
    "settings",
    [{"combined_beams": 1}, {"combined_beams": 5}, {"cfar": "ca"}, {"pruning": "pucci"}]
    + [{"estimator": name} for name in ("fft", "music", "cs-an")],
    ids=str,
)
def test_every_choice_finds_two_uavs(paper, assert_found, settings):
    uavs = (35, 25, 15), (50, -12, -20)
    assert_found(paper.receiver(**settings).detect(paper.echo(*uavs)), *uavs, within=(0.5, 2.5, 0.3))


@pytest.mark.parametrize(
    "radio",
    [
        {"receive_beams": (64, 1), "beams": (16, 1), "sweep_azimuth_deg": (5, 25)},
        {"tdd": {"pattern": "DDDSU"}},
        {"coreset_rb": 48},
        {"pilots": "none"},
        {"max_range_m": 35, "max_speed_mps": 12},
        {"beams": (2, 1), "sweep_azimuth_deg": (14, 16)},
    ],
    ids=str,
)
def test_other_line_radios(site, assert_found, radio):
    cell = site(**radio)
    assert_found(cell.receiver().detect(cell.echo((30, -10, 15))), (30, -10, 15))


@pytest.mark.parametrize("preset", ["fr2-panel", "fr1-panel"])
def test_panels_in_clutter(site, assert_found, preset):
    cell = site(preset=preset, micro_doppler=False, rcs_model="steady")
    receiver, uavs = cell.receiver(), [(30, -10, -25, 30), (70, 15, 20, 15)]
    assert_found(receiver.detect(cell.echo(*uavs)), *uavs, within=(0.5, 1.5, 1.5, 1.5))
    assert receiver.detect(cell.echo(frame=1)) == []


def test_a_neighbours_interference_floods_nothing(site):
    radio = Radio.model_validate("fr2-panel")
    facing = [Gnb(str(east), Pose((east, 120, 10), 180), radio, pci=east % 7) for east in (-60, 10, 80)]
    cell = site(neighbours=facing, preset="fr2-panel", clutter=False)
    assert len(cell.receiver().detect(cell.echo((40, 10, 10, 25)))) <= 2


@pytest.mark.parametrize("scale", [1e-22, 1e18])
def test_the_scale_is_free(site, scale):
    cell = site(clutter=True)
    echo, clutter_map = cell.echo(UAV), cell.clutter_map
    scaled_map = clutter_map.scaled(scale)
    scaled = PaperReceiver(cell.sweep, ReceiverSettings(), scaled_map).detect(
        Echo(0.0, {name: values * scale for name, values in echo.blocks.items()})
    )
    assert len(scaled) == 1
    np.testing.assert_allclose(scaled, cell.receiver().detect(echo), rtol=1e-3, atol=1e-4)


@pytest.mark.filterwarnings("error")
def test_silence_and_a_noiseless_echo(paper, assert_found):
    near, noise = paper.echo(UAV), paper.echo()
    clean = Echo(0.0, {name: values - noise.blocks[name] for name, values in near.blocks.items()})
    assert_found(paper.receiver().detect(clean), UAV, within=(0.002, 0.005, 0.005))
    assert (
        paper.receiver().detect(Echo(0.0, {name: 0 * values for name, values in noise.blocks.items()})) == []
    )
    assert paper.receiver().detect(Echo(0.0, {**near.blocks, "sib1": 0 * near.sib1})) == []


def test_the_echo_is_left_as_it_was(site):
    cell = site(clutter=True)
    echo = cell.echo(UAV)
    for values in echo.blocks.values():
        values.flags.writeable = False
    assert np.array_equal(cell.receiver().detect(echo), cell.receiver().detect(echo), equal_nan=True)


def test_a_users_estimator_is_used_and_checked(paper):
    echo = paper.echo(UAV)
    (found,) = paper.receiver(lambda channel, ranges, rates: (ranges, [24.5])).detect(echo)
    assert found.range_rate_mps == pytest.approx(24.5)
    for answer in (None, ([50.0], [math.nan]), ([1, 2], [3, 4])):
        with pytest.raises(InputError, match="estimator <lambda>: it must return finite"):
            paper.receiver(lambda *_, answer=answer: answer).detect(echo)
