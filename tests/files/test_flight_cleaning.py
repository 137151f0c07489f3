import numpy as np
import pytest

from scenarios.formats.flights.reader import read_flight
from twin.airspace.coordinates import Origin
from twin.errors import InputError


@pytest.fixture
def rows(climb):
    return [[t, a, o, u] for t, a, o, _, _, u in climb.rows()]


@pytest.fixture
def read(save):
    def read_rows(rows, header="time_s,lat,lon,alt"):
        return read_flight(save("\n".join([header, *(",".join(map(str, row)) for row in rows)])))

    return read_rows


def test_rows_with_no_fix_are_counted_and_left_out(rows, read, climb):
    flight = read([[-3, 0, 0, 0], [-2, "", "", ""], [-1, "nan", 8, 0], *rows, [21, 91, 181, 0], [22, 47]])
    climb.check(flight)
    assert flight.points == 101
    assert "5 rows with no fix or no position left out (first at line 2)" in flight.warnings[0]


def test_a_receivers_own_word_on_its_fix_counts(rows, read, climb):
    climb.check(read([[-1, 47.0001, 8, 0, 1], *([*row, 3] for row in rows)], "time_s,lat,lon,alt,fix_type"))


def test_of_repeated_times_the_first_is_kept(rows, read, climb):
    flight = read([each for row in rows for each in (row, [*row[:3], 5])])
    climb.check(flight)
    assert flight.points == 202
    assert "101 rows with a repeated time" in flight.warnings[0]


def test_gaps_are_counted(rows, read):
    flight = read(rows[:10] + rows[60:])
    assert flight.duration_s == 20
    assert "1 gap of up to 10.2 s bridged (first at line 12)" in flight.warnings[0]


@pytest.mark.parametrize("spike", [[0], [0, 1, 2], [40], [40, 41, 42], [20, 70], [100]])
@pytest.mark.parametrize(("column", "error"), [(1, 0.005), (2, -100), (3, 400)])
def test_spikes_are_counted_and_left_out(spike, column, error, rows, read, climb):
    for row in spike:
        rows[row][column] += error
    flight, kept = read(rows), np.delete(np.arange(101), spike)
    np.testing.assert_allclose(flight.place(start_m=climb.local_m[kept[0]]), climb.local_m[kept], atol=0.01)
    assert flight.extent_m[1] <= 20.01
    assert f"{len(spike)} row{'s' * (len(spike) > 1)} in position jumps" in flight.warnings[0]


def test_a_lasting_shift_is_crossed_at_a_finite_speed(rows, read):
    for row in rows[60:]:
        row[3] += 200
    flight = read(rows)
    assert flight.duration_s == 20
    assert np.max(np.diff(flight.local_m[:, 2]) / np.diff(flight.time_s)) < 115
    assert "position jumps" in flight.warnings[0]


def test_rows_are_sorted_by_time(rows, read, climb):
    climb.check(read(rows[::-1]))
    shuffled = read([rows[row] for row in np.random.default_rng(1).permutation(101)])
    climb.check(shuffled)
    assert "out of time order" in shuffled.warnings[0]


def test_stamps_from_before_the_clock_was_set_are_left_out(rows, read, climb):
    flight = read([rows[0], *([1.7e9 + t, *rest] for t, *rest in rows)])
    climb.check(flight)
    assert "1 row with no valid time" in flight.warnings[0]


def test_a_clock_that_starts_again_is_refused(rows, read):
    with pytest.raises(InputError, match="line 103: the time starts again"):
        read(rows + [[t + 0.1, a, o + 0.0003, u] for t, a, o, u in rows])


def test_a_flight_crosses_the_antimeridian(read):
    flight = read([[0, -17, 179.9999, 0], [1, -17, 180, 0], [2, -17, -179.9999, 0]])
    assert flight.extent_m == pytest.approx((21.3, 0, 0), abs=0.01)


def test_placement(rows, read, climb, on_map):
    longitude, latitude = on_map(-100, -50)
    origin = Origin(latitude, longitude, 490)
    relative = read(rows)
    absolute = read([[*row[:3], row[3] + 500] for row in rows], "time_s,lat,lon,alt_amsl")
    np.testing.assert_allclose(relative.place(origin=origin) - climb.local_m, [(100, 50, 0)] * 101, atol=0.02)
    np.testing.assert_allclose(
        absolute.place(origin=origin) - climb.local_m, [(100, 50, 10)] * 101, atol=0.02
    )
    np.testing.assert_allclose(absolute.place(origin=origin, start_m=(1, 2, 3))[-1], (41, 22, 13), atol=0.02)
    assert not absolute.placement_warnings(absolute.place(origin=origin))
    for wrong, warning in [
        ((47, 8, 600), "100 m underground"),
        ((47, 8, 0), "below 500 m"),
        ((48, 8, 0), "111 km"),
    ]:
        assert warning in absolute.placement_warnings(absolute.place(origin=Origin(*wrong)))[0]
