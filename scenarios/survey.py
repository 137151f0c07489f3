"""Where the gNBs truly stand and face, given the scenario's poses and its `survey`."""

from collections.abc import Sequence

import numpy as np

from twin.airspace.buildings import Buildings
from twin.gnb import Gnb
from twin.streams import stream
from twin.tracking.settings import Survey
from twin.tracking.survey.errors import corrected, stated_deviations

_DRAWS = 32
"""Of a site's position. Even in a corner of a courtyard, one in eight is in the open."""


def true_gnbs(stated: Sequence[Gnb], survey: Survey, seed: int, buildings: Buildings) -> tuple[Gnb, ...]:
    """A mast on a wall or a roof is not moved into its building, nor one above the ground below it.

    A site's error is keyed by its position, and a gNB's bearing and tilt by its id.
    """
    deviations = stated_deviations(survey, 0.0)
    if not deviations.any():
        return tuple(stated)
    sites = list(dict.fromkeys(gnb.pose.position_m for gnb in stated))
    keys = [repr([float(value) + 0.0 for value in site]) for site in sites]
    shifts_m = deviations[:3] * np.array(
        [stream(seed, "survey", key).normal(size=(_DRAWS, 3)) for key in keys]
    )
    points_m = np.array(sites)[:, None] + shifts_m
    in_the_open = ~buildings.contains(points_m).reshape(-1, _DRAWS) & (points_m[..., 2] >= 0)
    shift_m = dict(zip(sites, shifts_m[np.arange(len(sites)), in_the_open.argmax(axis=1)], strict=True))
    return tuple(
        corrected(
            gnb,
            np.r_[
                shift_m[gnb.pose.position_m], deviations[3:] * stream(seed, gnb.id, "survey").normal(size=3)
            ],
        )
        for gnb in stated
    )
