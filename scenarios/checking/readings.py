"""What a scenario's site lists and maps gave, in words and as data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scenarios.formats.maps.findings import Reading
from scenarios.parsing.source import shorten
from scenarios.world import World

_SHOWN = 5
_NOUNS = {"sites": "gNB", "zones": "zone", "buildings": "building"}


def as_read(world: World) -> dict[str, Any]:
    """Plain values, for JSON. A zone has one entry for each of its volumes."""
    return {
        "name": world.name,
        "gnbs": [
            {
                "id": gnb.id,
                "position_m": list(gnb.pose.position_m),
                "azimuth_deg": gnb.pose.azimuth_deg,
                "tilt_deg": gnb.pose.tilt_deg,
                "pci": gnb.pci,
            }
            for gnb in world.gnbs
        ],
        "uavs": [{"id": name} for name in world.swarm.ids],
        "zones": [
            {
                "id": zone.id,
                "floor_m": volume.floor_m,
                "ceiling_m": volume.ceiling_m,
                "footprint_m": volume.footprint_m.round(3).tolist(),
                "holes_m": [hole_m.round(3).tolist() for hole_m in volume.holes_m],
            }
            for zone in world.zones
            for volume in zone.volumes
        ],
        "buildings": [
            {"height_m": building.height_m, "footprint_m": building.footprint_m.round(3).tolist()}
            for building in world.buildings.items
        ],
        "files": [
            {"file": each.file, "kind": each.kind, "count": len(each.items), "sources": each.sources}
            for each in world.readings
        ],
    }


def reading_text(reading: Reading, world: World) -> str:
    count = len(reading.items)
    lines = [f"Read {count:,} {_NOUNS[reading.kind]}{'s' * (count != 1)} from {reading.file}"]
    for quantity, sources in reading.sources.items():
        if (reading.kind, quantity) == ("buildings", "id"):
            continue
        label = quantity.upper() if quantity == "pci" else quantity.capitalize()
        counted = [
            f"{source} ({times:,})" if len(sources) > 1 else source for source, times in sources.items()
        ]
        lines += _block(label, counted[:_SHOWN], len(counted))
    if reading.kind != "buildings":
        lines += _block("Gives", list(_first_items(reading, world)), count)
    elif count:
        heights_m = [world.buildings.items[index].height_m for index in reading.items]
        low, median, high = np.percentile(heights_m, [0, 50, 100])
        lines += _block(
            "Gives", [f"heights from {low:.1f} to {high:.1f} m, with a median of {median:.1f} m"], 1
        )
    return "\n".join(lines)


def _block(label: str, first: list[str], count: int) -> list[str]:
    lines = first + [f"and {count - len(first):,} more"] * (count > len(first))
    return [f"  {'' if place else label:13}{line}" for place, line in enumerate(lines)]


def _first_items(reading: Reading, world: World) -> Iterator[str]:
    for index in reading.items[:_SHOWN]:
        if reading.kind == "sites":
            gnb = world.gnbs[index]
            east, north, up = gnb.pose.position_m
            yield (
                f"{shorten(gnb.id)}: {east:.1f} m east, {north:.1f} m north, {up:.1f} m up; "
                f"azimuth {gnb.pose.azimuth_deg:g}°, tilt {gnb.pose.tilt_deg:g}°"
            )
        else:
            zone = world.zones[index]
            spans = [f"{volume.floor_m:,g} to {volume.ceiling_m:,g} m" for volume in zone.volumes[:_SHOWN]]
            holes = sum(len(volume.holes_m) for volume in zone.volumes)
            more = ", …" * (len(zone.volumes) > _SHOWN) + f"; {holes} hole{'s' * (holes > 1)}" * (holes > 0)
            yield f"{shorten(zone.id)}: {', '.join(spans)}{more}"
