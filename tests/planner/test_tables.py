import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import InputError
from planner.inputs.field.files import FieldFiles
from planner.inputs.field.read import read_field

CLEAN = "id,x_m,y_m,budget_w\nMühle,10.5,-20,0.05\nb,30,40,\n"


def read_sites(folder, content, others="id,x_m,y_m\ng,0,0\n"):
    (folder / "sites.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "others.csv").write_text(others)
    files = FieldFiles(sites="sites.csv", targets="others.csv", gateways="others.csv")
    return read_field(files, folder).sites


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,\n"),
        "Survey of May\n\n" + CLEAN,
        CLEAN + "Total,40.5,20,0.05\n",
        CLEAN + "Sum:,,,0.05\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("id,x_m,y_m,budget_w", "Name,X (m),Y (m),Budget [W]"),
        CLEAN.replace("-20", "\N{MINUS SIGN}20"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, saved):
    sites = read_sites(tmp_path, saved)
    assert sites.ids == ["Mühle", "b"]
    assert sites.xy_m.tolist() == [[10.5, -20], [30, 40]]
    assert sites.columns["budget_w"] == pytest.approx([0.05, float("nan")], nan_ok=True)


def test_a_place_may_be_called_total(tmp_path):
    assert read_sites(tmp_path, CLEAN + "Total,7,8,\n").ids[-1] == "Total"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("id,x_m,y_m\n", "no rows"),
        ("id,east,north\na,1,2\n", "id, lat, lon or id, x_m, y_m"),
        ("id,x_m,y_m\na,1,2\nb,12 m,2\n", "line 3: 'x_m' is '12 m'"),
        ("id,x_m,y_m\na,inf,2\n", "line 2: 'x_m' is 'inf'"),
        ("id,x_m,y_m\na,1\n", "line 2: 'y_m' is empty"),
        ("id,x_m,y_m\na,1,5,2,5\n", "line 2: 5 values under 3 headings"),
        ("id,x_m,y_m\na,1,2\na,3,4\n", "line 3: the id 'a' is also on line 2"),
        ("id,x_m,y_m,budget_w\na,1,2,-1\n", "line 2: 'budget_w' is -1"),
        ("id,x_m,y_m,budgt_w\na,1,2,1\n", "Did you mean 'budget_w'"),
        ("id,x_m,y_m\ng,1,2\n", "a site is also called 'g'"),
        ("id,lat,lon\na,1,2\n", "one kind of coordinates"),
        ("id,x_m,y_m\nПоле,1,2\n".encode("cp1251"), "line 2: unknown encoding"),  # noqa: RUF001
        (b"PK\x03\x04\x14\x00\x06\x00", "archive is damaged"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=r"\.csv") as refused:
        read_sites(tmp_path, content)
    assert message in str(refused.value)


def test_degrees_become_true_metres(tmp_path):
    sites = read_sites(
        tmp_path, "id,lat,lon\na,45,7\nb,45.01,7\nc,45,7.01\n", "id,lat,lon\ng,45,7\n"
    )
    # At 45°, a degree of latitude is 111,132 m and one of longitude 78,847 m (WGS 84).
    assert (sites.xy_m[1:] - sites.xy_m[0]).ravel() == pytest.approx([0, 1111.3, 788.5, 0], abs=0.1)


def test_swapped_degrees_are_noticed(tmp_path):
    with pytest.raises(InputError, match=r"others\.csv, line 2.*swapped"):
        read_sites(tmp_path, "id,lat,lon\na,45,7\n", "id,lat,lon\ng,7,45\n")


@given(st.text('ab12.,;"\n -e', max_size=40))
def test_any_text_is_read_or_refused_cleanly(tmp_path_factory, body):
    try:
        sites = read_sites(tmp_path_factory.mktemp("table"), "id,x_m,y_m\n" + body)
    except InputError as error:
        assert "sites.csv" in str(error)
    else:
        assert sites.xy_m.shape == (len(set(sites.ids)), 2)
