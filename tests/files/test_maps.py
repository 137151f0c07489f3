import json

import numpy as np
import pytest

from scenarios.formats.maps.shapes import read_shapes
from scenarios.formats.maps.sites import read_sites
from twin.airspace.coordinates import Origin
from twin.errors import InputError

ORIGIN = Origin(47, 8, 500)
SQUARE_M = np.array([[0, 0], [40, 0], [40, 30], [0, 30]])
ON_THE_EQUATOR = Origin(0, 9)
"""Where UTM zone 32 has the easting 500 km and the northing 0, at a scale of 0.9996."""


@pytest.fixture
def ring(on_map):
    return np.transpose(on_map(*SQUARE_M[[0, 1, 2, 3, 0]].T)).tolist()


def collection(*features, **members):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def test_local_sites_keep_their_ids_as_typed(save):
    text = (
        "id,east_m,north_m,up_m,azimuth_deg,tilt_deg,pci\n,m,m,m,°,°,-\n"
        "007,1,2,3,90,5,17\nno,4,5,6,180,,\n#3,0,0,1,0,0,0\n"
    )
    found = read_sites(save(text), None)
    assert [(s.id, s.position_m, s.azimuth_deg, s.tilt_deg, s.pci) for s in found.sites] == [
        ("007", (1, 2, 3), 90, 5, 17),
        ("no", (4, 5, 6), 180, 0, None),
        ("#3", (0, 0, 1), 0, 0, 0),
    ]
    assert not found.warnings


def test_an_operators_list_as_a_spreadsheet_saves_it(save, on_map):
    longitude, latitude = on_map(300, -200)
    text = (
        "Netz 2025;;\r\n\r\nSite;Sector;LAT;LON;Antenna Height (ft);Azimuth;Mech. Tilt;Elec. Tilt;Owner\r\n"
        f"Süd;1;{latitude};{longitude};100;120;2;4.5;x\r\n;;;;;;;;\r\n".replace(".", ",")
    )
    found = read_sites(save(text.encode("cp1252")), ORIGIN)
    (site,) = found.sites
    assert (site.id, site.azimuth_deg, site.tilt_deg, site.line) == ("Süd-1", 120, -6.5, 4)
    assert site.position_m == pytest.approx((300, -200, 30.48), abs=0.03)
    assert "'Owner'" in found.warnings[0]
    assert "Windows-1252" in found.warnings[1]


def test_a_stray_byte_does_not_garble_the_rest(save):
    path = save("id,x,y,z,note\nSüdwärts,1,2,3,".encode() + b"\xb0")
    assert read_sites(path, None).sites[0].id == "Südwärts"


def test_sites_on_a_named_grid_with_altitudes(save):
    (site,) = read_sites(save("x,y,altitude,crs\n500100,50,25,32632\n"), Origin(0, 9, 5)).sites
    assert site.position_m == pytest.approx((100 / 0.9996, 50 / 0.9996, 20), abs=0.001)


@pytest.mark.parametrize(
    ("text", "origin", "cause"),
    [
        ("id,lat,lon,height\na,47,8,10\n", None, "line 2: is geographic, so the scenario needs an origin"),
        ("id,lat,lon,height\na,8,47,10\n", ORIGIN, "swapped"),
        ("id,x,y,z\na,424000,5205000,10\n", ORIGIN, "map grid such as UTM"),
        ("id,x,y,z,crs\na,1,2,3,EPSG:999999\n", ORIGIN, "'EPSG:999999' cannot be converted"),
        ("id,x,y,z\na,1,two,3\n", None, "line 2: 'y' must be a number, not 'two'"),
        ("id,x,y,z\na,1,2,inf\n", None, "must be a number"),
        ("id,x,y,z\na,1,2,3\na,1,2,3\n", None, "line 3: the id 'a' is also on line 2"),
        ("id,x,y,z\na,1,5,2,3\n", None, "5 cells under 4 headings"),
        ("id,x,y,z,pci\na,1,2,3,1008\n", None, "PCI"),
        ("id,x,y\na,1,2\n", None, "no height_m column"),
        ("id,x,east,y,z\na,1,1,2,3\n", None, "both 'x' and 'east'"),
        ("a,1,2,3\n", None, "expected a header"),
        ("id,x,y,z\na,1,2,3\nTotal,1,2,3\n", None, "line 3: looks like a spreadsheet's total"),
        ("id,x,y,z\n", None, "no sites"),
    ],
)
def test_site_refusals(text, origin, cause, save):
    with pytest.raises(InputError, match=cause):
        read_sites(save(text), origin)


@pytest.mark.parametrize(
    ("properties", "heights"),
    [
        (None, (None, None)),
        ({"floor_m": 10, "ceiling_m": 120}, (10, 120)),
        ({"HEIGHT": "12,5 m", "building:levels": 9}, (None, 12.5)),
        ({"building:levels": "4"}, (None, 12)),
        ({"lower": "GND", "upper": "400 ft AGL"}, (0, 121.92)),
        ({"ceiling": "620m AMSL"}, (None, 120)),
        ({"height_ft": 100, "min_height": "10'"}, (3.048, 30.48)),
    ],
)
def test_geojson_footprint_and_heights(properties, heights, ring, save):
    found = read_shapes(save(collection(("Polygon", [ring], properties)), "park.geojson"), ORIGIN)
    (shape,) = found.shapes
    np.testing.assert_allclose(shape.footprint_m, SQUARE_M, atol=0.01)
    assert (shape.floor_m, shape.ceiling_m) == pytest.approx(heights)
    assert (shape.id, found.warnings) == ("park", ())


def test_what_is_left_out_is_counted(ring, save):
    text = collection(
        ("MultiPolygon", [[ring, ring], [ring]], {"name": "a"}),
        ("LineString", ring, {"name": "a-1", "height": "tall"}),
        ("Point", ring[0], {}),
        ("Polygon", [[ring[0], ring[1], ring[0]]], {}),
    )
    found = read_shapes(save(text), ORIGIN)
    assert [shape.id for shape in found.shapes] == ["a-2", "a-3", "a-1"]
    for warning, words in zip(found.warnings, ["holes", "'tall'", "feature 3", "no area"], strict=True):
        assert words in warning


def test_a_named_grid_is_converted_and_an_unnamed_one_refused(save):
    feature = ("Polygon", [(SQUARE_M + np.array([500_000, 0])).tolist()], {})
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    (shape,) = read_shapes(save(collection(feature, crs=crs)), ON_THE_EQUATOR).shapes
    np.testing.assert_allclose(shape.footprint_m, SQUARE_M / 0.9996, atol=0.001)
    with pytest.raises(InputError, match=r"feature 1: .* not WGS84"):
        read_shapes(save(collection(feature)), ON_THE_EQUATOR)
    with pytest.raises(InputError, match="'site grid' cannot be converted"):
        read_shapes(save(collection(feature, crs={"properties": {"name": "site grid"}})), ON_THE_EQUATOR)


@pytest.mark.parametrize(
    ("mode", "data", "ceiling_m"),
    [
        ("clampToGround", "", None),
        ("relativeToGround", "", 560),
        ("absolute", "", 60),
        ("absolute", '<Data name="height"><value>25</value></Data>', 25),
        ("absolute", '<SchemaData><SimpleData name="Ceiling_m">35</SimpleData></SchemaData>', 35),
    ],
)
def test_kml_polygon(mode, data, ceiling_m, ring, save):
    corners = " ".join(f"{longitude},{latitude},560" for longitude, latitude in ring)
    text = (
        f"<kml><Placemark><name>&lt;b&gt;</name><ExtendedData>{data}</ExtendedData><Polygon>"
        f"<altitudeMode>{mode}</altitudeMode><outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"
    )
    (shape,) = read_shapes(save(text), ORIGIN).shapes
    np.testing.assert_allclose(shape.footprint_m, SQUARE_M, atol=0.01)
    assert (shape.id, shape.ceiling_m) == ("<b>", ceiling_m)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection(("Point", [8, 47], {})), "holds no polygon"),
        (collection(("Polygon", [[8, 47]], {})), "feature 1: is not valid GeoJSON: a ring"),
        ("{}", "not GeoJSON"),
        ("x,y\n", "not GeoJSON, KML or KMZ"),
    ],
)
def test_shape_refusals(text, cause, save):
    with pytest.raises(InputError, match=cause):
        read_shapes(save(text), ORIGIN)
