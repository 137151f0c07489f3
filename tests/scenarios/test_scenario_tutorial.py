import csv
import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

from twin_cli.main import app

TUTORIAL = (Path(__file__).parents[2] / "docs" / "guide" / "tutorial.md").read_text(encoding="utf-8")
PICTURES = ("view", "report")


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch, capsys, few_snapshots):
    """In one process, at one frame a second, and without the pictures, which have tests of their own."""
    monkeypatch.chdir(tmp_path)
    park, printed = Path("park.yaml"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL, re.S):
        match language:
            case "sh":
                for _, verb, *arguments in map(shlex.split, block.splitlines()):
                    if verb == "run":
                        text = park.read_text(encoding="utf-8")
                        park.write_text(text.replace("interval_s: 0.1", "interval_s: 1"), encoding="utf-8")
                        arguments += ["--engine", "inline"]
                    if verb not in PICTURES:
                        result = CliRunner().invoke(app, [verb, *arguments], catch_exceptions=False)
                        assert result.exit_code == 0
                        printed = result.output
            case "text":
                assert block in printed
            case "csv":
                Path("flight.csv").write_text(block)
            case "yaml":
                park.write_text(park.read_text(encoding="utf-8") + block, encoding="utf-8")
            case "python":
                exec(block, {})

    assert re.search(r"30.0 dBm: [1-9]\d* detections\n20.0 dBm: [1-9]", capsys.readouterr().out)
    with Path("tables/events.csv").open(encoding="utf-8-sig") as file:
        assert {row["zone"] for row in csv.DictReader(file)} == {"school"}
