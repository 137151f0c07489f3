"""Every script in benchmarks/ takes `--tiny`, which goes through its code in seconds, so that none rots."""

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


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_tiny_run_prints_results(script, tmp_path, monkeypatch, capfd):
    assert '"--tiny"' in SOURCES[script], f"{script.name} has no --tiny run"
    if "VtkRenderer" in SOURCES[script] and not probe_graphics().opengl:
        pytest.skip("needs OpenGL")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", [str(script), "--tiny"])
    try:
        runpy.run_path(str(script), run_name="__main__")
    except ModuleNotFoundError as error:
        if error.name not in PEERS:
            raise
        pytest.skip(f"needs {error.name}")
    assert any(character.isdigit() for character in capfd.readouterr().out)
