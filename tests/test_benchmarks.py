"""Every script in benchmarks/ loads. `make try-benchmarks` also runs each one with `--tiny`."""

import runpy
import sys
from pathlib import Path

import pytest

from viz.viewer.backends.opengl import probe_graphics

FOLDER = Path(__file__).parents[1] / "benchmarks"
SOURCES = {path: path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("*.py"))}
SCRIPTS = [
    path
    for path, source in SOURCES.items()
    if "__main__" in source or not any(f"from {path.stem} import" in other for other in SOURCES.values())
]
"""All but the modules that they share."""
PEERS = {"sionna", "stonesoup"}
"""Programs that the benchmarks compare with, and that need not be installed."""


@pytest.fixture(params=SCRIPTS, ids=lambda path: path.stem)
def script(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(FOLDER)
    return request.param


def execute(script, flag, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script), flag])
    try:
        runpy.run_path(str(script), run_name="__main__")
    except ModuleNotFoundError as error:
        if error.name not in PEERS:
            raise
        pytest.skip(f"needs {error.name}")


def test_it_loads_and_offers_a_tiny_run(script, monkeypatch, capfd):
    with pytest.raises(SystemExit) as stopped:
        execute(script, "--help", monkeypatch)
    assert "--tiny" in f"{capfd.readouterr().out} {stopped.value}"


@pytest.mark.benchmark
def test_a_tiny_run_prints_results(script, monkeypatch, capfd):
    if "VtkRenderer" in SOURCES[script] and not probe_graphics().opengl:
        pytest.skip("needs OpenGL")
    execute(script, "--tiny", monkeypatch)
    assert any(character.isdigit() for character in capfd.readouterr().out)
