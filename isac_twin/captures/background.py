"""Many captures at once: those of a folder, and those of the empty sky."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from isac_twin.captures.files import SUFFIXES
from isac_twin.captures.layout import captured_by, load_capture
from twin.capture import to_echo
from twin.clutter_map import learn_clutter_map
from twin.echo import Echo
from twin.errors import InputError
from twin.gnb import Gnb
from twin.pulses.clutter_map import learn_pulse_map
from twin.pulses.echo import to_pulses
from twin.sensing.receiver import AnyMap
from twin.sweep import plan_sweep


def capture_files(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """The files themselves, and those in each folder by name."""
    files = []
    for path in map(Path, paths):
        inside = (
            sorted(each for each in path.iterdir() if each.suffix.lower() in SUFFIXES)
            if path.is_dir()
            else [path]
        )
        if not inside:
            raise InputError(f"{path}: holds no capture; their names end in {' or '.join(SUFFIXES)}")
        files += inside
    return files


def learn_background(files: Sequence[Path], gnb: Gnb, gnbs: Sequence[Gnb]) -> AnyMap:
    """From those of the files that are this gNB's, or that name none."""
    sweep = plan_sweep(gnb.radio, gnb.pci)

    def echoes() -> Iterator[Echo]:
        count = 0
        for file in files:
            if captured_by(file, gnbs) in (gnb, None):
                count += 1
                yield to_echo(sweep, load_capture(file, [gnb])[1])
        if count < 2:
            raise InputError(
                f"background: give two or more captures of gNB {gnb.id!r}, "
                "so that what changes between them is seen"
            )

    if gnb.radio.pulse_doppler:
        return learn_pulse_map(sweep, gnb.pci, (to_pulses(sweep, echo) for echo in echoes()))
    return learn_clutter_map(sweep, echoes())
