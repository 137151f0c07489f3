"""One link's rays, by steps 4 to 8 of TR 38.901 clause 7.5, in one polarisation."""

from typing import NamedTuple

import numpy as np

from twin.arrays import Floats
from twin.channel.stochastic.parameters import AZIMUTH_SCALING, SF, ZENITH_SCALING, statistics
from twin.channel.stochastic.path_loss import Geometry, path_loss_db, shadowing_db
from twin.radio import Link
from twin.units import SPEED_OF_LIGHT_MPS, from_db

K_DB = 15.0
"""The direct ray over all others: alternative 3 of TR 36.777 Annex B.1."""
_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
"""Table 7.5-3."""
_SUBCLUSTER_DELAYS = np.repeat([0, 1.28, 2.56, 1.28, 0], [8, 4, 4, 2, 2])
"""Table 7.5-5: of each ray of the two strongest clusters, in cluster delay spreads."""
_CLUSTER_SHADOWING_DB, _WEAKEST_CLUSTER_DB = 3.0, -25.0
_WIDEST_DEG = np.array([104, 104, 52, 52])


class Rays(NamedTuple):
    """In sight, the first is the direct one."""

    loss_db: float
    """Path loss and shadowing."""
    power: Floats
    """[ray]: they sum to 1."""
    longer_m: Floats
    """Than the straight line."""
    departure: Floats
    """[ray, (east, north, up)]: unit vectors away from the gNB."""
    arrival: Floats
    """Likewise away from the far end."""


def draw_rays(link: Link, at: Geometry, line_m: Floats, los: bool, rng: np.random.Generator) -> Rays:
    """`line_m` leads from the gNB to the far end."""
    table = statistics(link, at, los)
    normal, (mean, deviation) = table.mixing() @ rng.standard_normal(6), np.transpose(table.spreads)
    spread_s, *spreads_deg = 10 ** (mean + deviation * normal[1:])
    count, scaling, k = table.clusters, table.delay_scaling, from_db(K_DB) * los

    delay_s = np.sort(-scaling * spread_s * np.log(1 - rng.random(count)))
    delay_s -= delay_s[0]
    power = np.exp(-delay_s * (scaling - 1) / (scaling * spread_s))
    power *= from_db(_CLUSTER_SHADOWING_DB * rng.standard_normal(count))
    power /= power.sum() * (k + 1)
    shares = power + (np.arange(count) == 0) * k / (k + 1)
    if los:
        delay_s /= np.polyval([0.000017, 0.0002, -0.0433, 0.7705], K_DB)
    elif table.excess_delay:
        delay_s += 10 ** rng.normal(*table.excess_delay)

    angles_deg = _cluster_angles(np.minimum(spreads_deg, _WIDEST_DEG), shares, los, rng)
    azimuth_deg = np.degrees(np.arctan2(line_m[1], line_m[0]))
    zenith_deg = np.degrees(np.arctan2(np.hypot(*line_m[:2]), line_m[2]))
    angles_deg += np.c_[
        [azimuth_deg, azimuth_deg + 180, zenith_deg + table.zenith_offset_deg, 180 - zenith_deg]
    ]
    delay_ns, asd, asa, zsa = table.within_cluster
    within_deg = np.array([asd, asa, 3 / 8 * min(10 ** mean[3], _WIDEST_DEG[2]), zsa])
    coupled = rng.permuted(np.broadcast_to(_OFFSETS, (4, count, len(_OFFSETS))), axis=2)
    radians = np.radians(angles_deg[..., None] + within_deg[:, None, None] * coupled)
    strongest = power >= np.sort(power)[-2]
    delay_s = delay_s[:, None] + 1e-9 * delay_ns * np.outer(strongest, _SUBCLUSTER_DELAYS)

    kept = power > from_db(_WEAKEST_CLUSTER_DB) * power.max()
    azimuth, zenith = radians[:, kept].reshape(2, 2, -1)
    ends = np.stack([np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)], -1)
    loss_db = path_loss_db(link, at, los) - shadowing_db(link, at, los) * normal[SF]
    columns = (
        np.repeat(power[kept] / len(_OFFSETS), len(_OFFSETS)),
        SPEED_OF_LIGHT_MPS * delay_s[kept].ravel(),
        *ends,
    )
    if not los:
        return Rays(loss_db, *columns)
    towards = line_m / max(float(np.linalg.norm(line_m)), 1e-9)
    direct = np.array([k / (k + 1)]), np.zeros(1), towards[None], -towards[None]
    return Rays(loss_db, *(np.concatenate(both) for both in zip(direct, columns, strict=True)))


def _cluster_angles(spreads_deg: Floats, shares: Floats, los: bool, rng: np.random.Generator) -> Floats:
    """[(AOD, AOA, ZOD, ZOA), cluster], from the straight line."""
    count, weaker = len(shares), -np.log(shares / shares.max())
    across = AZIMUTH_SCALING[count] * (np.polyval([0.0001, -0.002, -0.028, 1.1035], K_DB) if los else 1)
    up = ZENITH_SCALING[count] * (np.polyval([0.0002, -0.0077, 0.0339, 1.3086], K_DB) if los else 1)
    offsets = np.repeat([2 / 1.4 * np.sqrt(weaker) / across, weaker / up], 2, axis=0)
    angles = rng.choice([-1, 1], offsets.shape) * offsets + rng.standard_normal(offsets.shape) / 7
    return spreads_deg[:, None] * (angles - angles[:, :1] * los)
