import csv
import io
from datetime import time
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError
from pipeline.ingest import ReadOptions, read_observed_times, read_places
from pipeline.ingest.records import read_schools, read_stops
from pipeline.ingest.roll import read_pupils
from pipeline.ingest.values import parse_clock_s, parse_number

CLEAN = "stop_id,name,lat,lon\n007,Café,35.9,14.4\n010,Gare,35.85,14.51\n"
POINTS = np.array([[14.4, 35.9], [14.51, 35.85]])
NOTHING_STATED = ReadOptions()


def saved(tmp_path, content, name="stops.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_clean(stops):
    assert (stops.ids, stops.names) == (["007", "010"], ["Café", "Gare"])
    np.testing.assert_allclose(stops.points, POINTS, atol=1e-7)


def problems(read, path, *more, options=NOTHING_STATED):
    with pytest.raises(InputError) as raised:
        read(path, options, *more)
    assert all(problem.startswith(str(path)) for problem in raised.value.problems)
    return [problem.removeprefix(str(path)) for problem in raised.value.problems]


def layer(**columns):
    columns = {"stop_id": ["007", "010"], "name": ["Café", "Gare"]} | columns
    return geopandas.GeoDataFrame(columns, geometry=shapely.points(POINTS), crs=4326)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Stops, spring term\n\n" + CLEAN.replace("\n", ",,\n,,,,,\n\n"),
        CLEAN.replace("stop_id,name,lat,lon", "Stop ID,NAME,Latitude,Longitude"),
        CLEAN.replace("35.9,", '"35,9" ,'),
        CLEAN.replace("é", "e\u0301"),
        CLEAN + "Total,2,71.75,28.91\n",
        CLEAN + "\nTotal stops: 2\n",
    ],
)
def test_a_csv_reads_the_same_however_it_was_saved(tmp_path, content):
    assert_clean(read_stops(saved(tmp_path, content), NOTHING_STATED))


def test_a_stop_called_total_is_not_a_row_of_totals(tmp_path):
    path = saved(tmp_path, CLEAN + "Total,,35.8,14.5\n")
    assert read_stops(path, NOTHING_STATED).ids == ["007", "010", "Total"]


def test_geojson_needs_no_name_for_its_layer(tmp_path):
    assert_clean(read_stops(saved(tmp_path, layer().to_json(), "stops.geojson"), NOTHING_STATED))


def test_a_matrix_s_points_take_an_id_s_own_name_before_a_common_one(tmp_path):
    path = saved(tmp_path, "Stop No,pupil_id,lat,lon\n9,a,1,2\n9,b,1,2\n")
    assert read_places(path, NOTHING_STATED).ids == ["a", "b"]


def test_western_text_is_read_as_excel_saves_it(tmp_path):
    assert_clean(read_stops(saved(tmp_path, CLEAN.encode("cp1252")), NOTHING_STATED))
    assert_clean(read_stops(saved(tmp_path, CLEAN), ReadOptions(encoding="cp1251")))
    name = "São João – Straße, Müller’s Café, Camões, Søren, Août, Niño, 35°"  # noqa: RUF001
    path = saved(tmp_path, f'stop_id,name,lat,lon\n1,"{name}",1,2\n'.encode("cp1252"))
    assert read_stops(path, NOTHING_STATED).names == [name]


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Łódź", "cp1250"),
        ("Plzeň, Náměstí Žižkov", "cp1250"),
        ("Győr", "cp1250"),
        ("Bacău", "cp1250"),
        ("Москва", "cp1251"),
        ("Αθήνα", "cp1253"),
        ("Beşiktaş", "cp1254"),
        ("Šiauliai", "cp1257"),
        ("Ħal Għaxaq", "iso8859-3"),
        ("Café", "mac-roman"),
        ("Café", "cp850"),
    ],
)
def test_another_code_page_is_not_guessed(tmp_path, name, code_page):
    path = saved(tmp_path, f'stop_id,name,lat,lon\n1,"{name}",1,2\n'.encode(code_page))
    [problem] = problems(read_stops, path)
    assert "row 2: name is in an unknown code page" in problem
    assert read_stops(path, ReadOptions(encoding=code_page)).names == [name]


def test_a_code_page_does_not_matter_in_a_column_that_is_not_read(tmp_path):
    path = saved(tmp_path, CLEAN.replace("name", "notes").encode("cp1252"))
    assert read_stops(path, NOTHING_STATED).ids == ["007", "010"]


@given(
    names=st.lists(st.text("aħ7 ,;\"'|=<", min_size=1).map(lambda t: f"x{t}x"), min_size=1),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_a_csv_writer_writes_is_read_back(
    tmp_path_factory, names, separator, encoding, quoting
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerow(["stop_id", "name", "lat", "lon"])
    writer.writerows([f"{n:03d}", name, -1.5, n] for n, name in enumerate(names))
    path = saved(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    stops = read_stops(path, NOTHING_STATED)
    assert stops.names == names
    assert stops.points.tolist() == [[n, -1.5] for n in range(len(names))]


def test_quotes_spaces_and_separators_inside_a_value_are_kept(tmp_path):
    path = saved(tmp_path, 'stop_id,name,lat,lon\n1,"The ""Oak"" , north",1,2\n')
    assert read_stops(path, NOTHING_STATED).names == ['The "Oak" , north']


@pytest.mark.parametrize("crs", [4326, 32633, 3035])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "parquet"])
def test_gis_files_in_any_crs(tmp_path, suffix, crs):
    path, frame = tmp_path / f"stops.{suffix}", layer().to_crs(crs)
    frame.to_parquet(path) if suffix == "parquet" else frame.to_file(path)
    assert_clean(read_stops(path, NOTHING_STATED))


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
@pytest.mark.parametrize("name", ["new!stops", "!Transport/stops", "stops; v2", "http:/stops"])
def test_a_path_is_never_taken_for_a_uri(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    path = Path(f"{name}.{suffix}")
    path.parent.mkdir(exist_ok=True)
    layer().to_crs(32633).to_file(f"made.{suffix}")
    for file in list(Path().glob("made.*")):
        file.rename(path.with_suffix(file.suffix))
    layer(stop_id=["wrong", "file"]).to_file(f"stops.{suffix}")
    assert_clean(read_stops(path, NOTHING_STATED))


@pytest.mark.parametrize("shape", [None, shapely.Point(), shapely.Point(np.inf, 2)])
def test_a_feature_without_a_position_is_reported_as_such(tmp_path, shape):
    layer().set_geometry([shapely.Point(1, 2), shape], crs=4326).to_file(tmp_path / "stops.gpkg")
    [problem] = problems(read_stops, tmp_path / "stops.gpkg")
    assert problem.startswith(", row 2: its geometry is missing")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"type": "Feature",', '"type": "feature",', ", row 1: every feature needs"),
        ('"type": "Feature",', "", ", row 1: every feature needs"),
        ('"features": [', '"features": [null, ', ", row 1: every feature needs"),
    ],
)
def test_a_malformed_feature_is_never_passed_over(tmp_path, old, new, cause):
    path = saved(tmp_path, layer().to_json().replace(old, new, 1), "stops.geojson")
    [problem] = problems(read_stops, path)
    assert problem.startswith(cause)


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
@pytest.mark.parametrize("damage", ["cut off", "emptied", "from an older export"])
def test_a_damaged_shapefile_is_never_read_in_part(tmp_path, suffix, damage):
    path, older = tmp_path / "stops.shp", tmp_path / "older.shp"
    layer().to_file(path)
    layer()[:1].to_file(older)
    content = {
        "cut off": path.with_suffix(suffix).read_bytes()[:-8],
        "emptied": b"",
        "from an older export": older.with_suffix(suffix).read_bytes(),
    }
    path.with_suffix(suffix).write_bytes(content[damage])
    assert problems(read_stops, path)


def test_a_grid_needs_its_crs(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(*POINTS.T)
    layer(x=x, y=y).drop(columns="geometry").to_csv(tmp_path / "stops.csv", index=False)
    layer().to_crs(32633).to_file(tmp_path / "stops.shp")
    (tmp_path / "stops.prj").unlink()
    for path in (tmp_path / "stops.csv", tmp_path / "stops.shp"):
        [problem] = problems(read_stops, path)
        assert "coordinate reference system is not stated" in problem
        assert_clean(read_stops(path, ReadOptions(crs="EPSG:32633")))


def test_a_shapefile_without_its_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "stops.shp"
    layer(name=["Москва", "Gare"]).to_file(path, encoding="cp1251")
    assert read_stops(path, NOTHING_STATED).names[0] == "Москва"
    (tmp_path / "stops.cpg").unlink()
    assert "unknown code page" in problems(read_stops, path)[0]
    assert read_stops(path, ReadOptions(encoding="cp1251")).names[0] == "Москва"


def test_typed_columns_become_text_and_times(tmp_path):
    pd.DataFrame(
        {
            "school_id": [2**60 + 1, 7],
            "name": [12.0, None],
            "lat": [1.5, 2.0],
            "lon": [3, 4],
            "start_time": [time(8, 30), time(9)],
            "end_time": ["3:15 PM", "15.00"],
        }
    ).to_parquet(tmp_path / "schools.parquet")
    schools = read_schools(tmp_path / "schools.parquet", NOTHING_STATED)
    assert (schools.ids, schools.names) == (["1152921504606846977", "7"], ["12", "7"])
    assert (schools.start_s, schools.end_s) == ([30600, 32400], [54900, 54000])


def test_a_shapefile_s_shortened_column_names_are_understood(tmp_path):
    frame = layer(pupil_id=["1", "2"], school_id="oak", household_id=["h", "h"])
    with pytest.warns(Warning):
        frame.to_file(tmp_path / "pupils.shp")
    assert read_pupils(tmp_path / "pupils.shp", NOTHING_STATED, None).household_ids == ["h", "h"]


def test_a_geopackage_s_layer_is_chosen_by_name_or_refused(tmp_path):
    path = tmp_path / "all.gpkg"
    layer(stop_id=["x", "y"]).to_file(path, layer="old")
    layer(stop_id=["x", "y"]).to_file(path, layer="older")
    assert "2 layers" in problems(read_stops, path)[0]
    layer().to_file(path, layer="Stops")
    assert_clean(read_stops(path, NOTHING_STATED))


def test_an_area_counts_as_a_point_inside_it_but_a_line_does_not(tmp_path):
    path, frame = tmp_path / "stops.geojson", layer()
    frame.set_geometry(shapely.buffer(shapely.points(POINTS), 1e-8)).to_file(path)
    assert_clean(read_stops(path, NOTHING_STATED))
    frame.set_geometry([shapely.LineString(POINTS), None], crs=4326).to_file(path)
    assert [problem[:21] for problem in problems(read_stops, path)] == [
        ", row 1: its geometry",
        ", row 2: its geometry",
    ]


def test_every_problem_in_a_file_is_reported_together(tmp_path):
    text = "school_id,lat,lon,start_time,end_time\noak,1,2,8:30,15:00\n"
    schools = read_schools(saved(tmp_path, text, "schools.csv"), NOTHING_STATED)
    text = "pupil_id,school_id,lat,lon\na,oak,1,2\n\na,oak,north,2\nb,Oak,1,\nc,oak,1,5,2\n"
    assert problems(read_pupils, saved(tmp_path, text, "pupils.csv"), schools) == [
        ", row 4: pupil_id 'a' is a duplicate of row 2",
        ", row 4: lat 'north' is not a number",
        ", row 5: school_id 'Oak' is not in schools.csv; did you mean 'oak'?",
        ", row 5: lon is empty",
        ", row 6: 5 values under 4 column names; put quotation marks round any value that "
        "holds ','",
    ]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "stop_id,name,lat\n1,a,2\n", "missing column lon"),
        ("a.csv", "stop_id,lat,Lat,lon\n1,2,3,4\n", "2 columns are called lat"),
        ("a.csv", "1,a,2,3\n", "no header row"),
        ("a.csv", "stop_id,lat,lon\n", "no rows"),
        ("a.csv", "stop_id,lat,lon\n1,151.2,-33.9\n", "look swapped"),
        ("a.csv", "stop_id,lat,lon\n1,3973000,446000\n", "out of range"),
        ("a.csv", "stop_id,lat,lon\n1,nan,4\n", "not a number"),
        ("a.csv", 'stop_id,name,lat,lon\n1,"a,2,3\n2,b,2,3\n', "row 2: a quotation mark"),
        ("a.csv", 'stop_id,name,lat,lon\n1,"a,2,3\n2,b",2,3\n', "stray quotation mark"),
        ("a.csv", "", "empty"),
        ("a.numbers", "PK", "save it as CSV"),
        ("a.parquet", CLEAN, "cannot be read as Parquet"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{', "cannot be read"),
        ("a.gpkg", CLEAN, "cannot be read"),
        ("a.shp", CLEAN, ".dbf file is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    [problem] = problems(read_stops, saved(tmp_path, content, name))
    assert cause in problem


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = saved(tmp_path, CLEAN)
    with path.open("ab") as file:
        file.truncate(200_000_001)
    assert "200 MB at most" in problems(read_stops, path)[0]


@pytest.mark.parametrize(
    ("row", "seconds"), [("1,5;2,5;1,5;2,5;1.234", 1234), ("1.5;2.5;1.5;2.5;1.234", 1.234)]
)
def test_the_degrees_in_a_file_settle_its_decimal_mark(tmp_path, row, seconds):
    path = saved(tmp_path, f"from_lat;from_lon;to_lat;to_lon;seconds\n{row}\n")
    assert read_observed_times(path, NOTHING_STATED).seconds.tolist() == [seconds]


def test_numbers():
    texts = ("1.234,5", "1,234.5", "1 234,5", "1234,5", "1.2345e3")
    assert {parse_number(text, None) for text in texts} == {1234.5}
    for text in ("1,234", "1.234", "1,23,4", "1_000", "1e999"):
        with pytest.raises(ValueError, match=r"thousands|not a number"):
            parse_number(text, None)


@given(st.times())
def test_times_of_day(moment):
    for style in ("%H:%M:%S", "%I:%M:%S %p"):
        expected = moment.hour * 3600 + moment.minute * 60 + moment.second
        assert parse_clock_s(moment.strftime(style)) == expected


@pytest.mark.parametrize("text", ["8", "8.5", "24:00", "8:60", "13:00 PM", "0.354166"])
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_clock_s(text)
