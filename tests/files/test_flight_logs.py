"""Autopilots', radios' and cameras' own logs."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import isac_twin
from scenarios.build import build_world
from scenarios.formats.flights.reader import read_flight, read_flights
from twin.airspace.coordinates import Origin
from twin.errors import InputError

SAMPLES = Path(__file__).with_name("flights")


@pytest.mark.parametrize(
    ("name", "points", "duration_s", "last_m", "warning"),
    [
        ("airsim.txt", 10, 4.5, (0, 20, 9), None),
        ("ardu_two_gps.csv", 10, 4.5, (0, 20, 9), "2 receivers"),
        ("dji.srt", 4, 3, (0, 6.67, 3), None),
        ("edgetx.csv", 10, 4.5, (0, 20, 9), None),
        ("inav.csv", 10, 4.5, (0, 20, 9), None),
        ("mavlogdump.csv", 10, 4.5, (0, 20, 9), None),
        ("mode_legs.kml", 10, 9, (0, 20, 9), None),
        ("reset.csv", 10, 4.5, (0, 18, 9), "1 estimator reset of up to 55.0 m taken out (first at line 7)"),
        ("text.log", 10, 4.5, (0, 20, 9), None),
    ],
)
def test_samples_of_logs(name, points, duration_s, last_m, warning):
    flight = read_flight(SAMPLES / name)
    assert (flight.points, flight.duration_s) == (points, duration_s)
    np.testing.assert_allclose(flight.place(start_m=(0, 0, 0)), np.linspace(0, last_m, points), atol=0.02)
    assert [warning in each for each in flight.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "speed_mps"), [("litchi_speed.csv", 3), ("vtol.plan", 15), ("descent_rate.plan", 5)]
)
def test_samples_of_missions(name, speed_mps):
    assert read_flight(SAMPLES / name).speed_mps == speed_mps
    assert np.linalg.norm(fly(SAMPLES / name).at(40)[1]) == pytest.approx(speed_mps)


def fly(path, **keys):
    scenario = {"gnbs": [{"id": "g", "position_m": [0, 0, 25]}], "uavs": [{"id": "a", "log": path, **keys}]}
    return build_world(isac_twin.load_scenario(scenario)).swarm.uavs[0]


def mavlink(lat, lon, up):
    return f"{lat * 1e7:.0f},{lon * 1e7:.0f},{up * 1000:.0f}"


def cue(time_s, text):
    start = f"00:00:{time_s:06.3f}".replace(".", ",")
    return f"{time_s * 5 + 1:.0f}\n{start} --> 00:00:60,000\n{text}\n"


LOGS = {
    "MAVLink, several messages": (
        "timestamp,GPS_RAW_INT.lat,GPS_RAW_INT.lon,GPS_RAW_INT.alt,GLOBAL_POSITION_INT.time_boot_ms,"
        "GLOBAL_POSITION_INT.lat,GLOBAL_POSITION_INT.lon,GLOBAL_POSITION_INT.relative_alt",
        lambda t, lat, lon, e, n, u: (
            f"{1.7e9 + t + t * 7 % 1 / 9},,,,{t * 1000:.0f},{mavlink(lat, lon, u)}\n"
            f"{1.7e9 + t + 0.15},{mavlink(lat + 1e-4, lon, 777)},,,,"
        ),
    ),
    "MAVLink, GPS alone": (
        "timestamp,GPS_RAW_INT.fix_type,GPS_RAW_INT.lat,GPS_RAW_INT.lon,GPS_RAW_INT.alt",
        lambda t, lat, lon, e, n, u: f"{1.7e9 + t},3,{mavlink(lat, lon, 500 + u)}",
    ),
    "MAVLink, local": (
        "timestamp,"
        + ",".join(f"LOCAL_POSITION_NED.{name}" for name in ("time_boot_ms", "x", "y", "z", "vx")),
        lambda t, lat, lon, e, n, u: f"{1.7e9 + t},{t * 1000:.0f},{n},{e},{-u},1",
    ),
    "MAVLink, from Mission Planner": (
        "2024-01-01T10:00:00.000,FD, 9, 0, 0,7C, 1, 1,     0,mavlink_heartbeat_t,custom_mode,3,,sig ,Len,21",
        lambda t, lat, lon, e, n, u: (
            "2024-01-01T10:00:00.000,FD,1C, 0, 0,7D, 1, 1,    21,"
            f"mavlink_global_position_int_t,time_boot_ms,{t * 1000:.0f},"
            f"lat,{lat * 1e7:.0f},lon,{lon * 1e7:.0f},"
            f"alt,7,relative_alt,{u * 1000:.0f},vx,-3,,sig ,Len,40"
        ),
    ),
    "EdgeTX, with two altitudes": (
        'Date,Time,FM,Alt(ft),GPS,Hdg(°),Alt(ft),CH1(us)\n2024-01-01,09:59:59.000,"",0,,0,0,988',
        lambda t, lat, lon, e, n, u: f'2024-01-01,10:00:{t:06.3f},"",{u / 0.3048},{lat} {lon},0,9,988',
    ),
    "INAV, merged": (
        "loopIteration, time (us), BaroAlt (cm), navPos[2], GPS_fixType, GPS_coord[0], GPS_coord[1], "
        "GPS_altitude\n0, 5, 0, 0, 1, 47.1, 8.1, 0",
        lambda t, lat, lon, e, n, u: (
            f"1, {t * 1e6 + 9:.0f}, 3, {u * 100:.0f}, 2, {lat}, {lon}, {500 + u:.0f}"
        ),
    ),
    "Betaflight": (
        "time (us), GPS_numSat, GPS_coord[0], GPS_coord[1], GPS_altitude",
        lambda t, lat, lon, e, n, u: f"{t * 1e6:.0f}, 9, {lat}, {lon}, {5000 + 10 * u:.0f}",
    ),
    "ArduPilot, old": (
        "1\n\nArduCopter V3.0\nFMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format\nFMT, 10, 3, STRT, , \n"
        'FMT, 130, 35, GPS, BILLee, Status,Time,Lat,Lng,RelAlt,Alt\nMSG, a "word\nGPS, 1, 5, 47.1, 8, 0, 0',
        lambda t, lat, lon, e, n, u: f"GPS, 3, {t * 1000 + 9e7:.0f}, {lat}, {lon}, 0, {500 + u}\r\r\nEV, 10",
    ),
    "ArduPilot, two receivers of which the first fails": (
        "FMT, 130, 35, GPS, QBBLLe, TimeUS,I,Status,Lat,Lng,Alt\nFMT, 9, 9, POS, QLLf, TimeUS,Lat,Lng,Alt",
        lambda t, lat, lon, e, n, u: (
            f"GPS, {t * 1e6:.0f}, 0, {3 if t < 5 else 1}, 47, 8, 490\n"
            f"GPS, {t * 1e6:.0f}, 1, 4, {lat}, {lon}, {500 + u}"
        ),
    ),
    "DJI, labelled": (
        "",
        lambda t, lat, lon, e, n, u: cue(
            t, f'<font size="28">[latitude : {lat}] [longtitude : {lon}] [altitude: {500 + u:.2f}] </font>'
        ),
    ),
    "DJI, longitude first": (
        "",
        lambda t, lat, lon, e, n, u: cue(t, f"GPS ({lon}, {lat}, 19), D 5.0m, H {u:.2f}m, H.S 4.00m/s"),
    ),
    "DJI, latitude first": (
        "",
        lambda t, lat, lon, e, n, u: cue(t, f"HOME(1.0,2.0)\nGPS({lat},{lon},0.0M) BAROMETER:{u:.1f}M"),
    ),
    "one receiver after another": (
        "time_s,gps_id,x,y,z",
        lambda t, lat, lon, e, n, u: f"{t},{int(5 < t < 12)},{e},{n},{u}",
    ),
    "ROS 2": (
        "header.stamp.sec,header.stamp.nanosec,pose.position.x,pose.position.y,pose.position.z",
        lambda t, lat, lon, e, n, u: f"{1_700_000_000 + int(t)},{t % 1 * 1e9:.0f},{e},{n},{u}",
    ),
    "Unix milliseconds beside a column of zeros": (
        "timestamp,ms,x,y,z",
        lambda t, lat, lon, e, n, u: f"{1.7e12 + t * 1000:.0f},0,{e},{n},{u}",
    ),
    "ROS 1": ("secs,nsecs,x,y,z", lambda t, lat, lon, e, n, u: f"{int(t)},{t % 1 * 1e9:.0f},{e},{n},{u}"),
    "seconds and microseconds": (
        "time_s,time_us,x,y,z",
        lambda t, lat, lon, e, n, u: f"{int(t)},{t % 1 * 1e6:.0f},{e},{n},{u}",
    ),
    "a clock and milliseconds": (
        "Date,Time,Milliseconds,x,y,z",
        lambda t, lat, lon, e, n, u: f"2024-01-01,10:00:{int(t):02},{t % 1 * 1000:.0f},{e},{n},{u}",
    ),
    "hours, minutes and seconds over midnight": (
        "year,hour,minute,second,ms,x,y,z",
        lambda t, lat, lon, e, n, u: (
            f"2024,{'23,59' if t < 10 else '0,0'},{(50 + int(t)) % 60},{t % 1 * 1000:.0f},{e},{n},{u}"
        ),
    ),
    "a date that stands still at midnight": (
        "date,time,x,y,z",
        lambda t, lat, lon, e, n, u: (
            f"2024-01-01,{'23:59' if t < 10 else '00:00'}:{(50 + t) % 60:04.1f},{e},{n},{u}"
        ),
    ),
    "milliseconds that are no fraction": (
        "time_s,latency_ms,x,y,z",
        lambda t, lat, lon, e, n, u: f"{t},{t * 77 % 900:.0f},{e},{n},{u}",
    ),
}


@pytest.mark.parametrize("kind", LOGS)
def test_logs_read_with_no_options(kind, climb, save):
    climb.check(read_flight(save(climb.table(*LOGS[kind]))))


@pytest.mark.parametrize(
    ("kind", "warning"),
    [
        ("Betaflight", "names no unit and is read in dm"),
        ("DJI, longitude first", 'the second is taken; if wrong, give --column "latitude=1"'),
        ("DJI, labelled", "does not say what its heights are measured from"),
    ],
)
def test_what_is_assumed_is_said(kind, warning, climb, save):
    assert warning in read_flight(save(climb.table(*LOGS[kind]))).warnings[0]


def test_the_order_in_a_subtitles_tuple(save):
    def read(pair, **columns):
        text = "\n".join(cue(t, f"GPS({pair},16) BAROMETER:{t}") for t in range(3))
        flight = read_flight(save(text), columns=columns)
        return flight.geodetic[0, :2].tolist(), len(flight.warnings)

    assert read("-20.25001,149.5") == read("149.5,-20.25001") == ([-20.25001, 149.5], 0)
    assert read("47.25001,8.5", latitude=1) == ([47.25001, 8.5], 0)


def test_a_date_tells_flights_of_different_days_apart(save):
    rows = [f"2024-01-0{day},{9 + day}:00:0{t},{t},0,5" for day in (1, 2) for t in range(3)]
    assert read_flight(save("\n".join(["Date,Time,x,y,z", *rows]))).duration_s == 25 * 3600 + 2


def test_a_position_repeated_in_every_video_frame_is_flown_at_a_steady_speed(on_map, save):
    def text(frame):
        longitude, latitude = on_map(20 * (frame // 25), 0)
        return cue(frame / 25, f"[latitude: {latitude}] [longitude: {longitude}] [rel_alt: 30]")

    path = save("\n".join(map(text, range(251))))
    assert (read_flight(path).points, read_flight(path).warnings) == (251, ())
    uav = fly(path)
    assert [uav.at(time)[1, 0] for time in np.arange(1, 9, 0.3)] == pytest.approx([20] * 27, abs=0.05)


def test_another_receiver_or_message_is_chosen_by_track(climb, save):
    assert read_flight(SAMPLES / "ardu_two_gps.csv", columns={"track": 1}).geodetic[0, 2] == 604
    assert len(read_flights(SAMPLES / "ardu_two_gps.csv")) == 1
    log = save(climb.table(*LOGS["ArduPilot, two receivers of which the first fails"]))
    assert read_flight(log, columns={"track": "GPS[0]"}).duration_s == 4.8


def test_a_log_cut_short_loses_its_last_line_aloud(save):
    flight = read_flight(save((SAMPLES / "text.log").read_text()[:-5]))
    assert flight.points == 9
    assert "1 row with no fix or no position left out (first at line 12)" in flight.warnings[0]


def test_resets_on_the_globe_leave_the_longest_stretch_where_it_is(climb, save):
    def row(t, lat, lon, e, n, u):
        return (
            f"{t * 1e6:.0f},{lat + 3e-4 * (t < 4)},{lon},{500 + u - 6 * (t > 15)},{int(t >= 4)},{int(t > 15)}"
        )

    flight = read_flight(
        save(climb.table("timestamp,lat,lon,alt,lat_lon_reset_counter,alt_reset_counter", row))
    )
    np.testing.assert_allclose(flight.place(origin=Origin(47, 8, 500)), climb.local_m, atol=0.03)
    assert "2 estimator resets of up to 33.4 m" in flight.warnings[0]


def test_heights_above_the_ellipsoid_lose_the_origins_geoid_height(save):
    flight = read_flight(save("time_s,lat,lon,alt_ellipsoid\n0,47,8,548\n1,47,8,550\n"))
    assert flight.place(origin=Origin(47, 8, 500, geoid_height_m=48))[:, 2] == pytest.approx([0, 2])
    assert flight.place()[:, 2] == pytest.approx([0, 2])


def test_an_unnamed_axis_that_may_point_down_draws_a_warning(save):
    text = "time_s,x,y,z\n" + "".join(f"{t},{t},0,{2 - t}\n" for t in range(10))
    assert "if the axis points down" in read_flight(save(text)).warnings[0]


def test_mission_planners_kmz_of_a_dataflash_log_is_a_route(climb, tmp_path):
    def line(name, rows):
        tuples = " ".join(f"{lon},{lat},{500 + up}" for _, lat, lon, _, _, up in rows)
        return (
            f"<Placemark><name>{name}</name><LineString><altitudeMode>absolute</altitudeMode>"
            f"<coordinates>{tuples}</coordinates></LineString></Placemark>"
        )

    rows = climb.rows()
    lines = {
        "1 Flight Path Loiter": rows[:30],
        "2 Flight Path Auto": rows[30:],
        "POS Message": [],
        "Waypoints": rows[::50],
    }
    with zipfile.ZipFile(tmp_path / "log.kmz", "w") as archive:
        archive.writestr("1.log.kml", f"<kml>{''.join(line(*each) for each in lines.items())}</kml>")
    flight = read_flight(tmp_path / "log.kmz")
    np.testing.assert_allclose(flight.place(), climb.local_m, atol=0.03)
    assert "has no times" in flight.warnings[0]
    assert read_flight(tmp_path / "log.kmz", columns={"track": "Waypoints"}).points == 3


def test_a_timed_line_is_a_route_for_a_scenario_that_gives_it_a_speed():
    uav = fly(SAMPLES / "mode_legs.kml", columns={"track": "Cruise"}, speed_mps=0.5)
    assert np.linalg.norm(uav.at(5)[1]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xa3\x95\x80\x80YFMT", "ArduPilot binary log; convert it to .log"),
        ((1_700_000_000 * 10**6).to_bytes(8, "big") + b"\xfd\x09\0\0", "MAVLink telemetry log"),
        (b"H Product:Blackbox flight data recorder\n", "blackbox_decode"),
        (b"#ROSBAG V2.0\n", "a ROS bag"),
        ("$GPGGA,102000.00,4630.0,N,00730.0,E,1,12,0.8,600.0,M,48.0,M,,*5C\n" * 3, "gpsbabel -i nmea"),
        ("AXXX001\nHFDTE040325\nB1020004630000N00730000EA0060000600\n", "gpsbabel -i igc"),
        (
            "Dear pilot,\nthe flight went well, I think.\nYours, the crew\n",
            "no known flight format.*convert it",
        ),
        ("a,b,c,d\n0,47,8,5\n1,47,8,6\n", "no known flight format.*latitude=HEADING"),
        ("<mission><missionitem/></mission>", "neither GPX nor KML.*convert it"),
        (cue(0, "Hello") + cue(1, "Goodbye"), "subtitles with no position"),
        ("FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format\nEV, 10\n", "ArduPilot log with no position"),
    ],
)
def test_other_formats_are_named_with_advice(content, message, save):
    with pytest.raises(InputError, match=message):
        read_flight(save(content))


def test_the_advised_headings_and_column_numbers_work(climb, save):
    def row(t, lat, lon, e, n, u):
        return f"{t},{lat},{lon},{u}"

    climb.check(read_flight(save(climb.table("time_s,latitude,longitude,altitude_m", row))))
    twins = save(climb.table("time_s,lat,lon,alt,alt", lambda *values: row(*values) + ",7"))
    with pytest.raises(InputError, match="height=4"):
        read_flight(twins)
    climb.check(read_flight(twins, columns={"height": 4}))
