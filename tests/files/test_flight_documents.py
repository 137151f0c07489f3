"""GPX, KML, KMZ and ULog."""

import io
import struct
import zipfile

import numpy as np
import pytest

from scenarios.formats.flights.reader import read_flight, read_flights
from twin.errors import InputError


def gpx(body):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'
    )


def segment(climb, rows=slice(None)):
    points = (
        f'<trkpt lat="{a}" lon="{o}"><ele>{500 + u}</ele><time>{climb.moment(t).isoformat()}</time></trkpt>'
        for t, a, o, _, _, u in climb.rows()[rows]
    )
    return f"<trkseg>{''.join(points)}</trkseg>"


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def gx_track(climb):
    stamps = "".join(f"<when>{climb.moment(t).isoformat()}</when>" for t in climb.time_s)
    places = "".join(f"<gx:coord>{o} {a} {500 + u}</gx:coord>" for _, a, o, _, _, u in climb.rows())
    return kml(
        f"<Placemark><gx:Track><altitudeMode>absolute</altitudeMode>{stamps}{places}</gx:Track></Placemark>"
    )


def kmz(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return packed.getvalue()


def ulog(topics):
    """`topics` maps a name to its fields, their struct format and its rows."""

    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, (fields, _, _) in topics.items():
        data += message("F", f"{name}:uint64_t timestamp;{fields}".encode())
    for number, (name, (_, layout, rows)) in enumerate(topics.items()):
        data += message("A", struct.pack("<BH", 0, number) + name.encode())
        data += b"".join(message("D", struct.pack(f"<HQ{layout}", number, *row)) for row in rows)
    return data


def test_gpx_segments_and_consecutive_tracks_are_one_flight(climb, save):
    first, second = segment(climb, slice(50)), segment(climb, slice(50, None))
    climb.check(read_flight(save(gpx(f"<trk>{first}{second}</trk>"))))
    joined = read_flight(save(gpx(f"<trk>{first}</trk><trk>{second}</trk>")))
    climb.check(joined)
    assert "were joined" in joined.warnings[0]


def test_gpx_tracks_at_one_time_are_for_the_user_to_choose(climb, save):
    path = save(
        gpx(f"<trk><name>a</name>{segment(climb, slice(9))}</trk><trk><name>b</name>{segment(climb)}</trk>")
    )
    with pytest.raises(InputError, match=r"2 flights \('a', 'b'\)"):
        read_flight(path)
    climb.check(read_flight(path, columns={"track": "b"}))
    assert [flight.points for flight in read_flights(path)] == [9, 101]


def test_a_gpx_route_with_no_heights_flies_level(save):
    flight = read_flight(save(gpx('<rte><rtept lat="47" lon="8"/><rtept lat="47.001" lon="8"/></rte>')))
    assert flight.time_s is None
    np.testing.assert_allclose(flight.place(start_m=(0, 0, 30)), [[0, 0, 30], [0, 111.17, 30]], atol=0.01)
    assert "no heights" in flight.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_in_any_encoding(encoding, climb, save):
    flight = read_flight(
        save(("\r\n" + gpx(f"<trk><name>Süd</name>{segment(climb)}</trk>")).encode(encoding))
    )
    climb.check(flight)
    assert flight.name == "Süd"


def test_xml_is_read_in_the_code_page_that_it_declares(climb, save):
    text = gpx(f"<trk><name>Юг</name>{segment(climb)}</trk>").replace("UTF-8", "windows-1251")
    assert read_flight(save(text.encode("cp1251"))).name == "Юг"


def test_kml_track_plain_and_packed(climb, save):
    climb.check(read_flight(save(gx_track(climb), "a.kml")))
    climb.check(read_flight(save(kmz({"files/other.kml": kml(""), "doc.kml": gx_track(climb)}), "a.kmz")))


def test_kml_time_stamped_points(climb, save):
    placemarks = (
        f"<Placemark><TimeStamp><when>{climb.moment(t).isoformat()}</when></TimeStamp><Point>"
        f"<altitudeMode>relativeToGround</altitudeMode><coordinates>{o},{a},{u}</coordinates></Point></Placemark>"
        for t, a, o, _, _, u in climb.rows()
    )
    climb.check(read_flight(save(kml("".join(placemarks)))))


def test_kml_path_is_a_route(climb, save):
    text = "\n".join(f"{o}, {a}, {u}" for _, a, o, _, _, u in climb.rows())
    flight = read_flight(
        save(kml(f"<Placemark><LineString><coordinates>{text}</coordinates></LineString></Placemark>"))
    )
    assert flight.duration_s is None
    np.testing.assert_allclose(flight.place(), climb.local_m, atol=0.01)


def test_dji_waypoint_mission(save):
    placemarks = "".join(
        f"<Placemark><Point><coordinates>8,{a}</coordinates></Point>"
        f"<wpml:executeHeight>{u}</wpml:executeHeight></Placemark>"
        for a, u in ((47, 30), (47.001, 40))
    )
    waylines = kml(f"<wpml:executeHeightMode>relativeToStartPoint</wpml:executeHeightMode>{placemarks}")
    flight = read_flight(save(kmz({"wpmz/template.kml": kml(""), "wpmz/waylines.wpml": waylines}), "a.kmz"))
    np.testing.assert_allclose(flight.place(), [[0, 0, 30], [0, 111.17, 40]], atol=0.01)


def test_ulog_topics_in_order_of_trust(climb, save):
    rows = [(round(t * 1e6), *rest) for t, *rest in climb.rows()]
    topics = {
        "vehicle_local_position": (
            "float x;float y;float z;",
            "fff",
            [(t, n, e, -u) for t, _, _, e, n, u in rows],
        ),
        "vehicle_gps_position": (
            "int32_t lat;int32_t lon;int32_t alt;uint8_t fix_type;",
            "iiiB",
            [(t, round(a * 1e7), round(o * 1e7), round(u * 1e3), 3) for t, a, o, _, _, u in rows],
        ),
        "vehicle_global_position": (
            "double lat;double lon;float alt;",
            "ddf",
            [(t, a, o, 500 + u) for t, a, o, _, _, u in rows],
        ),
    }
    for count, name in enumerate(topics, 1):
        flight = read_flight(save(ulog(dict(list(topics.items())[:count]))))
        climb.check(flight)
        assert name in flight.choices["time"]
    assert read_flight(save(ulog(topics)[:-9])).points == 100


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gpx(""), "no track, route or waypoint"),
        (gpx("\n<trk>"), "line 3: is not valid XML"),
        ("<html></html>", "neither GPX nor KML"),
        (kml("<NetworkLink/>"), "links to other files are not followed"),
        (
            kml("<Placemark><Polygon><coordinates>8,47 8,48 9,47</coordinates></Polygon></Placemark>"),
            "a zone",
        ),
        (kml("<Placemark><Track><when/><when/><coord>8 47 0</coord></Track></Placemark>"), "2 <when> for 1"),
        (
            kml("<Placemark><LineString><coordinates>8,1,47,2,0</coordinates></LineString></Placemark>"),
            "point 1",
        ),
        (kmz({"a.csv": ""}), "holds no KML"),
        (kmz({"doc.kml": kml("")})[:-30], "cannot be unpacked"),
        (ulog({"cpuload": ("float load;", "f", [(1, 0.5)])}), "no valid position"),
        (
            ulog({"row": ("float[9999] x;", "", []), "huge": ("row[9999] x;", "", [])}),
            "larger than a message",
        ),
        (ulog({"loop": ("loop inner;", "", [])}), "damaged ULog"),
        (b"\xa3\x95\x80\x80", "ArduPilot binary log"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "file",
)
def test_refusals_name_the_cause(content, cause, save):
    with pytest.raises(InputError, match=cause):
        read_flight(save(content))


def test_column_names_are_for_tables_only(climb, save):
    with pytest.raises(InputError, match="not a table, so time_unit"):
        read_flight(save(gx_track(climb)), columns={"time_unit": "s"})


def test_a_ulogs_estimator_reset_is_taken_out_as_its_counter_wraps(climb, save):
    rows = [(round(t * 1e6), n + 9 * (t > 5), e, -u, 255 * (t <= 5)) for t, _, _, e, n, u in climb.rows()]
    fields = "float x;float y;float z;uint8_t xy_reset_counter;"
    flight = read_flight(save(ulog({"vehicle_local_position": (fields, "fffB", rows)})))
    climb.check(flight)
    assert "1 estimator reset of up to 9.0 m" in flight.warnings[0]
