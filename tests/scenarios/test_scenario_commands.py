import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from scenarios import limits, reference
from scenarios.build import build_world
from scenarios.bundle import BUNDLED, JSON_SCHEMA, STARTER, init_scenario, list_scenarios
from scenarios.checking.check import check
from scenarios.formats.text import limits as file_limits
from scenarios.loader import Scenario, load_scenario
from scenarios.parsing.kinds import kinds_of
from scenarios.saving import resolved_document
from twin.errors import InputError
from twin_cli.main import main

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "reference" / "scenarios.md").read_text(encoding="utf-8")
STALE = "run `python -m scenarios.reference docs/reference/scenarios.md`"
GNBS = [{"id": "mast", "position_m": [0, 0, 10]}]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["isac-twin", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return command


def test_list_names_every_bundled_scenario(command):
    status, printed = command("list")
    assert (status, re.findall(r"^\S+", printed, re.M)) == (0, list(list_scenarios()))


def test_init_writes_a_starter_that_checks_clean_and_never_overwrites(command):
    assert command("init", "sites/park")[0] == 0
    path = Path("sites/park.yaml")
    assert (path.parent / re.search(r"\$schema=(\S+)", path.read_text(encoding="utf-8"))[1]).is_file()
    status, printed = command("check", str(path))
    assert (status, printed.split(":")[0], printed.splitlines()[-1]) == (0, "park", "No warnings.")
    path.write_text("my work")
    assert command("init", "sites/park.yaml")[0] == 2
    assert path.read_text() == "my work"


def test_init_copies_a_bundled_scenario(tmp_path):
    assert load_scenario(init_scenario(tmp_path / "demo")) == load_scenario("demo")
    assert load_scenario(init_scenario(tmp_path / "mine", template="city")) == load_scenario("city")
    with pytest.raises(InputError, match="no such bundled scenario"):
        init_scenario(tmp_path / "other", template="town")


def test_the_starters_commented_examples_are_valid(tmp_path):
    (tmp_path / "flight.csv").write_text("time_s,east_m,north_m,up_m\n0,0,0,0\n1,1,0,1\n2,2,0,2\n")
    text = re.sub(r"(?m)^( *)# (?= *- |\w+:( \d+)?$)", r"\1", STARTER.read_text(encoding="utf-8"))
    (tmp_path / "all.yaml").write_text(text, encoding="utf-8")
    world = build_world(load_scenario(tmp_path / "all.yaml"))
    assert (len(world.swarm), len(world.zones), len(world.buildings)) == (14, 1, 1)


def test_bad_input_exits_with_2_and_a_hint(command):
    assert command("check", "dmeo") == (
        2,
        "error: dmeo: no such scenario file or bundled scenario; did you mean demo?\n",
    )
    assert command("check", "demo", "--set", "seed=x")[0] == 2


def test_check_and_help_import_nothing_heavy():
    script = (
        "import sys; from twin_cli.main import app\n"
        "for arguments in (['--help'], ['check', 'demo']): app(arguments, standalone_mode=False)\n"
        "print([name for name in ('ray', 'vtkmodules', 'pyvista', 'numba') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1] == b"[]"


def test_the_link_budget_is_the_radar_equation():
    (budget,) = check("paper-single").budgets
    snr_db = dict(zip(budget.range_m, budget.snr_db, strict=True))
    # 1 W / 288 subcarriers × 32 antennas × λ² σ / ((4π)³ R⁴), over -174 dBm/Hz + 7 dB in 120 kHz
    assert (snr_db[50], snr_db[150]) == pytest.approx((-17.3, -36.4), abs=0.05)
    assert budget.range_resolution_m == pytest.approx(3e8 / (2 * 288 * 120e3), rel=1e-3)
    (weaker,) = check(load_scenario("paper-single", {"radio.tx_power_dbm": 6})).budgets
    (weakest,) = check(load_scenario("paper-single", {"radio.tx_power_dbm": -6})).budgets
    assert weaker.reach_m[1] / weakest.reach_m[1] == pytest.approx(2, rel=0.01)


def test_the_estimate_grows_with_frames_and_with_the_size_of_the_echo():
    def seconds(changes):
        return check(load_scenario("paper-single", changes)).cost.inline_s

    assert seconds({"duration_s": 4}) == pytest.approx(10 * seconds({}))
    assert seconds({"radio.front_end": "antenna"}) > 2 * seconds({})


@pytest.mark.parametrize(
    ("uav", "warning"),
    [
        ({"position_m": [0, -50, 30]}, "never in any gNB's coverage"),
        ({"position_m": [0, 120, 20]}, "never in any gNB's coverage"),
        ({"position_m": [60, 100, 30], "rcs_m2": 1e-7}, "never in any gNB's coverage"),
        ({"position_m": [60, 100, 30], "takeoff_s": 2}, "absent from every frame"),
        ({"position_m": [60, 100, 30], "velocity_mps": [0, 0, -40]}, "underground"),
        ({"position_m": [30, 55, 30], "velocity_mps": [-40, 0, 0]}, "inside a building"),
        ({"position_m": [60, 100, 30], "velocity_mps": [60, 0, 0]}, "radio.max_speed_mps"),
        ({"log": "flight.csv"}, "a log goes on to 9.0 s"),
    ],
)
def test_check_warns_of_a_uav_that_is_unlikely_to_be_meant(uav, warning, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("flight.csv").write_text(
        "time_s,east_m,north_m,up_m\n" + "".join(f"{t},60,99,30\n" for t in range(10))
    )
    scenario = {
        "radio": "fr2-panel",
        "gnbs": GNBS,
        "uavs": [{"id": "fine", "position_m": [-60, 100, 30]}, {"id": "odd", **uav}],
        "buildings": [{"footprint_m": [[-9, 50], [9, 50], [9, 60], [-9, 60]], "height_m": 40}],
    }
    (found,) = check(scenario).warnings
    assert found.startswith('UAV "odd": ')
    assert warning in found


def test_the_shipped_json_schema_is_current():
    assert JSON_SCHEMA.read_text(encoding="utf-8") == reference.schema_text(), STALE


def test_the_json_schema_accepts_real_scenarios_and_no_mistyped_key():
    validator = jsonschema.Draft202012Validator(json.loads(JSON_SCHEMA.read_text(encoding="utf-8")))
    for path in (STARTER, *BUNDLED.glob("*.yaml")):
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    validator.validate(resolved_document(load_scenario("demo")))
    validator.validate({"radio": {"clutter": False}, "gnbs": [{**GNBS[0], "id": 7, "radio": "fr1-panel"}]})
    assert not validator.is_valid({"radio": {"tx_power": 3}})


def test_the_reference_lists_every_key():
    assert reference.with_current_tables(REFERENCE) == REFERENCE, STALE
    groups = {
        key
        for key, field in Scenario.model_fields.items()
        if ((k := kinds_of(field.annotation)).group or k.items) and key != "signal_gnbs"  # a list of ids
    }
    assert set(re.findall(r"<!-- keys: (\w+)", REFERENCE)) == {"scenario", *groups}
    assert "|  |\n" not in REFERENCE, "a key has no docstring"


@pytest.mark.parametrize(
    "example", re.findall(r"```yaml\n(.*?)```", REFERENCE, re.S), ids=lambda text: text[:7]
)
def test_the_references_examples_build(example, tmp_path):
    (tmp_path / "example.yaml").write_text(example, encoding="utf-8")
    assert build_world(load_scenario(tmp_path / "example.yaml", {"hexagonal.rings": 0})).gnbs


def test_the_reference_counts_what_the_bundled_scenarios_hold():
    for name in list_scenarios():
        scenario = load_scenario(name)
        world = build_world(scenario)
        uavs = len(world.swarm.of_kind("uav"))
        assert f"| `{name}` | {len(world.gnbs)} | {uavs} | {scenario.duration_s:g} |" in REFERENCE


def test_the_limits_page_states_every_limit():
    page = (DOCS / "reference" / "limits.md").read_text(encoding="utf-8")
    for name, value in {**vars(limits), **vars(file_limits)}.items():
        if name.isupper() and name != "MIB":
            assert (f"| {value // 2**20:,} MiB" if name.endswith("BYTES") else f"| {value:,} ") in page, name
