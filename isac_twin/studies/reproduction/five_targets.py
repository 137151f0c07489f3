"""Five random targets: OSPA against DBSCAN's radius and against SNR (Section VI-C)."""

from functools import partial
from typing import Any

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import RECEIVERS, Bench, receiver
from isac_twin.studies.reproduction.records import SNR, Records
from twin.sensing.pruning import prune
from viz.plots.curves import Axis, Curve, Estimate, Panel

SNRS_DB = (-26, -23, -20, -15, -10, 0)
RADII = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.7, 2.5, 3.5, 5, 10, 20)
RADIUS_SNR_DB = -15
RULES: dict[str, dict[str, Any]] = {
    "DBSCAN": {},
    "DBSCAN, lone points dropped": {"lone_snr_db": 300.0},
    "Pucci pruning": {"pruning": "pucci"},
}

_METHODS = (*RULES, RECEIVERS["coherent"])
_OSPA = Axis("ospa_m", "OSPA (m)", limits=(-0.2, 10))
_RADIUS = Axis("dbscan_radius", "DBSCAN radius (resolution cells)", log=True)


def trial(bench: Bench) -> list[Row]:
    """The same five with 0.05 m² at the preset's power, and then with all of them at each SNR."""
    flyers = [bench.random_flyer() for _ in range(5)]
    paper, rows = receiver("paper"), list[Row]()
    for snr_db in (None, *SNRS_DB):
        trial_frame = bench.shoot([flyer._replace(snr_db=snr_db) for flyer in flyers])
        candidates = paper.steps(trial_frame.echo).candidates
        found = {(RECEIVERS["coherent"], None): trial_frame.detect(receiver("coherent"))}
        for rule, changes in RULES.items():
            swept = RADII if snr_db in (None, RADIUS_SNR_DB) and "pruning" not in changes else ()
            for radius in (None, *swept):
                update = {**changes, "dbscan_radius": radius or paper.settings.dbscan_radius}
                found[rule, radius] = prune(candidates, paper.sweep, paper.settings.model_copy(update=update))
        rows += [
            {
                "snr_db": snr_db,
                "method": method,
                "dbscan_radius": radius,
                "ospa_m": trial_frame.ospa_m(detections),
                "count": len(detections),
            }
            for (method, radius), detections in found.items()
        ]
    return rows


def radius_figure(records: Records) -> StudyFigure:
    panels = []
    for snr_db, title in (
        (RADIUS_SNR_DB, f"Each target at −{-RADIUS_SNR_DB} dB"),
        (None, "0.05 m² at 30 dBm"),
    ):
        own = records.where(snr_db=snr_db)
        swept = Records([row for row in own.rows if row["dbscan_radius"]])
        pucci = statistics.mean(own.where(method="Pucci pruning")["ospa_m"])
        curves = [_spread(method, each, _RADIUS) for method, each in swept.groups("method").items()]
        curves.append(Curve("Pucci pruning, mean", dict.fromkeys(RADII, pucci), line="--"))
        panels.append(Panel(_RADIUS, _OSPA, curves, title))
    return figure_of(panels)


def snr_figure(records: Records) -> StudyFigure:
    defaults = records.where(dbscan_radius=None)
    equal = Records([row for row in defaults.rows if row["snr_db"] is not None])
    natural = defaults.where(snr_db=None)
    curves = [_spread(method, equal.where(method=method), SNR) for method in _METHODS]
    short = ("DBSCAN", "No lone", "Pucci", "Coherent")
    points = [
        Curve(method, {name: statistics.mean(natural.where(method=method)["ospa_m"])}, colour)
        for colour, (method, name) in enumerate(zip(_METHODS, short, strict=True))
    ]
    right = [
        Curve(method, own.against("snr_db", _exactly_five))
        for method, own in defaults.groups("method").items()
    ]
    return figure_of(
        [
            Panel(SNR, _OSPA, curves, "Each target at the same SNR"),
            Panel(
                Axis("method", ""),
                Axis("ospa_m", "Mean OSPA (m)", limits=(0, None)),
                points,
                "0.05 m² at 30 dBm",
            ),
        ],
        unshown=[Panel(SNR, Axis("share_with_five_detections", ""), right)],
    )


def _spread(method: str, records: Records, x: Axis) -> Curve:
    """The mean, with the 20th and 80th percentiles."""
    lower, upper = (
        records.curve(x.column, partial(statistics.percentile, percent=p), "ospa_m") for p in (20, 80)
    )
    return Curve(
        method,
        records.curve(x.column, statistics.mean, "ospa_m"),
        _METHODS.index(method),
        band=(lower, upper),
    )


def _exactly_five(records: Records) -> Estimate:
    return statistics.share(records["count"] == 5)
