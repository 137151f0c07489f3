import numpy as np
import pytest
from typer.testing import CliRunner

import isac_twin
from isac_twin.studies.drops.counting import count, pooled
from twin.gnb import Gnb
from twin_cli.main import app

SMALL = {
    "hexagonal.rings": 0,
    "hexagonal.azimuths_deg": [60],
    "traffic.uav.count": 2,
    "traffic.uav.sectors": 1,
}
SMALL |= {
    "radio.beams": [2, 1],
    "radio.tx_antennas": [2, 2],
    "radio.rx_antennas": [4, 2],
    "radio.carrier_rb": 52,
}
SMALL |= {"radio.integration_s": 0.04, "tracker.confirm_detections": 1}


def test_misses_and_both_false_alarms_are_counted_as_the_tr_counts_them(seen_from):
    truth = seen_from(Gnb("a"), [(100, 0, 0, 10), (200, 0, 0, 10)])

    def track(number, position_m):
        return isac_twin.Track(number, 0.0, np.array(position_m), np.array([0, 0, 2.0]), np.eye(6))

    twice = [
        track(1, truth.position_m[0] + [3, 4, 1]),
        track(2, truth.position_m[0] + [9, 0, 0]),
        track(3, [0, 0, 500]),
    ]
    nothing = truth.take(np.arange(0))
    rows = [
        count(truth, twice, []),
        count(truth, twice[:1], []),
        *(count(nothing, twice[:n], []) for n in (0, 0, 0, 3)),
    ]
    figures = pooled(rows)
    assert [each.value for each in figures.values()] == pytest.approx([2 / 4, 1 / 4, 2 / 4, 5, 1, 2])
    assert figures["missed"].low < 0.16 and figures["missed"].samples == 4


def test_drops_are_pooled_resumed_and_drawn_against_the_share(tmp_path):
    scenario, out = isac_twin.load_scenario("3gpp-uma", SMALL), tmp_path / "study"
    keys = {"vary": {"radio.prs.repetition": [1, 4]}, "engine": "inline", "empty": 1}
    isac_twin.drops(scenario, out, count=1, **keys)
    first = (out / "trials.jsonl").read_text()
    table = isac_twin.drops(scenario, out, count=2, resume=True, **keys).to_pylist()
    assert (out / "trials.jsonl").read_text().startswith(first) and (out / "missed.png").exists()
    missed = [row for row in table if row["figure"] == "missed"]
    assert [(round(100 * row["sensing_share"], 1), row["samples"]) for row in missed] == [(1.9, 4), (7.7, 4)]


def test_the_command_prints_the_table_with_its_departures(tmp_path):
    changes = [
        text
        for key, value in (SMALL | {"radio.link": "free-space"}).items()
        for text in ("--set", f"{key}={value}")
    ]
    arguments = [
        "drops",
        "3gpp-uma",
        "--out",
        str(tmp_path),
        "--count",
        "1",
        "--empty",
        "0",
        "--engine",
        "inline",
    ]
    printed = CliRunner().invoke(app, [*arguments, *changes]).output
    assert "False alarm, type 1     not counted" in printed and "Links are free space" in printed


def test_a_scenario_without_uavs_is_refused(tmp_path):
    with pytest.raises(isac_twin.InputError, match="has no UAV"):
        isac_twin.drops(isac_twin.load_scenario("3gpp-uma", {"traffic": []}), tmp_path)
