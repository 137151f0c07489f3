"""`capture` and `process`."""

import os
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from actors.engines.tuning import single_thread
from actors.processor import ReceiverFactory
from actors.run_folder.tables import to_table
from isac_twin.captures.files import SUFFIXES
from isac_twin.captures.layout import find_gnb, load_capture, save_capture
from isac_twin.exports.spreadsheet import write_csv
from scenarios.build import build_world
from scenarios.loader import ScenarioLike, load_scenario
from twin.capture import Capture
from twin.channel.channel import Channel
from twin.clutter_map import learn_clutter_map
from twin.errors import InputError
from twin.sensing.receiver import make_receiver
from twin.sweep import plan_sweep
from twin.transmission import Transmission
from viz.output import draft_of, output_path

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
    channel = Channel(cell, world.seed, world.buildings, world.gnbs)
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
    """The detections in a capture file, also written to `out` as CSV if that is given.

    Only the scenario's radio and receiver are used, never its UAVs. `background` names two or more captures
    of the empty sky, on the same scale, from which the clutter map is learnt.
    """
    world = build_world(load_scenario(scenario))
    path = None if out is None else output_path(out, "detections", ".csv")
    gnb, frame, echo, clutter_map = load_capture(Path(capture), world.gnbs)
    sweep = plan_sweep(gnb.radio, gnb.pci)
    if isinstance(background, str | os.PathLike) or len(background) == 1:
        raise InputError("background: give two or more captures, so that what changes between them is seen")
    if background:
        clutter_map = learn_clutter_map(sweep, (load_capture(Path(each), [gnb])[2] for each in background))
    with single_thread():
        detections = (receiver or make_receiver)(sweep, world.receiver, clutter_map).detect(echo)
    table = to_table("detections", [(frame, found.time_s, gnb.id, *found[1:]) for found in detections])
    if path is not None:
        with draft_of(path) as draft:
            write_csv(table, draft)
    return table
