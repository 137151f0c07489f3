"""However a site list or a map is damaged, it is read into finite numbers or refused by name."""

import json
import random
import re
from pathlib import Path

import pytest

from scenarios.build import build_world
from scenarios.checking.readings import as_read
from scenarios.loader import load_scenario
from tests.files.damage import DAMAGE
from twin.errors import InputError

INPUTS = Path(__file__).parent / "inputs"
TRIALS = 25


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [
        "z_ed269",
        "z_ed318_circle",
        "z_ed318_name",
        "z_unknown_limits",
        "b_osm_values",
        "s_atoll",
        "s_xy_degrees",
        "s_dms",
    ],
)
def test_damage(name, tmp_path):
    section = {"z": "zones", "b": "buildings", "s": "sites"}[name[0]]
    (path := tmp_path / "damaged").touch()
    original = getattr(load_scenario(INPUTS / f"{name}.yaml"), section)[0].file.read_text(encoding="utf-8")
    scenario = load_scenario(INPUTS / f"{name}.yaml", {f"{section}.0.file": path})
    generator = random.Random(0)
    for _ in range(TRIALS):
        values = list(re.finditer(generator.choice([r'"[^"]*"|[\w.]+', r"\[[^][]*]|{[^{}]*}|\n"]), original))
        start, end = generator.choice(values).span()
        path.write_text(original[:start] + generator.choice(DAMAGE) + original[end:], encoding="utf-8")
        try:
            json.dumps(as_read(build_world(scenario)), allow_nan=False)
        except InputError as error:
            assert name in str(error)
