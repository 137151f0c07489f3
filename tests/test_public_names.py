"""What a user's editor and script see of `isac_twin`."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest

import isac_twin

ROOT = Path(__file__).parents[1]


def run_script(folder, code):
    (folder / "script.py").write_text(code)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, folder / "script.py"], env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("name", isac_twin.__all__)
def test_an_editor_finds_the_definition_with_its_docstring_and_signature(name):
    jedi = pytest.importorskip("jedi")
    real = getattr(isac_twin, name)
    code, project = f"import isac_twin\nisac_twin.{name}", jedi.Project(ROOT)
    [found] = jedi.Script(code, project=project, environment=jedi.InterpreterEnvironment()).infer()
    assert found.module_path == Path(inspect.getfile(real))
    assert found.docstring(raw=True) == inspect.cleandoc(real.__doc__) != ""
    assert (found.module_path.parents[real.__module__.count(".") - 1] / "py.typed").exists()
    if inspect.isfunction(real):
        [signature] = found.get_signatures()
        assert [each.name for each in signature.params] == list(inspect.signature(real).parameters)


def test_every_name_is_exported_and_none_is_loaded_before_its_use(tmp_path):
    assert sorted(isac_twin.__all__) == dir(isac_twin)
    loaded = run_script(tmp_path, "import sys, isac_twin; print(*sys.modules)").stdout.split()
    assert "isac_twin" in loaded and not {"twin", "numpy", "ray", "vtkmodules"} & set(loaded)


@pytest.mark.parametrize(
    ("culprit", "name"),
    [
        ("twin.py", "InputError"),
        ("scenarios/__init__.py", "check"),
        ("actors.py", "run"),
        ("viz.py", "report"),
    ],
)
def test_a_users_file_that_hides_a_package_is_named(tmp_path, culprit, name):
    (tmp_path / culprit).parent.mkdir(exist_ok=True)
    (tmp_path / culprit).touch()
    last = run_script(tmp_path, f"import isac_twin; isac_twin.{name}").stderr.splitlines()[-1]
    assert last.startswith(f"ImportError: {tmp_path / Path(culprit).parts[0]} has the name of")
