import pytest

from tests.planner.field.samples import read, refusal

NAN = float("nan")
CLEAN = "id,x_m,y_m,budget_w\nMühle,10.5,-20,0.05\nb,30,40,\n"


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
        "[Draft] <b>plots</b>\n" + CLEAN,
        CLEAN.replace("10.5", '"10,5"').replace("0.05", '"0,050"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("id,x_m,y_m,budget_w", "Name,X (m),Y (m),Budget [W]"),
        CLEAN.replace("-20", "\N{MINUS SIGN}20"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, saved):
    sites = read(tmp_path, sites=saved).sites
    assert sites.ids == ["Mühle", "b"]
    assert sites.xy_m.tolist() == [[10.5, -20], [30, 40]]
    assert sites.columns["budget_w"] == pytest.approx([0.05, NAN], nan_ok=True)


def test_a_place_may_be_called_total(tmp_path):
    assert read(tmp_path, sites=CLEAN + "Total,7,8,\n").sites.ids[-1] == "Total"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("id,x_m,y_m\n", "no rows"),
        ("id,east,north\na,1,2\n", "id, lat, lon or id, x_m, y_m"),
        ("id,x_m,y_m\na,1,2\nb,12 m,2\n", "line 3: 'x_m' is '12 m'"),
        ("May\nLat;Lon\n1;2\n", "line 2 has 'Lat', 'Lon', but no id column"),
        ("Name\nName,lat,east\na,1,2\n", "line 2 has 'Name', 'lat', but no lon column"),
        ("id,x_m,y_m\na,inf,2\n", "line 2: 'x_m' is 'inf'"),
        ("id,x_m,y_m\na,1\n", "line 2: 'y_m' is empty"),
        ("id,x_m,y_m\na,1,5,2,5\n", "line 2: 5 values under 3 headings"),
        ("id,x_m,y_m\na,1,2\na,3,4\n", "line 3: the id 'a' is also on line 2"),
        ("id,x_m,y_m,budget_w\na,1,2,-1\n", "line 2: 'budget_w' is -1"),
        ("id,x_m,y_m,budgt_w\na,1,2,1\n", "Did you mean 'budget_w'"),
        ("id,x_m,y_m\ng,1,2\n", "a site is also called 'g'"),
        ("id,lat,lon\na,1,2\n", "one kind of coordinates"),
        ("id,x_m,y_m\nПоле,1,2\n".encode("cp1251"), "line 2: unknown encoding"),  # noqa: RUF001
        (b"%PDF-1.7\n\x00\x01", "not a text file"),
        ('id,x_m,y_m,note\na,1,2,"tall\nb,3,4,\n', "line 2: not a CSV table (a quote is never"),
        ('id,x_m,y_m\na,"1,234",2\n', "line 2: 'x_m' is '1,234', where ',' could mark"),
        ("id\tx_m\ty_m\na\t1,234\t2\n", "decimals or thousands"),
        ("id;x_m;y_m\na;1.200;800\n", "Write 1200 for thousands, or 1.2000 for decimals"),
        ("id;x_m;y_m\na;1.234;2,5\n", "where '.' could mark"),
        ("id;x_m;y_m\na;1.234;4.001.234\n", "where '.' could mark"),
        ("id;x_m;y_m\na;1,234;2\nb;7.5;3\n", "where ',' could mark"),
        ("id,x_m,y_m,shade\na,1,2,30\n", "Write 0.3 or 30%"),
        ("id,x_m,y_m,shade\na,1,2,130%\n", "line 2: 'shade' is 130"),
        ("id,x_m,y_m,Shade (%)\na,1,2,0.3\n", "a share or a percentage"),
        ("id,x_m,y_m,antenna_ft\na,1,2,9\n", "Did you mean 'antenna_m'"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, content, message):
    assert message in refusal(tmp_path, sites=content)


@pytest.mark.parametrize(
    ("table", "x_m"),
    [
        ("id;x_m;y_m\na;1,234;2", 1.234),
        ("id;x_m;y_m\n101;1.234;2.500", 1.234),
        ("id;x_m;y_m\na;1.2340;2", 1.234),
        ("id,x_m,y_m\na,1.234,2", 1.234),
        ("id\tx_m\ty_m\na\t1,234\t2,5", 1.234),
        ("id;x_m;y_m\na;1.234,5;2", 1234.5),
        ("id;x_m;y_m\na;1\N{NO-BREAK SPACE}234,5;2", 1234.5),
        ('id,x_m,y_m\na,"4,001,234.5",2', 4001234.5),
    ],
)
def test_marks_are_read_where_they_have_one_meaning(tmp_path, table, x_m):
    assert read(tmp_path, sites=table).sites.xy_m[0, 0] == x_m


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("shade", "0.3"),
        ("Shade", "30%"),
        ("shade", "30 %"),
        ("Shade (%)", "30"),
        ("shade %", "30%"),
    ],
)
def test_shade_is_a_share(tmp_path, heading, cell):
    sites = read(tmp_path, sites=f"id,x_m,y_m,{heading}\na,1,2,{cell}\nb,3,4,\n").sites
    assert sites.columns["shade"] == pytest.approx([0.3, NAN], nan_ok=True)


def test_an_antenna_is_not_an_elevation(tmp_path):
    field = read(
        tmp_path,
        sites="id,x_m,y_m,z,height,elevation,altitude_m\na,1,2,9,9,9,9\n",
        gateways="id,x_m,y_m,Antenna height (m)\ng,0,0,12\n",
    )
    assert field.sites.columns["antenna_m"] == pytest.approx([NAN], nan_ok=True)
    assert field.gateways.columns["antenna_m"] == [12]


def test_the_best_heading_gives_the_ids(tmp_path):
    table = "site,name,target_id,x_m,y_m\nfarm,well,t1,1,2\n"
    field = read(tmp_path, sites=table, targets=table)
    assert (field.sites.ids, field.targets.ids) == (["well"], ["t1"])


def test_markup_and_formulas_stay_text(tmp_path):
    field = read(tmp_path, sites=CLEAN, targets="id,x_m,y_m\n<script>,1,2\n=1+1,3,4\n007,5,6\n")
    assert field.targets.ids == ["<script>", "=1+1", "007"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Přerov", "cp1250"), ("Д1", "cp1251"), ("Mühle", "mac_roman")]
)
def test_a_code_page_that_may_be_another_is_noted_until_it_is_named(tmp_path, name, encoding):
    table = f"id,x_m,y_m\n{name},1,2\n".encode(encoding)
    [note] = read(tmp_path, sites=table).notes
    assert "read as Western Windows text" in note
    named = read(tmp_path, sites=table, encoding=encoding)
    assert (named.sites.ids, named.notes) == ([name], ())


def test_letters_that_code_pages_agree_on_need_no_note(tmp_path):
    assert read(tmp_path, sites=CLEAN.encode("cp1252")).notes == ()


def test_a_named_code_page_leaves_unicode_alone(tmp_path):
    assert read(tmp_path, sites=CLEAN, encoding="cp1251").sites.ids == ["Mühle", "b"]


def test_too_many_rows_are_refused(tmp_path):
    assert "limit of 500,000 rows" in refusal(tmp_path, sites="id,x,y\n" + "a,1,2\n" * 500_001)
