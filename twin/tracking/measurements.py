"""Detections in the form that the filter takes: world directions, variances and time offsets."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from twin.arrays import Bools, Floats, Ints
from twin.sensing.detection import Detection
from twin.tracking.data_sheets import DataSheets

STD_FLOORS = np.array([0.02, 0.05, 0.02, 0.02])
"""Range (m), range rate (m/s), azimuth and elevation (deg), added in quadrature to what is stated. A
strong echo states millimetres, which the filter's straight flight within a frame does not keep."""

STD_CEILINGS = np.array([1000.0, 1000.0, 60.0, 60.0])
"""A deviation above these carries no weight already, and would only spoil the arithmetic."""
MIN_RANGE_M = 0.1
"""Nearer than this a detection is inside the array, and has no direction."""

FALLBACK_SHARE = 0.1
"""A standard deviation that is not stated is taken as this share of a resolution cell, which is about the
CRLB of an echo at the detection threshold."""
FALLBACK_RANGE_RATE_STD_MPS = 2.0
"""Likewise, of one beam's SSB and SIB1, without the lobes resolved."""

DISTURBED_SHARE = 0.1
"""A disturbed detection is off by this share of a resolution cell, whatever it states. That is the usual
pull of a second echo in the main lobe."""
DISTURBED_RATE_MPS = 0.3
"""And in range rate by this: the 90 % point of the errors in formations 2 and 3 m apart."""
STRONG_DB, BROAD_SHARE = 25.0, 0.15
"""At this integrated SNR, noise alone moves a point's range by a fiftieth of a cell. One small UAV
states about a tenth of a cell, and merged ones a quarter."""
CROWDED_CELLS = 1.5
"""Echoes pull each other as far as the first sidelobe."""

NO_ANGLE_VARIANCE = 1 / (2 * np.pi)
"""Fills a line array's second angle, where it multiplies the likelihood by exactly one."""


class Sites(NamedTuple):
    """Positions [gnb, 3] and axes [gnb, (right, up, boresight), 3] of all arrays."""

    position_m: Floats
    axes: Floats


class Measurements(NamedTuple):
    """Detections in the order of their gNBs; the first axis of every field is the detection.

    A target in unit direction d has the two angles `axes` @ d. A panel's axes are at right angles to the
    measured direction, so its measured angles are zero and nothing is singular at the zenith. A line
    array's first axis is the array itself, with the sine of the cone angle measured; its second is zero.
    """

    gnb: Ints
    delay_s: Floats
    """After the start of the frame."""
    value: Floats
    """Range and the two angles."""
    noise: Floats
    """[detection, 3, 3], the covariance of `value`."""
    survey: Floats
    """The part of `noise` that comes of errors in the gNB's pose and range offset."""
    systematic: Floats
    """The part that comes of its array's errors. Like `survey`, it repeats from frame to frame."""
    axes: Floats
    """[detection, 2, 3]."""
    planar: Bools
    """Whether it has an elevation."""
    rate_mps: Floats
    rate_variance: Floats
    direction: Floats
    """World unit vectors. A line array's lie in the plane of its axis and its boresight."""
    disturbance: Floats
    """[detection, 3, 3], added to `noise` when another target or a ghost has pulled the estimate aside."""
    crowded: Bools
    """Whether another detection lies within a resolution cell or so, which makes that likely."""
    broad: Bools
    """Whether it states a large error in range though it is strong: it is not of one point."""
    rcs_dbsm: Floats
    micro_doppler_db: Floats
    integrated_snr_db: Floats
    """These three are NaN where the receiver did not measure them."""

    def widened(self, disturbed: Bools | bool = True) -> "Measurements":
        return self._replace(
            noise=self.noise + np.reshape(disturbed, (-1, 1, 1)) * self.disturbance,
            rate_variance=self.rate_variance + disturbed * DISTURBED_RATE_MPS**2,
        )

    def take(self, rows: Ints | Bools | slice) -> "Measurements":
        return Measurements._make([field[rows] for field in self])


class Looks(NamedTuple):
    """Detections with the tracks that they went to; the first axis of every field is the detection."""

    row: Ints
    disturbed: Bools
    suspect: Bools
    """Of being an image."""
    seen: Measurements

    def take(self, rows: Ints | Bools | slice) -> "Looks":
        return Looks(self.row[rows], self.disturbed[rows], self.suspect[rows], self.seen.take(rows))


def prepare(
    detections: Mapping[int, Sequence[Detection]], sheets: DataSheets, sites: Sites, frame_time_s: float
) -> Measurements:
    """Convert a frame's detections, by gNB number, leaving out those that have no time, range or azimuth.

    If any of a gNB's lacks an elevation, all of them are taken as a line array's. A missing range rate
    carries no weight.
    """
    rows = [(*one, one.micro_doppler_db, gnb) for gnb in sorted(detections) for one in detections[gnb]]
    table = np.array(rows, float).reshape(-1, len(Detection._fields) + 2)
    table = table[np.isfinite(table[:, (0, 1, 3)]).all(axis=1) & (table[:, 1] > MIN_RANGE_M)]
    time_s, range_m, rate_mps, azimuth_deg, elevation_deg, snr_db = table.T[:6]
    correlation, micro_doppler_db, gnb = table[:, 11], table[:, -2], table[:, -1].astype(int)
    sheet, has_elevation, has_rate = sheets.take(gnb), np.isfinite(elevation_deg), np.isfinite(rate_mps)
    planar = sheet.planar & (np.bincount(gnb, ~has_elevation)[gnb] == 0)
    std = _standard_deviations(sheet, table[:, 7:11])

    azimuth, elevation = np.radians(azimuth_deg), np.radians(np.where(has_elevation, elevation_deg, 0))
    azimuth = np.where(planar, azimuth, np.arcsin(np.sin(azimuth) * np.cos(elevation)))
    sin_az, cos_az = np.sin(azimuth), np.cos(azimuth)
    sin_el, cos_el = np.sin(planar * elevation), np.cos(planar * elevation)
    local = np.column_stack([cos_el * sin_az, sin_el, cos_el * cos_az])
    zero, across, up = np.zeros(len(gnb)), np.radians(std[:, 2]), np.radians(std[:, 3])
    axes = np.array([[cos_az, zero, -sin_az], [-sin_el * sin_az, cos_el, -sin_el * cos_az]]).transpose(
        2, 0, 1
    )
    axes[~planar] = (1, 0, 0), (0, 0, 0)
    across = np.where(planar, np.hypot(across * cos_el, 0.1 * up), np.hypot(across * cos_az, across**2))
    noise = _diagonal(
        np.column_stack([std[:, 0] ** 2, across**2, np.where(planar, up**2, NO_ANGLE_VARIANCE)])
    )
    correlation = np.where(planar & (np.abs(correlation) <= 1), correlation, 0)
    noise[:, 1, 2] = noise[:, 2, 1] = 0.99 * correlation * across * up

    measured = np.column_stack([zero + 1, zero + 1, planar])
    return Measurements(
        gnb=gnb,
        delay_s=time_s - frame_time_s,
        value=np.column_stack([range_m, ~planar * sin_az, zero]),
        noise=noise,
        survey=np.zeros_like(noise),
        systematic=_diagonal((sheet.systematic * measured * (0, 1, 1)) ** 2),
        axes=axes @ sites.axes[gnb],
        planar=planar,
        rate_mps=np.where(has_rate, rate_mps, 0.0),
        rate_variance=np.where(has_rate, std[:, 1], sheet.max_speed_mps) ** 2,
        direction=(local[:, None] @ sites.axes[gnb])[:, 0],
        disturbance=_diagonal((DISTURBED_SHARE * sheet.cell * measured) ** 2),
        crowded=_crowded(gnb, np.column_stack([range_m, local[:, :2]]) / sheet.cell),
        broad=(table[:, 6] > STRONG_DB) & (std[:, 0] > BROAD_SHARE * sheet.cell[:, 0]) & (table[:, 7] > 0),
        rcs_dbsm=sheet.cross_section_dbsm(snr_db, range_m, local),
        micro_doppler_db=micro_doppler_db,
        integrated_snr_db=table[:, 6],
    )


def _standard_deviations(sheet: DataSheets, stated: Floats) -> Floats:
    """Without the range offset, if they are large enough to hold it: the survey's estimate removes that."""
    random_m2 = stated[:, 0] ** 2 - sheet.systematic[:, 0] ** 2
    stated = np.column_stack([np.sqrt(np.where(random_m2 >= 0, random_m2, stated[:, 0] ** 2)), stated[:, 1:]])
    fallback = FALLBACK_SHARE * sheet.cell[:, (0, 0, 1, 2)] * (1, 1, np.degrees(1), np.degrees(1))
    fallback[:, 1] = FALLBACK_RANGE_RATE_STD_MPS
    return np.minimum(np.hypot(np.where(np.isnan(stated), fallback, stated), STD_FLOORS), STD_CEILINGS)


def _crowded(gnb: Ints, cells: Floats) -> Bools:
    tree = KDTree(np.column_stack([2 * CROWDED_CELLS * gnb, cells]))
    pairs = tree.query_pairs(CROWDED_CELLS, p=np.inf, output_type="ndarray")
    return np.bincount(pairs.ravel(), minlength=len(gnb)) > 0


def _diagonal(variances: Floats) -> Floats:
    return variances[:, None] * np.eye(3)
