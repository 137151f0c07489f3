"""Why a point falls short: the first thing that, were it gone, would let a UAV be detected there."""

from collections.abc import Callable, Sequence
from enum import IntEnum

import numpy as np

from twin.airframe import Airframe
from twin.airspace.buildings import Buildings
from twin.arrays import Floats, Ints
from twin.coverage.fusion import Fields
from twin.coverage.link import Link, Network
from twin.coverage.objective import Objective
from twin.coverage.prediction import in_view
from twin.gnb import Gnb


class Cause(IntEnum):
    OUTSIDE_THE_SECTORS = 1
    BLOCKED = 2
    TOO_WEAK = 3
    INTERFERENCE = 4
    CLUTTER = 5
    GEOMETRY = 6

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


def limiting_causes(
    network: Network,
    gnbs: Sequence[Gnb],
    points_m: Floats,
    airframe: Airframe,
    objective: Objective,
    fields: Fields,
) -> Ints:
    """[point]: a `Cause`, or 0 where the objective is met."""

    def detection(rows: Ints, buildings: Buildings | None, link: Callable[[Gnb], Link]) -> Floats:
        missed, some_m = np.ones(len(rows)), points_m[rows]
        for gnb in gnbs if len(rows) else ():
            for part, seen in link(gnb).over(some_m, buildings):
                missed[part] *= 1 - seen.detection
        return 1 - missed

    def in_a_sector(rows: Ints, buildings: Buildings | None) -> Ints:
        inside, some_m = np.zeros(len(rows), bool), points_m[rows]
        for gnb in gnbs:
            inside[~inside] = in_view(gnb, some_m[~inside], buildings=buildings)
        return rows[inside]

    def alone(gnb: Gnb) -> Link:
        return Link(gnb, network, airframe)

    causes = np.where(fields["meets_objective"], 0, Cause.GEOMETRY).astype(np.int32)
    rows = np.flatnonzero(fields["detection_probability"] < objective.detection)
    causes[rows] = Cause.OUTSIDE_THE_SECTORS
    swept = in_a_sector(rows, None)
    causes[swept] = Cause.BLOCKED
    causes[in_a_sector(swept, network.buildings)] = Cause.TOO_WEAK

    rows = rows[detection(rows, None, alone) >= objective.detection]
    causes[rows] = Cause.BLOCKED
    clear = detection(rows, network.buildings, alone)
    rows, clear = rows[clear >= objective.detection], clear[clear >= objective.detection]
    disturbed = detection(rows, network.buildings, lambda gnb: Link(gnb, network, airframe, None, gnbs))
    by_clutter = disturbed - fields["detection_probability"][rows]
    causes[rows] = np.where(clear - disturbed > by_clutter, Cause.INTERFERENCE, Cause.CLUTTER)
    return causes
