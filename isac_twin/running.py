"""Runs a scenario."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from actors.channel import PathSource
from actors.engines.launch import launch
from actors.engines.options import EngineOptions
from actors.engines.tuning import single_thread
from actors.own_parts import OwnParts
from actors.own_tracker import TrackerFactory
from actors.processor import ReceiverFactory
from actors.run_folder.claim import check_same_run, claim, resolved_files
from actors.run_folder.reader import Run, open_run
from actors.run_folder.recorder import record
from actors.run_folder.summary import Summary, installed_versions
from actors.run_folder.writer import begin_folder
from isac_twin.live.feed import Feed, FrameCallback, LiveOptions
from isac_twin.shadowing import explaining_shadows
from scenarios.build import build_world
from scenarios.checking.warnings import cells_outside_nr
from scenarios.fidelity import fidelity_warnings
from scenarios.fingerprint import fingerprint
from scenarios.loader import Scenario, ScenarioLike, load_scenario
from twin.sensing.receiver import make_receiver
from twin.sweep import plan_sweep

log = logging.getLogger(__name__)


def run(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    *,
    engine: str = "ray",
    address: str | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    view: bool = False,
    receiver: ReceiverFactory | None = None,
    tracker: TrackerFactory | None = None,
    paths: PathSource | None = None,
    stream: str | os.PathLike[str] | None = None,
    on_frame: FrameCallback | None = None,
    pace: bool = False,
    progress: bool = False,
) -> Run:
    """Simulates `scenario` into the run folder `out`. The results do not depend on where they are computed.

    Args:
        scenario: A `Scenario`, a file, a bundled name or a mapping.
        out: A folder that is new or empty, unless `resume` or `overwrite` is set.
        engine: "ray", or "inline" for this process alone. A Ray that is already started is used as it is.
        address: Of a Ray cluster to join. Unset: `RAY_ADDRESS`, or else a private Ray on this machine.
        workers: Pairs of a channel and a processor actor, one CPU each. Unset: as many as are of use.
        resume: Continue the run in `out`, if there is one. Its scenario must be the same.
        overwrite: Replace the run in `out`. Other files there are kept.
        view: Show the run in a window as it goes, and return once the window is closed.
        receiver: Your own, in place of the scenario's. `receiver(sweep, settings, clutter_map)` is called
            for each gNB and gives an object whose `detect(echo)` returns a list of `Detection`. It must
            keep nothing from one frame to the next, since a gNB's frames may go to different workers.
        tracker: Your own. `tracker(gnbs, settings)` gives an object whose `step(time_s, detections)` takes
            each frame's `Detection`s by gNB id, and returns a list of `Track`. It runs in this process.
        paths: Your own propagation. `paths(gnb, truth)` returns the `Paths` of one gNB's frame, in place of
            the echoes of the scenario's targets. Like a receiver, it must not depend on earlier frames.
        stream: A file, or "-" for standard output, that gets a line of JSON for each track in each frame.
        on_frame: Called as `on_frame(frame, tracks)` when a frame is done, with the stream's rows as dicts.
        pace: Hand on no frame before its time has come on the wall clock.
        progress: Show a progress bar.
    """
    with watched_run(
        scenario,
        out,
        EngineOptions(engine, address, workers),
        resume=resume,
        overwrite=overwrite,
        view=view,
        own=OwnParts(receiver, tracker, paths),
        live=LiveOptions(stream, on_frame, pace),
        progress=progress,
    ) as finished:
        return finished


@contextmanager
def watched_run(
    source: ScenarioLike,
    out: str | os.PathLike[str],
    options: EngineOptions,
    *,
    resume: bool,
    overwrite: bool,
    view: bool,
    progress: bool,
    live: LiveOptions,
    own: OwnParts,
) -> Iterator[Run]:
    """`run`, as a context that is entered with the finished run and left once its outputs are closed."""
    began = time.monotonic()
    own.check()
    if view:
        with explaining_shadows():
            from viz.viewer.window.live import LiveWindow
    folder = Path(out).expanduser().absolute()
    live.check(folder, replace=resume or overwrite)
    scenario = load_scenario(source)
    world = build_world(scenario)
    for warning in (*world.warnings, *cells_outside_nr(world), *fidelity_warnings(world)):
        log.warning("warning: %s", warning)
    files = resolved_files(scenario)
    summary = summary_at_start(scenario, own, files)
    share = max(plan_sweep(gnb.radio, gnb.pci).sensing_share for gnb in world.gnbs)
    summary = summary.model_copy(update={"fidelity": world.fidelity, "sensing_share": share})

    with ExitStack() as outputs:
        with claim(folder, resume=resume, overwrite=overwrite) as held, ExitStack() as work:
            if resume and held and held.frames_done:
                check_same_run(folder, held, summary, scenario)
                summary = held
            if summary.status != "finished":
                show = work.enter_context(progress_bar(summary, progress))
                work.enter_context(single_thread())
                # Launched first, so that a cluster that cannot be joined costs no earlier results.
                engine = work.enter_context(
                    launch(world, own.receiver or make_receiver, options, own.tracker, own.paths)
                )
                if summary is not held:
                    begin_folder(folder, summary, files, held)
            feed = Feed(live, world, folder, summary.rows.tracks, outputs)
            if view:
                outputs.enter_context(LiveWindow(folder))
            if summary.status != "finished":
                record(world, engine, folder, summary, began, show, feed.hand_on)
        yield open_run(folder)


def summary_at_start(scenario: Scenario, own: OwnParts | None, files: Iterable[str]) -> Summary:
    names: dict[str, Any] = (own or OwnParts()).names()
    return Summary(
        name=scenario.name,
        seed=scenario.seed,
        frames=scenario.frames,
        frame_interval_s=scenario.frame_interval_s,
        realism=scenario.realism,
        **names,
        versions=installed_versions(),
        scenario_fingerprint=fingerprint(scenario),
        scenario_files=list(files),
    )


@contextmanager
def progress_bar(summary: Summary, shown: bool) -> Iterator[Callable[[int], None]]:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4, disable=not shown) as bar:
        task = bar.add_task(escape(summary.name), total=summary.frames, completed=summary.frames_done)
        yield lambda done: bar.update(task, completed=done)
