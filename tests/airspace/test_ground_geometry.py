import pickle

import numpy as np
import pytest
from matplotlib.path import Path
from pyproj import Geod
from scipy.spatial.distance import pdist

from twin.airspace.buildings import Building, Buildings
from twin.airspace.coordinates import Origin
from twin.airspace.hexagonal import hexagonal_sites_m
from twin.airspace.polygons import inside
from twin.airspace.zones import Volume, Zone, ZoneIndex

BOX = np.array([[10.0, -5], [20, -5], [20, 5], [10, 5]])
ELL = np.array([[0.0, 0], [30, 0], [30, 10], [10, 10], [10, 30], [0, 30]])


def meets_box(start, ends, lowest, highest):
    """The slab test of a segment against an upright box."""
    near, far = np.sort([(lowest - start) / (ends - start), (highest - start) / (ends - start)], axis=0)
    return np.maximum(near.max(axis=1), 0) < np.minimum(far.min(axis=1), 1)


@pytest.mark.parametrize("seed", range(6))
def test_blockage_agrees_with_the_slab_test_in_a_turned_city(seed):
    generator = np.random.default_rng(seed)
    corners, heights = generator.uniform(-200, 200, (60, 2)), generator.uniform(5, 60, 60)
    start = np.array([*corners[0] + 5, heights[0] + 10 * (seed % 3) - 1])
    ends = generator.uniform([-250, -250, 0], [250, 250, 90], (9000, 3))
    expected = np.zeros(len(ends), bool)
    for corner, height in zip(corners, heights, strict=True):
        for size in ([30, 10], [10, 30]):
            expected |= meets_box(start, ends, np.r_[corner, 0], np.r_[corner + size, height])

    turn = np.array([[np.cos(seed), -np.sin(seed), 0], [np.sin(seed), np.cos(seed), 0], [0, 0, 1]])
    footprints = [(ELL[:: (-1) ** i] + corner) @ turn[:2, :2] for i, corner in enumerate(corners)]
    city = Buildings(map(Building, footprints, heights))
    assert (city.blocks(start @ turn, ends @ turn) == expected).all()


@pytest.mark.parametrize(
    ("start", "end", "blocked"),
    [
        ([0, 0, 5], [10, 0, 5], False),  # a point on the near wall
        ([0, 0, 5], [20, 0, 5], True),  # a point on the far wall
        ([0, 0, 50], [15, 0, 10], False),  # a point on the roof
        ([0, 0, 50], [15, 0, 9], True),  # through the roof
        ([10, 0, 5], [-30, 3, 5], False),  # an array on a wall, looking out
        ([10, 0, 5], [15, 0, 90], True),  # and looking in
        ([15, 0, 10], [15, 0, 90], False),  # straight up from the roof
        ([15, 0, 12], [25, 0, 0], True),  # down past the edge of its own roof
        ([0, -15, 5], [30, 15, 5], True),  # corner to corner
        ([40, 0, 5], [0, 0, 5], True),  # due west, where angles wrap
    ],
)
def test_lines_that_touch_a_building(start, end, blocked):
    assert Buildings([Building(BOX, 10)]).blocks(start, [end]).tolist() == [blocked]


def test_nothing_is_blocked_without_buildings_or_lines():
    assert Buildings(()).blocks([0, 0, 0], [[1, 1, 1]]).tolist() == [False]
    assert Buildings([Building(BOX, 10)]).blocks([0, 0, 0], np.empty((0, 3))).shape == (0,)


def test_what_a_zone_or_a_building_holds_agrees_with_matplotlib():
    points = np.random.default_rng(0).uniform(-5, 35, (2000, 3))
    expected = Path(ELL).contains_points(points[:, :2]) & (points[:, 2] > 5) & (points[:, 2] < 25)
    closed = np.vstack([ELL, ELL[:1]])[::-1]
    assert (Zone("z", Volume(closed, 5, 25)).contains(points) == expected).all()
    assert ((Buildings([Building(closed, 25)]).contains(points) & (points[:, 2] > 5)) == expected).all()


def test_coordinates_agree_with_a_geodesic_and_come_back():
    origin = Origin(-33.9, 179.999, 40)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(179.999, -33.9, 60, 500)
    enu = origin.to_enu(latitude, longitude, 140)
    assert enu == pytest.approx([500 * np.sin(np.pi / 3), 250, 100], abs=0.03)
    assert origin.to_geodetic([enu]) == pytest.approx(np.array([[latitude, longitude, 140]]), abs=1e-7)


def test_two_hexagonal_rings_are_19_sites_with_42_nearest_pairs():
    distances = pdist(hexagonal_sites_m(2, 200))
    assert len(distances) == 19 * 18 / 2
    assert distances.min() == pytest.approx(200)
    assert np.isclose(distances, 200).sum() == 42


def test_a_zone_holds_its_volumes_but_not_their_holes():
    ring = Volume(4 * BOX - [45, 0], 0, 50, (BOX,))
    zone = pickle.loads(pickle.dumps(Zone("z", ring, Volume(BOX, 40, 90))))
    points = [[0, 0, 10], [15, 0, 10], [15, 0, 45], [15, 0, 80], [0, 0, 80], [15, 0, 91]]
    assert zone.contains(points).tolist() == [True, False, True, True, False, False]
    assert (zone.floor_m, zone.ceiling_m) == (0, 90)


def test_a_point_on_a_shared_side_is_in_just_one_of_two_polygons():
    tiles = [BOX + shift for shift in ([0, 0], [10, 0], [0, 10], [10, 10])]
    points = np.array([[20.0, 0], [15, 5], [20, 5]])
    assert sum(inside(tile, points) for tile in tiles).tolist() == [1, 1, 1]


def test_the_index_finds_the_zones_around_the_points():
    zones = [Zone(str(n), Volume(BOX + 20 * n, 0, 9), Volume(BOX - 20 * n, 0, 9)) for n in range(50)]
    assert ZoneIndex(zones).near([[75, 60, 5], [-125, -140, 5], [0, 900, 5]]) == {3, 7}
    assert ZoneIndex(zones).near(np.empty((0, 3))) == ZoneIndex([]).near([[0, 0, 0]]) == set()
