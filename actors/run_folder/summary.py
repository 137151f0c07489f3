"""`summary.json`. It is written after the parts, and only the rows that it counts belong to the run."""

import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, NonNegativeInt, ValidationError

from actors.run_folder.atomic import write_atomically
from scenarios.atomic import retried
from twin.errors import InputError

FORMAT_VERSION = 2
SUMMARY_NAME = "summary.json"

Status = Literal["running", "finished", "interrupted", "failed"]


class Rows(BaseModel):
    detections: NonNegativeInt = 0
    tracks: NonNegativeInt = 0
    truth: NonNegativeInt = 0
    events: NonNegativeInt = 0


class Timing(BaseModel):
    wall_s: float = 0.0
    """Over the run and its resumptions, with the start of Ray."""
    first_frame_s: float = 0.0
    """From the start of the last run or resumed run to its first frame."""
    engine: str = ""
    workers: int = 0
    recoveries: int = 0
    """Times that the last run or resumed run replaced lost actors."""


class Summary(BaseModel):
    format_version: int = FORMAT_VERSION
    status: Status = "running"
    error: str | None = None
    name: str
    seed: int
    frames: NonNegativeInt
    frames_done: NonNegativeInt = 0
    frame_interval_s: float
    realism: str = "ideal"
    fidelity: str = "signals"
    """`detections` if they were drawn without signals, or `mixed` if those of some gNBs were."""
    sensing_share: float | None = None
    """Of the downlink, at the gNB where it is largest. None for detections from elsewhere."""
    custom_receiver: str | None
    custom_tracker: str | None = None
    custom_paths: str | None = None
    detections_from: str | None = None
    """The name of the file that `track` took them from. None if they were simulated."""
    figures: dict[str, Any] | None = None
    timing: Timing = Timing()
    versions: dict[str, str]
    rows: Rows = Rows()
    scenario_fingerprint: str
    scenario_files: list[str]
    """The resolved scenario and the copies of its data, as paths within the run folder."""


def installed_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("isac-twin", "numpy", "scipy", "numba", "scikit-learn", "pyarrow", "ray"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    return versions


def write_summary(folder: Path, summary: Summary) -> None:
    write_atomically(folder / SUMMARY_NAME, (summary.model_dump_json(indent=2) + "\n").encode())


def read_summary(folder: Path) -> Summary:
    path = folder / SUMMARY_NAME
    try:
        data = json.loads(retried(path.read_bytes))
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {SUMMARY_NAME}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not a run folder: {cause}") from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    written = data.get("format_version") if isinstance(data, dict) else None
    if not isinstance(written, int):
        raise InputError(f"{path}: not the summary of a run: it has no format_version")
    if written > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {written} is from a newer isac-twin; "
            f"this one reads up to {FORMAT_VERSION}. Upgrade to open it."
        )
    try:
        return Summary.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}") from None
