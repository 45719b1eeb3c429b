import json

import numpy as np
import pytest

from tests.planner.field.samples import (
    NEAR_TURIN,
    box,
    feature,
    geojson,
    gpx,
    kml,
    kml_polygon,
    pin,
    read,
    refusal,
    zipped,
)

FEATURES = (
    feature("Point", [7.002, 45.001, 240], id=0, Name="Mühle", shade=0.3, lat=1),
    feature("Point", [7.004, 45.003], id="<b>"),
)
SHADE = '<ExtendedData><Data name="Shade"><value>30%</value></Data></ExtendedData>'
SCHEMA = SHADE.replace(
    '<Data name="Shade"><value>30%</value></Data>',
    '<SchemaData><SimpleData name="shade">0.3</SimpleData></SchemaData>',
)
PINS = pin("Mühle", "7.002,45.001,240", SHADE), pin("<![CDATA[<b>]]>", "\n 7.004, 45.003\n")
WAYPOINTS = (
    '<wpt lat="45.001" lon="7.002"><ele>240</ele><name>Mühle</name>'
    "<extensions><shade>0.3</shade></extensions></wpt>"
    '<wpt lon="7.004" lat="45.003"><name>&lt;b&gt;</name></wpt>'
)
SAME_POINTS = {
    "geojson": geojson(*FEATURES),
    "geojson in utf-16": geojson(*FEATURES).encode("utf-16"),
    "list of features": json.dumps(FEATURES),
    "crs84": geojson(*FEATURES, crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
    "kml": kml(*PINS),
    "blank line first": "\n" + kml(*PINS),
    "folders": kml(f"<Folder><Folder>{PINS[0]}</Folder>{PINS[1]}</Folder>"),
    "old namespace": kml(*PINS).replace("www.opengis.net/kml/2.2", "earth.google.com/kml/2.0"),
    "schema": kml(*PINS).replace(SHADE, SCHEMA),
    "declared": kml(*PINS, encoding="macintosh").encode("mac_roman"),
    "kml in utf-16": kml(*PINS, encoding="UTF-16").encode("utf-16"),
    "kmz": zipped({"doc.kml": kml(*PINS), "files/pin.png": b"\x89PNG"}),
    "kmz of layers": zipped({"doc.kml": kml("<NetworkLink/>"), "layers/a.kml": kml(*PINS)}),
    "wkt": 'WKT,name,shade\n"POINT Z (7.002 45.001 240)",Mühle,0.3\nPOINT (7.004 45.003),<b>,\n',
    "beside wkt": "WKT,id,lat,lon,shade\n?,Mühle,45.001,7.002,0.3\n,<b>,45.003,7.004\n",
    "gpx 1.1": gpx(WAYPOINTS),
    "gpx 1.0": gpx(WAYPOINTS, "1.0"),
}


@pytest.mark.parametrize("form", SAME_POINTS)
def test_every_format_gives_the_same_points(tmp_path, form):
    field = read(tmp_path, NEAR_TURIN, sites=SAME_POINTS[form])
    assert (field.sites.ids, field.notes) == (["Mühle", "<b>"], ())
    assert field.sites.lat_lon.tolist() == [[45.001, 7.002], [45.003, 7.004]]
    assert field.sites.columns["shade"] == pytest.approx([0.3, np.nan], nan_ok=True)
    assert np.isnan(field.sites.columns["antenna_m"]).all()


def test_a_declared_code_page_is_honoured(tmp_path):
    sites = kml(pin("東の井戸", "7,45"), encoding="Shift_JIS").encode("shift_jis")
    field = read(tmp_path, NEAR_TURIN, sites=sites)
    assert (field.sites.ids, field.notes) == (["東の井戸"], ())


def test_unnamed_points_are_numbered_and_other_shapes_are_noted(tmp_path):
    field = read(
        tmp_path,
        NEAR_TURIN,
        sites=geojson(
            feature("Point", [7, 45]),
            feature("LineString", [[7, 45], [7, 45.1]]),
            feature("MultiPoint", [[7, 45], [7, 45.001]], name="row"),
            feature("Point", [7, 45], id=9.0),
        ),
        targets=kml(pin("Untitled Placemark", "7,45"), pin("Untitled Placemark", "7,45.001")),
    )
    assert field.sites.ids == ["site-1", "row-1", "row-2", "9"]
    assert field.targets.ids == ["target-1", "target-2"]
    [note] = field.notes
    assert "skipped in 1 feature (number 2)" in note


def test_a_folder_is_chosen_by_name(tmp_path):
    farm = kml(
        f"<Folder><name>Masts</name>{pin('m', '7,45')}</Folder>",
        f"<Folder><name>Wells</name>{pin('w', '7,45.001')}</Folder>",
    )
    field = read(tmp_path, (farm, "#masts"), sites=(farm, "#Wells"))
    assert (field.sites.ids, field.gateways.ids) == (["w"], ["m"])


def folder(name, *placemarks):
    return f"<Folder><name>{name}</name>{''.join(placemarks)}</Folder>"


def test_a_folder_is_chosen_by_role(tmp_path):
    farm = kml(
        "<name>Sites</name>",
        folder("Candidate sites", folder("North", pin("s", "7,45"))),
        folder("TARGETS", pin("t", "7,45.001")),
        folder("Gateway", pin("g", "7,45.002")),
        folder("Boundary", kml_polygon(box(6.99, 44.99, 7.01, 45.01))),
        folder("Exclusions", kml_polygon(box(7.001, 45, 7.002, 45.001))),
    )
    field = read(tmp_path, farm, [farm], sites=farm, boundary=farm)
    assert (field.sites.ids, field.targets.ids, field.gateways.ids) == (["s"], ["t"], ["g"])
    assert (len(field.outlines_m), field.notes) == (2, ())


def test_folders_that_leave_a_doubt_are_noted(tmp_path):
    farm = kml(folder("Sites", pin("s", "7,45")), folder("Wells", pin("w", "7,45.001")))
    field = read(tmp_path, NEAR_TURIN, sites=farm, targets=farm)
    assert (field.sites.ids, field.targets.ids) == (["s"], ["s", "w"])
    assert "leaves out 1 placemark" in field.notes[0]
    assert "no folder is named for the targets" in field.notes[1]


def test_a_slash_may_be_in_a_folders_name_and_a_hash_in_a_directorys(tmp_path):
    (directory := tmp_path / "v1.2#old").mkdir()
    farm = kml(folder("Poles/trees", pin("p", "7,45")), pin("other", "7,45"))
    assert read(directory, NEAR_TURIN, sites=(farm, "#Poles/trees")).sites.ids == ["p"]


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
        {"type": "EPSG", "properties": {"code": 32632}},
    ],
)
def test_a_legacy_crs_is_honoured(tmp_path, crs):
    # Zone 32's central meridian is 9° E, and 45° N is 4,984,944.4 m × 0.9996 from the equator.
    sites = geojson(feature("Point", [500_000, 4_982_950.4]), crs=crs)
    field = read(tmp_path, "id,lat,lon\ng,45,9\n", sites=sites)
    assert field.sites.lat_lon[0] == pytest.approx([45, 9], abs=1e-6)


def test_numbers_too_large_for_degrees_are_in_the_scenarios_system(tmp_path):
    sites = geojson(feature("Point", [500_000, 4_982_950.4], shade=0.3))
    field = read(tmp_path, geojson(feature("Point", [9, 45])), sites=sites, crs="EPSG:32632")
    assert field.sites.lat_lon[0] == pytest.approx([45, 9], abs=1e-6)
    assert field.sites.columns["shade"].tolist() == [0.3]


REFUSED = {
    "feature 2: 'shade' is 30": geojson(FEATURES[0], feature("Point", [7, 45], shade=30)),
    "feature 2: the id '<b>' is also on feature 1": geojson(FEATURES[1], FEATURES[1]),
    "feature 1: not a GeoJSON feature": geojson(feature("Point", [7])),
    "feature 1: 'lon' is empty": geojson(feature("Point", [None, 45])),
    "Did you mean 'budget_w'": geojson(feature("Point", [7, 45], budgt_w=1)),
    "puts the longitude first": geojson(feature("Point", [36, -120])),
    "with their 'crs'": geojson(feature("Point", [500_000, 4_982_950])),
    "is not a known system": geojson(*FEATURES, crs={"properties": {"name": "EPSG:1"}}),
    "line 1: not valid JSON": geojson(*FEATURES)[:-5],
    "JSON, but not GeoJSON": '{"points": []}',
    "nested too deeply": "[" * 100_000,
    "placemark 2: 'lat' is 'north'": kml(PINS[0], pin("b", "7,north")),
    "placemark 1: its coordinates hold '7,5,45,2'": kml(pin("a", "7,5,45,2")),
    "named by 'boundary'": kml(kml_polygon(box(7, 45, 7.1, 45.1))),
    "nothing in it is called 'Wells'": (kml(*PINS), "#Wells"),
    "not valid XML (not well-formed (invalid token): line 2": kml(pin("A & B", "7,45")),
    "limit of 100 levels": kml("<Folder>" * 100_000),
    "limit of 10,000,000 XML tags": zipped({"doc.kml": "<" * 10_000_001}),
    "declares XML entities": '<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>',
    "line 3: 'POINT (7)' is not a point": "WKT,name\nPOINT (7 45),a\nPOINT (7),b\n",
    "line 2: 'CIRCULARSTRING": 'WKT,name\n"CIRCULARSTRING (7 45, 8 46, 9 45)",a\n',
    "<html> markup": "<html><table/></html>",
    "waypoint 3: 'lon' is empty": gpx(WAYPOINTS + '<wpt lat="45"/>'),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_drawing_is_refused_with_its_place(tmp_path, message):
    assert message in refusal(tmp_path, NEAR_TURIN, sites=REFUSED[message])
