"""Public logs and missions, where a copy lies beside the checkout."""

from pathlib import Path

import numpy as np
import pytest

from scenarios.formats.flights.reader import read_flight
from scenarios.formats.maps.shapes import read_shapes
from twin.airspace.coordinates import Origin
from twin.errors import InputError

FOLDER = Path(__file__).parents[3] / "shared" / "flights"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no folder of real flights")


@pytest.mark.parametrize(
    ("name", "points", "duration_s", "extent_m", "warning"),
    [
        ("airdata_dji_feet.csv", 4373, 437.2, (114.4, 270.4, 110.9), None),
        ("airdata_as_gxtrack.kml", 4373, 437.2, (114.4, 270.4, 110.9), None),
        ("dji_txtlog_phantom4.csv", 1295, 130.3, (29.9, 33.7, 64.5), "repeated time"),
        ("px4_vehicle_global_position.csv", 4872, 974.0, (263.4, 204.8, 37.1), None),
        ("ugcs_ground_only_iso.csv", 891, 106.1, (0, 0, 0.6), "3 rows with no fix"),
        ("sitl_takeoff_rtl.ulg", 103, 20.2, (0.1, 0.1, 2.6), None),
        ("mavsdk_simple.plan", 4, None, (75.8, 58.7, 0), None),
        ("mavsdk_survey.plan", 8, None, (55.2, 25.0, 0), None),
        ("dronekit_frame0.txt", 6, None, (223.8, 219.3, 0), "484 m underground"),
    ],
)
def test_figures(name, points, duration_s, extent_m, warning):
    flight = read_flight(FOLDER / name)
    assert flight.points == points
    assert flight.duration_s == pytest.approx(duration_s, abs=0.06)
    assert flight.extent_m == pytest.approx(extent_m, abs=0.06)
    assert warning in flight.warnings[0] if warning else not flight.warnings


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mavsdk_structure_scan.plan", "a polygon and no waypoints"),
        ("aerpaw_geofence.kml", "a zone, not a flight"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(InputError, match=cause):
        read_flight(FOLDER / name)


def test_geofence_is_a_zone():
    (zone,) = read_shapes(FOLDER / "aerpaw_geofence.kml", Origin(35.729, -78.698)).shapes
    assert np.ptp(zone.footprint_m, axis=0) == pytest.approx((280.6, 284.4), abs=0.06)


def test_one_flight_in_two_formats_is_one_path():
    table, track = (read_flight(FOLDER / name) for name in ("airdata_dji_feet.csv", "airdata_as_gxtrack.kml"))
    np.testing.assert_allclose(table.place(), track.place(), atol=0.03)


@pytest.mark.parametrize(
    "topic", ["vehicle_global_position", "vehicle_gps_position", "vehicle_local_position"]
)
def test_ulog2csv_agrees_with_the_ulog(topic, tmp_path):
    from pyulog.ulog2csv import convert_ulog2csv

    log = FOLDER / "sitl_takeoff_rtl.ulg"
    convert_ulog2csv(str(log), topic, str(tmp_path), ",", None, None)
    (written,) = tmp_path.iterdir()
    table, binary = (
        read_flight(written.rename(tmp_path / "a.csv")),
        read_flight(log, columns={"track": topic}),
    )
    np.testing.assert_allclose(table.time_s, binary.time_s, atol=1e-5)
    np.testing.assert_allclose(table.place(), binary.place(), atol=1e-3)
