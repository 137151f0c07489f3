import pytest

import isac_twin
from actors.engines import launch
from actors.engines.options import EngineOptions
from scenarios import machine
from scenarios.build import build_world
from scenarios.checking.cost import estimate_cost
from scenarios.checking.warnings import likely_mistakes


def world_of(radio, **keys):
    gnbs = [{"id": "mast", "position_m": [0, 0, 10]}]
    return build_world(isac_twin.load_scenario({"radio": radio, "gnbs": gnbs, **keys}))


def about_nr(world):
    return [warning for warning in likely_mistakes(world) if "NR has no such cell" in warning]


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("fr1-panel", {"carrier_hz": 1.8e9}, "at most 4 SSBs"),
        ("fr1-panel", {"carrier_hz": 2.6e9, "tdd": False}, "with FDD has at most 4 SSBs"),
        ("paper", {"carrier_hz": 3.5e9}, "120 kHz is for FR2"),
        ("paper", {"carrier_hz": 90e9}, "24.25 to 71 GHz"),
        ("fr1-panel", {"carrier_hz": 28e9}, "30 kHz is for FR1"),
        ("fr1-panel", {"tdd": {"pattern": "DDDDDSU"}}, "every 3.5 ms"),
        ("fr2-panel", {"tdd": {"pattern": "DDDDDSU"}}, "every 0.875 ms"),
    ],
)
def test_a_cell_that_nr_lacks_is_named(preset, changes, message):
    [warning] = about_nr(world_of({"preset": preset, **changes}))
    assert warning.startswith('gNB "mast"') and message in warning


@pytest.mark.parametrize(
    "radio",
    [
        "paper",
        "fr2-panel",
        "fr1-panel",
        {"preset": "fr1-panel", "carrier_hz": 2.6e9},
        {"preset": "fr1-panel", "carrier_hz": 1.8e9, "beams": [2, 2]},
        {"preset": "fr2-panel", "tdd": {"pattern": "DDDSU" * 3}},
    ],
)
def test_the_presets_and_real_cells_raise_no_warning(radio):
    assert about_nr(world_of(radio)) == []


def test_such_a_cell_still_runs_and_says_so(tmp_path, caplog):
    scenario = isac_twin.load_scenario("paper-single", {"radio.carrier_hz": 3.5e9, "duration_s": 0.02})
    assert isac_twin.run(scenario, tmp_path, engine="inline").frames == 1
    assert "NR has no such cell" in caplog.text


@pytest.mark.parametrize(
    ("limit", "remedy"), [("max", None), ("1000000000", "inline"), ("1000", "a cluster")]
)
def test_a_run_beyond_the_containers_memory_is_warned_of(tmp_path, monkeypatch, limit, remedy):
    (tmp_path / "memory.max").write_text(f"{limit}\n")
    monkeypatch.setattr(machine, "MEMORY_LIMITS", [tmp_path / "memory.max"])
    found = [warning for warning in likely_mistakes(world_of("paper")) if "memory" in warning]
    assert [remedy in warning for warning in found] == ([True] if remedy else [])


@pytest.mark.parametrize(("cpus", "duration_s", "workers"), [(1, 60, 1), (64, 60, 4), (64, 0.1, 1)])
def test_check_and_run_agree_on_the_workers(monkeypatch, cpus, duration_s, workers):
    def session(address, cpus):
        raise LookupError(cpus)

    monkeypatch.setattr(machine.joblib, "cpu_count", lambda: cpus)
    monkeypatch.setattr(launch, "ray_session", session)
    world = world_of("paper", duration_s=duration_s)
    with pytest.raises(LookupError) as asked, launch.launch(world, None, EngineOptions()):
        pass
    assert asked.value.args[0] == estimate_cost(world).workers == workers
