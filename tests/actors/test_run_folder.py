import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from actors.run_folder import parts, writer
from actors.run_folder.claim import claim
from actors.run_folder.reader import open_run
from actors.run_folder.tables import reports_by_frame, to_table
from isac_twin.running import run
from twin.errors import InputError, TwinError
from twin.sensing.detection import Detection
from twin.sensing.receiver import make_receiver


def meddling(action=None, at_s=1.2):
    """The scenario's receiver, which also calls `action` once, in the frame at `at_s`."""
    pending = [action] if action else []

    class Meddler:
        def __init__(self, *arguments):
            self.receiver = make_receiver(*arguments)

        def detect(self, echo):
            if echo.time_s > at_s - 0.01 and pending:
                pending.pop()()
            return self.receiver.detect(echo)

    return Meddler


def raising(error):
    def action():
        raise error

    return action


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def short(tiny):
    return tiny.with_changes({"duration_s": 0.2})


@pytest.fixture
def copy(reference, tmp_path):
    return shutil.copytree(reference.folder, tmp_path / "copy")


def test_the_tables_hold_what_happened(reference):
    assert (reference.summary["status"], reference.frames) == ("finished", 30)
    last = reference.truth.to_pylist()[-2]
    assert (last["frame"], last["uav"], last["east_m"]) == (29, "a", pytest.approx(-12 + 8 * 2.9))
    tracks = [row for row in reference.tracks.to_pylist() if row["frame"] == 29]
    assert (
        min(np.hypot(row["east_m"] - last["east_m"], row["north_m"] - last["north_m"]) for row in tracks) < 3
    )
    assert set(reference.detections["gnb"].to_pylist()) == {"south", "east", "west"}
    assert reference.events["kind"].to_pylist() == ["entry", "exit"]
    assert pq.read_table(reference.folder / "truth").equals(reference.truth)


def test_a_distant_gnb_changes_no_detection(tiny, reference, tmp_path):
    far = {"id": "far", "position_m": [9000, 0, 10]}
    near = [gnb.model_dump(exclude_none=True) for gnb in reversed(tiny.gnbs)]
    wider = run(tiny.with_changes({"gnbs": [far, *near], "duration_s": 0.5}), tmp_path, engine="inline")

    def rows(result):
        kept = [row for row in result.detections.to_pylist() if row["gnb"] != "far" and row["frame"] < 5]
        return sorted(kept, key=lambda row: row["gnb"])

    assert rows(wider) == rows(reference) != []


def test_an_interrupted_run_opens_and_resumes(tiny, tmp_path, assert_as_reference):
    with pytest.raises(KeyboardInterrupt):
        run(tiny, tmp_path, engine="inline", receiver=meddling(raising(KeyboardInterrupt())))
    stopped = open_run(tmp_path)
    assert (stopped.summary["status"], stopped.frames) == ("interrupted", 12)
    assert_as_reference(stopped)

    resumed = run(tmp_path / "scenario.yaml", tmp_path, engine="inline", resume=True, receiver=meddling())
    assert resumed.summary["status"] == "finished"
    assert_as_reference(resumed)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("draft", ["tracks/.draft", ".draft"])
def test_a_full_disk_loses_only_the_last_frames(tiny, tmp_path, assert_as_reference, monkeypatch, draft):
    monkeypatch.setattr(writer, "SAVE_INTERVAL_S", 0)
    fill_disk = meddling(lambda: (tmp_path / draft).symlink_to("/dev/full"))
    with pytest.raises(TwinError, match="No space left"):
        run(tiny, tmp_path, engine="inline", receiver=fill_disk)
    assert open_run(tmp_path).frames in (12, 13)
    assert_as_reference(open_run(tmp_path))

    monkeypatch.undo()
    assert_as_reference(run(tiny, tmp_path, engine="inline", resume=True, receiver=meddling()))


def test_a_receivers_exception_comes_with_its_cause(tiny, tmp_path):
    with pytest.raises(TwinError, match=r"gNB 'south' in frame 2 failed with KeyError: 'lobe'") as caught:
        run(tiny, tmp_path, engine="inline", receiver=meddling(raising(KeyError("lobe")), at_s=0.2))
    assert isinstance(caught.value.__cause__, KeyError)
    summary = open_run(tmp_path).summary
    assert (summary["status"], summary["frames_done"], summary["error"]) == ("failed", 2, str(caught.value))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {}, "already holds a run"),
        ({"radio.tx_power_dbm": 31}, {"resume": True}, "radio.tx_power_dbm was 28.0 and is now 31.0"),
        ({}, {"resume": True, "receiver": meddling()}, "the receiver was the scenario's"),
        ({}, {"resume": True, "overwrite": True}, "exclude each other"),
        ({}, {"overwrite": True, "workers": 0}, "workers"),
        ({}, {"overwrite": True, "engine": "ray", "address": "head"}, "HOST:PORT"),
    ],
)
def test_a_refusal_leaves_the_run_as_it_was(tiny, copy, changes, options, message):
    before = contents(copy)
    with pytest.raises(InputError, match=message):
        run(tiny.with_changes(changes), copy, **{"engine": "inline", **options})
    assert contents(copy) == before


def test_a_changed_flight_log_is_a_changed_scenario(short, tmp_path):
    log = tmp_path / "flight.csv"
    log.write_text("time_s,east_m,north_m,up_m\n0,0,0,30\n1,5,0,30\n2,10,0,30\n")
    scenario = short.with_changes({"uavs": [{"id": "a", "log": str(log)}]})
    run(scenario, tmp_path / "run", engine="inline")
    assert run(tmp_path / "run/scenario.yaml", tmp_path / "run", engine="inline", resume=True).frames == 2
    log.write_text(log.read_text().replace("10,0", "11,0"))
    with pytest.raises(InputError, match="other contents"):
        run(scenario, tmp_path / "run", engine="inline", resume=True)


def test_overwrite_removes_only_the_runs_own_files(short, copy, tmp_path):
    mine = [copy / "notes.txt", copy / "tracks" / "plot.png", tmp_path / "outside.txt"]
    for path in mine:
        path.write_text("mine")
    summary = json.loads((copy / "summary.json").read_text())
    summary["scenario_files"].append("../outside.txt")
    (copy / "summary.json").write_text(json.dumps(summary))

    replaced = run(short, copy, engine="inline", overwrite=True)
    assert len(replaced.truth) == len(pq.read_table(copy / "truth")) == 4
    assert [path.read_text() for path in mine] == ["mine"] * 3


@pytest.mark.parametrize("name", ["scenario.yaml", "summary.json"])
def test_a_folder_of_something_else_is_never_touched(short, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=r"no run|not the summary of a run"):
        run(short, tmp_path, engine="inline", overwrite=True)
    assert contents(tmp_path) == {tmp_path / name: b"{}"}


def test_two_runs_cannot_share_a_folder(short, tmp_path):
    with claim(tmp_path, resume=False, overwrite=False), pytest.raises(InputError, match="another run"):
        run(short, tmp_path, engine="inline", overwrite=True)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("summary.json", lambda text: text.replace(b'_version": ', b'_version": 9'), "newer isac-twin"),
        ("summary.json", lambda text: text[:40], "cannot be read"),
        ("summary.json", lambda text: text.replace(b'"truth": 60', b'"truth": 61'), "counts 61"),
        ("summary.json", lambda text: text.replace(b'"truth": 60', b'"truth": -1'), "rows.truth"),
        ("truth/part-000000.parquet", lambda data: data[:-20], "damaged"),
        (
            "truth/part-000000.parquet",
            lambda data: data.replace(np.float64(2.8 + 0.1).tobytes()[3:], b"12345"),
            "damaged",
        ),
    ],
)
def test_damage_is_named(copy, name, damage, message):
    (copy / name).write_bytes(damage((copy / name).read_bytes()))
    with pytest.raises(InputError, match=message):
        open_run(copy).table("truth")


@pytest.mark.parametrize("kept", [0, 3, 4, 8, 9])
def test_parts_go_on_from_any_row(tmp_path, monkeypatch, kept):
    monkeypatch.setattr(parts, "PART_ROWS", 4)
    rows = [(frame, 0.0, "zone", "entry", 1, None, None) for frame in range(14)]
    parts.PartWriter(tmp_path, "events", 0).append(rows[:kept] + rows[:1] * 11)

    resumed = parts.PartWriter(tmp_path, "events", kept)
    resumed.append(rows[kept:12])
    resumed.append(rows[12:])
    assert pq.read_table(tmp_path / "events").equals(to_table("events", rows))
    tail = [
        frame for part in parts.read_parts(tmp_path, "events", 6, 13) for frame in part["frame"].to_pylist()
    ]
    assert tail == list(range(6, 13))


def test_saved_detections_come_back_with_their_gaps_and_unknowns():
    found = Detection(0.25, 50.0, -3.0, 12.0)
    table = to_table("detections", [(frame, 0.25, "g", *found[1:], -20.0) for frame in (1, 1, 3)])
    assert table["elevation_deg"].null_count == 3
    reports = list(reports_by_frame([table.slice(0, 1), table.slice(1)], 5))
    assert [len(report.get("g", [])) for report in reports] == [0, 2, 0, 1, 0]
    np.testing.assert_array_equal(reports[3]["g"], [found])
