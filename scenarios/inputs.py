"""The files that a scenario names, read and placed by its origin."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from scenarios.formats.flights.columns import Columns
from scenarios.formats.flights.flight import Flight
from scenarios.formats.flights.reader import read_flight, read_flights
from scenarios.formats.maps.findings import Findings, Reading
from scenarios.limits import MAX_COORDINATE_M
from scenarios.loader import Scenario
from scenarios.parsing.source import Place
from scenarios.schema import source_of
from twin.airspace.coordinates import Origin
from twin.arrays import Floats
from twin.errors import InputError


class Inputs:
    """Gathers the readers' warnings, and prefixes their refusals with the place that names the file."""

    def __init__(self, scenario: Scenario) -> None:
        self.source = source_of(scenario)
        self.warnings = list(self.source.warnings)
        self.readings: list[Reading] = []
        self._uavs = scenario.uavs
        self._read_log = cache(_read_log)
        self.origin = (
            Origin(**scenario.origin.model_dump()) if scenario.origin else self._origin_of_first_log()
        )

    def record(self, findings: Findings, kind: str, items: range) -> None:
        self.warnings += findings.warnings
        self.readings.append(Reading(str(findings.path), kind, findings.sources, items))

    def flights(self, index: int) -> list[tuple[Flight, Floats]]:
        """The flights of a UAV entry, each with its points [point, 3] in the scenario.

        `start_m` moves a drone show as a whole, by its first flight's first point.
        """
        flights, start_m, place = self._flights(index), self._uavs[index].start_m, ("uavs", index, "log")
        origin = self.origin if start_m is None else flights[0].origin
        with self.reading(place):
            paths_m = [flight.place(origin=origin) for flight in flights]
        if start_m is not None:
            paths_m = [points_m - paths_m[0][0] + start_m for points_m in paths_m]
        for flight, points_m in zip(flights, paths_m, strict=True):
            self.check_near(place, points_m)
            self.warnings += [*flight.warnings, *flight.placement_warnings(points_m)]
        return list(zip(flights, paths_m, strict=True))

    def _flights(self, index: int) -> tuple[Flight, ...]:
        uav = self._uavs[index]
        with self.reading(("uavs", index, "log")):
            return self._read_log(uav.log, uav.columns) if uav.log else ()

    def _origin_of_first_log(self) -> Origin | None:
        """The origin by which the first geographic log, as placed, lies where it was flown."""
        for index, uav in enumerate(self._uavs):
            for flight in self._flights(index)[:1]:
                if flight.origin and uav.start_m is None:
                    return flight.origin
                if flight.origin:
                    shift_m = flight.place(origin=flight.origin)[0] - uav.start_m
                    return Origin(*flight.origin.to_geodetic(shift_m).tolist())
        return None

    def check_near(self, place: Place, points_m: Floats) -> None:
        farthest_m = np.abs(points_m).max(initial=0)
        if farthest_m > MAX_COORDINATE_M:
            raise self.source.refuse(
                place,
                f"reaches {farthest_m / 1000:,.0f} km from the origin, past the limit of "
                f"{MAX_COORDINATE_M / 1000:,.0f} km; check origin, or move a log with start_m",
            )

    @contextmanager
    def reading(self, place: Place) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.source.refuse(place, str(error)) from None


def _read_log(path: Path, columns: Columns | None) -> tuple[Flight, ...]:
    return read_flights(path, columns=columns) if path.is_dir() else (read_flight(path, columns=columns),)
