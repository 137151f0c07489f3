"""Coverage in figures: the contents of `coverage.json`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from actors.run_folder.summary import installed_versions
from scenarios.world import World
from twin.airframe import Airframe
from twin.airspace.zones import Volume
from twin.arrays import Bools, Floats
from twin.channel.rcs import mean_rcs_m2, model_of
from twin.coverage.network import Fields, shares
from twin.coverage.objective import CATEGORIES, OBJECTIVES, Objective, read_objective
from twin.coverage.places import Grid
from twin.scoring.objectives import resolutions

FORMAT_VERSION = 1


def summarise(
    world: World,
    airframe: Airframe,
    asked: str | Mapping[str, float],
    grid: Grid,
    weights: Floats,
    fields: Fields,
    route: Fields | None,
    warnings: Sequence[str],
) -> dict[str, Any]:
    """`weights` is `Grid.airspace`. A share is None where the grid has no point to judge by."""
    objective, name = read_objective(asked), asked if isinstance(asked, str) and asked in OBJECTIVES else None
    cell_m3 = np.prod([np.ptp(axis) / max(len(axis) - 1, 1) for axis in grid.axes_m])
    targets = dict.fromkeys((mean_rcs_m2(airframe, g.radio), model_of(airframe, g.radio)) for g in world.gnbs)

    def part(where: Any) -> dict[str, Any]:
        return shares({key: values[where] for key, values in fields.items()}, objective, weights[where])

    def within(volume: Volume) -> Bools:
        outline, *holes = map(grid.over, volume.rings_m)
        between = (grid.up_m >= volume.floor_m) & (grid.up_m <= volume.ceiling_m)
        return (outline & ~np.any(holes, axis=0))[..., None] & between

    zones = {
        zone.id: part(np.any([within(volume) for volume in zone.volumes], axis=0)) for zone in world.zones
    }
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
            **part(...),
            "volume_m3": float(cell_m3 * weights.sum()),
            "served_m3": float(cell_m3 * weights[fields["meets_objective"]].sum()),
        },
        "by_height": [{"up_m": float(up_m), **part((..., layer))} for layer, up_m in enumerate(grid.up_m)],
        "by_zone": zones,
        "route": None if route is None else _of_route(route, objective),
        "warnings": [*world.warnings, *warnings, *_cautions(world, name, fields)],
        "versions": installed_versions(),
    }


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
