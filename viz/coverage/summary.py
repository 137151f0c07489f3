"""Coverage in figures: the contents of `coverage.json`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from actors.run_folder.summary import installed_versions
from scenarios.world import World
from twin.airframe import Airframe
from twin.arrays import Floats
from twin.channel.rcs import mean_rcs_m2, model_of
from twin.coverage.fusion import Fields
from twin.coverage.network import shares
from twin.coverage.objective import CATEGORIES, OBJECTIVES, Objective, read_objective, share_text
from twin.coverage.places import Grid
from twin.scoring.objectives import resolutions

FORMAT_VERSION = 1


class Judged(NamedTuple):
    grid: Grid
    weights: Floats
    """`Grid.airspace`."""
    fields: Fields

    def part(self, objective: Objective, where: Any) -> dict[str, Any]:
        return shares(
            {key: values[where] for key, values in self.fields.items()}, objective, self.weights[where]
        )

    def by_height(self, objective: Objective) -> list[dict[str, Any]]:
        heights_m = enumerate(self.grid.up_m.tolist())
        return [{"up_m": up_m, **self.part(objective, (..., layer))} for layer, up_m in heights_m]


def summarise(
    world: World,
    airframe: Airframe,
    asked: str | Mapping[str, float],
    zone_id: str | None,
    whole: Judged,
    slices: Judged,
    route: Fields | None,
    warnings: Sequence[str],
) -> dict[str, Any]:
    """A share is None where the grid has no point to judge by."""
    grid, weights, fields = whole
    objective, name = read_objective(asked), asked if isinstance(asked, str) and asked in OBJECTIVES else None
    cell_m3 = np.prod([np.ptp(axis) / max(len(axis) - 1, 1) for axis in grid.axes_m])
    targets = dict.fromkeys((mean_rcs_m2(airframe, g.radio), model_of(airframe, g.radio)) for g in world.gnbs)

    return {
        "format_version": FORMAT_VERSION,
        "name": world.name,
        "seed": world.seed,
        "receiver": world.receiver.method,
        "targets": [{"rcs_m2": rcs_m2, "rcs_model": model} for rcs_m2, model in targets],
        "objective": {"name": name, **objective.model_dump()},
        "grid": {
            key: {"first": float(axis[0]), "last": float(axis[-1]), "points": len(axis)}
            for key, axis in zip(("east_m", "north_m", "up_m"), grid.axes_m, strict=True)
        },
        "airspace": {
            "zone": zone_id,
            **whole.part(objective, ...),
            "volume_m3": float(cell_m3 * weights.sum()),
            "served_m3": float(cell_m3 * weights[fields["meets_objective"]].sum()),
        },
        "by_height": whole.by_height(objective),
        "slices": slices.by_height(objective),
        "by_zone": {zone.id: whole.part(objective, grid.within(zone)) for zone in world.zones},
        "route": None if route is None else _of_route(route, objective),
        "warnings": [*world.warnings, *warnings, *_cautions(world, name, fields)],
        "versions": installed_versions(),
    }


def causes_text(by_cause: Mapping[str, float]) -> str:
    """The largest first, without those under 0.1 %."""
    ranked = sorted(by_cause.items(), key=lambda item: -item[1])
    return ", ".join(f"{cause} {share_text(share)}" for cause, share in ranked if share >= 0.001)


def _of_route(route: Fields, objective: Objective) -> dict[str, Any]:
    distance_m = route["distance_m"]
    changes = np.diff(np.r_[1, route["meets_objective"], 1])
    gaps_m = distance_m[np.column_stack([np.flatnonzero(changes < 0), np.flatnonzero(changes > 0) - 1])]
    return {
        **shares(route, objective, np.ones(len(distance_m))),
        "length_m": float(distance_m[-1]),
        "gaps_m": gaps_m.tolist(),
    }


def _cautions(world: World, objective: str | None, fields: Fields) -> Iterator[str]:
    if objective in CATEGORIES:
        for key, value in resolutions(world.gnbs).items():
            if value > (most := getattr(CATEGORIES[objective], key)):
                kind, unit = ("range", "m") if key == "range_resolution_m" else ("velocity", "m/s")
                yield (
                    f"{objective} also asks for a {kind} resolution of {most:g} {unit}, and this network has "
                    f"{value:.1f} {unit}. The shares are of detection and position accuracy alone."
                )
    if any(gnb.radio.clutter and not gnb.radio.clutter.survey_frames for gnb in world.gnbs):
        yield "The prediction takes steady clutter as cancelled, but with survey_frames: 0 it is not."
    if not all(gnb.radio.planar for gnb in world.gnbs) and np.any(
        np.isinf(fields["position_error_m"]) & (fields["sites"] == 1)
    ):
        yield (
            "One line array places a UAV on an arc, so the error has no bound where no other site sees it. "
            "The objective detection=0.95 judges detection alone."
        )
