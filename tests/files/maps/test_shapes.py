import json
import re

import numpy as np
import pytest
import shapely

from scenarios.formats.maps.polygons.limits import building_limits
from scenarios.formats.maps.shapes import read_shapes
from scenarios.formats.text import records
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
        ({"minAltitudeAGL": 5, "maxAltitudeAGL": 90, "maxAltitudeAMSL": 700}, (5, 90)),
        ({"Floor": "Surface", "Ceiling": "400' AGL"}, (0, 121.92)),
        ({"lower": 0, "lowerReference": "AMSL", "upper": "UNL"}, (0, 100_000)),
        (
            {
                "LOWER_VAL": "0",
                "LOWER_CODE": "SFC",
                "UPPER_VAL": 3600,
                "UPPER_UOM": "FT",
                "UPPER_CODE": "MSL",
            },
            (0, 597.28),
        ),
        ({"upperLimit": {"value": 2000, "unit": 1, "referenceDatum": 1}}, (None, 109.6)),
        ({"upperLimit": '{"value": 300, "unit": 0, "referenceDatum": 0}'}, (None, 300)),
        ({"CEILING": 400, "APT1_FAAID": "XXX"}, (121.92, None)),
    ],
)
def test_geojson_footprint_and_heights(properties, heights, ring, save):
    found = read_shapes(save(collection(("Polygon", [ring], properties)), "park.geojson"), ORIGIN)
    (shape,) = found.shapes
    np.testing.assert_allclose(shape.footprint_m, SQUARE_M, atol=0.01)
    assert (shape.floor_m, shape.ceiling_m) == pytest.approx(heights)
    assert (shape.id, found.findings.warnings) == ("park", ())


def test_what_is_left_out_is_counted(ring, save):
    text = collection(
        ("MultiPolygon", [[ring, ring], [ring]], {"name": "a"}),
        ("LineString", ring, {"name": "a-1", "height": "tall"}),
        ("Point", ring[0], {}),
        ("Polygon", [[ring[0], ring[1], ring[0]]], {}),
    )
    found = read_shapes(save(text), ORIGIN)
    assert [shape.id for shape in found.shapes] == ["a-2", "a-3", "a-1"]
    for warning, words in zip(found.findings.warnings, ["feature 3", "'tall'", "no area"], strict=True):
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
        ('{"type": "FeatureCollection",\n"features": [\n{"type": }]}', "line 3: is not valid JSON"),
        ('{"type": "FeatureCollection", "features": [', "line 1: is not valid JSON"),
        ('{"features": ' + "[" * 100, "nested deeper"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON"),
        ('{"osm3s": {}, "elements": []}', "Overpass"),
        ("<osm><way/></osm>", "XML of <osm>"),
        ("* airspace\nAC R\nAN Quarry\n", "OpenAir"),
        (collection(("Polygon", [[[47, 8], [47.1, 8], [47, 8.1]]], {})), "swapped"),
    ],
)
def test_shape_refusals(text, cause, save):
    with pytest.raises(InputError, match=cause):
        read_shapes(save(text), ORIGIN)


@pytest.mark.parametrize(
    ("properties", "ceiling_m", "warning"),
    [
        (
            {"Obergrenze": "120"},
            None,
            "default ceiling, though other properties may hold one: 1 .*'Obergrenze'",
        ),
        ({"z2": 120}, None, "'z2'"),
        ({"band": {"from": 60, "to": 140}}, None, "'band'"),
        ({"description": "No flight up to 400 ft"}, None, "'description'"),
        ({"upper": 140, "Untergrenze": 60}, 140, "default floor.*'Untergrenze'"),
        ({"upper": 140, "from": 60, "OBJECTID": 7}, 140, r"default floor.*1: 'from'\)"),
        ({"upper": 140, "measure": "FT"}, 140, "unknown names.*measure"),
        ({"upper": 140, "unit": "yards"}, 140, "not understood.*yards"),
        ({"upper": 140, "uom": "yd"}, None, "cannot be read.*140 yd"),
        ({"upper": 140, "upperReference": "roof"}, None, "cannot be read.*roof"),
        ({"upper": -9998}, None, "placeholders"),
        ({"upper": "1.500 ft"}, 0.4572, "thousands"),
        ({"maxAltitude": 140}, 140, "no reference"),
        ({"upper": "FL 65"}, 1481.2, "flight levels"),
        ({"upperLimit": {"value": 65, "unit": 6, "referenceDatum": 2}}, 1481.2, "flight levels"),
        ({"upper": 700, "upperReference": "WGS84"}, 200, "geoid_height_m"),
        ({"upper": 50, "restriction": "NO_RESTRICTION"}, 50, "restrict nothing"),
    ],
)
def test_no_height_is_dropped_or_assumed_unsaid(properties, ceiling_m, warning, ring, save):
    found = read_shapes(save(collection(("Polygon", [ring], properties))), ORIGIN)
    assert found.shapes[0].ceiling_m == pytest.approx(ceiling_m)
    assert re.search(warning, found.findings.warnings[0])


def test_references_use_the_origins_heights(ring, save):
    path = save(collection(("Polygon", [ring], {"lower": "520 m AMSL", "upper": 700, "upperRef": "WGS84"})))
    found = read_shapes(path, Origin(47, 8, 500, 48))
    assert (found.shapes[0].floor_m, found.shapes[0].ceiling_m, found.findings.warnings) == (20, 152, ())
    assert "set origin.height_m" in read_shapes(path, Origin(47, 8)).findings.warnings[0]


@pytest.mark.parametrize(
    ("properties", "height_m", "warning"),
    [
        ({"building": "yes", "maxheight": "3.5", "building:levels": "4"}, 12, None),
        ({"heightroof": "100", "groundelev": "26"}, 30.48, None),
        ({"height": 20, "height_amsl": 640, "units": 12}, 20, None),
        ({"height": 0, "num_floors": 2}, 6, "no building has"),
        ({"height": 9999}, None, "no building has"),
        ({"height": 30, "min_height": 12}, 30, "taken down to the ground"),
        ({"h_max": 41.5}, None, "'h_max'"),
    ],
)
def test_building_heights(properties, height_m, warning, ring, save):
    found = read_shapes(save(collection(("Polygon", [ring], properties))), ORIGIN, building_limits)
    assert found.shapes[0].ceiling_m == height_m
    assert warning in found.findings.warnings[0] if warning else not found.findings.warnings


def test_ed269_volumes_share_an_id_and_a_circles_radius_is_in_their_unit(ring, save):
    circle = {"type": "Circle", "center": [8, 47], "radius": 1000}
    volumes = [
        {
            "uomDimensions": "M",
            "upperLimit": "50",
            "horizontalProjection": {"type": "Polygon", "coordinates": [ring]},
        },
        {"uomDimensions": "FT", "lowerLimit": 100, "upperLimit": 500, "horizontalProjection": circle},
    ]
    zone = {"identifier": "Z1", "height": 9, "geometry": volumes}
    low, high = read_shapes(save(json.dumps({"UASZoneList": [zone]})), ORIGIN).shapes
    assert (low.id, high.id, low.ceiling_m, high.floor_m, high.ceiling_m) == ("Z1", "Z1", 50, 30.48, 152.4)
    del volumes[0]["upperLimit"], zone["height"]
    unlimited, in_feet = read_shapes(save(json.dumps([zone])), ORIGIN).findings.warnings
    assert "no upper limit" in unlimited
    assert "radius is read in feet" in in_feet
    outline = shapely.LinearRing(high.footprint_m)
    assert 304.7 < outline.distance(shapely.Point(0, 0)) < np.hypot(*high.footprint_m.T).max() < 304.85


@pytest.mark.parametrize("dialect", ["geojson", "lines", "sequence", "list", "openaip", "arcgis", "kml"])
def test_every_dialect_keeps_the_hole(dialect, ring, on_map, save):
    hole = np.transpose(on_map(*(SQUARE_M[[0, 3, 2, 1, 0]] / 2 + 5).T)).tolist()
    geometry, properties = {"type": "Polygon", "coordinates": [ring, hole]}, {"name": "a", "upper": 70}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    arcgis = {"attributes": properties, "geometry": {"rings": [ring[::-1], hole[::-1]]}}
    outer, inner = (" ".join(f"{x},{y},70" for x, y in each) for each in (ring, hole))
    text = {
        "geojson": json.dumps({"features": [feature], "type": "FeatureCollection"}, indent=2),
        "lines": f"{json.dumps(feature)}\r\n\r\n",
        "sequence": f"\x1e{json.dumps(feature)}\n",
        "list": json.dumps([feature]),
        "openaip": json.dumps({"page": 1, "items": [{**properties, "type": 1, "geometry": geometry}]}),
        "arcgis": json.dumps({"spatialReference": {"wkid": 4326}, "features": [arcgis]}),
        "kml": "<kml><Placemark><name>a</name><Polygon><altitudeMode>relativeToGround</altitudeMode>"
        f"<innerBoundaryIs><LinearRing><coordinates>{inner}</coordinates></LinearRing></innerBoundaryIs>"
        f"<outerBoundaryIs><LinearRing><coordinates>{outer}</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></Placemark></kml>",
    }[dialect]
    (shape,) = read_shapes(save(text), ORIGIN).shapes
    assert (shape.id, shape.ceiling_m) == ("a", 70)
    assert shapely.Polygon(shape.footprint_m, shape.holes_m).area == pytest.approx(900, abs=0.5)


@pytest.mark.parametrize("buffer", [1, 7, 100])
def test_records_are_the_same_wherever_the_buffer_ends(buffer, save, monkeypatch):
    items = [{"a": 'x"]' * n, "b": [1.5e-7 * n, None, True]} for n in range(60)] + [123456789.25] * 40
    monkeypatch.setattr(records, "MIB", buffer)
    found = records.open_records(save(json.dumps({"n": 10**70, "items": items, "z": 1})), ["items"])
    assert (list(found), found.members()) == (items, {"n": 10**70, "z": 1})


def test_a_radius_changes_no_id(ring, save):
    far, antipode = (
        (np.array(ring) * scale + shift).tolist() for scale, shift in ((1, 0.3), ([1, -1], [-180, 0]))
    )
    path = save(collection(*(("Polygon", [each], {"name": "a"}) for each in (far, ring, antipode))))
    assert [shape.id for shape in read_shapes(path, ORIGIN).shapes] == ["a-1", "a-2"]
    found = read_shapes(path, ORIGIN, radius_m=5000)
    assert [shape.id for shape in found.shapes] == ["a-2"]
    assert "more than 5 km from the origin, left out: 2" in found.findings.warnings[0]


@pytest.mark.parametrize(
    ("west", "east", "longitude", "holds"),
    [(-20, 60, 8, True), (-180, 180, 8, True), (179.9, -179.9, -179.95, True), (179.9, -179.9, 179.5, False)],
)
def test_zones_as_large_as_a_continent_or_across_the_antimeridian(west, east, longitude, holds, save):
    path = save(collection(("Polygon", [[[west, 20], [east, 20], [east, 70], [west, 70]]], {})))
    (shape,) = read_shapes(path, Origin(47, longitude)).shapes
    assert shapely.Polygon(shape.footprint_m).contains(shapely.Point(0, 0)) == holds
