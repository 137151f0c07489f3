"""Radar cross-sections: their mean, their dependence on aspect and their fluctuation."""

from typing import NamedTuple

import numpy as np

from twin.airframe import Airframe, RcsModel
from twin.arrays import Floats
from twin.radio import Radio
from twin.units import from_db

PAPER_RCS_M2 = 0.05

# TR 38.901 Tables 7.9.2.1-1 and -2: mean in dBsm, and deviation in dB of the log-normal factor
LOG_NORMAL = {
    "3gpp-small": (-12.81, 3.74),
    "3gpp-large": (-5.85, 2.50),
    "3gpp-large-aspect": (-5.85, 2.50),
    "3gpp-human": (-1.37, 3.94),
    "3gpp-vehicle": (11.25, 3.41),
}
# Shape of the gamma distribution of power
SWERLING = {"swerling1": 1, "swerling2": 1, "swerling3": 2, "swerling4": 2}
_EACH_TRANSMISSION = ("swerling2", "swerling4")


class Lobe(NamedTuple):
    azimuth_width_deg: float
    zenith_deg: float
    zenith_width_deg: float
    peak_dbsm: float
    depth_db: float


class Aspects(NamedTuple):
    front: Lobe
    side: Lobe
    back: Lobe
    top: Lobe
    top_within_deg: float
    """Of the vertical. The underside is taken to be like the top."""


# TR 38.901 clause 7.9.2.1
ASPECTS = {
    "3gpp-large-aspect": Aspects(
        Lobe(14.19, 90, 16.53, 1.02, 7.89),
        Lobe(7.13, 90, 8.68, 7.43, 14.30),
        Lobe(10.09, 90, 11.43, 3.99, 10.86),
        Lobe(np.inf, 0, 4.93, 13.55, 20.42),
        45,
    ),
    "3gpp-vehicle": Aspects(
        Lobe(40.54, 71.75, 29.13, 15.52, 8.45),
        Lobe(26.90, 79.70, 44.42, 20.75, 13.68),
        Lobe(36.32, 79.65, 36.73, 14.56, 7.50),
        Lobe(np.inf, 0, 18.13, 21.26, 14.19),
        30,
    ),
}


def model_of(airframe: Airframe, radio: Radio) -> RcsModel:
    return airframe.rcs_model or radio.rcs_model


def mean_rcs_m2(airframe: Airframe, radio: Radio) -> float:
    """Averaged over the fluctuation; for the models with aspects, the table's σ_M."""
    model = model_of(airframe, radio)
    if airframe.rcs_m2 is not None:
        return airframe.rcs_m2
    return from_db(LOG_NORMAL[model][0]) if model in LOG_NORMAL else PAPER_RCS_M2


def fluctuation(model: RcsModel, rng: np.random.Generator, transmissions: tuple[int, ...]) -> Floats:
    """One frame's factor on the cross-section, of mean 1, for each transmission.

    Swerling 2 and 4 draw the power of every transmission anew, and keep the phase. The others draw once a
    frame. The log-normal is cut at three deviations above its mean.
    """
    if model in _EACH_TRANSMISSION:
        return rng.gamma(SWERLING[model], 1 / SWERLING[model], transmissions)
    factor = 1.0
    if model in SWERLING:
        factor = rng.gamma(SWERLING[model], 1 / SWERLING[model])
    elif model in LOG_NORMAL:
        deviation_db = LOG_NORMAL[model][1]
        factor = from_db(deviation_db * min(rng.standard_normal(), 3) - np.log(10) / 20 * deviation_db**2)
    return np.full(transmissions, factor)


def aspect_gain(towards_gnb: Floats, velocity_mps: Floats, model: RcsModel = "3gpp-large-aspect") -> float:
    """σ_D (TR 38.901 eq. 7.9.2-3) of a target that is level and nose first, or at rest and facing north."""
    aspects, heading = ASPECTS[model], np.arctan2(velocity_mps[0], velocity_mps[1])
    azimuth = np.degrees(np.arctan2(towards_gnb[0], towards_gnb[1]) - heading)
    zenith = np.degrees(np.arctan2(np.hypot(towards_gnb[0], towards_gnb[1]), towards_gnb[2]))
    quarter, off_azimuth = divmod(azimuth + 45, 90)
    if aspects.top_within_deg <= zenith < 180 - aspects.top_within_deg:
        lobe = (aspects.front, aspects.side, aspects.back, aspects.side)[int(quarter) % 4]
    else:
        lobe, zenith = aspects.top, min(zenith, 180 - zenith)
    across, up = (
        (off_azimuth - 45) / lobe.azimuth_width_deg,
        (zenith - lobe.zenith_deg) / lobe.zenith_width_deg,
    )
    return from_db(lobe.peak_dbsm - min(12 * (across**2 + up**2), lobe.depth_db) - LOG_NORMAL[model][0])
