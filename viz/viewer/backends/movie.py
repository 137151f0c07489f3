"""Encodes pictures as MP4 or GIF with the ffmpeg that comes with imageio-ffmpeg."""

import math
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from imageio_ffmpeg import get_ffmpeg_exe
from PIL import Image

from twin.errors import TwinError

MOST_FPS = {".mp4": 30, ".gif": 15}
LONGEST_S = {".mp4": 60, ".gif": 15}
"""Unless a speed is given, a longer run is sped up to this length."""

_MP4 = [
    *("-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-c:v", "libx264", "-preset", "veryfast", "-crf", "18"),
    *("-pix_fmt", "yuv420p", "-movflags", "+faststart", "-f", "mp4"),
]


def plan_movie(suffix: str, frames: range, interval_s: float, speed: float | None) -> tuple[range, float]:
    """The frames to show, and how many of them a second."""
    speed = speed or max(1.0, len(frames) * interval_s / LONGEST_S[suffix])
    step = math.ceil(round(speed / interval_s / MOST_FPS[suffix], 6)) or 1
    return frames[::step], speed / interval_s / step


def write_movie(
    path: Path, suffix: str, pictures: Iterable[Image.Image], size: tuple[int, int], fps: float
) -> None:
    source = [
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
        "-s",
        "{}x{}".format(*size),
        "-r",
        f"{fps:.6f}",
        "-i",
        "-",
    ]
    if suffix == ".mp4":
        _ffmpeg([*source, *_MP4, f"file:{path}"], pictures)
        return
    # A GIF's palette depends on all its frames. They wait in a lossless file, not in memory.
    with tempfile.TemporaryDirectory() as folder:
        frames, colours = f"file:{folder}/frames.mov", f"file:{folder}/colours.png"
        _ffmpeg([*source, "-c:v", "qtrle", frames], pictures)
        _ffmpeg(["-i", frames, "-vf", "palettegen", colours])
        _ffmpeg(
            ["-i", frames, "-i", colours, "-lavfi", "paletteuse=dither=none", "-f", "gif", f"file:{path}"]
        )


def _ffmpeg(arguments: list[str], pictures: Iterable[Image.Image] = ()) -> None:
    command = [get_ffmpeg_exe(), "-y", "-loglevel", "error", *arguments]
    with tempfile.TemporaryFile() as log:
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as ffmpeg,
        ):
            assert ffmpeg.stdin is not None
            for picture in pictures:
                ffmpeg.stdin.write(picture.tobytes())
        if ffmpeg.wait():
            log.seek(0)
            raise TwinError(
                f"ffmpeg could not write the movie: {log.read().decode(errors='replace').strip()}"
            )
