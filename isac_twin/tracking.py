"""Tracks detections that were made elsewhere."""

import logging
import os
import time
from dataclasses import replace
from pathlib import Path

from actors.engines.recorded import RecordedEngine
from actors.engines.tuning import single_thread
from actors.run_folder.claim import claim, resolved_files
from actors.run_folder.reader import Run, open_run
from actors.run_folder.recorder import record
from actors.run_folder.writer import begin_folder
from isac_twin.exports.spreadsheet import as_text
from isac_twin.running import progress_bar, summary_at_start
from scenarios.build import build_world
from scenarios.formats.detections import read_detections
from scenarios.loader import ScenarioLike, load_scenario

log = logging.getLogger(__name__)


def track(
    scenario: ScenarioLike,
    detections: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Runs the tracker on a table of detections, into a run folder that opens like any other.

    Args:
        scenario: Gives the gNBs, the tracker's keys, the frame interval, the zones and the buildings. Its
            UAVs, if any, are the truth. It is lengthened if the detections go on past its end.
        detections: A CSV file with the columns `time_s`, `gnb`, `range_m`, `range_rate_mps`, `azimuth_deg`
            and `elevation_deg`, and any others of an exported detections.csv.
        out: A folder that is new or empty, unless `overwrite` is set.
        overwrite: Replace the run in `out`. Other files there are kept.
        progress: Show a progress bar.
    """
    began, path, folder = time.monotonic(), Path(detections).expanduser(), Path(out).expanduser().absolute()
    loaded = load_scenario(scenario)
    world = build_world(loaded).as_stated(simulated=False)
    ids = {as_text(gnb.id): gnb.id for gnb in world.gnbs} | {gnb.id: gnb.id for gnb in world.gnbs}
    found = read_detections(path, ids, world.frame_interval_s)
    if found.frames > world.frames:
        loaded = loaded.with_changes({"duration_s": round(found.frames * world.frame_interval_s, 9)})
        world = replace(world, frames=loaded.frames)
    for warning in (*world.warnings, *found.warnings):
        log.warning("warning: %s", warning)
    files = resolved_files(loaded)
    summary = summary_at_start(loaded, None, files).model_copy(update={"detections_from": path.name})
    with claim(folder, resume=False, overwrite=overwrite) as held, single_thread():
        begin_folder(folder, summary, files, held)
        with progress_bar(summary, progress) as show:
            record(world, RecordedEngine(world, found), folder, summary, began, show)
    return open_run(folder)
