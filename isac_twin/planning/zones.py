"""The zone that a user asks to be judged: one of the scenario's, a file of polygons, or corners."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from scenarios.build import build_world
from scenarios.keys.ground import OPEN_CEILING_M
from scenarios.loader import load_scenario
from scenarios.parsing.source import shorten
from scenarios.world import World
from twin.airspace.zones import Zone
from twin.arrays import Floats
from twin.coverage.places import LOW_AIRSPACE_M
from twin.errors import InputError

ZoneLike: TypeAlias = str | os.PathLike[str] | Sequence[Sequence[float]]


def read_zone(world: World, given: ZoneLike) -> tuple[Zone, tuple[str, ...]]:
    """And the warnings of its file. All polygons of a file make one zone."""
    known = {zone.id: zone for zone in world.zones}
    if isinstance(given, str) and given in known:
        return known[given], ()
    keys: dict[str, Any] = {"id": "polygon", "footprint_m": given}
    if isinstance(given, str | os.PathLike):
        if not os.path.isfile(os.path.expanduser(given)):
            ids = ", ".join(list(known)[:10]) + ", ..." * (len(known) > 10) or "it has none"
            raise InputError(
                f"zone: {shorten(str(given))} is neither a file nor a zone of the scenario ({ids})"
            )
        keys = {"file": os.fspath(given)}
    try:
        alone = load_scenario({"origin": world.origin and asdict(world.origin), "zones": [keys]})
        read = build_world(alone, needs_gnb=False)
    except InputError as error:
        raise InputError(f"zone: {str(error).split(': ', 2)[-1]}") from None
    name = keys.get("id") or Path(keys["file"]).stem
    return Zone(name, *(volume for zone in read.zones for volume in zone.volumes)), read.warnings


def zone_heights_m(zone: Zone, asked_m: Floats | None) -> Floats:
    """The lowest and highest that lie in the zone. One that states no ceiling stands for the low airspace."""
    own_m = zone.floor_m, zone.ceiling_m
    if asked_m is None and zone.ceiling_m >= OPEN_CEILING_M and zone.floor_m < LOW_AIRSPACE_M[1]:
        return np.array([max(zone.floor_m, 0) or LOW_AIRSPACE_M[0], LOW_AIRSPACE_M[1]])
    low_m, high_m = (0, np.inf) if asked_m is None else asked_m
    if low_m > zone.ceiling_m or high_m < zone.floor_m:
        raise InputError(
            f"heights_m: none is in the zone, which reaches from {own_m[0]:g} m to {own_m[1]:g} m"
        )
    return np.clip([low_m, high_m], *own_m)
