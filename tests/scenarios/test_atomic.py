import os

import pytest

from scenarios import atomic


@pytest.fixture
def held_by_a_reader(tmp_path, monkeypatch):
    """A file whose first three replacements fail, as they do on Windows while it is being read."""
    refusals, replace = [PermissionError(13, "Access is denied")] * 3, os.replace

    def reluctant(draft, path):
        if refusals:
            raise refusals.pop()
        replace(draft, path)

    monkeypatch.setattr(os, "replace", reluctant)
    (tmp_path / "summary.json").write_text("old")
    return tmp_path / "summary.json"


def test_a_refused_replacement_is_tried_again(held_by_a_reader):
    with atomic.replacing(held_by_a_reader) as draft:
        draft.write_text("new")
    assert held_by_a_reader.read_text() == "new"


def test_a_lasting_refusal_leaves_the_old_file_and_no_draft(held_by_a_reader, monkeypatch):
    monkeypatch.setattr(atomic, "PAUSES_S", (0, 0))
    with pytest.raises(PermissionError), atomic.replacing(held_by_a_reader) as draft:
        draft.write_text("new")
    assert [path.read_text() for path in held_by_a_reader.parent.iterdir()] == ["old"]
