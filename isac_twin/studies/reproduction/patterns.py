"""One target: range RMSE against transmit power for each pilot pattern (Section VI-B)."""

from isac_twin.studies import statistics
from isac_twin.studies.figures import StudyFigure, figure_of
from isac_twin.studies.journal import Row
from isac_twin.studies.reproduction.bench import PRESET, Bench
from isac_twin.studies.reproduction.estimators import refine, stage_one
from isac_twin.studies.reproduction.records import Records
from isac_twin.studies.reproduction.signal_figures import PAPER_PATTERNS, PATTERNS, WIDTHS_RB, pattern_title
from twin.arrays import Floats
from twin.echo import Echo
from twin.nr.schedule import SIB1
from twin.sensing.paper import load_estimator
from twin.units import from_db
from viz.plots.curves import Axis, Curve, Panel

POWERS_DBM = (28, 32, 36, 40)
COMPARED = (*PAPER_PATTERNS, "designed", "none")

_POWER = Axis("tx_power_dbm", "Transmit power (dBm)")


def trial(bench: Bench) -> list[Row]:
    """The patterns take their subcarriers from one frame with pilots on all, so they meet the same noise."""
    rows, wup = [], {"WUP": load_estimator("wup")}
    for width_rb in WIDTHS_RB:
        for power_dbm in POWERS_DBM:
            sent = PRESET.with_changes(coreset_rb=width_rb, pilots="full", tx_power_dbm=power_dbm)
            trial_frame = bench.shoot([bench.single_flyer()], sent)
            for pattern in COMPARED:
                paper = stage_one(PRESET.with_changes(coreset_rb=width_rb, pilots=pattern))
                kept = trial_frame.echo.sib1.take(paper.sweep.schedule.sib1.subcarriers, axis=-1)
                measured = refine(
                    trial_frame, Echo(0.0, {**trial_frame.echo.blocks, SIB1: kept}), paper, wup
                )["WUP"]
                rows.append(
                    {"coreset_rb": width_rb, "tx_power_dbm": power_dbm, "pattern": pattern, **measured}
                )
    return rows


def figure(records: Records) -> StudyFigure:
    """The lower panels pool all powers, since the patterns differ by less than one point's interval."""
    rmse = Axis("range_rmse_m", "Range RMSE (m)", log=True)
    by_power, pooled, found = list[Panel](), list[Panel](), list[Panel]()
    for width_rb, own in records.groups("coreset_rb").items():
        title, patterns = f"{width_rb} RB", own.groups("pattern")
        for panels, y, statistic, column in (
            (by_power, rmse, statistics.rms, "range_error"),
            (found, Axis("detection_rate", ""), statistics.share, "found"),
        ):
            curves = [
                Curve(pattern_title(name), each.curve(_POWER.column, statistic, column), PATTERNS.index(name))
                for name, each in patterns.items()
            ]
            panels.append(Panel(_POWER, y, curves, title))

        piloted = {pattern_title(name): each for name, each in patterns.items() if name != "none"}
        curves = [
            Curve(name, {name: statistics.rms(_at_preset_power(each, "range_error"))}, colour)
            for colour, (name, each) in enumerate(piloted.items())
        ]
        bounds = {
            name: statistics.computed_rms(_at_preset_power(each, "range_bound"))
            for name, each in piloted.items()
        }
        y = Axis("pooled_range_rmse_m", "Range RMSE (m)", limits=(0, None))
        pooled.append(
            Panel(
                Axis("pattern", ""),
                y,
                [*curves, Curve("CRLB", bounds)],
                f"{title}, all powers scaled to 30 dBm",
            )
        )
    return figure_of([*by_power, *pooled], unshown=found)


def _at_preset_power(records: Records, column: str) -> Floats:
    return records[column] * from_db((records["tx_power_dbm"] - PRESET.tx_power_dbm) / 2)
