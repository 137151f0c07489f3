"""isac-twin's public interface. Each command of `isac-twin` is one of these calls.

Names are imported on first use, so that loading a scenario starts neither Ray nor VTK.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isac_twin.shadowing import explaining_shadows

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow `__getattr__`
    from actors.run_folder.reader import Run, open_run
    from isac_twin.captures.api import capture, process
    from isac_twin.datasets.api import dataset, range_doppler_map
    from isac_twin.exports.formats import export
    from isac_twin.planning.coverage import coverage
    from isac_twin.planning.plan import plan
    from isac_twin.running import run
    from isac_twin.studies.drops.api import drops
    from isac_twin.studies.reproduction.api import reproduce
    from isac_twin.studies.sweeps.api import sweep
    from isac_twin.tracking import track
    from scenarios.bundle import init_scenario, list_scenarios
    from scenarios.checking.check import check
    from scenarios.formats.flights.reader import read_flight
    from scenarios.loader import Scenario, load_scenario
    from twin.channel.own_paths import Paths, paths_from_sionna
    from twin.errors import InputError, TwinError
    from twin.sensing.detection import Detection
    from twin.sensing.paper import PaperReceiver
    from twin.tracking.track import Track
    from viz.report.page import report
    from viz.viewer.api import view

_HOMES = {
    "InputError": "twin.errors",
    "TwinError": "twin.errors",
    "Detection": "twin.sensing.detection",
    "PaperReceiver": "twin.sensing.paper",
    "Track": "twin.tracking.track",
    "Paths": "twin.channel.own_paths",
    "paths_from_sionna": "twin.channel.own_paths",
    "Scenario": "scenarios.loader",
    "load_scenario": "scenarios.loader",
    "list_scenarios": "scenarios.bundle",
    "init_scenario": "scenarios.bundle",
    "check": "scenarios.checking.check",
    "read_flight": "scenarios.formats.flights.reader",
    "Run": "actors.run_folder.reader",
    "open_run": "actors.run_folder.reader",
    "run": "isac_twin.running",
    "track": "isac_twin.tracking",
    "export": "isac_twin.exports.formats",
    "capture": "isac_twin.captures.api",
    "process": "isac_twin.captures.api",
    "dataset": "isac_twin.datasets.api",
    "range_doppler_map": "isac_twin.datasets.api",
    "view": "viz.viewer.api",
    "report": "viz.report.page",
    "coverage": "isac_twin.planning.coverage",
    "plan": "isac_twin.planning.plan",
    "reproduce": "isac_twin.studies.reproduction.api",
    "drops": "isac_twin.studies.drops.api",
    "sweep": "isac_twin.studies.sweeps.api",
}

__all__ = [
    "Detection",
    "InputError",
    "PaperReceiver",
    "Paths",
    "Run",
    "Scenario",
    "Track",
    "TwinError",
    "capture",
    "check",
    "coverage",
    "dataset",
    "drops",
    "export",
    "init_scenario",
    "list_scenarios",
    "load_scenario",
    "open_run",
    "paths_from_sionna",
    "plan",
    "process",
    "range_doppler_map",
    "read_flight",
    "report",
    "reproduce",
    "run",
    "sweep",
    "track",
    "view",
]

if not TYPE_CHECKING:  # or they would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'isac_twin' has no attribute {name!r}")
        with explaining_shadows():
            return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
