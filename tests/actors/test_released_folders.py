"""The folders are as the first release wrote them. Never write them anew: make the code cope."""

import shutil
from pathlib import Path

import pytest

import isac_twin
from actors.run_folder import summary
from scenarios import fingerprint

FINISHED, UNFINISHED = (Path(__file__).parent / name for name in ("format_1", "format_1_unfinished"))


@pytest.fixture
def unfinished(tmp_path, monkeypatch):
    """A copy, as a release with the same version number and one more scenario key finds it."""
    resolved = fingerprint.resolved_document
    monkeypatch.setattr(fingerprint, "resolved_document", lambda scenario: resolved(scenario) | {"new": 1})
    monkeypatch.setattr(summary, "version", lambda _: "0.1.0")
    return shutil.copytree(UNFINISHED, tmp_path / "run")


def test_a_finished_folder_opens():
    old = isac_twin.open_run(FINISHED)
    assert (old.summary["format_version"], old.summary["status"], old.frames) == (1, "finished", 6)
    assert {name: len(old.table(name)) for name in old.summary["rows"]} == old.summary["rows"]
    assert min(old.summary["rows"].values()) > 0
    assert [gnb.id for gnb in old.world.gnbs] == ["mast"]
    assert old.truth["east_m"][5].as_py() == pytest.approx(
        old.world.swarm.state(2.5).position_m[0, 0], abs=0.1
    )
    assert "Zone entries" in str(old)


def test_its_report_has_the_corrected_verdicts(tmp_path):
    page = isac_twin.report(FINISHED, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Velocity resolution" in page and "This run is not the TR's test" in page


def test_an_unfinished_folder_resumes_though_keys_were_added(unfinished):
    before = isac_twin.open_run(unfinished).detections
    resumed = isac_twin.run(unfinished / "scenario.yaml", unfinished, engine="inline", resume=True)
    assert (resumed.summary["status"], resumed.frames) == ("finished", 6)
    assert 0 < len(before) < len(resumed.detections)
    assert resumed.detections.slice(0, len(before)).equals(before)


def test_a_refusal_names_its_true_cause(unfinished, monkeypatch):
    def refused(message, **changes):
        scenario = isac_twin.load_scenario(unfinished, changes)
        with pytest.raises(isac_twin.InputError, match=message):
            isac_twin.run(scenario, unfinished, engine="inline", resume=True)

    refused("seed was 3 and is now 4", seed=4)
    log = unfinished / "inputs/1/flight.csv"
    log.write_text(log.read_text().replace("10,0", "11,0"))
    refused("one of its inputs has changed since the run began")
    monkeypatch.setattr(summary, "version", lambda _: "9.0")
    refused(r"isac-twin 0\.1\.0 began this run, and this is 9\.0")
