"""A gNB's range-Doppler map, recomputed from the run's seed, and the side panel that shows it."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from PIL import Image

from scenarios.world import World
from twin.arrays import Floats
from viz import palette
from viz.viewer.model.moment import Detections
from viz.viewer.model.shapes import round_step
from viz.viewer.overlay.sheet import Box, Sheet
from viz.viewer.scene.scenery import gnb_colour

if TYPE_CHECKING:
    from actors.site import Site
    from twin.sensing.coherent.maps import RangeDopplerMap

NOISE_DB = 8
"""Where the colours begin. They end at the next multiple of 10 dB above the peak, or at 40 dB."""
PANEL_HEIGHT = 300


@dataclass(frozen=True, eq=False)
class GnbMap:
    gnb: int
    frame: int
    map: "RangeDopplerMap"


class Maps:
    """Simulates the echo again. A frame's random numbers depend only on the seed, the gNB and the frame."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._site: Site | None = None
        self.latest: GnbMap | None = None

    def get(self, gnb: int, frame: int) -> GnbMap | None:
        if self.latest is None or (self.latest.gnb, self.latest.frame) != (gnb, frame):
            self.latest = GnbMap(gnb, frame, self._compute(gnb, frame))
        return self.latest

    def _compute(self, place: int, frame: int) -> "RangeDopplerMap":
        # Imported here, since a view without the panel should not wait for the signal processing to load.
        from actors.site import Site

        gnb = self._world.gnbs[place]
        if self._site is None or self._site.gnb is not gnb:
            self._site = Site(self._world, gnb)
        return self._site.range_doppler_map(frame)


class BackgroundMaps(Maps):
    """Answers at once with the latest map, and meanwhile computes the one asked for in a thread."""

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._thread = ThreadPoolExecutor(1)
        self._job: Future[GnbMap] | None = None

    @property
    def news(self) -> bool:
        """Whether a map is ready that `get` has not yet handed out."""
        return self._job is not None and self._job.done()

    def get(self, gnb: int, frame: int) -> GnbMap | None:
        if self._job and self._job.done():
            self.latest, self._job = self._job.result(), None
        if not self._job and (self.latest is None or (self.latest.gnb, self.latest.frame) != (gnb, frame)):
            self._job = self._thread.submit(lambda: GnbMap(gnb, frame, self._compute(gnb, frame)))
        return self.latest if self.latest and self.latest.gnb == gnb else None


def draw_map_heading(sheet: Sheet, box: Box, world: World, gnb: int, frame: int | None) -> None:
    when = "being computed" if frame is None else f"frame {frame}"
    sheet.text(box.left + 14, box.top, f"gNB {world.gnbs[gnb].id}", colour=gnb_colour(gnb), bold=True)
    sheet.text(box.left + 14, box.top + 18, f"Range-Doppler map, {when}", colour=palette.NIGHT_FAINT, size=12)


def draw_map(sheet: Sheet, box: Box, shown: GnbMap, detections: Detections) -> None:
    """Range upward against range rate, with diamonds around what the run's receiver reported."""
    plot = Box(box.left + 50, box.top + 42, box.width - 66, box.height - 108)
    rate_mps, range_m = shown.map.range_rate_mps, shown.map.range_m
    top_db = 10 * int(np.ceil(max(shown.map.snr_db.max(), 40) / 10))
    snr_db = _peaks(shown.map.snr_db.T[::-1], round(plot.height * sheet.scale))
    sheet.picture(plot, _coloured(np.interp(snr_db, (NOISE_DB, top_db), (0.0, 1.0))))

    def x_of(rate: float) -> float:
        return plot.left + plot.width * _share(rate, rate_mps)

    def y_of(distance: float) -> float:
        return plot.top + plot.height * (1 - _share(distance, range_m))

    def note(x: float, y: float, text: str, align: float) -> None:
        sheet.text(x, y, text, colour=palette.NIGHT_FAINT, size=11, align=align)

    below = plot.top + plot.height
    for rate in _ticks(rate_mps):
        note(x_of(rate), below + 1, f"{rate:g}", 0.5)
    for distance in _ticks(range_m):
        note(plot.left - 2, y_of(distance) - 8, f"{distance:g} m", 1)
    note(plot.left + plot.width / 2, below + 16, "range rate, m/s", 0.5)
    bar = Box(plot.left + 20, below + 41, plot.width - 60, 8)
    sheet.picture(bar, _coloured(np.linspace(0, 1, 64)[None]))
    note(bar.left - 3, bar.top - 4, f"SNR {NOISE_DB}", 1)
    note(bar.left + bar.width + 3, bar.top - 4, f"{top_db} dB", 0)
    for row in np.flatnonzero(detections.gnb == shown.gnb):
        x, y = x_of(detections.range_rate_mps[row]), y_of(detections.range_m[row])
        if plot.holds(x, y):
            sheet.symbol(x, y, "found", palette.NIGHT_TEXT)


def _share(value: float, centres: Floats) -> float:
    """Where a value lies across evenly spaced cells, from 0 to 1."""
    return float((np.interp(value, centres, np.arange(len(centres))) + 0.5) / len(centres))


def _ticks(values: Floats) -> Floats:
    step = round_step(max(values[-1] - values[0], 1) / 3)
    return step * np.arange(np.ceil(values[0] / step), np.floor(values[-1] / step) + 1) + 0.0


def _peaks(snr_db: Floats, rows: int) -> Floats:
    """At most so many rows, each the largest of those that it stands for, so that no peak is lost."""
    if len(snr_db) <= rows:
        return snr_db
    return np.maximum.reduceat(snr_db, np.arange(rows) * len(snr_db) // rows)


def _coloured(share: Floats) -> Image.Image:
    return Image.fromarray(colormaps[palette.COLOUR_MAP](share, bytes=True))
