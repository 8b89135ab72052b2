import random
import subprocess
import sys
import zipfile
from datetime import date, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import InputError
from pipeline.ingest import ReadOptions, gis
from pipeline.ingest.records import read_schools, read_stops
from tests.pipeline.inputs.files import NOT_AVAILABLE, WORKBOOKS, Formatted, read, refusal, save

ROLL = ["pupil_id", "school_id", "lat", "lon"]
STOPS = [["stop_id", "lat", "lon"], ["a", 50.5, 10.5], ["b", 50.25, 10.25]]

every_workbook = pytest.mark.parametrize("suffix", WORKBOOKS)


def refused(path, options=None):
    with pytest.raises(InputError) as raised:
        read_stops(path, options or ReadOptions())
    assert str(raised.value).startswith(str(path))
    return str(raised.value)


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert change(parts[part]) != parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if name == part else content)


@pytest.mark.parametrize("suffix", [*WORKBOOKS, "csv"])
@settings(max_examples=25)
@given(
    schools=st.lists(
        st.tuples(
            st.text("aħĠ7 ,;\"'<&", max_size=8).map(lambda text: f"x{text}x"),
            st.integers(-89_000_000, 89_000_000).map(lambda millionths: millionths / 1e6),
            st.integers(1, 11 * 60),
            st.booleans(),
        ),
        min_size=1,
        max_size=5,
    ),
    titles=st.integers(0, 3),
    indent=st.integers(0, 2),
    order=st.permutations(range(6)),
)
def test_a_table_is_read_back_wherever_it_stands(
    tmp_path_factory, suffix, schools, titles, indent, order
):
    rows = [["School Code", "SCHOOL NAME", "Latitude", "Longitude", "Start", "Finish\ntime"]]
    numbers = []
    for number, (name, degrees, minutes, after_gap) in enumerate(schools):
        rows += [[""] * 6] * after_gap
        rows.append([number, name, degrees, -degrees, time(*divmod(minutes, 60)), "2:45 PM"])
        numbers.append(len(rows) + titles)
    rows = [[""] * indent + [row[at] for at in order] for row in rows]
    rows = [["Schools, spring 2027"], [], ["School", "all"]][:titles] + rows
    path = save(tmp_path_factory.getbasetemp() / f"schools.{suffix}", rows)

    found = read_schools(path, ReadOptions())
    assert found.ids == [str(number) for number in range(len(schools))]
    assert found.names == [name for name, *_ in schools]
    assert found.points.tolist() == [[-degrees, degrees] for _, degrees, *_ in schools]
    assert found.start_s == [minutes * 60 for _, _, minutes, _ in schools]
    assert (set(found.end_s), found.rows) == ({53_100}, numbers)


@every_workbook
def test_an_id_is_what_the_sheet_shows(tmp_path, suffix):
    ids = [
        Formatted(7, "00000", "00007"),
        Formatted(8, '"P"000', "P008"),
        Formatted(12345, "00\\-00", "123-45"),
        Formatted(1234, "#,##0", "1,234"),
        "009",
        10,
        123456789012345,
    ]
    path = save(tmp_path / f"stops.{suffix}", [STOPS[0], *([key, 1, 2] for key in ids)])
    expected = ["00007", "P008", "123-45", "1234", "009", "10", "123456789012345"]
    assert read_stops(path, ReadOptions()).ids == expected


@every_workbook
@pytest.mark.parametrize(("key", "kind"), [(date(2027, 3, 4), "a date"), (1.2e17, "a rounded")])
def test_an_id_that_a_spreadsheet_has_altered_is_refused(tmp_path, suffix, key, kind):
    message = refused(save(tmp_path / f"stops.{suffix}", [*STOPS, [key, 1, 2]]))
    assert "row 4: stop_id" in message
    assert f"was turned into {kind}" in message


@pytest.mark.parametrize(
    ("suffix", "cell"), [*((s, NOT_AVAILABLE) for s in [*WORKBOOKS, "csv"]), ("xlsx", "=Z9")]
)
def test_a_formula_without_a_value_is_not_taken_for_no(tmp_path, suffix, cell):
    rows = [[*ROLL, "notes", "wheelchair"], ["a", "oak", 50, 10, cell, "no"]]
    name = save(tmp_path / f"roll.{suffix}", rows).name
    assert read(tmp_path, pupils=name).pupils.ids == ["a"]
    save(tmp_path / name, [*rows, ["b", "oak", 50, 10, "", cell]])
    assert "row 3: wheelchair is a formula that failed" in refusal(tmp_path, pupils=name)[0]


@every_workbook
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, suffix):
    needs = {"a": True, "b": "", "c": ""}
    rows = [[*ROLL, "entitled"], *([key, "oak", 50, 10, flag] for key, flag in needs.items())]
    name = save(tmp_path / f"roll.{suffix}", rows, merged=(1, 2, 4)).name
    assert [n.entitled for n in read(tmp_path, pupils=name).pupils.needs] == [True, True, False]


@every_workbook
def test_a_stored_number_is_never_in_doubt_but_text_may_be(tmp_path, suffix):
    rows = [[*ROLL, "max_walk_km"], ["a", "oak", 50.5, 10.5, 1.234]]
    name = save(tmp_path / f"roll.{suffix}", rows).name
    assert read(tmp_path, pupils=name).pupils.needs[0].max_walk_m == 1234
    save(tmp_path / name, [*rows, ["b", "oak", 50.5, 10.5, "1,234"]])
    assert "could be thousands or a decimal" in refusal(tmp_path, pupils=name)[0]


@every_workbook
def test_the_sheet_is_chosen_only_when_there_is_no_choice(tmp_path, suffix):
    sheets = {"Notes": [["Name", "Ask Transport"]], "Empty": [], "Spring": STOPS}
    path = save(tmp_path / f"stops.{suffix}", sheets)
    assert read_stops(path, ReadOptions()).ids == ["a", "b"]
    save(path, sheets | {"Stops": [STOPS[0], ["c", 1, "east"]]})
    assert "2 sheets ('Spring', 'Stops') could hold the stops" in refused(path)
    assert read_stops(path, ReadOptions(sheets={"stops": "spring"})).ids == ["a", "b"]
    assert "sheet 'Stops', row 2: lon" in refused(path, ReadOptions(sheets={"stops": "Stops"}))
    assert "there is no sheet 'Autumn'" in refused(path, ReadOptions(sheets={"stops": "Autumn"}))


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_hidden_sheet_is_passed_over(tmp_path, suffix):
    path = save(tmp_path / f"s.{suffix}", {"New": STOPS, "Old": STOPS[:2]}, hidden=["Old"])
    assert read_stops(path, ReadOptions()).ids == ["a", "b"]


def test_one_workbook_can_hold_every_table(tmp_path):
    sheets = {
        "Pupils": [["ID", "School", "lat", "lon"], [1, "Oak", 50, 10]],
        "Schools": [["School", "lat", "lon", "Start", "End"], ["Oak", 50, 10, 830, time(15)]],
        "Stops": STOPS,
    }
    save(tmp_path / "all.xlsx", sheets)
    more = 'schools = "all.xlsx"\nstops = "all.xlsx"'
    inputs = read(tmp_path, more, pupils="all.xlsx", schools=None)
    assert (inputs.pupils.school_ids, inputs.schools.start_s) == (["Oak"], [30_600])
    assert inputs.stops.ids == ["a", "b"]


def test_a_time_cell_is_rounded_to_the_second(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["school_id", "lat", "lon", "start_time", "end_time"])
    book.active.append(["oak", 50, 10, 0.3541666, 46_394.625])
    book.active["D2"].number_format = book.active["E2"].number_format = "h:mm"
    book.save(tmp_path / "schools.xlsx")
    schools = read_schools(tmp_path / "schools.xlsx", ReadOptions())
    assert (schools.start_s, schools.end_s) == ([30_600], [54_000])


def test_a_file_is_read_by_its_content_and_not_its_name(tmp_path):
    for made, called in (("a.xlsx", "b.xls"), ("a.xls", "b.csv"), ("a.csv", "b.xls")):
        path = save(tmp_path / made, STOPS).rename(tmp_path / called)
        assert read_stops(path, ReadOptions()).ids == ["a", "b"]
    path.write_text("<html><table><tr><td>stop_id</td></tr></table></html>")
    assert "this is a web page" in refused(path)


@every_workbook
def test_a_damaged_workbook_is_refused_or_read_whole(tmp_path, suffix, capfd):
    path = save(tmp_path / f"stops.{suffix}", STOPS)
    whole, chance, refusals = path.read_bytes(), random.Random(1), 0
    for _ in range(25):
        path.write_bytes(whole[: chance.randrange(1, len(whole))])
        try:
            assert read_stops(path, ReadOptions()).ids == ["a", "b"]
        except InputError:
            refusals += 1
    assert refusals > 10
    assert capfd.readouterr().out == ""


def test_a_stray_cell_far_away_is_refused_before_room_is_made_for_it(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "stop_id", 1
    book.save(tmp_path / "stops.xlsx")
    assert "reach row 1,048,576 and column 16,384" in refused(tmp_path / "stops.xlsx")

    path = save(tmp_path / "stops.ods", STOPS)
    filler = b'table:number-columns-repeated="16384"'
    value = b' office:value-type="float" office:value="1"'
    rewrite(path, "content.xml", lambda xml: xml.replace(filler, filler + value))
    assert "10,000,000 cells at most" in refused(path)


def test_a_small_file_that_unpacks_to_too_much_is_refused(tmp_path):
    path = save(tmp_path / "stops.xlsx", STOPS)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(10**6))
    assert "may unpack to 200 MB at most" in refused(path)
    with path.open("ab") as file:
        file.truncate(50_000_001)
    assert "may hold 50 MB at most" in refused(path)


@pytest.mark.parametrize("suffix", ["parquet", "gpkg"])
def test_a_layer_with_too_many_rows_is_refused(tmp_path, monkeypatch, suffix):
    import pyogrio

    path, frame = tmp_path / f"stops.{suffix}", pd.DataFrame(STOPS[1:], columns=STOPS[0])
    frame.to_parquet(path) if suffix == "parquet" else pyogrio.write_dataframe(frame, path)
    monkeypatch.setattr(gis, "MAX_ROWS", 1)
    assert "it has 2 rows, and a table may have 1 at most" in refused(path)


def test_a_csv_file_loads_no_library_that_it_does_not_need(tmp_path):
    save(tmp_path / "pupils.csv", [ROLL, ["a", "oak", 50, 10]])
    read(tmp_path)
    script = (
        "import sys, pathlib; from pipeline import ingest, settings\n"
        "ingest.read_inputs(settings.load_settings(pathlib.Path(sys.argv[1]))); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "plan.toml"]
    loaded = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).split()
    assert "pipeline.ingest.delimited" in loaded
    assert not {"pandas", "python_calamine", "xlrd", "rapidfuzz", "requests"} & set(loaded)
