"""What a network of gNBs would make of one UAV at each of many points, in one frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from twin.airframe import Airframe
from twin.arrays import Floats
from twin.channel.interference import neighbour_signatures
from twin.channel.rcs import model_of
from twin.coverage.causes import Cause, limiting_causes
from twin.coverage.fusion import (
    OFFERED,
    TOTALLED,
    Fields,
    Sparse,
    fields_of,
    offer_of,
    site_numbers,
    site_total,
    summed,
)
from twin.coverage.link import Link, Network
from twin.coverage.objective import Objective, share_text
from twin.coverage.prediction import in_sight
from twin.coverage.surroundings import Surroundings, survey_surroundings
from twin.errors import InputError
from twin.gnb import Gnb
from twin.sweep import plan_sweep
from twin.units import to_db

_MOST_PORTS = 64
_KEPT_SURVEYS = 256
"""Each takes up to a megabyte."""

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False, repr=False)
class Coverage:
    east_m: Floats
    north_m: Floats
    up_m: Floats
    fields: Fields
    """Each [east, north, up]."""
    slices: Fields
    """The same [east, north, slice] at the heights that are drawn, which the summary lists."""
    route: Fields | None
    """The same [point] along the route, with `distance_m`, `east_m`, `north_m` and `up_m`."""
    summary: dict[str, Any]
    """The contents of `coverage.json`."""

    def __repr__(self) -> str:
        share = share_text(self.summary["airspace"]["share"])
        return f"<Coverage of {self.summary['name']!r}: {share} of the airspace meets the objective>"


class View(NamedTuple):
    """Of the points that one gNB has in sight."""

    snr: Floats
    offer: Sparse


class Predictor:
    """For any gNBs in a network's place, on `threads`. It keeps their surveys, which cost the most."""

    def __init__(self, network: Network, airframe: Airframe, threads: int = 1) -> None:
        self.network, self.airframe, self._threads = network, airframe, threads
        self._surroundings = lru_cache(_KEPT_SURVEYS)(
            partial(
                survey_surroundings, seed=network.seed, buildings=network.buildings, receiver=network.receiver
            )
        )

    def fields(
        self,
        gnbs: Sequence[Gnb],
        points_m: Floats,
        objective: Objective,
        advance: Callable[[], None] = lambda: None,
    ) -> Fields:
        """At points [point, 3]. `advance` is called after each gNB, and once more at the end."""
        numbers = site_numbers([gnb.pose.position_m for gnb in gnbs])
        views = self.views([gnbs[row] for row in np.argsort(numbers, kind="stable").tolist()], points_m)
        total, snr = np.zeros((TOTALLED, len(points_m))), np.zeros(len(points_m))
        for count in np.bincount(numbers):
            sectors = [next(views) for _ in range(count)]
            for view in sectors:
                snr[view.offer.rows] = np.maximum(snr[view.offer.rows], view.snr)
                advance()
            rows, offers = summed([view.offer for view in sectors])
            total[:, rows] += site_total(offers)
        fields = fields_of(total, objective.confidence) | {"snr_db": to_db(snr)}
        fields["meets_objective"] = np.all(list(objective.checks(fields).values()), axis=0)
        fields["limiting_cause"] = limiting_causes(
            self.network, gnbs, points_m, self.airframe, objective, fields
        )
        advance()
        return fields

    def views(
        self, gnbs: Sequence[Gnb], points_m: Floats, assumed: Mapping[Gnb, Surroundings | None] | None = None
    ) -> Iterator[View]:
        """Of each gNB in turn, with the others as its neighbours. One with `assumed` surroundings is not
        surveyed."""
        if self.network.receiver.method == "paper":
            _refuse_unmodelled(self.network, gnbs, self.airframe)
        return self.each(partial(self._view, gnbs, points_m, assumed or {}), gnbs)

    def each(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        with ThreadPoolExecutor(self._threads) as pool:
            yield from pool.map(function, items)

    def _view(
        self, gnbs: Sequence[Gnb], points_m: Floats, assumed: Mapping[Gnb, Surroundings | None], gnb: Gnb
    ) -> View:
        parts = [(np.empty(0), np.empty(0, int), np.empty((OFFERED, 0)))]
        if in_sight(gnb, points_m).any():
            surroundings = assumed[gnb] if gnb in assumed else self._surroundings(gnb)
            link = Link(gnb, self.network, self.airframe, surroundings, gnbs)
            parts += [
                (seen.snr, rows, offer_of(seen)) for rows, seen in link.over(points_m, self.network.buildings)
            ]
        snr, rows, offer = map(np.hstack, zip(*parts, strict=True))
        return View(snr, Sparse(rows, offer))


def shares(fields: Fields, objective: Objective, weights: Floats) -> dict[str, Any]:
    """The weighted share of the points that meet the objective and each condition, and that each cause
    limits. None if no weight."""

    def share(met: Floats) -> float | None:
        return float(np.average(met, weights=weights)) if weights.any() else None

    conditions = {name: share(met) for name, met in objective.checks(fields).items()}
    causes = {cause.label: share(fields["limiting_cause"] == cause) for cause in Cause}
    return {"share": share(fields["meets_objective"]), "by_condition": conditions, "by_cause": causes}


def _refuse_unmodelled(network: Network, gnbs: Sequence[Gnb], airframe: Airframe) -> None:
    """Noise from one direction holds Stage I's gate open, so that the gate no longer decides detection."""
    for gnb in gnbs:
        model, ports = model_of(airframe, gnb.radio), plan_sweep(gnb.radio, gnb.pci).beams.receive_beams
        causes = {
            "clutter": gnb.radio.clutter is not None,
            "neighbour_interference": len(neighbour_signatures(gnb, gnbs, network.buildings)) > 0,
            f"the rcs_model {model}": model in ("swerling2", "swerling4"),
            f"more than {_MOST_PORTS} receive_beams": ports > _MOST_PORTS,
        }
        if found := [cause for cause, present in causes.items() if present]:
            raise InputError(
                f"receiver: coverage cannot predict the paper's receiver with {' and '.join(found)}, "
                f"as gNB {gnb.id} has. Use --set receiver=coherent, or measure it with a run."
            )
