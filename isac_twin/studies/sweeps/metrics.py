"""What a parameter sweep measures in each run, and its plot."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

from actors.engines.inline import InlineEngine
from actors.own_parts import OwnParts
from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.sweeps.bounds import BOUND_OF, bound_columns, frame_bounds
from scenarios.parsing.conforming import nearest
from scenarios.world import World
from twin.errors import InputError
from twin.scoring.scorer import Scorer
from twin.sensing.receiver import make_receiver
from viz.plots.curves import Axis, Curve, Estimate, Panel


class Column(NamedTuple):
    label: str
    path: str
    """Within the figures of a run's summary."""
    most: float | None = None


COLUMNS = {
    "detection_rate": Column("Detection rate", "detections.detection_rate", 1),
    "detection_rate_in_coverage": Column(
        "Detection rate in coverage", "detections.detection_rate_in_coverage", 1
    ),
    "false_per_gnb_frame": Column("False per gNB and frame", "detections.false_per_gnb_frame"),
    "range_rmse_m": Column("Range RMSE (m)", "detections.rmse.range_m"),
    "range_rate_rmse_mps": Column("Range-rate RMSE (m/s)", "detections.rmse.range_rate_mps"),
    "azimuth_rmse_deg": Column("Azimuth RMSE (°)", "detections.rmse.azimuth_deg"),
    "elevation_rmse_deg": Column("Elevation RMSE (°)", "detections.rmse.elevation_deg"),
    "track_count": Column("Tracks", "tracks.count"),
    "missed": Column("Share untracked", "tracks.all.missed", 1),
    "false_track_share": Column("Share of tracks false", "tracks.all.false_alarm_type_2", 1),
    "identity_switches": Column("Switches of track", "tracks.all.identity_switches"),
    "horizontal_rmse_m": Column("Horizontal track RMSE (m)", "tracks.all.horizontal_rmse_m"),
    "vertical_rmse_m": Column("Vertical track RMSE (m)", "tracks.all.vertical_rmse_m"),
    "velocity_rmse_mps": Column("Velocity track RMSE (m/s)", "tracks.all.velocity_rmse_mps"),
    "horizontal_90_m": Column("Horizontal error at 90 % (m)", "tracks.all.horizontal_90_m"),
    "vertical_90_m": Column("Vertical error at 90 % (m)", "tracks.all.vertical_90_m"),
    "velocity_90_mps": Column("Velocity error at 90 % (m/s)", "tracks.all.velocity_90_mps"),
    "ospa_m": Column("OSPA of tracks (m)", "tracks.all.ospa_m"),
    "gospa_m": Column("GOSPA of tracks (m)", "tracks.all.gospa_m"),
}
SHARE = "coverage_share"
_PLOTTABLE = COLUMNS | {SHARE: Column("Predicted share covered", "", 1)}
PLOTTED = (
    "detection_rate",
    "false_per_gnb_frame",
    "range_rmse_m",
    "range_rate_rmse_mps",
    "azimuth_rmse_deg",
    "ospa_m",
)
_MOST_CURVES = 24


def measure(
    world: World, own: OwnParts, bounded: bool = False, predict: Callable[[], float] | None = None
) -> list[Row]:
    """One whole run in this process, scored as `run` scores it, and if `bounded` with the CRLB.

    `predict` gives the share that is covered.
    """
    scorer = Scorer(world.gnbs, world.zones, world.buildings, world.frame_interval_s)
    bounds = []
    for frame in InlineEngine(world, own.receiver or make_receiver, own.tracker, own.paths).frames():
        scorer.add(frame.truth, frame.detections, frame.tracks, frame.links)
        bounds += frame_bounds(world, frame) if bounded else []
    scorer.finish()
    figures = scorer.summary()
    measured: Row = {
        name: reduce(getitem, column.path.split("."), figures) for name, column in COLUMNS.items()
    }
    measured |= {SHARE: predict()} if predict else {}
    measured |= {"fidelity": world.fidelity} if world.drawn else {}
    return [{"frames": world.frames, **measured, **(bound_columns(bounds) if bounded else {})}]


def chosen_columns(names: Sequence[str] | None, with_share: bool = False) -> list[str]:
    usual = [SHARE, *PLOTTED] if with_share else PLOTTED
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names or usual))
    if SHARE in chosen and not with_share:
        raise InputError(f"plot: the column {SHARE} needs coverage to be asked for")
    for name in chosen:
        if name not in _PLOTTABLE:
            raise InputError(
                f"plot: there is no column {name!r}; the nearest is {nearest(str(name), _PLOTTABLE)}"
            )
    return chosen


def draw(rows: list[Row], keys: list[str], plotted: list[str]) -> StudyFigure:
    """Means over the seeds against the first key, with a curve for each combination of the other keys."""
    x_key, *others = keys or ["seed"]
    groups: dict[str, dict[Any, list[Row]]] = {}
    for row in sorted(rows, key=lambda row: 0 if isinstance(row[x_key], str) else row[x_key]):
        label = ", ".join(_setting(key, row[key], keys) for key in others)
        groups.setdefault(label, {}).setdefault(row[x_key], []).append(row)
    x = Axis(x_key, x_key, log=_spans_decades([row[x_key] for row in rows]))

    def panel(name: str, labels: list[str]) -> Panel:
        column = _PLOTTABLE[name]
        curves = [
            Curve(label, {at: _mean(runs, name) for at, runs in groups[label].items()}, colour)
            for colour, label in enumerate(labels)
        ]
        if name in BOUND_OF:
            curves += _bound_curves({label: groups[label] for label in labels}, BOUND_OF[name])
        log = "rmse" in name and _spans_decades([row[name] for row in rows if row[name] is not None])
        return Panel(x, Axis(name, column.label, log, (-0.03, 1.03) if column.most else (None, None)), curves)

    labels = list(groups)
    return figure_of(
        [panel(name, labels[:_MOST_CURVES]) for name in plotted],
        unshown=[panel(name, labels[_MOST_CURVES:]) for name in plotted],
    )


def _bound_curves(groups: dict[str, dict[Any, list[Row]]], name: str) -> list[Curve]:
    """Dashed, and in the colour of its errors where there are several."""
    curves = []
    for colour, (label, group) in enumerate(groups.items()):
        known = {at: [run[name] for run in runs if run.get(name) is not None] for at, runs in group.items()}
        if points := {at: Estimate(sum(each) / len(each)) for at, each in known.items() if each}:
            curves.append(
                Curve(f"CRLB, {label}" if label else "CRLB", points, colour if label else None, "--")
            )
    return curves


def _mean(runs: list[Row], name: str) -> Estimate:
    estimate = statistics.mean([run[name] for run in runs])
    most = _PLOTTABLE[name].most
    return estimate._replace(high=most) if most and estimate.high > most else estimate


def _setting(key: str, value: Any, keys: list[str]) -> str:
    """The key is shortened to its last part, if that is a name and no other key ends in it."""
    last = key.rpartition(".")[2]
    clear = not last.isdigit() and [other.rpartition(".")[2] for other in keys].count(last) == 1
    return f"{last if clear else key} = {value if isinstance(value, str) else format(value, '.15g')}"


def _spans_decades(values: list[Any]) -> bool:
    return bool(values) and not isinstance(values[0], str) and 0 < 30 * min(values) < max(values)
