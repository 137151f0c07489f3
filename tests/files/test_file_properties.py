"""However a table is saved it reads the same, and however a file is damaged it is read or refused."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.formats.flights.jumps import reachable_points
from scenarios.formats.flights.reader import read_flight
from scenarios.formats.maps.shapes import read_shapes
from scenarios.formats.maps.sites import read_sites
from scenarios.formats.text.numbers import parse_number
from tests.files.damage import DAMAGE
from twin.airspace.coordinates import Origin
from twin.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
ORIGIN = Origin(47, 8)


@st.composite
def ways_to_save(draw):
    """A function from a header and rows to bytes."""
    delimiter = draw(st.sampled_from(",;\t|"))
    comma, quoted, blanks = draw(st.tuples(st.booleans(), st.booleans(), st.booleans()))
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    title = draw(st.sampled_from([[], ["Flug über Köln, 2024"], ["# exported", ""], [f"sep={delimiter}"]]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]))

    def line(cells):
        texts = (
            f"{cell:.8f}".replace(".", ".,"[comma]) if isinstance(cell, float) else cell for cell in cells
        )
        return delimiter.join(f'"{text}"' if quoted or delimiter in text else text for text in texts)

    def encode(header, rows):
        lines = [*title, line(map(case, header))]
        for row in rows:
            lines += [line(row), *["", delimiter * 3] * blanks]
        return ending.join(lines).encode(encoding)

    return encode


@seeded
@given(encode=ways_to_save())
def test_a_flight_reads_the_same_however_it_is_saved(encode, climb, save):
    rows = [(1000 * t, a, o, u / 0.3048) for t, a, o, _, _, u in climb.rows()]
    flight = read_flight(save(encode(["time (ms)", "latitude", "longitude", "height [ft]"], rows)))
    climb.check(flight)
    assert not flight.warnings


@seeded
@given(encode=ways_to_save(), name=st.sampled_from(["007", "no", "Süd 1", "1e3", "a,b", "a;b"]))
def test_a_site_reads_the_same_however_it_is_saved(encode, name, save):
    path = save(encode(["id", "east_m", "north_m", "up_m", "azimuth_deg"], [(name, 1.234, -2.5, 10.0, 90.0)]))
    (site,) = read_sites(path, None).sites
    assert (site.id, site.position_m, site.azimuth_deg) == (name, (1.234, -2.5, 10), 90)


@seeded
@given(st.floats(-1e9, 1e9), st.integers(0, 6), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(value, digits, marks):
    text = f"{value:,.{digits}f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == round(value, digits)


@seeded
@given(st.lists(st.sampled_from([0, 0, 0, 1, 50, 300, -1e6]), min_size=2, max_size=60))
def test_no_jump_is_left_and_some_point_is(east_m):
    east_m = np.array(east_m + [0] * 61, float)
    time_s = np.arange(len(east_m)) / 10
    keep = reachable_points(time_s, east_m[:, None] * (1, 0, 0))
    assert keep[-61:].all()
    assert (np.abs(np.diff(east_m[keep])) <= 15 + 100.001 * np.diff(time_s[keep])).all()


RING = [[8, 47], [8.001, 47], [8, 47.001], [8, 47]]
ITEM = {"command": 16, "frame": 3, "doJumpId": 1, "params": [0, 0, 0, None, 47.001, 8, 30]}
SAMPLES = {
    "table": "time,id,lat,lon,alt\n0,a,47,8,0\n1,a,47.0001,8,1\n2,a,47.0002,8,2\n3,a,47.0003,8,2\n",
    "dates": "t;x;y;z\n1/2/24 1:00:00 PM;0;0;0\n1/2/24 1:00:01 PM;1,5;0;0\n1/2/24 1:00:02 PM;2;0;0\n",
    "tum": "# t x y z\n0 0 0 0 0 0 0 1\n1 1 0 0 0 0 0 1\n2 1 0 0 0 0 0 1\n",
    "gpx": '<gpx><trk><trkpt lat="47" lon="8"><ele>1</ele><time>2024-01-01T00:00:00Z</time></trkpt>'
    '<trkpt lat="47" lon="8"><ele>2</ele><time>2024-01-01T00:00:01Z</time></trkpt></trk></gpx>',
    "kml": "<kml><Placemark><LineString><coordinates>8,47,1 8.001,47,1 8,47.001,1 8,47,1</coordinates>"
    "</LineString></Placemark></kml>",
    "wpl": "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 500 1\n1 0 0 16 0 0 0 0 47.001 8 530 1\n"
    "2 0 3 177 1 2 0 0 0 0 0 1\n",
    "plan": json.dumps({"mission": {"items": [ITEM], "plannedHomePosition": [47, 8, 500], "hoverSpeed": 5}}),
    "sites": "id,lat,lon,height,azimuth,pci\na,47,8,10,0,1\nb,47.001,8,10,90,2\n",
    "geojson": json.dumps(
        {
            "type": "Feature",
            "properties": {"height": 9},
            "geometry": {"type": "Polygon", "coordinates": [RING]},
        }
    ),
}


@pytest.mark.parametrize("kind", SAMPLES)
@seeded
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_by_name(kind, data, save):
    pieces = re.findall(r"[\w.]+|.", SAMPLES[kind], re.DOTALL)
    for _ in range(data.draw(st.integers(1, 3))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(st.sampled_from(DAMAGE))
    path = save("".join(pieces))
    try:
        if kind == "sites":
            assert np.isfinite([site.position_m for site in read_sites(path, ORIGIN).sites]).all()
        elif kind == "geojson":
            assert all(np.isfinite(shape.footprint_m).all() for shape in read_shapes(path, ORIGIN).shapes)
        else:
            flight = read_flight(path)
            assert np.isfinite([*flight.place().flat, *flight.extent_m]).all()
            assert flight.time_s is None or (np.diff(flight.time_s) > 0).all()
    except InputError as error:
        assert str(error).startswith(str(path))
