import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from typer.testing import CliRunner

import isac_twin
from twin.coverage.siting import planner
from twin_cli.main import app

RADIO = {"preset": "fr1-panel", "clutter": False, "tx_power_dbm": 7}
"""It covers about 150 m."""
SQUARE_M = [[-150, -100], [150, -100], [150, 100], [-150, 100]]
SCENARIO = {
    "name": "$park",
    "radio": RADIO,
    "survey": {"position_m": 1},
    "zones": [{"id": "park", "footprint_m": SQUARE_M, "floor_m": 30, "ceiling_m": 70}],
}
SITES_M = {
    "nw": (-160, 110),
    "ne": (160, 110),
    "sw": (-160, -110),
    "se": (160, -110),
    "007": (0, -130),
    "n": (0, 130),
}
QUICK = {"step_m": 25, "tilts_deg": [0], "objective": "detection=0.9", "share": 0.95}


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    monkeypatch.setattr(planner, "_FIRST_MOVES", 40)
    monkeypatch.setattr(planner, "_LATER_MOVES", 5)


@pytest.fixture
def sites(tmp_path):
    rows = (f"{name},{east},{north},15" for name, (east, north) in SITES_M.items())
    (tmp_path / "sites.csv").write_text("\n".join(["id,east,north,height", *rows, "far,9000,0,15"]))
    return tmp_path / "sites.csv"


def share_of(scenario, **keys):
    keys = {"zone": "park", "step_m": 25, "objective": "detection=0.9"} | keys
    return isac_twin.coverage(scenario, **keys).summary["airspace"]["share"]


def test_the_command_writes_a_scenario_that_keeps_its_gnbs_and_meets_the_objective(tmp_path, sites):
    (tmp_path / "own.csv").write_text("id,east,north,height,azimuth\nold,0,-130,15,0\n")
    (tmp_path / "park.yaml").write_text(yaml.safe_dump(SCENARIO | {"sites": [{"file": "own.csv"}]}))
    out, flags = tmp_path / "plans/a.yaml", "--step-m 25 --tilts-deg 0 --objective detection=0.9 --share 0.95"
    arguments = [str(tmp_path / "park.yaml"), "--candidates", str(sites), "--zone", "park", "--out", str(out)]
    result = CliRunner().invoke(app, ["plan", *arguments, *flags.split(), "--set", "seed=4"])
    assert result.exit_code == 0, result.exception
    assert "faces north" not in result.output
    assert "out of range of the airspace, left out: 1 of 7, the first 'far' on line 8" in result.output

    summary, written = json.loads(out.with_suffix(".json").read_text()), yaml.safe_load(out.read_text())
    assert written["sites"] == [{"file": "../own.csv"}] and isac_twin.load_scenario(out).seed == 4
    gnbs = isac_twin.check(out).as_dict()["gnbs"]
    assert [gnb["id"] for gnb in gnbs] == [*(cell["id"] for cell in summary["cells"]), "old"]
    assert all(tuple(cell["position_m"][:2]) == SITES_M[cell["site"]] for cell in summary["cells"])
    assert summary["met"] and share_of(out) == summary["share"] >= 0.95
    shares = summary["share_by_cells"]
    assert shares[0] > 0 and shares == sorted(shares) and shares[-1] == pytest.approx(summary["share"])
    assert shares[-2] < 0.95
    assert np.asarray(Image.open(out.with_suffix(".png"))).std() > 20


def test_a_plan_is_within_one_cell_of_an_integer_programs(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import planning_quality as quality

    monkeypatch.setattr(quality, "RADIO", RADIO | {"neighbour_interference": False})
    monkeypatch.setattr(quality, "TILTS_DEG", (10.0,))
    case, sites_m = quality.Case(SQUARE_M, [], 70), np.insert(list(SITES_M.values()), 2, 15, axis=1)
    fewest = quality.fewest_cells(case, sites_m, 0.9)
    assert 3 <= fewest <= case.planned(sites_m, share=0.9) <= fewest + 1


def test_the_share_survives_the_loss_of_any_site(sites):
    found = isac_twin.plan(SCENARIO, candidates=sites, survive_loss=True, **QUICK | {"share": 0.8})
    gnbs = [gnb.model_dump(exclude_unset=True) for gnb in found.scenario.gnbs]
    left = [
        [gnb for gnb in gnbs if gnb["position_m"] != lost] for lost in {gnb["position_m"] for gnb in gnbs}
    ]
    shares = [share_of(SCENARIO | {"gnbs": each}) for each in left]
    assert (
        min(shares) >= found.summary["share_after_loss"] - 1e-9 and found.summary["share_after_loss"] >= 0.8
    )


def test_a_budget_gives_the_best_plan_and_its_limits(sites):
    found = isac_twin.plan(SCENARIO, candidates=sites, budget=1, **QUICK)
    summary, [gnb] = found.summary, found.scenario.gnbs
    assert not summary["met"] and summary["budget_spent"] and gnb.id in ("007-000", "n-180")
    assert sum(summary["by_cause"].values()) == pytest.approx(1 - summary["share"])


def test_line_arrays_are_paired_along_a_route(sites):
    """One alone gives no height."""
    scenario = {
        "duration_s": 5,
        "uavs": [{"id": "a", "position_m": [-20, 20, 40], "velocity_mps": [8, 0, 0], "rcs_m2": 1}],
    }
    found = isac_twin.plan(scenario, candidates=sites, route="a", tilts_deg=[0], step_m=100)
    assert found.summary["met"] and len(found.scenario.gnbs) == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"share": 99}, "share: must be above 0 and at most 1"),
        ({"budget": 0}, "budget: must be a whole number"),
        ({"tilts_deg": [100]}, "tilts_deg: needs"),
        ({"zone": "park", "route": "a"}, "not for both"),
        ({"zone": [[5000, 0], [5100, 0], [5000, 100]]}, "no site can be used\n.*out of range"),
        ({"candidates": "nothing.csv"}, "candidates: file: there is no file"),
        ({"candidates": {"file": "sites.csv", "hight_m": 3}}, "candidates: hight_m"),
        ({"rcs_m2": 1e-12}, "no cell on these sites"),
        ({"out": "park.yaml"}, "would replace it"),
        ({"out": "plan.png"}, "must end in .yaml"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, sites, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "park.yaml").write_text(yaml.safe_dump(SCENARIO))
    with pytest.raises(isac_twin.InputError, match=message):
        isac_twin.plan("park.yaml", **{"out": "plan.yaml", "candidates": sites} | QUICK | keys)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["park.yaml", "sites.csv"]


def test_only_a_plan_does_without_a_gnb():
    with pytest.raises(isac_twin.InputError, match="gnbs: a scenario needs a gNB"):
        isac_twin.coverage(SCENARIO)
