import contextlib
import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.build import build_world
from scenarios.loader import Scenario, load_scenario, parse_overrides
from twin.errors import InputError

PARK = """\
version: 1
name: Müller park
duration_s: 10
frame_interval_s: 0.1
radio: {preset: paper}
receiver: paper
gnbs:
  - {id: mast, position_m: [0, 0, 10], azimuth_deg: 0}
uavs:
  - {id: a, position_m: [10, 50, 30], velocity_mps: [0, -5, 0], rcs_m2: 0.05}
  - id: b
    waypoints_m: [[0, 40, 20], [30, 60, 40]]
    speed_mps: 8
"""

seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text=PARK, *settings, encoding="utf-8"):
        (tmp_path / "park.yaml").write_bytes(text.encode(encoding))
        return load_scenario("park.yaml", parse_overrides(settings))

    return load


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("speed_mps", "sped_mps", 13, "uavs.1.sped_mps: unknown key; the nearest valid key is speed_mps"),
        ("rcs_m2", "rcs", 10, "nearest valid key is rcs_m2"),
        ("duration_s", "Duration_S", 3, "nearest valid key is duration_s"),
        ("preset: paper", "tx_power: 3", 5, "nearest valid key is tx_power_dbm"),
        ("preset: paper", "preset: fr2_panel", 5, "the nearest is fr2-panel"),
        ("receiver: paper", "receiver: papre", 6, "one of coherent, paper"),
        ("receiver: paper", "receiver: true", 6, "found true"),
        ("speed_mps: 8", "speed_mps: fast", 13, 'expected a number, found the text "fast"'),
        ("speed_mps: 8", "speed_mps: '8'", 13, "without quotes"),
        ("speed_mps: 8", "speed_mps: yes", 13, "expected a number, found true"),
        ("speed_mps: 8", "speed_mps: 8,5", 13, "after a point"),
        ("speed_mps: 8", "speed_mps: 8 m/s", 13, "the number alone"),
        ("speed_mps: 8", "speed_mps: -8", 13, "must be at least 0.001, found -8"),
        ("speed_mps: 8", "loop: 1", 13, "expected true or false"),
        ("speed_mps: 8", "hold_s: [1, -1]", 13, "uavs.1.hold_s.1: must be at least 0"),
        ("speed_mps: 8", "hold_s: [1]", 13, "1 times for 2 waypoints"),
        ("speed_mps: 8", "velocity_mps: [1, 0, 0]", 13, "no effect with waypoints_m"),
        ("speed_mps: 8", "position_m: [1, 0, 0]", 11, "found position_m and waypoints_m"),
        ("speed_mps: 8", "landing_s: 0", 13, "must be after takeoff_s"),
        ("0.05", "0,05", 10, "after a point"),
        ("0.05", ".nan", 10, "found NaN"),
        ("0.05", "1e999", 10, "found infinity"),
        ("duration_s: 10", "duration_s: 1:30", 3, "expected a number"),
        ("duration_s: 10", "duration_s:", 3, "found nothing"),
        ("duration_s: 10", "duration_s: 9e6", 3, "more than the limit of 10,000,000"),
        ("duration_s: 10", "seed: 1.5", 3, "expected a whole number"),
        ("[0, 0, 10]", "[0, 10]", 8, "expected a list of 3 numbers, found 2"),
        ("id: mast, ", "", 8, "gnbs.0.id: this key is required"),
        ("  - {id: mast", "    {id: mast", 7, 'start each entry with "- "'),
        ("id: b", "id: a", 11, 'duplicate UAV id "a", also in uavs.0 on line 10'),
        ("0.1", "0.05", 4, "not a multiple of 0.02"),
        ("version: 1", "version: 2\nnew_key: 1", 1, "upgrade isac-twin"),
        ("preset: paper", "sib1_rb: 30", 5, "radio.sib1_rb: "),
        ("preset: paper", "coreset_symbols: true", 5, "one of 1, 2, 3"),
        ("preset: paper", "rx_antennas: [64, 64]", 5, "limit of 1024 antennas"),
        ("azimuth_deg: 0", "radio: {sib1_rb: 30}", 8, "gnbs.0.radio.sib1_rb: "),
        ("receiver: paper", "duration_s: 2", 6, "already given on line 3"),
        ("receiver: paper", "hexagonal: {rings: 100}", 6, "limit of 10,000 gNBs"),
        ("receiver: paper", "zones: [{file: gone.kml}]", 6, "there is no file"),
        ("receiver: paper", "seed: !!python/object/apply:os.getpid []", 6, "has no meaning"),
        ("receiver: paper", "seed: &loop [*loop]", 6, "names no finished anchor"),
        (
            "receiver: paper",
            "zones: [{id: z, footprint_m: [[0, 0], [9, 9], [9, 0], [0, 20]]}]",
            6,
            "sides cross",
        ),
        ("receiver: paper", "zones: [{id: z, footprint_m: [[0, 0], [1, 1], [2, 2]]}]", 6, "no area"),
        ("receiver: paper", "---", 6, "a second YAML document"),
        ("receiver: paper", "seed: \x01", 6, "allows no character"),
        ("version: 1", "```yaml", 1, "backticks"),
        ("    speed_mps", "\xa0\xa0\xa0\xa0speed_mps", 13, "no-break spaces"),
        ("id: b", 'id: "a\\nb"', 11, "on one line"),
        ("    speed_mps", "\tspeed_mps", 13, "not tabs"),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(load, old, new, line, cause):
    with pytest.raises(InputError) as refusal:
        load(PARK.replace(old, new))
    assert str(refusal.value).startswith(f"park.yaml, line {line}: ")
    assert cause in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_several_faults_are_reported_together(load):
    with pytest.raises(InputError, match=r"line 3: .*\n.*line 13: "):
        load(PARK.replace("duration_s", "duraton_s").replace("8", "x"))


@pytest.mark.parametrize(
    "name", ["no", "007", "1e3", "1.10", "null", "2024-01-02", "0x1F", "👩\u200d🚀", "12:30", '<b>&"x']
)
def test_an_id_stays_as_typed(load, name):
    assert load(PARK.replace("id: b", f"id: {name}")).uavs[1].id == name


def test_numbers_are_decimal_in_any_notation(load):
    radio = "carrier_hz: 28e9, subcarrier_spacing_hz: 120e3, max_range_m: 0100, pilot_count: 2_0"
    loaded = load(PARK.replace("preset: paper", radio)).radio
    assert (loaded.carrier_hz, loaded.subcarrier_spacing_hz) == (28e9, 120_000)
    assert (loaded.max_range_m, loaded.pilot_count) == (100, 20)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_encodings_and_line_ends_give_the_same_scenario(load, encoding):
    assert load(PARK.replace("\n", "\r\n"), encoding=encoding) == load()


def test_an_assumed_code_page_is_not_silent(load):
    assert "read as Windows-1252" in build_world(load(encoding="cp1252")).warnings[0]


def test_json_a_mapping_and_numpy_values_give_the_same_scenario(load):
    document = yaml.safe_load(PARK)
    assert load(json.dumps(document, indent="\t")) == load_scenario(document) == load()
    document["gnbs"][0]["position_m"] = np.array([0, 0, 10])
    assert load_scenario(document, {"seed": np.int64(0)}) == load()


def test_an_override_changes_one_of_two_entries_that_share_an_anchor(load):
    text = "gnbs:\n  - &first {id: a, position_m: [0, 0, 10], tilt_deg: 5}\n  - {<<: *first, id: b}\n"
    first, second = load(text, "gnbs.b.position_m.2=25").gnbs
    assert (first.position_m, second.position_m, second.tilt_deg) == ((0, 0, 10), (0, 0, 25), 5)


def test_overrides_reach_entries_by_index_id_or_star_and_groups_in_short_form(load):
    scenario = load(
        PARK, "uavs.*.rcs_m2=2", "uavs.1.rcs_m2=3", "uavs.a.id=007", "receiver.false_alarms_per_frame=1e-3"
    )
    assert [(uav.id, uav.rcs_m2) for uav in scenario.uavs] == [("007", 2), ("b", 3)]
    assert (scenario.receiver.method, scenario.receiver.false_alarms_per_frame) == ("paper", 1e-3)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("radio.tx_power=1", "override: radio.tx_power: unknown key; the nearest valid key is tx_power_dbm"),
        ("uavs.b.speed_mps=x", "override: uavs.1.speed_mps: expected a number"),
        ("uavs.bb.speed_mps=1", "the nearest id is b"),
        ("uavs.2.speed_mps=1", "indices 0 to 1"),
        ("seed.x=1", "has no keys of its own"),
        ("seed", "expected KEY=VALUE"),
        ("seed=[1", "not valid YAML"),
    ],
)
def test_a_bad_override_is_named_as_one(load, setting, cause):
    with pytest.raises(InputError, match=cause):
        load(PARK, setting)


def test_an_id_that_is_another_entrys_index_is_not_guessed(load):
    text = PARK.replace("id: a", "id: 1").replace("id: b", "id: 2")
    with pytest.raises(InputError, match="write id:1 or index:1"):
        load(text, "uavs.1.rcs_m2=1")
    assert [uav.rcs_m2 for uav in load(text, "uavs.id:1.rcs_m2=1", "uavs.index:1.rcs_m2=2").uavs] == [1, 2]


def test_changing_the_preset_refills_what_was_not_written(load):
    original = load(PARK, "radio.noise_figure_db=9")
    radio = original.with_changes({"radio.preset": "fr1-panel"}).radio
    assert (radio.carrier_hz, radio.noise_figure_db) == (3.5e9, 9)
    assert original.radio.carrier_hz == 30e9


def test_changes_add_up_however_they_are_made(load):
    changed = load().model_copy(update={"seed": 5}).with_changes({"radio.rx_antennas": 16})
    assert (changed.seed, changed.radio.rx_antennas) == (5, (16, 1))


def test_a_gnb_inherits_the_scenarios_radio_unless_it_names_another_preset():
    radios = [None, {"tx_power_dbm": 20, "clutter": {"wall_db": -5}}, {"clutter": False}, "fr1-panel"]
    scenario = load_scenario(
        {
            "radio": {"preset": "fr2-panel", "clutter": {"ground_db": -9}, "rain_mm_per_h": 5},
            "gnbs": [{"id": i, "position_m": [i, 0, 10], "radio": radio} for i, radio in enumerate(radios)],
        }
    ).with_changes({"radio.carrier_hz": 28e9})
    plain, changed, clear, other = (gnb.radio for gnb in build_world(scenario).gnbs)
    assert plain == scenario.radio
    assert (changed.carrier_hz, changed.tx_power_dbm) == (28e9, 20)
    assert (changed.clutter.ground_db, changed.clutter.wall_db, clear.clutter) == (-9, -5, None)
    assert (other.carrier_hz, other.rain_mm_per_h) == (3.5e9, 5)


UNDER_A_MEMORY_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from isac_twin import InputError, load_scenario
for path in sys.argv[1:]:
    try:
        load_scenario(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_files_past_a_limit_are_refused_under_a_memory_cap(tmp_path, monkeypatch):
    laughs = "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i}, ' * 9}]\n" for i in range(30))
    crowd = "".join(
        f"  - {{id: g{i}, position_m: [0, 0, 0], formation: {{count: 50000}}}}\n" for i in range(999)
    )
    texts = {
        "limit of 16 MiB": "#" * (17 * 2**20),
        "limit of 32 levels": "a: " + "[" * 1_000_000,
        "limit of 1,000,000 values": "k0: &k0 x\n" + laughs,
        "limit of 50,000 UAVs": PARK + crowd,
    }
    paths = [tmp_path / f"{i}.yaml" for i in range(len(texts))]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    printed = subprocess.check_output([sys.executable, "-c", UNDER_A_MEMORY_CAP, *paths], text=True)
    assert all(limit in line for limit, line in zip(texts, printed.splitlines(), strict=True))


def dotted_keys():
    schema = Scenario.model_json_schema()
    groups = {
        "": schema,
        "radio.": "Radio",
        "gnbs.0.": "GnbKeys",
        "gnbs.0.radio.": "Radio",
        "uavs.0.": "UavKeys",
    }
    groups |= {"uavs.1.": "UavKeys", "uavs.1.formation.": "FormationKeys", "hexagonal.": "HexagonalKeys"}
    return [
        prefix + key
        for prefix, group in groups.items()
        for key in (schema["$defs"][group] if prefix else group)["properties"]
    ]


scalars = st.none() | st.booleans() | st.integers(-2, 5) | st.integers() | st.floats() | st.text(max_size=5)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(scalars, inner, max_size=2),
    max_leaves=4,
)


@seeded
@given(key=st.sampled_from(dotted_keys()), value=values)
def test_any_value_of_any_key_is_refused_or_gives_a_finite_world(key, value):
    with contextlib.suppress(InputError):
        world = build_world(load_scenario(yaml.safe_load(PARK), {key: value}))
        assert np.isfinite(world.swarm.state(1.0).position_m).all()


@seeded
@given(
    at=st.integers(0, len(PARK)),
    cut=st.integers(0, 9),
    put=st.text("[]{}:,-&*!?|>'\"#%\n\t .e1é", max_size=4),
)
def test_any_slip_of_the_hand_is_loaded_or_refused_by_name(tmp_path_factory, at, cut, put):
    path = tmp_path_factory.getbasetemp() / "slip.yaml"
    path.write_text(PARK[:at] + put + PARK[at + cut :], encoding="utf-8")
    try:
        assert load_scenario(path).gnbs
    except InputError as error:
        assert str(error).startswith(str(path))
