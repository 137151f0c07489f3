import math

import numpy as np
import pytest

from scenarios.formats.flights.reader import read_flight, read_flights
from twin.errors import InputError

FOOT = 0.3048

TABLES = {
    "airdata": (
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
        "altitude_above_seaLevel(feet),max_altitude(feet), xSpeed(mph),altitude(feet),ascent(feet)",
        lambda t, a, o, e, n, u: (
            f"{t * 1e3:.0f},2024-01-01 10:00:{int(t):02},{a},{o},{u / FOOT},1,9,0,1,{u / FOOT}"
        ),
        "takeoff",
    ),
    "airdata with an advert for heights": (
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),altitude(feet)",
        lambda t, a, o, e, n, u: f"{t * 1e3:.0f},,{a},{o},Subscribe to see,{(500 + u) / FOOT}",
        "sea_level",
    ),
    "litchi": (
        "latitude,longitude,altitude(feet),ultrasonicHeight(feet),time(millisecond),home_latitude,"
        "home_longitude,isflying",
        lambda t, a, o, e, n, u: f"{a},{o},{u / FOOT},0,{t * 1e3:.0f},47,8,1",
        "takeoff",
    ),
    "dji": (
        "sep=,\nCUSTOM.date [local],CUSTOM.updateTime [local],HOME.latitude,HOME.longitude,OSD.latitude,"
        "OSD.longitude,OSD.height [ft],OSD.altitude [ft],OSD.vpsHeight [ft],APPGPS.latitude,APPGPS.longitude",
        lambda t, a, o, e, n, u: f"1/2/2024,1:05:{t:05.2f} PM,47,8,{a},{o},{u / FOOT},1640,0,46,7",
        "takeoff",
    ),
    "datcon": (
        "Clock:Tick#,Clock:offsetTime,IMU_ATTI(0):Longitude,IMU_ATTI(0):Latitude,GPS(0):Long,GPS(0):Lat,"
        "GPS(0):heightMSL",
        lambda t, a, o, e, n, u: f"7,{t - 5},0,0,{o},{a},{500 + u}",
        "sea_level",
    ),
    "px4 global": (
        "timestamp,timestamp_sample,lat,lon,alt,alt_ellipsoid,delta_alt,terrain_alt",
        lambda t, a, o, e, n, u: f"{1e9 + t * 1e6:.0f},0,{a},{o},{500 + u},{548 + u},0,3",
        "sea_level",
    ),
    "px4 gps": (
        "timestamp,time_utc_usec,lat,lon,alt,alt_ellipsoid,fix_type",
        lambda t, a, o, e, n, u: f"{t * 1e6:.0f},0,{a * 1e7:.0f},{o * 1e7:.0f},{5e5 + u * 1e3:.0f},0,3",
        "sea_level",
    ),
    "newer px4 gps": (
        "timestamp,timestamp_sample,latitude_deg,longitude_deg,altitude_ellipsoid_m,altitude_msl_m,fix_type",
        lambda t, a, o, e, n, u: f"{t * 1e6:.0f},0,{a},{o},0,{500 + u},4",
        "sea_level",
    ),
    "px4 local": (
        "timestamp,ref_lat,ref_lon,x,y,z,delta_z,vx,vy,vz,ref_alt,xy_valid",
        lambda t, a, o, e, n, u: f"{t * 1e6:.0f},47,8,{n},{e},{-u},0,1,2,0,500,1",
        None,
    ),
    "mavlink": (
        "time_boot_ms,lat,lon,alt,relative_alt",
        lambda t, a, o, e, n, u: f"{t * 1e3:.0f},{a * 1e7:.0f},{o * 1e7:.0f},0,{u * 1e3:.0f}",
        "takeoff",
    ),
    "ardupilot": (
        "TimeUS,Lat,Lng,Alt,RelHomeAlt",
        lambda t, a, o, e, n, u: f"{t * 1e6:.0f},{a},{o},{500 + u},{u}",
        "takeoff",
    ),
    "tum": (
        "# a made-up ground truth trajectory with a long first comment\n# timestamp tx ty tz qx qy qz qw",
        lambda t, a, o, e, n, u: f"{1.3e9 + t:.4f} {e} {n} {u} 0 0 0 1",
        None,
    ),
    "tum with more names than values": (
        "# timestamp(s) tx ty tz qx qy qz qw Pr11 Pr12 Pr13",
        lambda t, a, o, e, n, u: f"{t}  {e}  {n}  {u}  0 0 0 1",
        None,
    ),
    "tum with no header": ("", lambda t, a, o, e, n, u: f"{t:e} {e:e} {n:e} {u:e} 0 0.6 0 0.8", None),
    "tum with words before its names": (
        "# each line is time tx ty tz qx qy qz qw",
        lambda t, a, o, e, n, u: f"{t} {e} {n} {u} 0 0 0 1",
        None,
    ),
    "spaces, also within times": (
        "# columns: time x [m] y [m] z [m]",
        lambda t, a, o, e, n, u: f"2024-01-01 10:00:{t:04.1f} {e} {n} {u}",
        None,
    ),
    "euroc": (
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_x [], v_RS_R_x [m s^-1], b_w_RS_S_x",
        lambda t, a, o, e, n, u: f"{1.4e18 + t * 1e9:.0f},{e},{n},{u},0,0,0",
        None,
    ),
    "ros": (
        "%time,field.pose.orientation.x,field.pose.position.x,field.pose.position.y,field.pose.position.z",
        lambda t, a, o, e, n, u: f"{1.7e18 + t * 1e9:.0f},0,{e},{n},{u}",
        None,
    ),
    "drone show": (
        "Time [msec],x [m],y [m],z [m],Red,Green,Blue",
        lambda t, a, o, e, n, u: f"{t * 1e3:.0f},{e},{n},{u},255,0,0",
        None,
    ),
    "north east down": ("t,north,east,down", lambda t, a, o, e, n, u: f"{t},{n},{e},{-u}", None),
    "a layout in a heading": (
        "Time (hh:mm:ss.s),x_ned,y_ned,z_ned",
        lambda t, a, o, e, n, u: f"10:00:{t:04.1f},{n},{e},{-u}",
        None,
    ),
    "a row of units": (
        "Time;X;Y;Z\n[ms];[cm];[cm];[ft]",
        lambda t, a, o, e, n, u: f"{t * 1e3:.0f};{e * 100};{n * 100};{u / FOOT}",
        None,
    ),
    "radians": (
        "seconds,lat_rad,lon_rad,alt (ft AGL)",
        lambda t, a, o, e, n, u: f"{t},{math.radians(a)},{math.radians(o)},{u / FOOT}",
        "ground",
    ),
    "spreadsheet days": ("time,x,y,z", lambda t, a, o, e, n, u: f"{45300.5 + t / 86400},{e},{n},{u}", None),
    "a coarse clock first": (
        "time,flight_time,x,y,z",
        lambda t, a, o, e, n, u: f"10:00:{int(t):02},{t},{e},{n},{u}",
        None,
    ),
    "thousands separators": (
        "time_ms;x;y;z",
        lambda t, a, o, e, n, u: f"{t * 1e3:,.0f};{e};{n};{u}".translate(str.maketrans(".,", ",.")),
        None,
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_exports_read_with_no_options(kind, climb, save):
    header, row, reference = TABLES[kind]
    flight = read_flight(save(climb.table(header, row)))
    climb.check(flight)
    assert flight.height_reference == reference
    assert not flight.warnings


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f UTC",
        "%Y/%m/%d %H:%M:%S.%f +0200",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d/%m/%y %H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%b %d, %Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_times_as_text_carry_over_midnight(layout, climb, save):
    text = climb.table("time,x,y,z", lambda t, a, o, e, n, u: f'"{climb.moment(t):{layout}}",{e},{n},{u}')
    climb.check(read_flight(save(text)))


@pytest.mark.parametrize("dates", [("01/02/2024", "02/02/2024"), ("02/01/2024", "02/02/2024")])
def test_day_and_month_are_told_by_the_shorter_flight(dates, save):
    text = "time,x,y,z\n{} 23:59:59,0,0,0\n{} 00:00:01,1,0,0\n".format(*dates)
    assert read_flight(save(text)).duration_s == 2


def test_a_change_of_zone_is_no_gap(save):
    text = "time,x,y,z\n2024-03-31T01:59:59+01:00,0,0,0\n2024-03-31T03:00:00+02:00,1,0,0\n"
    assert read_flight(save(text)).duration_s == 1


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("epoch_s", [0, 1000, 1.7e9])
def test_the_unit_of_bare_times_is_inferred_aloud(per_second, epoch_s, climb, save):
    text = climb.table("time,x,y,z", lambda t, a, o, e, n, u: f"{(epoch_s + t) * per_second},{e},{n},{u}")
    flight = read_flight(save(text))
    climb.check(flight)
    assert "(from " in flight.choices["time"]
    assert bool(flight.warnings) == (per_second > 1 and epoch_s < 1e9)


@pytest.mark.parametrize(
    ("text", "question", "columns"),
    [
        ("time,x,y,z\n0,0,0,5\n100,0,0,5\n", "time_unit", {"time_unit": "ms"}),
        ("t,lat,lon,altitude,height\n0,47,8,500,0\n.1,47,8,500,0\n", "height=altitude", {"height": "height"}),
        ("t,Breite,lon,alt\n0,47,8,0\n.1,47,8,0\n", "no latitude", {"latitude": "Breite"}),
        ("t,gps1_lat,gps2_lat,lon,alt\n0,47,47,8,0\n.1,47,47,8,0\n", "may be 'gps1_lat'", {"latitude": 3}),
        ("t,lat,lat,lon,alt\n0,47,47,8,0\n.1,47,47,8,0\n", "column 3", {"latitude": "3"}),
        ("Zeit,x,y,z\n0,0,0,5\n.1,0,0,5\n", "no time column", {"time": "zeit"}),
        ("0,0,0,5\n.1,0,0,5\n", "no header", {"time": 1, "east": 2, "north": 3, "height": 4}),
        (
            "t,Lat,Lng,Alt\n0,470000000,80000000,1\n.1,470000000,80000000,1\n",
            "dege7",
            {"angle_unit": "dege7"},
        ),
        ("t,id,x,y,z\n0,a,0,0,0\n0,b,9,9,9\n.1,a,0,0,0\n.2,b,9,9,9\n", "2 flights", {"track": "a"}),
    ],
)
def test_ambiguity_asks_for_a_mapping(text, question, columns, save):
    with pytest.raises(InputError, match=question):
        read_flight(save(text))
    assert read_flight(save(text), columns=columns).duration_s == pytest.approx(0.1)


def test_a_mapping_reverses_axes_and_sets_units(climb, save):
    path = save(
        climb.table("a,b,c,d", lambda t, a, o, e, n, u: f"{t / 60},{n / FOOT},{-e / FOOT},{-u / FOOT}")
    )
    columns = {
        "time": "a",
        "east": "-c",
        "north": "b",
        "height": "-d",
        "time_unit": "min",
        "length_unit": "ft",
    }
    climb.check(read_flight(path, columns=columns))


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("", None, "is empty"),
        ("t,x,y,z\n", None, "no rows"),
        ("t,x,y,z\n0,1,5,2,5,3,5\n1,1,5,2,5,3,5\n", None, "4 headings, but its rows have 7 cells"),
        ("t,x,y,z\n0,1,2,3 ft\n1,1,2,3 ft\n", None, "column 'z' can be read, such as '3 ft'"),
        ("t,x,y,z\n0,1,2,3\n", None, "two valid points"),
        ("t,x,y,z\n0,1,2,3\n0,1,2,3\n", None, "repeated time"),
        ("t,lat,lon\n0,47,8\n1,47,8\n", None, "no height column"),
        ("t,lat,lon,alt\n0,0,0,0\n1,0,0,0\n", None, "2 rows with no fix"),
        ("t,lat,lon,alt\n0,-121.1,38.7,0\n1,-121.1,38.7,0\n", None, "swapped"),
        ("t,x,y,z\n0,1,2,3\n1,1,2,3\n", {"height": "up"}, "no column is called 'up'"),
        ("t,x,y,z\nnoon,1,2,3\nlater,1,2,3\n", {"time": "t"}, "such as 'noon'"),
        ("t,x,y,z\n0,1,2,3\n", {"hight": "z"}, "columns.hight: is not one of"),
        ('t,x,y,z\n0,"1,234",2,3\n1,1,2,3\n', None, "line 2: the comma in '1,234'"),
        ('t,x,y,z,note\n0,1,2,3,"open\n' + "1,1,2,3,\n" * 30, None, "line 2: .*quotation mark"),
    ],
)
def test_refusals_name_the_cause(text, columns, cause, save):
    with pytest.raises(InputError, match=cause):
        read_flight(save(text), columns=columns)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("t,x,y,z\n0,0,0,-20\n1,0,0,-21\n", "height=-z"),
        ("t,x,y,z\n0,500000,5200000,5\n1,500001,5200000,5\n", "UTM"),
        ("t,x,y,z\n1,0,0,0,5\n2,1,0,0,5\n", "over the right columns"),
        ("t,lat,lon,alt\n0,0.82,0.14,0\n1,0.82,0.14,1\n", "angle_unit=rad"),
        ("t,lat,lon,alt\n0,47,8,500\n1,47,8,501\n", "height_reference"),
        ("t,x,y,z\n0,0,0,0\n1,2000,0,0\n2,4000,0,0\n", "check the units"),
    ],
)
def test_warnings_are_given(text, warning, save):
    assert warning in read_flight(save(text)).warnings[0]


def test_a_litchi_mission_is_a_route(save):
    header = (
        "latitude,longitude,altitude(m),heading(deg),curvesize(m),rotationdir,poi_latitude,poi_longitude\n"
    )
    flight = read_flight(save(header + "47,8,30,0,0.2,0,0,0\n47.001,8,40,0,0.2,0,0,0\n"))
    assert flight.time_s is None
    np.testing.assert_allclose(flight.place(), [[0, 0, 30], [0, 111.17, 40]], atol=0.01)


def test_a_show_is_a_folder_in_natural_order(tmp_path):
    for number in (10, 2, 1):
        (tmp_path / f"Drone {number}.csv").write_text(
            f"Time [msec],x [m],y [m],z [m]\n0,{number},0,0\n250,0,0,1\n"
        )
    (tmp_path / "README.txt").write_text("A show.")
    (tmp_path / "._Drone 1.csv").write_bytes(b"\0\5")
    flights = read_flights(tmp_path)
    assert [(each.name, each.local_m[0, 0]) for each in flights] == [
        ("Drone 1", 1),
        ("Drone 2", 2),
        ("Drone 10", 10),
    ]
