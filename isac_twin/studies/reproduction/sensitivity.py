"""One target anywhere in the sector: how weak an echo each receiver finds, and how well it is measured."""

import numpy as np

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import PRESET, RECEIVERS, Bench, TrialFrame, receiver
from isac_twin.studies.reproduction.records import SHARE_LIMITS, SNR, Records
from twin.arrays import Ints
from twin.metrics.crlb import crlb
from twin.scoring.matching import FALSE, detection_errors, match_detections
from twin.sensing.detection import Detection
from twin.sweep import plan_sweep
from viz.plots.curves import Axis, Curve, Estimate, Panel

SNRS_DB = {
    "coherent": (-47, -45, -43, -42, -41, -40, -37, -34, -31, -28, -25, -22, -19, -16, -10, 0),
    "paper": (-31, -28, -26.5, -25, -24, -23, -22, -19),
}
RANGES_M = {"coherent": (90, 150, 180, 200, 220, 240), "paper": (60, 70, 75, 80, 90, 150)}

_RANGE = Axis("range_m", "Range (m)")
_DETECTED = Axis("detection_rate", "Detection rate", limits=SHARE_LIMITS)
_QUANTITIES = {
    "range": ("Range", "m", "m"),
    "range_rate": ("Range rate", "mps", "m/s"),
    "azimuth": ("Angle", "deg", "°"),
}
_NORMAL_95 = 1.96


def snr_trial(bench: Bench) -> list[Row]:
    rows = []
    for snr_db in sorted({*SNRS_DB["coherent"], *SNRS_DB["paper"]}):
        trial_frame = bench.shoot([bench.random_flyer(nearest_m=20)._replace(snr_db=snr_db)])
        rows += [
            {"snr_db": snr_db, **_measure(trial_frame, name)} for name in RECEIVERS if snr_db in SNRS_DB[name]
        ]
    return rows


def range_trial(bench: Bench) -> list[Row]:
    rows = []
    for range_m in sorted({*RANGES_M["coherent"], *RANGES_M["paper"]}):
        trial_frame = bench.shoot([bench.random_flyer()._replace(range_m=range_m)])
        for name in RECEIVERS:
            if range_m in RANGES_M[name]:
                rows.append(
                    {"range_m": range_m, "receiver": name, "found": _detect(trial_frame, name)[0] is not None}
                )
    return rows


def _detect(trial_frame: TrialFrame, name: str) -> tuple[Detection | None, int]:
    """The target's detection, and the number of others."""
    detections = trial_frame.detect(receiver(name))
    real = np.flatnonzero(match_detections(trial_frame.gnb, trial_frame.truth, detections) != FALSE)
    return detections[real[0]] if len(real) else None, len(detections) - len(real)


def _measure(trial_frame: TrialFrame, name: str) -> Row:
    found, false = _detect(trial_frame, name)
    row: Row = {"receiver": name, "found": found is not None, "false": false}
    if found is None or name != "coherent":
        return row
    sweep, truth = plan_sweep(PRESET), trial_frame.target_at(found.time_s)
    [bound] = crlb(sweep, [truth], time_s=found.time_s)
    for key, beams in (("free_bound", None), ("fitted_bound", _illuminating_beams(truth.azimuth_deg))):
        row[key] = crlb(sweep, [truth], time_s=found.time_s, beams=beams, free_phase=True)[
            0
        ].range_rate_std_mps
    errors = detection_errors(trial_frame.gnb, trial_frame.truth, [found], np.zeros(1, int))[0].tolist()
    stated = found.range_std_m, found.range_rate_std_mps, found.azimuth_std_deg
    for quantity, *values in zip(_QUANTITIES, errors, bound, stated, strict=False):
        row |= {
            f"{quantity}_{kind}": value for kind, value in zip(("error", "bound", "std"), values, strict=True)
        }
    return row


def _illuminating_beams(azimuth_deg: float) -> Ints:
    """The fewest that hold 99 % of the echo's energy in the receive beams."""
    energy = plan_sweep(PRESET).beams.power_gain(np.sin(np.radians([azimuth_deg])), np.zeros(1))
    order = np.argsort(-energy)
    return order[: np.searchsorted(np.cumsum(energy[order]), 0.99 * energy.sum()) + 1]


def detection_figure(by_snr: Records, by_range: Records) -> StudyFigure:
    def curves(records: Records, x: Axis, column: str = "found") -> list[Curve]:
        statistic = statistics.share if column == "found" else statistics.rate
        return [
            Curve(title, records.where(receiver=name).curve(x.column, statistic, column), colour)
            for colour, (name, title) in enumerate(RECEIVERS.items())
        ]

    needed = {
        name: {snr_db: at["found"] for snr_db, at in by_snr.where(receiver=name).groups("snr_db").items()}
        for name in RECEIVERS
    }
    coherent, paper, gap = statistics.crossings(needed["coherent"], needed["paper"], 0.9)
    summary = [
        Curve(label, {0.9: point})
        for label, point in zip([*RECEIVERS.values(), "Gap"], (coherent, paper, gap), strict=True)
    ]
    shown = Axis(SNR.column, SNR.label, limits=(-48, -18))
    return figure_of(
        [
            Panel(shown, _DETECTED, curves(by_snr, SNR), f"{gap.value:.1f} dB apart at 90 %", [0.9]),
            Panel(_RANGE, _DETECTED, curves(by_range, _RANGE), "0.05 m² at 30 dBm", [0.9]),
        ],
        unshown=[
            Panel(Axis("detection_rate", ""), Axis("needed_snr_db", ""), summary),
            Panel(SNR, Axis("false_per_frame", ""), curves(by_snr, SNR, "false")),
        ],
    )


def accuracy_figure(by_snr: Records) -> StudyFigure:
    """Of the coherent receiver, where it finds at least half of the targets."""
    groups = by_snr.where(receiver="coherent").groups("snr_db").values()
    records = Records([row for at in groups if at["found"].mean() >= 0.5 for row in at.rows])

    def over(error: str, bound: str) -> dict[float, Estimate]:
        return records.against("snr_db", lambda at: statistics.rms(at[error] / at[bound]))

    def bounded(label: str, column: str, line: str) -> Curve:
        return Curve(label, records.curve("snr_db", statistics.computed_rms, column), line=line)

    panels, ratios, covered, outliers = [], [], [], []
    for colour, (quantity, (title, unit, shown_unit)) in enumerate(_QUANTITIES.items()):
        error, bound, std = (f"{quantity}_{kind}" for kind in ("error", "bound", "std"))
        curves = [
            Curve(title, records.curve("snr_db", statistics.rms, error), colour),
            bounded("CRLB", bound, "-"),
        ]
        ratios.append(Curve(title, over(error, bound), colour))
        if quantity == "range_rate":
            curves.append(bounded("CRLB, SSB's phase free", "free_bound", "--"))
            curves.append(bounded("CRLB, phase free, illuminating beams", "fitted_bound", ":"))
            ratios.append(
                Curve(
                    "Range rate over the illuminating beams' CRLB", over(error, "fitted_bound"), colour, ":"
                )
            )
        panels.append(
            Panel(SNR, Axis(f"{quantity}_rmse_{unit}", f"RMSE ({shown_unit})", log=True), curves, title)
        )
        stated = {
            snr_db: at[error] / at[std] for snr_db, at in records.where(found=True).groups("snr_db").items()
        }
        covered.append(
            Curve(title, {x: statistics.share(np.abs(z) <= _NORMAL_95) for x, z in stated.items()}, colour)
        )
        outliers.append(Curve(title, {x: statistics.outliers(z) for x, z in stated.items()}, colour))

    found = [Curve("Found", records.curve("snr_db", statistics.share, "found"), -1)]
    return figure_of(
        [
            *panels,
            Panel(
                SNR,
                Axis("rmse_over_crlb", "RMSE / CRLB", limits=(0.5, 2)),
                ratios,
                "Against the bounds",
                [1, 1.2],
            ),
            Panel(
                SNR,
                Axis("coverage_95", "Share that hold the truth", limits=(0.7, 1.01)),
                covered,
                "Stated 95 % intervals",
                [0.9, 0.98],
            ),
            Panel(
                SNR,
                Axis("share", "Share of trials", limits=SHARE_LIMITS),
                [*found, *outliers],
                "Found, and errors over 5 stated deviations",
            ),
        ]
    )
