"""The six errors of a gNB's survey, what is known of them beforehand, and what they do to a detection."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.gnb import Gnb
from twin.tracking.settings import Survey

NAMES = ("east_m", "north_m", "up_m", "bearing_deg", "tilt_deg", "range_m")
"""Each is the true value less the stated one. The last is what the gNB adds to every range."""
BEARING, TILT, RANGE = 3, 4, 5
COUNT = len(NAMES)

_CROSS = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)
"""Makes of a vector b the matrix B for which a B = a × b. `np.cross` is slow for short arrays."""
_TURN = np.cross((0, 0, 1), np.eye(3))


def corrected(gnb: Gnb, errors: Floats) -> Gnb:
    """The gNB where it stands and faces if its errors [6] are these."""
    east, north, up = (gnb.pose.position_m + errors[:3]).tolist()
    bearing_deg, tilt_deg = errors[BEARING:RANGE].tolist()
    pose = Pose((east, north, up), gnb.pose.azimuth_deg + bearing_deg, gnb.pose.tilt_deg + tilt_deg)
    return replace(gnb, pose=pose)


def stated_deviations(survey: Survey, range_offset_m: float) -> Floats:
    """[6]. A position's error is a distance, which the three coordinates share equally."""
    return np.array(
        [*[survey.position_m / np.sqrt(3)] * 3, survey.bearing_deg, survey.tilt_deg, range_offset_m]
    )


def prior_covariance(gnbs: Sequence[Gnb], deviations: Floats) -> Floats:
    """[6 gnb, 6 gnb] from deviations [gnb, 6]. The sectors of a site share its error of position."""
    position_m = np.array([gnb.pose.position_m for gnb in gnbs])
    one_site = np.all(position_m[:, None] == position_m, axis=-1)
    of_site = np.diag(np.arange(COUNT) < BEARING)
    correlation = np.kron(one_site, of_site) | np.kron(np.eye(len(gnbs), dtype=bool), np.eye(COUNT) > of_site)
    return correlation * np.outer(deviations, deviations)


def slopes(range_m: Floats, direction: Floats, axes: Floats, right: Floats) -> Floats:
    """[detection, (range, angle, angle), 6]: how each error changes what is measured.

    `direction` [detection, 3] points at the target, `axes` [detection, 2, 3] are those of `Measurements`,
    and `right` is the array's own axis, about which it tilts.
    """
    across = axes - (axes @ direction[..., None]) * direction[:, None]
    turning = np.radians(axes @ (direction @ _CROSS).reshape(-1, 3, 3))  # axes × direction
    found = np.zeros((len(range_m), 3, COUNT))
    found[:, 0, :3], found[:, 0, RANGE] = -direction, 1
    found[:, 1:, :3] = -across / range_m[:, None, None]
    found[:, 1:, BEARING] = -turning[..., 2]
    found[:, 1:, TILT] = np.vecdot(turning, right[..., None, :])
    return found


class CommonError:
    """A shift of the whole network, and a turn of it about the vertical.

    These four move every target alike, so shared targets cannot reveal them. They leave the gNBs in
    agreement, so the filter leaves them out, and they are added to what it reports.
    """

    def __init__(self, gnbs: Sequence[Gnb], survey: Survey) -> None:
        sites_m = np.unique([gnb.pose.position_m for gnb in gnbs], axis=0).reshape(-1, 3)
        self._centre_m = sites_m.sum(axis=0) / max(len(sites_m), 1)
        variance_m2, bearing_rad2 = survey.position_m**2 / 3, np.radians(survey.bearing_deg) ** 2
        self._shift_m2 = variance_m2 / max(len(sites_m), 1)
        lever_m2 = np.sum((sites_m - self._centre_m)[:, :2] ** 2)
        if lever_m2 == 0:
            self._turn_rad2 = bearing_rad2 / max(len(gnbs), 1)
        else:
            either = lever_m2 * bearing_rad2 + len(gnbs) * variance_m2
            self._turn_rad2 = variance_m2 * bearing_rad2 / either if either else 0.0

    def of_states(self, state: Floats) -> Floats:
        """Covariance [track, 6, 6] of positions and velocities [track, 6]."""
        arms = state.reshape(-1, 2, 3) - (self._centre_m, np.zeros(3))
        return self._covariance((arms @ _TURN).reshape(-1, 6))

    def of_gnbs(self, position_m: Floats) -> Floats:
        """Covariance [gnb, 6, 6] of the survey errors."""
        turn = np.zeros((len(position_m), COUNT))
        turn[:, :3], turn[:, BEARING] = (position_m - self._centre_m) @ _TURN, -np.degrees(1)
        return self._covariance(turn)

    def _covariance(self, turn: Floats) -> Floats:
        shift = self._shift_m2 * np.diag([1, 1, 1, 0, 0, 0])
        return shift + self._turn_rad2 * turn[:, :, None] * turn[:, None, :]
