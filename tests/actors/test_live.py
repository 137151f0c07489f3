import csv
import json
import os
import threading
import time

import pytest

import isac_twin
from twin.errors import InputError
from twin_cli.main import app


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture(scope="module")
def short(tiny):
    return tiny.with_changes({"duration_s": 0.6})


def test_standard_output_holds_the_rows_of_tracks_csv_and_nothing_else(reference, tmp_path, capfd):
    changes = ["--set", "duration_s=0.6", "--set", "origin={latitude_deg: 60, longitude_deg: 10}"]
    arguments = ["--engine", "inline", "--out", str(tmp_path / "run"), "--stream", "-", *changes]
    app(["run", str(reference.folder / "scenario.yaml"), *arguments], standalone_mode=False)
    streamed = lines(capfd.readouterr().out)
    isac_twin.export(tmp_path / "run", tmp_path / "csv")
    exported = list(csv.DictReader((tmp_path / "csv" / "tracks.csv").read_text().splitlines()))
    assert len(exported) > 4
    for line, row in zip(streamed, exported, strict=True):
        # The lengths of a degree on WGS 84 at 60° north.
        assert (line.pop("latitude_deg") - 60) * 111_412 == pytest.approx(line["north_m"], abs=0.01)
        assert (line.pop("longitude_deg") - 10) * 55_800 == pytest.approx(line["east_m"], abs=0.01)
        assert line == {
            key: text if key == "kind" else json.loads(text or "null") for key, text in row.items()
        }


def test_a_failed_callback_loses_no_frame_and_the_resumed_stream_is_whole(short, tmp_path):
    seen, where = {}, {"engine": "inline", "stream": tmp_path / "run" / "tracks.jsonl"}

    def callback(frame, tracks):
        seen[frame] = tracks
        if frame == 3:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        isac_twin.run(short, tmp_path / "run", on_frame=callback, **where)
    assert isac_twin.open_run(tmp_path / "run").frames == 4 and seen[3]
    run = isac_twin.run(short, tmp_path / "run", on_frame=callback, resume=True, **where)
    streamed = lines(where["stream"].read_text())
    assert list(seen) == list(range(6)) and streamed == [row for rows in seen.values() for row in rows]
    assert [row["east_m"] for row in streamed] == run.tracks["east_m"].to_pylist()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("leaves", [False, True])
def test_a_reader_that_stalls_or_leaves_costs_the_folder_nothing(short, reference, tmp_path, leaves, caplog):
    pipe, folder, read = tmp_path / "pipe", tmp_path / "run", []
    os.mkfifo(pipe)

    def reader():
        if leaves:
            return pipe.open().close()
        while not (folder / "summary.json").exists() or not isac_twin.open_run(folder).summary["figures"]:
            time.sleep(0.05)
        read.extend(lines(pipe.read_text()))

    thread = threading.Thread(target=reader, daemon=True)
    thread.start()
    run = isac_twin.run(short, folder, engine="inline", stream=pipe, pace=leaves)
    thread.join()
    assert run.frames == 6 and run.tracks.equals(reference.tracks.slice(0, len(run.tracks)))
    assert "its reader left" in caplog.text if leaves else len(read) == len(run.tracks) > 0


def test_pace_hands_on_no_frame_early(tiny, tmp_path):
    times, slow = [], tiny.with_changes({"duration_s": 1.2, "frame_interval_s": 0.4})
    isac_twin.run(
        slow, tmp_path, engine="inline", pace=True, on_frame=lambda *_: times.append(time.monotonic())
    )
    assert times[1] - times[0] > 0.35 and times[2] - times[0] > 0.75


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine.txt", "exists"),
        (".", "is a folder"),
        ("no/such", "no folder"),
        ("run/summary.json", "own files"),
    ],
)
def test_a_bad_stream_is_refused_before_anything_is_written(short, tmp_path, name, message):
    (tmp_path / "mine.txt").write_text("notes")
    with pytest.raises(InputError, match=message):
        isac_twin.run(short, tmp_path / "run", engine="inline", stream=tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["notes"]
