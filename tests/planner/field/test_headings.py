import pytest

from tests.planner.field.samples import NEAR_TURIN, feature, geojson, read, refusal


def with_column(heading, cell):
    return f"id,x_m,y_m,{heading}\na,1,2,{cell}\n"


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("Percent Shade", "30", "shade", 0.3),
        ("Antenna height (metres)", "6", "antenna_m", 6),
        ("Antenna height AGL (m)", "6", "antenna_m", 6),
        ("Temperature offset (°C)", "3", "temp_offset_c", 3),
        ("Excluded", "yes", "forbidden", 1),
        ("Existing node", "yes", "existing", 1),
    ],
)
def test_a_plain_wording_is_read(tmp_path, heading, cell, name, value):
    field = read(tmp_path, sites=with_column(heading, cell))
    assert (field.sites.columns[name].tolist(), field.notes) == ([value], ())


@pytest.mark.parametrize("heading", ["shade_factor", "Cost (EUR)", "Antenna height ASL (m)"])
def test_an_ignored_heading_with_a_key_word_is_noted(tmp_path, heading):
    drawn = geojson(feature("Point", [7, 45], **{heading: 1}))
    for field in (
        read(tmp_path, sites=with_column(heading, 1)),
        read(tmp_path, NEAR_TURIN, sites=drawn),
    ):
        [note] = field.notes
        assert f"the column '{heading}' was ignored" in note


@pytest.mark.parametrize("heading", ["shape", "coast", "Master plan", "Harvest date"])
def test_the_users_own_columns_need_no_note(tmp_path, heading):
    assert read(tmp_path, sites=with_column(heading, 1)).notes == ()


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Antenna height AGL (ft)", "metres"), ("Temp offset (°F)", "°C"), ("budget_mw", "watts")],
)
def test_another_unit_must_be_converted(tmp_path, heading, unit):
    message = refusal(tmp_path, sites=with_column(heading, 3))
    assert f"in {unit}" in message and "convert" in message


@pytest.mark.parametrize(
    "header",
    [
        *(f"{name},Lat,Lon" for name in ("SiteID", "SiteName", "Well ID", "Site No", "No.")),
        *(f"{name},Lat,Lon" for name in ("Plot", "Location", "OBJECTID", "fid", "Borehole ID")),
        "Site,Latitude (decimal degrees),Longitude (decimal degrees)",
        "site_no,dec_lat_va,dec_long_va",
    ],
)
def test_less_usual_headings_give_ids_and_degrees(tmp_path, header):
    sites = read(tmp_path, NEAR_TURIN, sites=f"{header}\na,45.001,7.002\n").sites
    assert (sites.ids, sites.lat_lon.tolist()) == (["a"], [[45.001, 7.002]])


@pytest.mark.parametrize(
    "table",
    [
        "fid,Well ID,lat,lon\n1,a,45,7\n",
        "Well ID,label,lat,lon\n1,a,45,7\n",
        "id,Latitude,Longitude,Latitude (decimal degrees)\na,45,7,\n",
    ],
)
def test_a_less_usual_heading_gives_way(tmp_path, table):
    assert read(tmp_path, NEAR_TURIN, sites=table).sites.ids == ["a"]


@pytest.mark.parametrize("lon", ["70.25", "-70.25", "70°15'"])
def test_a_heading_may_give_the_hemisphere(tmp_path, lon):
    table = f"id,Lat (°S),Lon (°W)\na,33.5,{lon}\n"
    field = read(tmp_path, "id,lat,lon\ng,-33.5,-70.25\n", sites=table)
    assert field.sites.lat_lon.tolist() == [[-33.5, -70.25]]
