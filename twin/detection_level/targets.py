"""What the targets themselves do to their echoes in one frame."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import i0

from twin.airframe import kind_of
from twin.airspace.state import SwarmState
from twin.arrays import Floats, Ints
from twin.channel import rcs
from twin.channel.rotors import WINGBEAT_DB
from twin.coverage.fluctuation import fluctuations_db
from twin.sweep import Sweep
from twin.units import from_db

_levels_db = lru_cache(maxsize=32)(fluctuations_db)


class Bodies(NamedTuple):
    """The first axis is the link."""

    rcs_m2: Floats
    rotor_level: Floats
    """The power of its blades over that of its body."""
    size_m: Floats
    """0 for a point."""


def draw_bodies(sweep: Sweep, truth: SwarmState, target: Ints, sites_m: Floats, uniform: Floats) -> Bodies:
    """Of each link's `target`, seen from `sites_m` [link, 3], given two `uniform` numbers for each."""
    radio, (present, of_link) = sweep.radio, np.unique(target, return_inverse=True)
    airframes = [truth.airframes[row] for row in present.tolist()]
    distinct = {id(airframe): airframe for airframe in airframes}
    places = {key: place for place, key in enumerate(distinct)}
    of_link = np.array([places[id(airframe)] for airframe in airframes], int)[of_link]
    models = [rcs.model_of(airframe, radio) for airframe in distinct.values()]
    table = [
        (
            rcs.mean_rcs_m2(airframe, radio),
            (kind == "uav" and radio.micro_doppler) * from_db(airframe.rotors.level_db),
            (airframe.scatterers > 1 and radio.extended_targets) * airframe.size_m,
            (kind == "bird") * np.log(10) / 10 * WINGBEAT_DB,
        )
        for airframe, kind in zip(distinct.values(), map(kind_of, distinct.values()), strict=True)
    ]
    rcs_m2, rotor_level, size_m, wing_nepers = np.reshape(table, (-1, 4))[of_link].T

    for model in set(models):
        rows, levels_db = np.flatnonzero((np.array(models) == model)[of_link]), _levels_db(model, sweep)
        rcs_m2[rows] *= from_db(levels_db[(uniform[rows, 0] * len(levels_db)).astype(int)])
        for row in rows.tolist() if model in rcs.ASPECTS else ():
            towards_gnb = sites_m[row] - truth.position_m[target[row]]
            rcs_m2[row] *= rcs.aspect_gain(towards_gnb, truth.velocity_mps[target[row]], model)
    if len(birds := np.flatnonzero(wing_nepers)):
        nepers = wing_nepers[birds]
        rcs_m2[birds] *= np.exp(nepers * np.sin(2 * np.pi * uniform[birds, 1])) / i0(nepers)
    return Bodies(rcs_m2, rotor_level, size_m)
