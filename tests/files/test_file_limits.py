"""Past a limit a file is refused by name, without taking the memory that it asks for."""

import os
import tracemalloc
import zipfile

import pytest

from scenarios.formats.flights.reader import read_flight
from scenarios.formats.text import limits
from twin.errors import InputError

LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))

TOO_MUCH = {
    "elements are nested deeper": lambda: "<kml>" + "<a>" * 100_000,
    "values are nested deeper": lambda: '{"a":' + "[" * 100_000,
    "more elements": lambda: "<kml>" + "<a/>" * limits.DOCUMENT_NODES,
    "more values": lambda: '{"a":[' + "[]," * limits.DOCUMENT_NODES + "[]]}",
    "XML entities": lambda: f'<!DOCTYPE kml [<!ENTITY e0 "ha">{LAUGHS}]><kml>&e9;</kml>',
    "more points": lambda: (
        "<kml><Placemark><LineString><coordinates>"
        + "8,47,0 " * (limits.WAYPOINTS + 1)
        + "</coordinates></LineString></Placemark></kml>"
    ),
    "more rows": lambda: "t,x,y,z\n" + "1\n" * (limits.TABLE_ROWS + 1000),
    "line 2: is longer": lambda: "t,x,y,z\n" + "1" * 2 * limits.LINE_BYTES,
    "columns are over": lambda: "1," * 2 * limits.TABLE_COLUMNS,
}


def peak_of_refusal(path, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_flight(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_refusal(cause, save):
    assert peak_of_refusal(save(TOO_MUCH[cause]()), cause) < 50 * limits.MIB


@pytest.mark.parametrize(("start", "limit"), [("<kml>", limits.DOCUMENT_BYTES), ("t,x", limits.TABLE_BYTES)])
def test_size_is_refused_unread(start, limit, tmp_path):
    (path := tmp_path / "large").write_text(start.ljust(5000))
    os.truncate(path, limit + 1)
    assert peak_of_refusal(path, "over the limit") < limits.MIB


def test_an_archive_is_refused_still_packed(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("doc.kml", bytes(limits.DOCUMENT_BYTES + 1))
    assert peak_of_refusal(tmp_path / "a.kmz", "unpacks to 64 MiB") < 2 * limits.MIB


def test_an_entity_cannot_bring_in_another_file(save):
    other = save("47", "other.txt")
    with pytest.raises(InputError, match="never expanded"):
        read_flight(save(f'<!DOCTYPE gpx [<!ENTITY e SYSTEM "{other.as_uri()}">]><gpx>&e;</gpx>'))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "a pipe"), ("absent", "no such file"), (".", "a folder")):
        with pytest.raises(InputError, match=cause):
            read_flight(tmp_path / name)
