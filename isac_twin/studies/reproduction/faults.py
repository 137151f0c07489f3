"""What each fault of the hardware costs both receivers as it grows. No receiver is told the tolerance."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import PRESET, RECEIVERS, Bench, TrialFrame, receiver
from isac_twin.studies.reproduction.records import Records
from twin.antenna.pose import Pose
from twin.channel.channel import Channel
from twin.gnb import Gnb
from twin.scoring.matching import FALSE, match_detections
from twin.sensing.receiver import Receiver, make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from viz.plots.curves import Axis, Curve, Panel

TARGETS = ((15.0, 25.0), (35.0, 45.0), (55.0, 65.0))
"""The ranges of three UAVs, all of which the paper's receiver finds with perfect hardware."""


class Fault(NamedTuple):
    label: str
    levels: tuple[float, ...]
    keys: Callable[[float], dict[str, Any]]
    log: bool = True


def _phase_noise(carrier_ghz: float) -> dict[str, Any]:
    return {
        "hardware": {"phase_noise": "tr38803-6.1.10"},
        "carrier_hz": 1e9 * carrier_ghz,
        "max_speed_mps": 40,
    }


FAULTS = {
    "Element errors": Fault(
        "RMS degrees, and a tenth as many dB",
        (1, 3, 10, 30),
        lambda level: {"hardware": {"element_phase_deg": level, "element_gain_db": level / 10}},
    ),
    "Passband ripple": Fault(
        "RMS degrees, and a tenth as many dB",
        (1, 3, 10, 30),
        lambda level: {"hardware": {"ripple_deg": level, "ripple_db": level / 10}},
    ),
    "Timing offset": Fault(
        "RMS (ns)", (0.3, 1, 3, 10), lambda level: {"hardware": {"timing_offset_ns": level}}
    ),
    "Transmitter EVM": Fault(
        "Per cent", (2, 5, 17.5, 50), lambda level: {"hardware": {"evm_percent": level}}
    ),
    "Phase noise, TR 38.803 6.1.10": Fault("Carrier (GHz)", (15, 30, 45, 60), _phase_noise, log=False),
    "Leakage with 2.5 % EVM, unmapped": Fault(
        "Isolation (dB)",
        (90, 100, 110, 130),
        lambda level: {"hardware": {"tx_leakage_db": level, "evm_percent": 2.5}},
        log=False,
    ),
    "Drift of mapped ground clutter": Fault(
        "RMS degrees, and a tenth as many of each element",
        (0.3, 1, 3, 10),
        lambda level: {
            "hardware": {"drift_deg": level, "element_drift_deg": level / 10},
            "clutter": {"ground_db": -25, "ground_moving_db": -200},
        },
    ),
}


def trial(bench: Bench) -> list[Row]:
    """All levels of a fault meet the same UAVs and noise, and the same draw of the errors, scaled."""
    flyers = [bench.random_flyer()._replace(range_m=bench.rng.uniform(*span)) for span in TARGETS]
    plain, rows = bench.shoot(flyers), []
    for name, fault in FAULTS.items():
        surveyed = None
        for level in fault.levels:
            frame = _with_keys(plain, fault.keys(level))
            if frame.gnb.radio.clutter:  # The survey came before the drift, and is the same at all levels.
                surveyed = surveyed or _receivers(frame)
            for method, detector in (surveyed or _receivers(frame)).items():
                rows.append({"fault": name, "level": level, "receiver": method, **_score(frame, detector)})
    return rows


def _with_keys(plain: TrialFrame, keys: dict[str, Any]) -> TrialFrame:
    """The SNR of each UAV stays as it is. Only the mast rises, where there is to be ground below it."""
    radio, lift_m = PRESET.with_changes(**keys), np.array([0, 0, 10.0 * ("clutter" in keys)])
    scale = (PRESET.wavelength_m / radio.wavelength_m) ** 2
    airframes = tuple(
        each.model_copy(update={"rcs_m2": scale * (each.rcs_m2 or 0)}) for each in plain.truth.airframes
    )
    truth = replace(plain.truth, position_m=plain.truth.position_m + lift_m, airframes=airframes)
    channel = Channel(Gnb("gnb", Pose((0, 0, lift_m[2])), radio), plain.channel.seed)
    return replace(plain, channel=channel, truth=truth)


def _receivers(frame: TrialFrame) -> dict[str, Receiver]:
    nominal, clutter_map = frame.gnb.radio.with_changes(hardware={}, clutter=None), frame.channel.survey()
    if clutter_map is None:
        return {name: receiver(name, nominal) for name in RECEIVERS}
    sweep = plan_sweep(nominal)
    return {
        name: make_receiver(sweep, ReceiverSettings.model_validate(name), clutter_map) for name in RECEIVERS
    }


def _score(frame: TrialFrame, detector: Receiver) -> Row:
    detections = frame.detect(detector)
    matched = match_detections(frame.gnb, frame.truth, detections).tolist()
    missed = len(TARGETS) - len({*matched} - {FALSE})
    return {"ospa_m": frame.ospa_m(detections), "false": matched.count(FALSE), "missed": missed}


def figure(records: Records) -> StudyFigure:
    def panels(y: Axis, statistic: Callable[..., Any], column: str) -> list[Panel]:
        return [
            Panel(
                Axis("level", fault.label, log=fault.log),
                y,
                [
                    Curve(
                        label,
                        records.where(fault=title, receiver=name).curve("level", statistic, column),
                        colour,
                    )
                    for colour, (name, label) in enumerate(RECEIVERS.items())
                ],
                title,
            )
            for title, fault in FAULTS.items()
        ]

    counts = [
        *panels(Axis("false_per_frame", "False detections per frame"), statistics.rate, "false"),
        *panels(Axis("missed_per_frame", "Missed UAVs per frame"), statistics.rate, "missed"),
    ]
    return figure_of(
        panels(Axis("ospa_m", "Mean OSPA (m)", log=True), statistics.mean, "ospa_m"), unshown=counts
    )
