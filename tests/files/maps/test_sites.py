import zipfile

import openpyxl
import pytest

from scenarios.formats.maps.cells.keys import SiteOptions
from scenarios.formats.maps.sites import read_sites
from scenarios.formats.text import workbook
from scenarios.formats.text.angles import parse_degrees
from scenarios.formats.text.table import open_table
from twin.airspace.coordinates import Origin
from twin.errors import InputError

ORIGIN = Origin(47, 8, 500)
NORTH_M = 111.18
"""Of 47.001° from 47°."""


@pytest.fixture
def read(save):
    def sites_and_warnings(content, origin=ORIGIN, **keys):
        found = read_sites(save(content, "sites.csv"), origin, SiteOptions(**keys))
        return found.sites, "\n".join(found.findings.warnings)

    return sites_and_warnings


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
    assert not found.findings.warnings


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
    assert "'Owner'" in found.findings.warnings[0]
    assert "Windows-1252" in found.findings.warnings[1]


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
        ("id,x,y,z\na,1,2,-1\n", None, "line 2: 'z' gives no height, but '-1'; set the list's height_m"),
        ("id,x,y,z\na,1,2,3 yd\n", None, "'yd' is not a unit of 'z'"),
        ("id,x,y,z\na,7.501,46.501,3\nb,7.51,46.5,3\n", None, "is geographic"),
        ("id,x,y,z\na,17.501,46.501,3\nb,17.51,46.5,3\n", ORIGIN, "km from the origin"),
        ("id,x,y,z,dx\na,1,2,3,424000\n", None, "east_offset: none"),
    ],
)
def test_site_refusals(text, origin, cause, save):
    with pytest.raises(InputError, match=cause):
        read_sites(save(text), origin)


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        *((cell, 46.501) for cell in ("46,501", "46.501° N", "46°30′03.6″N", "N46 30.06", "46:30:03,6")),
        *((cell, 46.501) for cell in ("463003.6N", "46d30m03.6s", "46度30分3.6秒", "46º30'03.6''n")),
        *((cell, -46.501) for cell in ("46-30-03.6S", "46S30 03.6", "−46°30.06'", "46d30m03.6sS")),
        ("0°30'", 0.5),
        ("-0 30 00", -0.5),
        *((cell, float("nan")) for cell in ("46°61'N", "46.5 30", "7°30'E", "N46S", "north")),
    ],
)
def test_latitudes_as_typed(cell, degrees):
    assert parse_degrees(cell, "latitude") == pytest.approx(degrees, nan_ok=True)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Site Lat,Site Long", "47.001,8"),
        ("Site Latitude,Site Longitude,Antenna Latitude,Antenna Longitude", "47,8,47.001,8"),
        ("lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir", "47,0,3.6,N,8,0,0,E"),
        ("X,Y", "47.001,8"),
        ("x,y,DX (m),DY (m)", "5,100,-5,11.18"),
        ("east (ft),north (ft)", "0,364.76"),
    ],
)
def test_positions(header, cells, read):
    (site,), _ = read(f"{header},height\n{cells},9\n")
    assert site.position_m == pytest.approx((0, NORTH_M, 9), abs=0.01)


@pytest.mark.parametrize(
    ("header", "rows", "ids"),
    [
        ("eNodeB,Cell ID", ["7,0", "7,1", "8,0"], ["7-0", "7-1", "8-0"]),
        ("Site,Sector,Band", ["A,1,n78", "A,1,n28", "A,2,n78"], ["A-1-n78", "A-1-n28", "A-2-n78"]),
        ("net,area,cell", ["1,9,70", "2,9,70", "2,9,71"], ["70-1-9", "70-2-9", "71-2-9"]),
        ("Site,Cell Name", ["A,#N/A", "B,B1", "B,B2"], ["A", "B1", "B2"]),
        ("Site,note", ["A,", "A,", "B,"], ["A-1", "A-2", "B"]),
        ("a,b", [",", ",", ","], ["site-1", "site-2", "site-3"]),
    ],
)
def test_ids(header, rows, ids, read):
    body = "".join(f"{row},0,0,9,{120 * place}\n" for place, row in enumerate(rows))
    assert [site.id for site in read(f"{header},x,y,z,azimuth\n{body}")[0]] == ids


@pytest.mark.parametrize(
    ("header", "cells", "tilt_deg", "warning"),
    [
        ("Tilt", "4", 4, "positive upward"),
        ("Total Tilt,MDT,EDT", "7,2,4", -7, "not the sum"),
        ("Tilt,M-Tilt,E-Tilt", "-6,2,4", -6, ""),
        ("m_tilt,LTE E-Tilt,NR E-Tilt", "2,9,4", -6, "'LTE E-Tilt'"),
        ("Mechanical Tilt,Electrical Tilt,Digital Tilt", "2,3,4", -9, ""),
        ("M-Tilt,E-Tilt", "2,255", -2, "placeholders"),
        ("M-Tilt,E-Tilt", "#N/A,3°", -3, "placeholders"),
    ],
)
def test_tilts(header, cells, tilt_deg, warning, read):
    (site,), warnings = read(f"x,y,z,azimuth,{header}\n0,0,9,0,{cells}\n")
    assert site.tilt_deg == tilt_deg
    assert warning in warnings if warning else not warnings


def test_heights_in_their_own_units_and_the_default_for_the_rest(read):
    rows = ["82 ft,", "100,Feet", "30,", "#N/A,", "-1,", ","]
    sites, warnings = read("Height,Height Unit,x,y\n" + "".join(f"{row},0,0\n" for row in rows), height_m=20)
    assert [site.position_m[2] for site in sites] == pytest.approx([24.9936, 30.48, 30, 20, 20, 20])
    assert "no height, given height_m, 20 m: 3 (first at line 5" in warnings


def test_columns_settle_unknown_and_ambiguous_headings(read):
    text = "Mast,Nr,Br,Lg,Hoch,Height,Tilt,PCI\nA,1,47.001,8,100,5,3,9\n"
    columns = {"id": "mast + NR", "latitude": "Br", "longitude": "4", "height": "Hoch", "downtilt": "Tilt"}
    (site,), _ = read(text, columns=columns | {"pci": "none", "length_unit": "ft"})
    assert (site.id, site.tilt_deg, site.pci) == ("A-1", -3, None)
    assert site.position_m == pytest.approx((0, NORTH_M, 30.48), abs=0.01)
    with pytest.raises(InputError, match=r"columns\.height: 'Tall' is not among 'Mast'"):
        read(text, columns=columns | {"height": "Tall"})


def test_opencellid_without_a_header_is_cut_to_a_radius_and_given_sectors(read):
    rows = (f"NR,999,1,10,{7000 + n},,8,{47 + n / 1000},1000,5,1,0,0,0\n" for n in range(1, 3001))
    sites, warnings = read("".join(rows), radius_m=250, height_m=25, azimuths_deg=(30, 210), tilt_deg=-4)
    assert [(site.id, site.azimuth_deg) for site in sites[::3]] == [("7001-1", 30), ("7002-2", 210)]
    assert (len(sites), sites[0].tilt_deg, sites[0].position_m[2]) == (4, -4, 25)
    assert "more than 0.25 km from the origin, left out: 2,998 (first at line 3)" in warnings


def test_gbk_with_units_in_chinese(read):
    text = "基站名称,小区名称,经度,纬度,天线挂高（米）,方位角（度）,总下倾角\n磨坊,磨坊-1,8,47.001,25,60,6\n"
    (site,), warnings = read(text.encode("gbk"))
    assert (site.id, site.position_m[2], site.azimuth_deg, site.tilt_deg) == ("磨坊-1", 25, 60, -6)
    assert "read as GBK" in warnings


def test_western_text_that_is_also_valid_gbk_stays_western(read):
    assert read("id,x,y,z\nGrößte Mühle,0,0,9\n".encode("cp1252"))[0][0].id == "Größte Mühle"


@pytest.fixture
def book(tmp_path):
    """With a cover sheet, a title, a row of units, merged cells, an error and numbers as text."""
    made = openpyxl.Workbook()
    made.active.append(["Prepared for the survey"])
    sheet = made.create_sheet("Cells")
    for row in (
        ["Network plan"],
        [],
        ["Site", "Sector", "Lat", "Lon", "Height", "Azimuth", "PCI"],
        [None, None, "deg", "deg", "ft", "deg"],
        ["007", 1.0, 47.001, 8, 100, 0, 17],
        [None, 2, None, None, None, "120,5", "#N/A"],
    ):
        sheet.append(row)
    for column in "ACDE":
        sheet.merge_cells(f"{column}5:{column}6")
    made.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def test_a_workbook(book):
    sites = read_sites(book, ORIGIN).sites
    assert [(s.id, s.azimuth_deg, s.pci, s.line) for s in sites] == [
        ("007-1", 0, 17, 5),
        ("007-2", 120.5, None, 6),
    ]
    assert sites[1].position_m == pytest.approx((0, NORTH_M, 30.48), abs=0.01)


def test_workbook_refusals(book, save, monkeypatch):
    with pytest.raises(InputError, match=r"no sheet 'NR' .* 'Cells'"):
        read_sites(book, ORIGIN, SiteOptions(sheet="NR"))
    with pytest.raises(InputError, match="cannot be read as an xlsx workbook"):
        read_sites(save(book.read_bytes()[:900]), ORIGIN)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(200_000))
    monkeypatch.setattr(workbook, "WORKBOOK_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read_sites(book, ORIGIN)


def test_a_row_that_begins_with_a_spreadsheet_error_is_no_comment(save):
    table = open_table(save("note,x,y\n#N/A,1,2\n# 5,5,5\n#DIV/0!,3,4\n"), lambda heading: True)
    assert table.read(table.headings[1:]).numbers[1].tolist() == [1, 3]
