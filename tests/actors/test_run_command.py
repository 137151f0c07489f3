import sys
from pathlib import Path

import pytest

from actors.run_folder.reader import open_run
from twin_cli.main import main


@pytest.fixture
def command(reference, tmp_path, monkeypatch, capsys):
    """Runs the tiny scenario inline with more arguments, and gives the exit code and what was printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        scenario = str(reference.folder / "scenario.yaml")
        monkeypatch.setattr(sys, "argv", ["isac-twin", "run", scenario, "--engine", "inline", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return call


def test_each_run_without_out_gets_a_new_folder_and_ends_with_its_figures(command):
    for folder in (Path("runs/tiny"), Path("runs/tiny-2")):
        code, text = command("--set", "duration_s=0.5")
        assert code == 0 and f"Writing to {folder}\n" in text and "5/5" in text
    figures = open_run(folder).summary["figures"]
    assert f"{100 * figures['detections']['detection_rate']:.1f} %" in text
    assert f"{figures['tracks']['all']['ospa_m']:.3g} m" in text


def test_a_run_shows_its_figures_zone_entries_and_tables(reference):
    delay_s = reference.events["delay_s"][0].as_py()
    assert f"1 of 1 alerted, the slowest after {delay_s:.3g} s; 0 false alerts" in str(reference)
    assert "60 rows of frame, time_s, uav" in str(reference)
    assert reference._repr_html_().startswith("<pre>&lt;Run &#x27;tiny&#x27;")


def test_an_empty_sky_has_a_table_too(command):
    code, text = command("--set", "duration_s=0.1", "--set", "uavs=[]")
    assert code == 0 and "Detection rate          -" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--resume"], "need --out"),
        (["--engine", "dask"], "neither 'ray' nor 'inline'"),
        (["--set", "duraton_s=1"], "duration_s"),
    ],
)
def test_bad_arguments_exit_with_2_and_write_nothing(command, tmp_path, arguments, message):
    code, text = command(*arguments)
    assert code == 2 and message in text
    assert not any(tmp_path.iterdir())


def test_help_shows_switches_without_a_value(command):
    code, text = command("--help")
    assert code == 0 and "--resume  " in text and "bool" not in text.lower()
