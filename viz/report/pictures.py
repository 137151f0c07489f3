"""The sections that show pictures: the scene, the errors and the detection rates."""

import io
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from actors.run_folder.reader import Run
from twin.scoring.objectives import TR_38_765
from viz import palette
from viz.report.charts import error_chart, rate_chart, time_chart
from viz.report.markup import counted, data_url, element, note, section
from viz.report.replay import beginning
from viz.report.samples import Samples
from viz.viewer.backends.matplotlib_renderer import sketch_run

_TRACK_ERRORS = (
    ("Horizontal error (m)", "horizontal_90_m"),
    ("Vertical error (m)", "vertical_90_m"),
    ("Velocity error (m/s)", "velocity_90_mps"),
)
_DETECTION_ERRORS = ("Range error (m)", "Range-rate error (m/s)", "Azimuth error (°)", "Elevation error (°)")


def scene_picture(run: Run) -> Element:
    picture = io.BytesIO()
    sketch_run(beginning(run)).savefig(picture, format="png", dpi="figure")
    source = data_url("image/png", picture.getvalue())
    return element(
        "img", src=source, alt="The gNBs, the UAVs, their detections and their tracks", style="scene"
    )


def errors_section(samples: Samples, figures: dict[str, Any]) -> Element:
    overall = figures["tracks"]["all"]
    of_tracks = [
        _chart(error_chart(errors, label, palette.TRACK, 3.75, TR_38_765[key]), label)
        for errors, (label, key) in zip(samples.track_errors.T, _TRACK_ERRORS, strict=True)
        if len(errors) and overall[key] is not None
    ]
    measured = {
        label: errors[np.isfinite(errors)]
        for errors, label in zip(samples.detection_errors.T, _DETECTION_ERRORS, strict=True)
        if np.isfinite(errors).any()
    }
    width = 2.8 if len(measured) == 4 else 3.75
    of_detections = [
        _chart(error_chart(errors, label, palette.DETECTION, width), label)
        for label, errors in measured.items()
    ]
    return section(
        "Errors",
        note("Each curve is the share of errors up to a size. The diamond is TR 38.765's objective at 90 %."),
        element("h3", f"Tracks ({counted(len(samples.track_errors), 'sample')})"),
        _row(of_tracks, "No track was matched to a UAV.", 3),
        element("h3", f"Single detections ({counted(len(samples.detection_errors), 'sample')})"),
        _row(of_detections, "No detection was matched to a UAV.", 3),
    )


def detection_section(samples: Samples) -> Element:
    charts = []
    if len(samples.links):
        range_m, detected = samples.links.T
        outcomes = {"Detected by that gNB": (detected, palette.DETECTION)}
        charts.append(
            _chart(rate_chart(range_m, outcomes, "Range from a gNB (m)"), "Detection against range")
        )
    if len(samples.uavs):
        height_m, detected, tracked = samples.uavs.T
        outcomes = {"Detected by any gNB": (detected, palette.DETECTION), "Tracked": (tracked, palette.TRACK)}
        charts.append(_chart(rate_chart(height_m, outcomes, "Height (m)"), "Detection against height"))
    return section(
        "Detection",
        note(
            "Against range, a UAV counts once for each gNB that has it in its swept sector, searched range "
            "and line of sight. Against height, every UAV counts once a frame."
        ),
        _row(charts, "No UAV was in the air.", 2),
        _row([_chart(time_chart(samples.frames), "Tracks against time")], "", 1)
        if len(samples.frames)
        else None,
    )


def _chart(drawing: bytes, description: str) -> Element:
    return element("img", src=data_url("image/svg+xml", drawing), alt=description)


def _row(charts: list[Element], if_none: str, least_columns: int) -> Element:
    if not charts:
        return element("p", if_none, style="empty")
    return element("div", *charts, style=f"charts across-{max(len(charts), least_columns)}")
