"""One target: the four estimators against SNR (Section VI-B), and the maps that they start from."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from actors.error_context import error_context
from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import PRESET, Bench, Flyer, TrialFrame, receiver
from isac_twin.studies.reproduction.records import SHARE_LIMITS, SNR, Records
from twin.arrays import Ints
from twin.echo import Echo
from twin.metrics.crlb import crlb
from twin.radio import Radio
from twin.scoring.ospa import CUTOFF_M
from twin.sensing.estimator import Estimator, run_estimator
from twin.sensing.paper import PaperReceiver, load_estimator
from twin.sensing.stage1.starts import Starts
from twin.units import to_db
from viz.plots.curves import Axis, Curve, Estimate, Panel
from viz.plots.sheets import draw_maps

ESTIMATORS = {"WUP": "wup", "2D-FFT": "fft", "2D-MUSIC": "music", "CS-AN": "cs-an"}
SNRS_DB = (-25, -23, -20, -15, -10, -5, 0, 5, 10)
BEAMS = {1: "1 beam", 3: "3 beams"}
QUANTITIES = {"range": ("m", "Range RMSE (m)"), "range_rate": ("mps", "Range-rate RMSE (m/s)")}

OWN_RADIO = "WUP, your radio"

_TIMED_FROM_DB = -15
"""By then a trial has called each estimator, which loads its code."""


def trial(bench: Bench, own: Mapping[str, Estimator]) -> list[Row]:
    """All estimators refine the same start on the same data."""
    estimators = {**{title: load_estimator(name) for title, name in ESTIMATORS.items()}, **own}
    return _against_snr(bench, PRESET, estimators)


def own_radio_trial(bench: Bench, radio: Radio) -> list[Row]:
    return _against_snr(bench, radio, {OWN_RADIO: load_estimator("wup")})


def _against_snr(bench: Bench, radio: Radio, estimators: Mapping[str, Estimator]) -> list[Row]:
    rows: list[Row] = []
    for snr_db in SNRS_DB:
        trial_frame = bench.shoot([bench.single_flyer()._replace(snr_db=snr_db)], radio)
        for beams in BEAMS:
            measured = refine(trial_frame, trial_frame.echo, stage_one(radio, beams), estimators)
            rows += [
                {"snr_db": snr_db, "beams": beams, "estimator": title, **row}
                for title, row in measured.items()
            ]
    return rows


def stage_one(radio: Radio, beams: int = 3) -> PaperReceiver:
    """A receiver whose detections go unused, and which therefore prunes by the cheaper rule."""
    return receiver("paper", radio, combined_beams=beams, pruning="pucci")


def refine(
    trial_frame: TrialFrame, echo: Echo, paper: PaperReceiver, estimators: Mapping[str, Estimator]
) -> dict[str, Row]:
    """Each estimator's errors from Stage I's strongest start, and the bound for the data that it had.

    The target counts as found if that start lies within OSPA's cutoff. No error is left out after that.
    """
    strongest = _strongest_start(paper, echo)
    if strongest is None or abs(strongest[0].range_m[0] - trial_frame.targets[0].range_m) > CUTOFF_M:
        return {title: {"found": False} for title in estimators}
    start, beams = strongest
    truth = trial_frame.target_at(start.channel.reference_s)
    [bound] = crlb(paper.sweep, [truth], time_s=start.channel.reference_s, blocks=["sib1"], beams=beams)
    rows = {}
    for title, estimator in estimators.items():
        uncached = replace(start.channel)
        began = time.thread_time()
        with error_context(f"The estimator {title!r}"):
            range_m, rate_mps = run_estimator(estimator, uncached, start.range_m, start.range_rate_mps)
        rows[title] = {
            "cpu_s": time.thread_time() - began,
            "found": True,
            "range_error": float(range_m[0] - truth.range_m),
            "range_rate_error": float(rate_mps[0] - truth.range_rate_mps),
            "range_bound": bound.range_std_m,
            "range_rate_bound": bound.range_rate_std_mps,
        }
    return rows


def _strongest_start(paper: PaperReceiver, echo: Echo) -> tuple[Starts, Ints] | None:
    """The look with the highest fused peak, and its beams."""
    steps = paper.steps(echo)
    if not steps.starts:
        return None
    peaks = steps.maps.fused.max(axis=(1, 2))
    start = max(steps.starts, key=lambda each: peaks[each.look])
    return start, steps.looks.beams[start.look]


def rmse_figure(quantity: str, *experiments: Records) -> StudyFigure:
    records = Records([row for each in experiments for row in each.rows])
    unit, label = QUANTITIES[quantity]
    error, bound = f"{quantity}_error", f"{quantity}_bound"
    rmse, over_bound, found, outliers = [], [], [], []
    for beams, title in BEAMS.items():
        by_estimator = list(enumerate(records.where(beams=beams).groups("estimator").items()))
        wup = records.where(beams=beams, estimator="WUP")
        curves = [
            Curve(name, own.curve("snr_db", statistics.rms, error), n) for n, (name, own) in by_estimator
        ]
        curves.append(Curve("CRLB", wup.curve("snr_db", statistics.computed_rms, bound), line="--"))
        if (changed := records.where(beams=beams, estimator=OWN_RADIO)).rows:
            curves.append(
                Curve("CRLB, your radio", changed.curve("snr_db", statistics.computed_rms, bound), line=":")
            )
        rmse.append(Panel(SNR, Axis(f"{quantity}_rmse_{unit}", label, log=True), curves, title))

        ratios = [
            Curve(name, own.against("snr_db", lambda at: statistics.rms(at[error] / at[bound])), n)
            for n, (name, own) in by_estimator
        ]
        over_bound.append(
            Panel(SNR, Axis("rmse_over_crlb", "RMSE / CRLB", limits=(0.7, 2)), ratios, title, [1, 1.25])
        )
        shares = [
            Curve(name, own.against("snr_db", lambda at: statistics.outliers(at[error] / at[bound])), n)
            for n, (name, own) in by_estimator
        ]
        outliers.append(Panel(SNR, Axis("outlier_share", "", limits=SHARE_LIMITS), shares, title))
        beside = [
            Curve("Found by Stage I", wup.curve("snr_db", statistics.share, "found"), -1),
            Curve("WUP's errors over 5 × CRLB", shares[0].points, 0, ":"),
        ]
        if changed.rows:
            share = changed.curve("snr_db", statistics.share, "found")
            beside.append(Curve("Found with your radio", share, len(by_estimator) - 1))
        found.append(Panel(SNR, Axis("share", "Share of trials", limits=SHARE_LIMITS), beside, title))
    return figure_of([*rmse, *over_bound, *found], unshown=outliers)


def time_figure(records: Records) -> StudyFigure:
    """Ratios of CPU time, measured side by side on the same frames."""
    timed = Records([row for row in records.rows if row["snr_db"] >= _TIMED_FROM_DB])
    reference = timed.where(estimator="WUP", beams=3)["cpu_s"]

    def relative(own: Records) -> Estimate:
        return statistics.ratio_of_means(own["cpu_s"], reference)

    curves = [
        Curve(title, timed.where(beams=beams).against("estimator", relative), colour)
        for colour, (beams, title) in enumerate(BEAMS.items())
    ]
    y = Axis("relative_cpu_time", "CPU time / WUP's with 3 beams", log=True)
    return figure_of([Panel(Axis("estimator", ""), y, curves)])


def maps_figure(bench: Bench) -> StudyFigure:
    """One frame of the paper's single target at the preset's power."""
    trial_frame = bench.shoot([Flyer(50, -25, 15)])
    maps, rows = {}, []
    for beams in (1, 3, 5):
        found = stage_one(PRESET, beams).steps(trial_frame.echo).maps
        near = found.range_m <= 100
        fused = max(found.fused, key=np.max)[:, near]
        level_db = 2 * to_db(fused / fused.max())
        title = f"{BEAMS.get(beams, f'{beams} beams')}, median {np.median(level_db):.0f} dB".replace("-", "−")
        maps[title] = found.range_m[near], found.range_rate_mps, level_db
        rows += [
            {
                "beams": beams,
                "range_m": found.range_m[column],
                "range_rate_mps": found.range_rate_mps[row],
                "level_db": level,
            }
            for (row, column), level in np.ndenumerate(level_db.astype(float))
        ]
    return StudyFigure(draw_maps(maps, trial_frame.targets[0][:2]), rows)
