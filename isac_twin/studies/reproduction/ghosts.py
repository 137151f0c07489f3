"""Detections of what is not there: in an empty sky, and beside a near target that may hide a far one."""

import numpy as np

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import RECEIVERS, Bench, receiver
from isac_twin.studies.reproduction.records import SHARE_LIMITS, Records
from twin.scoring.matching import FALSE, match_detections
from viz.plots.curves import Axis, Curve, Estimate, Panel

SETTINGS = (0.01, 0.05, 0.2, 1.0)
EMPTY_FRAMES = 3
"""In each trial."""
NEAR_M, FAR_M = 15.0, 120.0

_LEAST_APART_DEG = 5


def empty_trial(bench: Bench) -> list[Row]:
    rows: list[Row] = []
    for _ in range(EMPTY_FRAMES):
        empty = bench.shoot([])
        rows.append({"receiver": "paper", "false": len(empty.detect(receiver("paper")))})
        for setting in SETTINGS:
            found = empty.detect(receiver("coherent", false_alarms_per_frame=setting))
            rows.append({"receiver": "coherent", "setting": setting, "false": len(found)})
    return rows


def near_far_trial(bench: Bench) -> list[Row]:
    near, far = (bench.random_flyer()._replace(range_m=range_m) for range_m in (NEAR_M, FAR_M))
    while abs(far.azimuth_deg - near.azimuth_deg) < _LEAST_APART_DEG:
        far = bench.random_flyer()._replace(range_m=FAR_M)
    rows = []
    for case, azimuth_deg in (("Same beam", near.azimuth_deg), ("Different beams", far.azimuth_deg)):
        trial_frame = bench.shoot([near, far._replace(azimuth_deg=azimuth_deg)])
        for name in RECEIVERS:
            matched = match_detections(
                trial_frame.gnb, trial_frame.truth, trial_frame.detect(receiver(name))
            ).tolist()
            rows.append(
                {"case": case, "receiver": name, "both": {0, 1} <= {*matched}, "false": matched.count(FALSE)}
            )
    return rows


def false_alarm_figure(records: Records) -> StudyFigure:
    x = Axis("false_alarms_per_frame", "Set false detections per frame", log=True)
    y = Axis("false_per_frame", "Measured false detections per frame", log=True)
    measured = records.where(receiver="coherent").curve("setting", statistics.rate, "false")
    curves = [Curve(RECEIVERS["coherent"], measured, 0)]
    for label, factor, line in (("As set", 1, "-"), ("Twice", 2, ":"), ("Half", 0.5, "--")):
        curves.append(Curve(label, {setting: Estimate(factor * setting) for setting in SETTINGS}, line=line))
    paper = Curve(RECEIVERS["paper"], {np.nan: statistics.rate(records.where(receiver="paper")["false"])})
    return figure_of([Panel(x, y, curves)], unshown=[Panel(x, y, [paper])])


def near_far_figure(records: Records) -> StudyFigure:
    panels = []
    for y, statistic, column, title in (
        (
            Axis("both_found", "Share of frames", limits=SHARE_LIMITS),
            statistics.share,
            "both",
            f"Both found, at {NEAR_M:g} m and {FAR_M:g} m",
        ),
        (Axis("false_per_frame", "False detections per frame"), statistics.rate, "false", "Ghosts and noise"),
    ):
        curves = [
            Curve(label, records.where(receiver=name).curve("case", statistic, column), colour)
            for colour, (name, label) in enumerate(RECEIVERS.items())
        ]
        panels.append(Panel(Axis("case", ""), y, curves, title))
    return figure_of(panels)
