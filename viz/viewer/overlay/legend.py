"""The legend, whose rows are also the layer switches."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.world import World
from viz import palette
from viz.viewer.overlay.sheet import Box, Sheet


class Entry(NamedTuple):
    layer: str
    symbol: str
    colours: tuple[str, ...]
    text: str


def legend_entries(world: World, lead_s: float, coverage: str | None) -> list[Entry]:
    """The rows that this world can need. `coverage` is the caption of that layer, if there is one."""
    gnbs = palette.NIGHT_GNBS[: len(world.gnbs)]
    truth, track, alarm = (palette.NIGHT_TRUTH,), (palette.NIGHT_TRACK,), (palette.NIGHT_ALARM,)
    faint = (palette.NIGHT_FAINT,)
    lines = any(not gnb.radio.planar for gnb in world.gnbs)
    scored, classified, other = world.has_truth, world.tracker.classify, (palette.NIGHT_OTHER_TRACK,)
    rows = [
        scored and Entry("truth", "uav", truth, "True UAV, with its trail"),
        len(world.swarm.of_kind("bird")) and Entry("truth", "bird", truth, "True bird"),
        len(world.swarm.of_kind("ground")) and Entry("truth", "ground", truth, "True car or person"),
        Entry("detections", "detection", gnbs, "Detection, in its gNB's colour"),
        lines and Entry("detections", "arc", gnbs[:1], "Detection with no elevation"),
        Entry(
            "tracks", "track", track, f"{'UAV track' if classified else 'Track'}; arrow {lead_s:g} s ahead"
        ),
        Entry("uncertainty", "ellipsoid", track, "Its 95 % ellipsoid, to scale"),
        classified and Entry("tracks", "bird-track", other, "Bird track"),
        classified and Entry("tracks", "ground-track", other, "Ground track"),
        scored and Entry("alerts", "miss", alarm, "Missed: UAV with no track"),
        scored and Entry("alerts", "false-track", alarm, "False track"),
        world.zones and Entry("alerts", "intruder", alarm, "Track inside a zone"),
        scored and Entry("truth", "uav", (palette.NIGHT_UNSEEN,), "True UAV out of coverage"),
        scored and Entry("paths", "line", faint, "Whole true path"),
        Entry("beams", "sector", gnbs[:1], "gNB's beams, cut short"),
        Entry("sightlines", "line", gnbs[:1], "From gNB to detection"),
        world.zones and Entry("zones", "outline", (palette.NIGHT_ZONE,), "Zone"),
        len(world.buildings) and Entry("buildings", "block", (palette.NIGHT_BUILDING,), "Building"),
        coverage and Entry("coverage", "block", palette.NIGHT_COVERAGE, coverage),
    ]
    return [row for row in rows if isinstance(row, Entry)]


def draw_legend(sheet: Sheet, entries: Sequence[Entry], hidden: frozenset[str]) -> float:
    """Draws the side panel with the legend at its top, and returns where the legend ends."""
    left = sheet.viewport.scene_width / sheet.scale
    sheet.panel(Box(left, 0, 272, sheet.viewport.height / sheet.scale + 2), palette.NIGHT_PANEL, radius=0)
    top = 10.0
    if sheet.viewport.controls:
        sheet.text(left + 14, top, "Click a row to switch its layer", colour=palette.NIGHT_FAINT, size=11)
        top += 20
    for entry in entries:
        off = entry.layer in hidden
        if off and not sheet.viewport.controls:
            continue
        colours = (palette.NIGHT_GRID,) if off else entry.colours
        size = {"detection": 1.0, "uav": 0.9}.get(entry.symbol, 0.7)
        for place, colour in enumerate(colours):
            sheet.symbol(
                left + 28 + 9 * (place - (len(colours) - 1) / 2), top + 13, entry.symbol, colour, size
            )
        sheet.text(
            left + 54, top + 4, entry.text, colour="#5A687C" if off else palette.NIGHT_TEXT, widest=210
        )
        sheet.buttons[f"layer {entry.layer} {entry.text}"] = Box(left, top, 270, 26)
        top += 26
    return top
