"""A digest of a scenario's values and of the bytes in its files, wherever those lie.

It is taken of the resolved document, so a run folder's stays the same when later releases add keys.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import yaml

from scenarios.loader import FILE_KEYS, Scenario
from scenarios.saving import RESOLVED, files_in, resolved_document

_UNSAVED_UAV_KEYS = {
    **dict.fromkeys(("position_m", "waypoints_m", "orbit", "log", "speed_mps", "start_m", "columns")),
    "velocity_mps": [0.0, 0.0, 0.0],
    "hold_s": 0.0,
    "loop": False,
    "smoothing_s": 0.2,
    "acceleration_mps2": 4.0,
    "corner_m": 2.0,
}
"""The first release digested these even where it did not save them. Saved digests need them as they are."""


def fingerprint(scenario: Scenario) -> str:
    """Equal for scenarios that give the same run in this release."""
    return _digest(resolved_document(scenario), Path())


def saved_fingerprint(folder: Path) -> str | None:
    """That of the scenario in a run folder, as it was when saved unless it has been edited or damaged."""
    try:
        return _digest(yaml.safe_load((folder / RESOLVED).read_bytes()), folder)
    except (OSError, yaml.YAMLError, AttributeError, KeyError, TypeError):
        return None


def _digest(document: dict[str, Any], folder: Path) -> str:
    document["uavs"] = [_UNSAVED_UAV_KEYS | uav for uav in document["uavs"]]
    for entry in (*document["gnbs"], *document["sites"]):
        if entry["radio"] is not None:
            entry["radio"] = document["radio"] | entry["radio"]
    for section, key in FILE_KEYS.items():
        for entry in document.get(section, ()):
            if entry.get(key) is not None:
                entry[key] = [(file.name, _file_digest(file)) for file in files_in(folder / entry[key])]
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
