"""Keeps ids distinct, and their number within a limit."""

from collections.abc import Iterable

from scenarios.keys.air import TrafficKeys, UavKeys
from scenarios.keys.network import HexagonalKeys
from scenarios.limits import MAX_GNBS, MAX_UAVS, MAX_ZONES
from scenarios.parsing.source import Place, Source, shorten
from scenarios.schema import ScenarioKeys, source_of
from twin.airspace.hexagonal import site_count

_LIMITS = {"gNB": MAX_GNBS, "UAV": MAX_UAVS, "zone": MAX_ZONES}


class Ids:
    """The ids of one kind of thing, each with the place that gave it."""

    def __init__(self, source: Source, kind: str) -> None:
        self._source = source
        self._kind = kind
        self._places: dict[str, Place] = {}

    def enter(self, place: Place, ids: Iterable[str]) -> None:
        limit = _LIMITS[self._kind]
        for name in ids:
            if name in self._places:
                first = self._places[name][:2]
                line = f" on line {self._source.lines[first]}" if first in self._source.lines else ""
                holder = ".".join(map(str, first)) + line
                raise self._source.refuse(
                    place, f'duplicate {self._kind} id "{shorten(name)}", also in {holder}'
                )
            if len(self._places) == limit:
                raise self._source.refuse(place[:2], f"makes more than the limit of {limit:,} {self._kind}s")
            self._places[name] = place


def check_ids(scenario: ScenarioKeys) -> tuple[Ids, Ids, Ids]:
    """The gNBs, UAVs and zones that the scenario itself names. Those in its files are entered when read."""
    gnbs, uavs, zones = (Ids(source_of(scenario), kind) for kind in _LIMITS)
    if scenario.hexagonal:
        gnbs.enter(("hexagonal",), hexagonal_ids(scenario.hexagonal))
    for index, gnb in enumerate(scenario.gnbs):
        gnbs.enter(("gnbs", index, "id"), [gnb.id])
    for index, uav in enumerate(scenario.uavs):
        uavs.enter(("uavs", index, "id"), [uav.id, *(member_ids(uav) if uav.formation else [])])
    for index, traffic in enumerate(scenario.traffic):
        uavs.enter(("traffic", index, "id"), member_ids(traffic))
    for index, zone in enumerate(scenario.zones):
        if zone.id and not zone.file:
            zones.enter(("zones", index, "id"), [zone.id])
    return gnbs, uavs, zones


def hexagonal_ids(layout: HexagonalKeys) -> list[str]:
    sectors = range(1, len(layout.azimuths_deg) + 1)
    return [f"site{site}-{sector}" for site in range(site_count(layout.rings)) for sector in sectors]


def member_ids(entry: UavKeys | TrafficKeys) -> list[str]:
    if isinstance(entry, TrafficKeys):
        count = entry.count * entry.sectors
    elif entry.formation:
        count = entry.formation.count
    else:
        return [entry.id]
    return [f"{entry.id}-{number}" for number in range(1, count + 1)]
