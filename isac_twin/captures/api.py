"""`capture` and `process`."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from actors.engines.tuning import single_thread
from actors.processor import ReceiverFactory, plain_detections
from actors.run_folder.tables import detection_rows, to_table
from isac_twin.captures.background import capture_files, learn_background
from isac_twin.captures.files import SUFFIXES
from isac_twin.captures.layout import capture_bytes, find_gnb, load_capture, save_capture
from isac_twin.exports.spreadsheet import write_csv
from scenarios.build import build_world
from scenarios.loader import ScenarioLike, load_scenario
from scenarios.machine import memory_bytes
from twin.capture import Capture
from twin.channel.pulse_channel import open_channel
from twin.clutter_map import ClutterMap
from twin.errors import InputError
from twin.sensing.leakage_canceller import cancel_leakage
from twin.sensing.receiver import AnyMap, Receiver, make_receiver, takes_projected
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from viz.output import draft_of, output_path

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]


def capture(
    scenario: ScenarioLike, out: PathLike | None = None, *, gnb: str | None = None, frame: int = 0
) -> Capture:
    """One frame of one gNB at its antennas, also written to `out` (`.npz` or `.mat`) if that is given.

    `gnb` may be left out if the scenario has only one.
    """
    world = build_world(load_scenario(scenario))
    path = None if out is None else output_path(out, "capture", *SUFFIXES)
    if gnb is None and len(world.gnbs) > 1:
        raise InputError(
            f"gnb: the scenario has {len(world.gnbs)} gNBs; name one, such as {world.gnbs[0].id!r}"
        )
    cell = world.gnbs[0] if gnb is None else find_gnb(world.gnbs, gnb)
    if not 0 <= frame < world.frames:
        raise InputError(f"frame: the scenario has frames 0 to {world.frames - 1}, not {frame}")
    time_s = frame * world.frame_interval_s
    channel = open_channel(cell, world.seed, world.buildings, world.gnbs)
    if (size := capture_bytes(channel.sweep)) > memory_bytes() / 2:
        raise InputError(
            f"gNB {cell.id!r}: a frame at the antennas takes {size / 1e9:.1f} GB, over half of "
            "this machine's memory; shorten radio.integration_s"
        )
    with single_thread():
        made = channel.capture(Transmission(cell, world.seed, frame, time_s), world.swarm.state(time_s))
        if path is not None:
            with draft_of(path) as draft:
                save_capture(draft, path.suffix.lower(), channel.sweep, made)
    return made


def process(
    scenario: ScenarioLike,
    capture: PathLike,
    out: PathLike | None = None,
    *,
    background: Sequence[PathLike] = (),
    receiver: ReceiverFactory | None = None,
) -> pa.Table:
    """The detections in a capture file or a folder of them, also written to `out` as CSV if that is given.

    Only the scenario's radio and receiver are used, never its UAVs. `background` names two or more captures
    of each gNB's empty sky, or folders of them, on the same scale. Its clutter map is learnt from them once.
    """
    world = build_world(load_scenario(scenario))
    path = None if out is None else output_path(out, "detections", ".csv")
    files, factory, rows = capture_files([capture]), receiver or make_receiver, {}
    empty_sky = capture_files([background] if isinstance(background, str | os.PathLike) else background)
    learnt: dict[str, tuple[AnyMap, Receiver]] = {}
    with single_thread():
        for file in files:
            gnb, made = load_capture(
                file, world.gnbs, world.frame_interval_s if Path(capture).is_dir() else None
            )
            if (made.frame, gnb.id) in rows:
                raise InputError(f"{file}: is a second capture of frame {made.frame} of gNB {gnb.id!r}")
            sweep = plan_sweep(gnb.radio, gnb.pci)
            if empty_sky and gnb.id not in learnt:
                own = learn_background(empty_sky, gnb, world.gnbs)
                learnt[gnb.id] = own, factory(sweep, world.receiver, own)
            clutter_map, detector = learnt.get(gnb.id) or (
                made.clutter_map,
                factory(sweep, world.receiver, made.clutter_map),
            )
            cancelled = clutter_map if takes_projected(factory, world.receiver) else None
            echo = cancel_leakage(sweep, made, cancelled if isinstance(cancelled, ClutterMap) else None)
            found = plain_detections(detector.detect(echo))
            if found.warning:
                log.warning("warning: %s: %s", file, found.warning)
            rows[made.frame, gnb.id] = detection_rows(made.frame, {gnb.id: found})
    table = to_table("detections", [row for key in sorted(rows) for row in rows[key]])
    if path is not None:
        with draft_of(path) as draft:
            write_csv(table, draft)
    return table
