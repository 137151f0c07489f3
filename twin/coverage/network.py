"""What a network of gNBs would make of one UAV at each of many points, in one frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from twin.airframe import Airframe
from twin.airspace.buildings import Buildings
from twin.arrays import Floats
from twin.channel.channel import Channel
from twin.channel.interference import SAME_SITE_M, neighbour_signatures
from twin.channel.rcs import model_of
from twin.coverage.bound import position_errors_m
from twin.coverage.link import Link
from twin.coverage.objective import Objective, share_text
from twin.errors import InputError
from twin.gnb import Gnb
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from twin.units import to_db

SEES = 0.5
"""A site sees a point, and its gNBs count in the bound, if it detects a UAV there at least this often."""

_POINTS_AT_ONCE = 100_000
_MOST_PORTS = 64
_LOWEST_CLUTTERED_HZ = 24e9

Fields: TypeAlias = dict[str, Floats]
"""Arrays by name. docs/guide/coverage.md defines them."""


class Network(Protocol):
    """The part of a scenario's world that coverage depends on."""

    @property
    def gnbs(self) -> Sequence[Gnb]: ...
    @property
    def buildings(self) -> Buildings: ...
    @property
    def receiver(self) -> ReceiverSettings: ...
    @property
    def seed(self) -> int: ...


@dataclass(frozen=True, eq=False, repr=False)
class Coverage:
    east_m: Floats
    north_m: Floats
    up_m: Floats
    fields: Fields
    """Each [east, north, up]."""
    route: Fields | None
    """The same [point] along the route, with `distance_m`, `east_m`, `north_m` and `up_m`."""
    summary: dict[str, Any]
    """The contents of `coverage.json`."""

    def __repr__(self) -> str:
        share = share_text(self.summary["airspace"]["share"])
        return f"<Coverage of {self.summary['name']!r}: {share} of the airspace meets the objective>"


def predict(
    network: Network,
    points_m: Floats,
    airframe: Airframe,
    objective: Objective,
    advance: Callable[[], None] = lambda: None,
) -> Fields:
    """The fields at points [point, 3]. `advance` is called after each gNB.

    Noise and fluctuation are independent between gNBs, as they are in the channel.
    """
    if network.receiver.method == "paper":
        _refuse_unmodelled(network, airframe)
    _refuse_low_band_clutter(network.gnbs)
    missed, snr, sites = np.ones(len(points_m)), np.zeros(len(points_m)), np.zeros(len(points_m), np.int32)
    information = np.zeros((len(points_m), 3, 3))
    for site in _sites(network.gnbs):
        site_missed, offered = np.ones(len(points_m)), []
        for gnb in site:
            link = Link(
                Channel(gnb, network.seed, network.buildings, network.gnbs), network.receiver, airframe
            )
            for rows, seen in link.over(points_m):
                site_missed[rows] *= 1 - seen.detection
                snr[rows] = np.maximum(snr[rows], seen.snr)
                offered.append((rows, seen.information))
            advance()
        sees = 1 - site_missed >= SEES
        for rows, part in offered:
            information[rows] += part * sees[rows, None, None]
        missed *= site_missed
        sites += sees
    parts = np.array_split(information, len(points_m) // _POINTS_AT_ONCE + 1)
    position_m, horizontal_m, vertical_m = np.hstack(
        [position_errors_m(part, objective.confidence) for part in parts]
    )
    fields = {
        "detection_probability": 1 - missed,
        "sites": sites,
        "position_error_m": position_m,
        "horizontal_error_m": horizontal_m,
        "vertical_error_m": vertical_m,
        "snr_db": to_db(snr),
    }
    return fields | {"meets_objective": np.all(list(objective.checks(fields).values()), axis=0)}


def shares(fields: Fields, objective: Objective, weights: Floats) -> dict[str, Any]:
    """The weighted share of the points that meet the objective, and each condition. None if no weight."""

    def share(met: Floats) -> float | None:
        return float(np.average(met, weights=weights)) if weights.any() else None

    conditions = {name: share(met) for name, met in objective.checks(fields).items()}
    return {"share": share(fields["meets_objective"]), "by_condition": conditions}


def _refuse_unmodelled(network: Network, airframe: Airframe) -> None:
    """Noise from one direction holds Stage I's gate open, so that the gate no longer decides detection."""
    for gnb in network.gnbs:
        model, ports = model_of(airframe, gnb.radio), plan_sweep(gnb.radio, gnb.pci).beams.receive_beams
        causes = {
            "clutter": gnb.radio.clutter is not None,
            "neighbour_interference": len(neighbour_signatures(gnb, network.gnbs, network.buildings)) > 0,
            f"the rcs_model {model}": model in ("swerling2", "swerling4"),
            f"more than {_MOST_PORTS} receive_beams": ports > _MOST_PORTS,
        }
        if found := [cause for cause, present in causes.items() if present]:
            raise InputError(
                f"receiver: coverage cannot predict the paper's receiver with {' and '.join(found)}, "
                f"as gNB {gnb.id} has. Use --set receiver=coherent, or measure it with a run."
            )


def _refuse_low_band_clutter(gnbs: Sequence[Gnb]) -> None:
    """Moving clutter is not modelled. It costs little in FR2, but in FR1 it sets the range."""
    for gnb in gnbs:
        if gnb.radio.clutter is not None and gnb.radio.carrier_hz < _LOWEST_CLUTTERED_HZ:
            raise InputError(
                f"radio.clutter: coverage cannot predict what moving clutter hides below "
                f"{_LOWEST_CLUTTERED_HZ / 1e9:g} GHz, as at gNB {gnb.id}. Measure it with a run, or use "
                "--set radio.clutter=false for an upper bound."
            )


def _sites(gnbs: Sequence[Gnb]) -> list[list[Gnb]]:
    """gNBs that share a mast are one site."""
    tree = KDTree([gnb.pose.position_m for gnb in gnbs])
    near = tree.sparse_distance_matrix(tree, SAME_SITE_M, output_type="coo_matrix")
    near.data[:] = 1
    count, labels = connected_components(near)
    return [[gnbs[row] for row in np.flatnonzero(labels == site).tolist()] for site in range(count)]
