import numpy as np
import pytest

from tests.planner.field.samples import NEAR_TURIN, box, corner_table, read, refusal

NEAR_SANTIAGO = "id,lat,lon\ng,-33.5,-70.25\n"


def points(*pairs, header="id,lat,lon", prefix="p"):
    return corner_table([(f"{prefix}{i}", *pair) for i, pair in enumerate(pairs)], header)


def test_degrees_become_true_metres(tmp_path):
    sites = read(tmp_path, NEAR_TURIN, sites=points((45, 7), (45.01, 7), (45, 7.01))).sites
    # At 45°, a degree of latitude is 111,132 m and one of longitude 78,847 m (WGS 84).
    assert (sites.xy_m[1:] - sites.xy_m[0]).ravel() == pytest.approx([0, 1111.3, 788.5, 0], abs=0.1)


@pytest.mark.parametrize(
    "typed",
    [
        "33.51 S,70.255 W",
        "s33.51°,w 70.255°",
        "-33.51°,\N{MINUS SIGN}70.255",
        "-33.51 S,289.745",
        "33°30'36\"S,70°15'18\"W",
        "33º 30\N{PRIME} 36\N{DOUBLE PRIME} S,70° 15' 18'' W",
        "-33 30 36,-70:15:18",
        "S 33° 30.6',W70 15.3",
        '"-33,510","-70,255"',
    ],
)
def test_angles_are_read_as_people_type_them(tmp_path, typed):
    field = read(tmp_path, NEAR_SANTIAGO, sites=f"id,lat,lon\na,{typed}\n")
    assert field.sites.lat_lon[0] == pytest.approx([-33.51, -70.255])


@pytest.mark.parametrize(
    "typed", ["-33 N", "33°61'S", "33.5°30'S", "N33S", "30'", '33°36"S', "inf"]
)
def test_a_doubtful_angle_is_refused(tmp_path, typed):
    message = refusal(tmp_path, NEAR_SANTIAGO, sites=f"id,lat,lon\na,{typed},-70\n")
    assert f"line 2: 'lat' is '{typed}', which is not an angle" in message


def test_a_field_may_cross_the_antimeridian(tmp_path):
    field = read(tmp_path, "id,lat,lon\ng,0,180\n", sites=points((0, 179.99), (0, -179.99)))
    # A degree of the equator is 111,319.5 m.
    assert np.diff(field.sites.xy_m[:, 0]) == pytest.approx([2226.4], abs=0.1)
    assert field.notes == ()


GOOD = [(45.001, 7.001), (45.002, 7.003), (45.004, 7.002)]
SWAPPED = [pair[::-1] for pair in GOOD]


@pytest.mark.parametrize(
    ("sites", "targets", "start", "cure"),
    [
        (SWAPPED * 9, GOOD, "sites, line 2: latitude and longitude are swapped, here", GOOD[0]),
        (GOOD, SWAPPED, "targets, line 2: latitude and longitude are swapped, here", GOOD[0]),
        (
            [SWAPPED[0], GOOD[1]],
            GOOD,
            "sites, line 2: latitude and longitude are swapped:",
            GOOD[0],
        ),
        (GOOD, [*GOOD, (45, -7)], "targets, line 5: the longitude has the wrong sign", (45, 7)),
        ([*GOOD, (-45, 7)], GOOD, "sites, line 5: the latitude has the wrong sign", (45, 7)),
        ([(-120, 36)], GOOD, "sites, line 2: latitude and longitude are swapped", (36, -120)),
        ([("7 E", "45 N")], GOOD, "sites, line 2: latitude and longitude are swapped", (45, 7)),
    ],
)
def test_a_slip_is_named_with_the_corrected_pair(tmp_path, sites, targets, start, cure):
    message = refusal(tmp_path, NEAR_TURIN, sites=points(*sites), targets=points(*targets))
    assert message.startswith(start)
    assert message.endswith(f"It should be lat {cure[0]}, lon {cure[1]}.")


def test_one_file_against_one_other_names_both(tmp_path):
    message = refusal(tmp_path, points(SWAPPED[0], prefix="g"), sites=points(*GOOD))
    assert message.startswith("others, line 2: latitude and longitude are swapped")
    assert message.endswith("If this file is right, correct sites instead.")


def test_a_swap_is_noticed_where_it_moves_a_point_little(tmp_path):
    sites = points((9.06, 7.49), (9.061, 7.491), (7.492, 9.062))
    assert "line 4: latitude and" in refusal(tmp_path, "id,lat,lon\ng,9.06,7.49\n", sites=sites)


def test_a_point_within_radio_reach_may_be_meant(tmp_path):
    sites = points((51.5, -0.12), (51.501, -0.121), (51.502, 0.122))
    [note] = read(tmp_path, "id,lat,lon\ng,51.5,-0.12\n", sites=sites).notes
    assert "line 4: the longitude has the wrong sign" in note


def test_a_distant_gateway_is_no_slip(tmp_path):
    field = read(tmp_path, NEAR_TURIN, sites=points(*GOOD), gateways="id,lat,lon\ng,45.6,7.4\n")
    assert field.notes == ()


@pytest.mark.parametrize("role", ["sites", "targets"])
def test_a_mistyped_degree_is_noted(tmp_path, role):
    files = {"sites": points(*GOOD), role: points(*GOOD, (46.002, 7.002))}
    [note] = read(tmp_path, NEAR_TURIN, **files).notes
    assert f"{role}, line 5: lat 46.002, lon 7.002 is 111 km from the rest" in note


def test_a_long_field_has_no_strays(tmp_path):
    road = [(45 + step / 20, 7) for step in range(1, 12)]
    assert read(tmp_path, NEAR_TURIN, sites=points(*GOOD * 9, *road)).notes == ()


def test_a_point_that_no_slip_explains_is_only_too_far(tmp_path):
    message = refusal(tmp_path, NEAR_TURIN, sites=points(*GOOD, (0, 0)))
    assert "line 5: lat 0, lon 0 is 5,0" in message and "swapped" not in message


def test_a_swapped_exclusion_does_not_silently_exclude_nothing(tmp_path):
    zone = corner_table(box(7, 45, 7.01, 45.01), "lat,lon")
    message = refusal(tmp_path, NEAR_TURIN, [zone], sites=points(*GOOD))
    assert message.startswith("zone0, line 2: latitude and longitude are swapped")


@pytest.mark.parametrize("others", [NEAR_TURIN, "X,Y,id\n7,45,g\n"])
def test_x_and_y_that_are_degrees_are_read_as_degrees(tmp_path, others):
    field = read(tmp_path, others, sites=points(*SWAPPED, header="id,X,Y"))
    assert field.sites.lat_lon == pytest.approx(np.array(GOOD))
    assert "'X' and 'Y' hold degrees" in field.notes[0]


@pytest.mark.parametrize("table", ["id;lat;lon\n1;45.001;7.001\n2;45;7", "id;Y;X\n1;45.001;7.001"])
def test_degrees_between_semicolons_are_not_thousands(tmp_path, table):
    assert read(tmp_path, NEAR_TURIN, sites=table).sites.lat_lon[0].tolist() == [45.001, 7.001]


def test_one_point_in_x_and_y_is_judged_by_its_company(tmp_path):
    field = read(tmp_path, "id,X,Y\ng,7.002,45.001\n", sites=points(*GOOD))
    assert field.gateways.lat_lon.tolist() == [[45.001, 7.002]]
    assert "one kind of coordinates" in refusal(tmp_path, "id,X,Y\ng,0,0\n", sites=points(*GOOD))


def test_degrees_headed_as_metres_are_refused(tmp_path):
    sites = points(*SWAPPED, header="id,x_m,y_m")
    assert "look like degrees" in refusal(tmp_path, "id,x_m,y_m\ng,7,45\n", sites=sites)


def test_a_small_plot_in_x_and_y_stays_metres(tmp_path):
    field = read(
        tmp_path, "id,x,y\ng,0,0\n", sites=points((7.125, 45.5), (20, 30), header="id,x,y")
    )
    assert (field.plane, field.notes) == (None, ())


def test_tables_in_a_named_system_mix_with_degrees(tmp_path):
    # Zone 17's central meridian is 81° W, and 45° N is 4,984,944.4 m × 0.9996 from the equator.
    sites = points((500_000, 4_982_950.4), (500_999.6, 4_982_950.4), header="id,easting,northing")
    field = read(tmp_path, "id,lat,lon\ng,45,-81\n", sites=sites, crs="EPSG:32617")
    assert field.sites.lat_lon[0] == pytest.approx([45, -81], abs=1e-6)
    assert field.sites.xy_m[1] - field.gateways.xy_m[0] == pytest.approx([1000, 0], abs=0.05)
    assert field.notes == ()


def test_swapped_map_coordinates_are_noticed(tmp_path):
    table = points((4_982_950, 500_000), header="id,x_m,y_m")
    message = refusal(tmp_path, "id,lat,lon\ng,45,-81\n", sites=table, crs="EPSG:32617")
    assert "line 2: x and y are swapped for EPSG:32617. It should be x 500000" in message


def test_metres_in_a_system_of_feet_are_noted(tmp_path):
    sites = points((2_000_000, 700_000), header="id,x_m,y_m")
    [note] = read(tmp_path, "id,x,y\ng,2000000,700100\n", sites=sites, crs="EPSG:2264").notes
    assert "US survey foot" in note
