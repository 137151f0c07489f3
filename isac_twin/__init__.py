"""isac-twin's public interface. Each command of `isac-twin` is one of these calls.

Names are imported on first use, so that loading a scenario starts neither Ray nor VTK.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "InputError": "twin.errors",
    "TwinError": "twin.errors",
    "Detection": "twin.sensing.detection",
    "PaperReceiver": "twin.sensing.paper",
    "Scenario": "scenarios.loader",
    "load_scenario": "scenarios.loader",
    "list_scenarios": "scenarios.bundle",
    "init_scenario": "scenarios.bundle",
    "check": "scenarios.checking.check",
    "read_flight": "scenarios.formats.flights.reader",
    "Run": "actors.run_folder.reader",
    "open_run": "actors.run_folder.reader",
    "run": "isac_twin.running",
    "export": "isac_twin.exports.formats",
    "capture": "isac_twin.captures.api",
    "process": "isac_twin.captures.api",
    "view": "viz.viewer.api",
    "report": "viz.report.page",
    "coverage": "isac_twin.planning",
    "reproduce": "isac_twin.studies.reproduction.api",
    "sweep": "isac_twin.studies.sweeps.api",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'isac_twin' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
