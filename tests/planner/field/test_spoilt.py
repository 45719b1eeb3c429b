"""Whatever is done to a file, it is read or refused cleanly."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import InputError
from tests.planner.field import samples
from tests.planner.field.samples import NEAR_TURIN, box, feature, geojson, kml, pin, zipped

RING = box(7, 45, 7.01, 45.01)
KML = kml(pin("a", "7,45,0"), samples.kml_polygon(RING, box(7.001, 45.001, 7.002, 45.002)))
GEOJSON = geojson(feature("Point", [7, 45], id=1, shade=0.5), feature("MultiPolygon", [[RING]]))
ROWS = [["id", "lon", "lat", "shade"], *([n, *corner, "5%"] for n, corner in enumerate(RING))]
BOOK = samples.unzipped(samples.workbook(Data=ROWS))
SHEET = "xl/worksheets/sheet1.xml"
FILES = {
    "csv": samples.corner_table(ROWS[1:], "id,lon,lat,shade").encode(),
    "geojson": GEOJSON.encode(),
    "kml": KML.encode(),
    "kmz": zipped({"doc.kml": KML}),
    "gpx": samples.track(RING).replace("<trk>", '<wpt lat="45" lon="7"/><trk>').encode(),
    "xlsx": BOOK[SHEET],
}
SCRAPS = [b"", b"0", b"-", b"1e999", b"91", b"null", b"\xff", b"\0", *re.findall(b".", b'"<[,; ')]
EDITS = st.lists(st.tuples(st.integers(0, 999), st.sampled_from(SCRAPS)), min_size=1, max_size=2)
JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["Point", "Polygon", "\0", ""]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.just("type"), inner),
    max_leaves=8,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spoilt")


def check(folder, content):
    for keys in ({"sites": content}, {"boundary": content, "spacing_m": 300}):
        try:
            sites = samples.read(folder, NEAR_TURIN, **keys).sites
        except InputError as error:
            assert str(error).startswith(str(folder))
        else:
            assert sites.xy_m.shape == (len(set(sites.ids)), 2)
            assert np.isfinite(sites.xy_m).all()


@pytest.mark.parametrize("form", FILES)
@given(edits=EDITS)
def test_a_spoilt_file(folder, form, edits):
    words = re.findall(rb"(?s)\w+|.", FILES[form])
    for place, scrap in edits:
        words[place % len(words)] = scrap
    content = b"".join(words)
    check(folder, zipped(BOOK | {SHEET: content}) if form == "xlsx" else content)


@given(st.sampled_from(["id", "properties", "geometry", "type", "coordinates", "crs"]), JSON)
def test_geojson_with_a_wrong_member(folder, key, value):
    def replace(members):
        return members | {key: value} if key in members or key == "crs" else members

    check(folder, json.dumps(json.loads(GEOJSON, object_hook=replace)))


@given(st.text("ab12.,;\"\n -e°'NW", max_size=40))
def test_any_text_under_a_header(folder, body):
    check(folder, "id,lat,lon\n" + body)
