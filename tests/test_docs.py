"""The code in the docs runs, their links hold, and the API page names the whole public surface."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import isac_twin
from twin_cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("README.md", r"[1-9]\d* detections"),
        ("docs/api.md", r"'azimuth_deg': -?\d"),
        ("docs/guide/extending.md", r"detection rate 1\.0\nmissed 0\.[1-6]"),
        ("docs/guide/captures.md", r"'range_m': (69\.9|70\.[01])"),
    ],
)
def test_python_blocks_run(page, printed, tmp_path, monkeypatch, capsys, few_snapshots):
    released = {each.read_text(encoding="utf-8") for each in ROOT.glob("tests/release/frozen/docs/*.py")}
    if released.issuperset(blocks(page, "python")):
        pytest.skip("unchanged since a release, so tests/release runs it")
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "python"):
        exec(block, {})
    assert re.search(printed, capsys.readouterr().out)


def test_the_readme_scenario_is_sound(tmp_path):
    [text] = blocks("README.md", "yaml")
    (tmp_path / "park.yaml").write_text(text)
    result = CliRunner().invoke(app, ["check", str(tmp_path / "park.yaml")])
    assert result.exit_code == 0 and "No warnings" in result.output


def test_every_command_in_the_docs_has_the_flags_that_they_give_it():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    commands = re.findall(r"^isac-twin (\w+) ([^#\n\\]*)", text, re.M)
    assert len(commands) > 20
    helps = {
        verb: CliRunner().invoke(app, [verb, "--help"], env={"COLUMNS": "200"}).output for verb, _ in commands
    }
    for verb, arguments in commands:
        for flag in (word for word in shlex.split(arguments) if re.fullmatch(r"--[\w-]+", word)):
            assert flag in re.sub(r"\x1b\[[\d;]*m", "", helps[verb]), (verb, flag)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    linked = {(ROOT / "docs" / target).resolve() for target in re.findall(r"\]\(([^)#]+)", index)}
    assert {page.resolve() for page in PAGES if page.name != "index.md"} <= linked


@pytest.mark.parametrize("page", ["docs/architecture.md", "docs/guide/extending.md"])
def test_the_folders_and_files_that_a_page_names_exist(page):
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / page).read_text(encoding="utf-8"))
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []


def test_each_step_of_the_paper_is_where_its_page_says():
    page = (ROOT / "docs" / "theory" / "paper-method.md").read_text(encoding="utf-8")
    steps = re.findall(r"`(\w+)` \| `([\w/.]+\.py)`", page)
    assert len(steps) > 10
    for function, file in steps:
        assert f"def {function}(" in (ROOT / "twin" / "sensing" / file).read_text(encoding="utf-8")


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in isac_twin.__all__:
        assert getattr(isac_twin, name) and re.search(rf"\| `{name}[(`]", page), name
