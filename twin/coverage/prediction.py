"""Which points a gNB covers, from its link budget alone. docs/guide/coverage.md gives the definition."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from twin.airframe import Airframe
from twin.airspace.buildings import Buildings
from twin.antenna.pose import angles_deg, cone_angle_deg
from twin.arrays import Bools, Floats, Ints
from twin.channel.link_budget import echo_power, prefix_amplitude, white_noise
from twin.channel.rcs import mean_rcs_m2
from twin.gnb import Gnb
from twin.sensing.coherent.detection.grid import plan_grid
from twin.sensing.coherent.detection.threshold import detection_threshold
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep, plan_sweep

_ROUNDING_DEG = 1e-6
_RECEIVER = ReceiverSettings()


def in_sight(gnb: Gnb, points_m: Floats, *, buildings: Buildings | None = None) -> Bools:
    """Which points [point, 3] are in front of the array, within the searched range and in line of sight."""
    offset_m = points_m - gnb.pose.position_m
    seen = (np.einsum("pi,pi->p", offset_m, offset_m) <= gnb.radio.max_range_m**2) & (
        offset_m @ gnb.pose.axes[2] > 0
    )
    if gnb.radio.blockage and buildings and seen.any():
        seen[seen] = ~buildings.blocks(gnb.pose.position_m, points_m[seen])
    return seen


def in_view(gnb: Gnb, points_m: ArrayLike, *, buildings: Buildings | None = None) -> Bools:
    """Which points [point, 3] are in sight and inside the swept sector.

    A line array's sector is one of cone angles, at any elevation in front of it.
    """
    radio, points = gnb.radio, np.asarray(points_m, float).reshape(-1, 3)
    unit = gnb.pose.look(points)[1]
    if radio.planar:
        azimuth_deg, elevation_deg = angles_deg(unit)
        seen = _between(azimuth_deg, radio.sweep_azimuth_deg) & _between(
            elevation_deg, radio.sweep_elevation_deg
        )
    else:
        seen = _between(cone_angle_deg(unit), radio.sweep_azimuth_deg)
    seen[seen] = in_sight(gnb, points[seen], buildings=buildings)
    return seen


def in_coverage(
    gnb: Gnb,
    points_m: ArrayLike,
    *,
    buildings: Buildings | None = None,
    airframes: Sequence[Airframe] | None = None,
) -> Bools:
    """Which points [point, 3] are in view, with a mean SNR that reaches the detection threshold.

    `airframes` has one for each point; unset, each has the radio's default cross-section. The threshold is
    the coherent receiver's at its default setting, so that all receivers are judged over one airspace.
    """
    points = np.asarray(points_m, float).reshape(-1, 3)
    covered = in_view(gnb, points, buildings=buildings)
    if len(rows := np.flatnonzero(covered)):
        chosen = [Airframe()] if airframes is None else [airframes[row] for row in rows.tolist()]
        snr = integrated_snr(gnb, points[rows], [mean_rcs_m2(airframe, gnb.radio) for airframe in chosen])
        covered[rows] = snr >= _search(plan_sweep(gnb.radio, gnb.pci))[0]
    return covered


def integrated_snr(gnb: Gnb, points_m: ArrayLike, rcs_m2: ArrayLike) -> Floats:
    """[point]: in the coherent receiver's search, over noise and self-interference, in line of sight."""
    sweep = plan_sweep(gnb.radio, gnb.pci)
    u, v, _ = gnb.pose.look(points_m)[1].T
    energy = [
        part.beams.power_gain(u[:, None], v[:, None]) * part.schedule.beam_energy for part in sweep.parts
    ]
    if gnb.radio.pulse_doppler:
        gain = np.hstack(energy).sum(axis=1) * _search(sweep)[1]
    else:
        gain = np.take_along_axis(energy[0], summed_beams(sweep, u, v), axis=1).sum(axis=1)
    return kept_power(gnb, points_m, rcs_m2) * gain / white_noise(gnb.radio)


def kept_power(gnb: Gnb, points_m: ArrayLike, rcs_m2: ArrayLike) -> Floats:
    """[point]: |β|² in line of sight, after the loss past the cyclic prefix."""
    return echo_power(gnb, points_m, rcs_m2) * prefix_amplitude(gnb.radio, gnb.pose.look(points_m)[0]) ** 2


def nearest_cells(sweep: Sweep, u: Floats, v: Floats, count: int) -> tuple[Floats, Ints]:
    """[direction, nearest first]: of the coherent receiver's search, their distances in its steps, and the
    cells."""
    grid = plan_grid(sweep)
    return _cells(sweep).query(np.column_stack([u, v]) / grid.step, np.arange(min(count, grid.cells)) + 1)


def summed_beams(sweep: Sweep, u: Floats, v: Floats) -> Ints:
    """[direction, summed beam]: those of the nearest cell."""
    return plan_grid(sweep).beams[nearest_cells(sweep, u, v, 1)[1][:, 0]]


def _search(sweep: Sweep) -> tuple[float, float]:
    """The receiver's threshold, and the share of the summed beams' energy that it keeps."""
    if not sweep.radio.pulse_doppler:
        return detection_threshold(sweep, _RECEIVER.false_alarms_per_frame), 1.0
    # Imported here, since they load the compiler.
    from twin.sensing.pulse_doppler.fit import FITTED_SHARE
    from twin.sensing.pulse_doppler.threshold import pulse_threshold

    return pulse_threshold(sweep, _RECEIVER.false_alarms_per_frame), FITTED_SHARE


@lru_cache(maxsize=16)
def _cells(sweep: Sweep) -> KDTree:
    grid = plan_grid(sweep)
    return KDTree(np.column_stack([grid.u, grid.v])[: grid.cells] / grid.step)


def _between(angle_deg: Floats, edges_deg: tuple[float, float]) -> Bools:
    return (angle_deg >= edges_deg[0] - _ROUNDING_DEG) & (angle_deg <= edges_deg[1] + _ROUNDING_DEG)
