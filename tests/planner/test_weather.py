import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pvlib
import pytest

from planner import InputError
from planner.inputs.weather.read import pvlib_path, read_stations, read_weather


def sam_lines(temp_c=20, lat=33):
    hours = (datetime(2019, 1, 1) + timedelta(hours=hour) for hour in range(8760))
    return [
        "Source,Latitude,Longitude,Time Zone",
        f"test,{lat},-112,-7",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature",
        *(f"{t.year},{t.month},{t.day},{t.hour},30,200,300,50,{temp_c}" for t in hours),
    ]


def save(path, lines):
    path.write_text("\n".join(lines))
    return path


def test_tmy3_is_read_as_pvlib_reads_it():
    theirs, place = pvlib.iotools.read_tmy3(pvlib_path())
    ours = read_weather(pvlib_path())
    assert (ours.lat, ours.lon) == (place["latitude"], place["longitude"])
    assert np.array_equal(ours.temp_air_c, theirs["temp_air"])
    assert np.array_equal(ours.dni_w_m2, theirs["dni"])
    # They stamp an hour's end, and we its middle.
    assert ours.time_s[4000] == theirs.index[4000].timestamp() - 1800


def test_local_time_becomes_utc(tmp_path):
    weather = read_weather(save(tmp_path / "w.csv", sam_lines()))
    assert weather.time_s[0] == datetime(2019, 1, 1, 7, 30, tzinfo=UTC).timestamp()


def test_a_sentinel_is_bridged_not_averaged(tmp_path):
    lines = sam_lines()
    lines[100] = lines[100].removesuffix("20") + "-9999"
    assert read_weather(save(tmp_path / "w.csv", lines)).temp_air_c.mean() == 20


def test_years_of_one_place_are_joined_and_places_kept_apart(tmp_path):
    files = [
        save(tmp_path / f"{index}.csv", sam_lines(temp_c, lat))
        for index, (temp_c, lat) in enumerate([(10, 33), (30, 35), (20, 33)])
    ]
    assert [station.temp_air_c.mean() for station in read_stations(files)] == [15, 30]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[:4000], "167 days"),
        (lambda lines: lines[:50] + lines[53:], "line 51: this row is not 60 minutes after"),
        (lambda lines: lines[2:], "latitude, longitude and time zone"),
        (lambda lines: [line.replace("Temperature", "Wind") for line in lines], "no 'temperature'"),
        (lambda lines: [line.replace(",50,20", ",50,293") for line in lines], "Units must be °C"),
        (lambda lines: [line.replace(",200,", ",-999,") for line in lines], "100% of all rows"),
        (lambda lines: ["<html>Not found</html>"], "NSRDB, SAM or TMY3"),
    ],
)
def test_unusable_weather_is_refused(tmp_path, spoil, message):
    with pytest.raises(InputError, match=r"w\.csv") as refused:
        read_weather(save(tmp_path / "w.csv", spoil(sam_lines())))
    assert message in str(refused.value)


def test_budgets_of_real_files_match_the_authors_code(shared, sunmesh):
    folder = shared / "data" / "weather"
    with (folder / "expected_budgets.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "pvgis" not in row["file"]]
    assert len(rows) == 8
    for row in rows:
        figures = sunmesh("budget", folder / row.pop("file"), "--profile", "paper", "--json").json
        expected = {name: float(value) for name, value in row.items()}
        bounds = ("harvest_w", "soh_bound_w", "mttf_bound_w")
        assert figures["budget_w"] == pytest.approx(
            min(expected[name] for name in bounds), abs=5e-4
        )
        for name, value in expected.items():
            tolerance = {"abs": 5e-4} if name in bounds else {"rel": 0.01}
            assert figures[name] == pytest.approx(value, **tolerance), name
