"""What the tracker takes from each gNB's radio."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.antenna.array import element_gain
from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.sensing.cross_section import snr_at_one_metre_db
from twin.sensing.tolerances import systematic_deviations
from twin.sweep import plan_sweep
from twin.units import to_db


class DataSheets(NamedTuple):
    """The first axis of every field is the gNB."""

    planar: Bools
    max_speed_mps: Floats
    cell: Floats
    systematic: Floats
    """These two are [gnb, 3]: range (m), and the direction cosines across and up."""
    element: Floats
    """The name of its pattern."""
    snr_at_one_metre_db: Floats
    """Of 1 m², without the elements' gain."""

    @classmethod
    def of(cls, gnbs: Sequence[Gnb]) -> "DataSheets":
        radios = [gnb.radio for gnb in gnbs]
        return cls(
            np.array([radio.planar for radio in radios], bool),
            np.array([radio.max_speed_mps for radio in radios]),
            np.array([resolution_cell(gnb) for gnb in gnbs]).reshape(-1, 3),
            np.array([systematic_deviations(radio) for radio in radios]).reshape(-1, 3),
            np.array([radio.element for radio in radios]),
            np.array([snr_at_one_metre_db(radio) for radio in radios]),
        )

    def take(self, gnb: Ints) -> "DataSheets":
        return DataSheets._make([field[gnb] for field in self])

    def cross_section_dbsm(self, snr_db: Floats, range_m: Floats, unit: Floats) -> Floats:
        """By the radar equation, for one detection a row, in the direction [row, (u, v, boresight)].

        An operator does not know the rain along the path, so no loss in the air is allowed for.
        """
        gain = np.empty(len(unit))
        for name in set(self.element.tolist()):
            gain[self.element == name] = element_gain(name, unit[self.element == name])
        found = snr_db - self.snr_at_one_metre_db + to_db(range_m**4 / np.maximum(gain, 1e-3) ** 2)
        return np.where(np.isfinite(found), found, np.nan)


def resolution_cell(gnb: Gnb) -> Floats:
    """c / 2B in range, and 2 / receive antennas in the direction cosines across and up."""
    radio = gnb.radio
    range_m = plan_sweep(radio, 0).range_resolution_m  # the same for every PCI, so one plan serves all
    return np.array([range_m, 2 / radio.rx_antennas[0], 2 / radio.rx_antennas[1]])
