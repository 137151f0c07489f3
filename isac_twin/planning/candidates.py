"""The sites that a plan may build on."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from scenarios.build import make_gnb
from scenarios.formats.maps.sites import read_sites
from scenarios.limits import MAX_ID_CHARACTERS
from scenarios.loader import Scenario, load_scenario
from scenarios.parsing.source import shorten
from scenarios.world import World
from twin.antenna.pose import Pose
from twin.arrays import Floats
from twin.coverage.fusion import site_numbers
from twin.errors import InputError
from twin.gnb import Gnb

Candidates: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

MOST_SITES = 500
"""Within range. The search holds every site's 60 cells at 3,000 points, which then takes a gigabyte."""


def read_candidates(
    given: Candidates, scenario: Scenario, world: World, points_m: Floats
) -> tuple[list[Gnb], tuple[str, ...]]:
    """One for each mast that is outdoors and in range of the points, and the warnings.

    Rows on one mast are one site, with the first one's name. Their bearings and tilts are not used.
    """
    entry = dict(given) if isinstance(given, Mapping) else {"file": given}
    if chosen := sorted(entry.keys() & {"radio", "azimuths_deg", "tilt_deg"}):
        raise InputError(
            f"candidates: {chosen[0]}: a plan chooses bearings and tilts, for the scenario's radio"
        )
    try:
        [keys] = load_scenario({"sites": [entry | {"azimuths_deg": [0]}]}).sites
    except InputError as error:
        raise InputError(str(error).replace("scenario: sites.0.", "candidates: ")) from None
    found = read_sites(keys.file, world.origin, keys)
    firsts = np.unique(site_numbers([site.position_m for site in found.sites]), return_index=True)[1]
    sites = [found.sites[row] for row in firsts.tolist()]
    places_m, warnings = np.array([site.position_m for site in sites]), list(found.findings.warnings)
    indoors = world.buildings.contains(places_m) | (places_m[:, 2] < 0)
    far = ~indoors & (KDTree(points_m).query(places_m)[0] > scenario.radio.max_range_m)
    for unusable, why in (
        (indoors, "inside a building or underground"),
        (far, "out of range of the airspace"),
    ):
        if unusable.any():
            first = sites[unusable.argmax()]
            warnings.append(
                f"{keys.file}: sites {why}, left out: {unusable.sum()} of {len(sites)}, "
                f"the first {shorten(first.id)!r} on line {first.line}"
            )
    usable = [site for site, unusable in zip(sites, indoors | far, strict=True) if not unusable]
    if not usable:
        raise InputError("\n".join(["candidates: no site can be used", *warnings]))
    if len(usable) > MOST_SITES:
        raise InputError(
            f"candidates: {len(usable):,} sites are in range, more than the limit of {MOST_SITES}; "
            "shorten the list, or plan the zone in parts"
        )
    return [Gnb(site.id, Pose(site.position_m), scenario.radio) for site in usable], tuple(warnings)


def cell_namer(world: World) -> Callable[[Gnb, Pose], Gnb]:
    """A cell is named by its site and bearing, as `mill-120`, and numbered if another has that name."""
    holders: dict[str, str | None] = {gnb.id: None for gnb in world.gnbs}

    def cell_at(site: Gnb, pose: Pose) -> Gnb:
        name = stem = f"{site.id[: MAX_ID_CHARACTERS - 10]}-{pose.azimuth_deg:03.0f}"
        number = 1
        while holders.setdefault(name, site.id) != site.id:
            number += 1
            name = f"{stem}-{number}"
        return make_gnb(name, pose, site.radio)

    return cell_at
