import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import PrivateInputError
from pipeline.ingest.headings import Headings
from pipeline.ingest.needs import Needs
from pipeline.ingest.values import parse_clock_s, parse_degrees, parse_metres
from pipeline.settings.column_names import COLUMNS
from tests.pipeline.inputs.files import SCHOOLS, read, refusal, save

ONE_SHEET = """Student ID,School,School Lat,School Long,Start,Finish,Home Lat,Home Long
1,Oak,50.1,10.1,8:30 AM,3:00 PM,50.01,10.01
2,Ash,50.2,10.2,09:00,15:30,50.02,10.02
3,Oak,50.100001,10.1,08:30,15:00,50.03,10.03
4,Oak,,,,,50.04,10.04
"""


def roll(folder, text):
    (folder / "pupils.csv").write_text(text, encoding="utf-8")


def with_columns(folder, header, *rows, **dialect):
    lines = [[f"p{number}", "oak", 50, 10, *row] for number, row in enumerate(rows)]
    save(
        folder / "pupils.csv", [["pupil_id", "school_id", "lat", "lon", *header], *lines], **dialect
    )


def test_needs(tmp_path):
    header = ["Year", "Entitled?", "Door-to-door", "Wheelchair (Y/N)"]
    header += ["Eligible from (miles)", "Max walk (km)", "Max ride (mins)"]
    with_columns(
        tmp_path,
        header,
        ["3.0", "Yes", "x", "TRUE", "2", "0,4", "30"],
        ["Reception", "N", "0.0", "-", "0", "500 m", "45 min"],
        ["", "", "", "", "", "n/a", ""],
        delimiter=";",
    )
    assert read(tmp_path).pupils.needs == [
        Needs("3", True, True, True, 3218.688, 400, 30),
        Needs("Reception", False, False, False, 0, 500, 45),
        Needs(),
    ]


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("wheelchair", "folding", "is neither yes nor no"),
        ("max_walk_m", "0.5", "check its unit"),
        ("max_walk_miles", "800", "check its unit"),
        ("max_walk_m", "-100", "check its unit"),
        ("max_walk", "800", "has no unit"),
        ("max_ride_min", "0", "is not from 2 to 720 minutes"),
    ],
)
def test_an_optional_column_with_other_content_can_be_switched_off(tmp_path, heading, cell, cause):
    with_columns(tmp_path, [heading], [cell])
    problem, advice = refusal(tmp_path)
    assert problem.startswith(f"pupils.csv, row 2: {heading} '{cell}'")
    assert cause in problem
    assert advice.endswith(f"put {heading} = false under [inputs.columns.pupils]")
    pupils = read(tmp_path, f"[inputs.columns.pupils]\n{heading} = false").pupils
    assert (pupils.needs, pupils.warnings) == ([Needs()], [])


def test_a_heading_that_sounds_like_a_need_is_not_ignored_in_silence(tmp_path):
    with_columns(tmp_path, ["Wheelchair bus"], ["yes"])
    assert "'Wheelchair bus' is not read" in read(tmp_path).pupils.warnings[0]
    pupils = read(tmp_path, '[inputs.columns.pupils]\nwheelchair = "wheelchair bus"').pupils
    assert (pupils.needs, pupils.warnings) == ([Needs(wheelchair=True)], [])


def test_a_limit_in_two_units_is_refused(tmp_path):
    with_columns(tmp_path, ["max_walk_m", "max_walk_miles"], [800, 1])
    assert "give the same limit" in refusal(tmp_path)[0]


@pytest.mark.parametrize(
    ("header", "row", "mapping"),
    [
        (["Pupil name"], ["A  B"], ""),
        (["Surname", "Forename"], ["B", "A"], ""),
        (["Name", "Surname"], ["A", "B"], ""),
        (["Name", "Surname"], ["A B", "B"], ""),
        (["Isem", "Kunjom", "Name"], ["A", "B", "C"], 'name = ["Isem", "Kunjom"]'),
    ],
)
def test_names(tmp_path, header, row, mapping):
    with_columns(tmp_path, header, row)
    assert read(tmp_path, f"[inputs.columns.pupils]\n{mapping}").pupils.names == ["A B"]


@pytest.mark.parametrize(
    ("header", "row", "mapping"),
    [
        (["Address"], ["12 Mill Lane,\nUpton\nAB1 2CD"], ""),
        (["Address", "Town", "Postcode"], ["12 Mill Lane, Upton", "Upton", "AB1 2CD"], ""),
        (["Postcode", "House No", "Street", "City"], ["AB1 2CD", "12.0", "Mill Lane", "Upton"], ""),
        (["Address 1", "Address 2", "Address 3"], ["12 Mill Lane", "NULL", "Upton, AB1 2CD"], ""),
        (["A", "B", "Town"], ["12 Mill Lane", "Upton, AB1 2CD", "x"], 'address = ["A", "B"]'),
    ],
)
def test_addresses(tmp_path, header, row, mapping):
    with_columns(tmp_path, header, row)
    pupils = read(tmp_path, f"[inputs.columns.pupils]\n{mapping}").pupils
    assert pupils.addresses == ["12 Mill Lane, Upton, AB1 2CD"]


def test_no_common_heading_stands_for_two_columns():
    for role, columns in COLUMNS.items():
        headings = Headings(role, [], {})
        for name, others in columns.items():
            for title in (name, *others):
                assert [other for other in columns if headings.find([title], other)] == [name]


def test_a_column_s_own_name_wins_and_two_common_ones_are_refused(tmp_path):
    with_columns(tmp_path, ["ID", "School"], ["9", "another"])
    assert read(tmp_path).pupils.ids == ["p0"]
    roll(tmp_path, "ID,UPN,school_id,lat,lon\n1,X9,oak,50,10\n")
    assert "2 columns are called pupil_id ('ID' and 'UPN')" in refusal(tmp_path)[0]
    assert read(tmp_path, '[inputs.columns.pupils]\npupil_id = "UPN"').pupils.ids == ["X9"]


def test_a_roll_in_another_language_is_mapped(tmp_path):
    roll(tmp_path, "Schülerliste\nNr;Schule;Breite;Länge\n01;Oak School;50,5;10,5\n")
    mapping = '[inputs.columns.pupils]\npupil_id = "Nr"\nschool_name = "Schule"\nlat = "Breite"\n'
    pupils = read(tmp_path, f'{mapping}lon = "Länge"').pupils
    assert (pupils.ids, pupils.school_ids) == (["01"], ["oak"])
    assert pupils.points.tolist() == [[10.5, 50.5]]
    [problem] = refusal(tmp_path, f'{mapping}lon = "Länge"\nwheelchair = "Rollstuhl"')
    assert "missing column 'Rollstuhl', which the plan file gives for wheelchair" in problem


def test_one_sheet_describes_the_schools_too(tmp_path):
    roll(tmp_path, ONE_SHEET)
    inputs = read(tmp_path, schools=None)
    schools = inputs.schools
    assert inputs.pupils.school_ids == ["Oak", "Ash", "Oak", "Oak"]
    assert inputs.pupils.points[3].tolist() == [10.04, 50.04]
    assert (schools.ids, schools.names, schools.rows) == (["Oak", "Ash"], ["Oak", "Ash"], [2, 3])
    assert schools.points.tolist() == [[10.1, 50.1], [10.2, 50.2]]
    assert (schools.start_s, schools.end_s) == ([30_600, 32_400], [54_000, 55_800])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",08:30,", ",08:35,", "row 4: start_time differs from row 2, of the same school"),
        ("50.100001", "50.101", "row 4: the school position differs from row 2"),
        ("3,Oak", "3,OAK", "row 4: the school 'OAK' is spelt another way on row 2"),
        ("09:00,15:30", ",15:30", "row 3: start_time is on none of this school's rows"),
        ("50.2,10.2", ",", "row 3: the school position is on none of this school's rows"),
        ("15:30", "3:30", "row 3: end_time is not after start_time"),
        ("Finish", "Home", "missing column end_time"),
        ("School Lat,School Long,Start,Finish", "a,b,c,d", "nothing says where the schools are"),
    ],
)
def test_a_sheet_must_agree_about_each_school(tmp_path, old, new, message):
    roll(tmp_path, ONE_SHEET.replace(old, new))
    [problem] = refusal(tmp_path, schools=None)
    assert message in problem


def test_eastings_and_northings_of_homes_and_schools(tmp_path):
    # The Ordnance Survey's worked example: Caister water tower, within 5 m in WGS 84.
    header = "id;school;easting;northing;school easting;school northing;start;end"
    roll(tmp_path, f"{header}\n1;a;651 409,903;313 177,270;651409,9;313177,3;8.30;15.00\n")
    inputs = read(tmp_path, 'crs = "EPSG:27700"', schools=None)
    for points in (inputs.pupils.points, inputs.schools.points):
        np.testing.assert_allclose(points, [[1.71605, 52.65798]], atol=1e-4)


@pytest.mark.parametrize("gap", [",", "NULL,NULL", "#N/A,#N/A", "0,0"])
def test_a_pupil_without_a_position_is_kept_with_a_reason(tmp_path, gap):
    roll(tmp_path, f"pupil_id,school_id,lat,lon\na,oak,50,10\nb,oak,{gap}\n")
    pupils = read(tmp_path).pupils
    assert pupils.unlocated == {"b": "the roll gives neither a position nor an address"}
    assert np.isnan(pupils.points).tolist() == [[False, False], [True, True]]


def test_a_feature_without_geometry_is_kept_and_shortened_headings_are_read(tmp_path):
    columns = {"pupil_id": ["a", "b"], "school_id": "oak", "door_to_door": 1, "max_ride_min": 30}
    frame = geopandas.GeoDataFrame(columns, geometry=[shapely.Point(10, 50), None], crs=4326)
    with pytest.warns(Warning):
        frame.to_file(tmp_path / "pupils.shp")
    pupils = read(tmp_path, pupils="pupils.shp").pupils
    assert list(pupils.unlocated) == ["b"]
    assert pupils.needs[0] == Needs(door_to_door=True, max_ride_min=30)


def test_pupils_sorted_above_the_header_are_not_taken_for_titles(tmp_path):
    roll(tmp_path, "01,oak,50.1,10.1\npupil_id,school_id,lat,lon\nz2,oak,50.2,10.2\n")
    assert "row 1: this looks like data, but stands above the header" in refusal(tmp_path)[0]


def test_a_report_s_repeated_headers_and_protected_zeros(tmp_path):
    header = "pupil_id,school_id,lat,lon\n"
    roll(tmp_path, f'Printed,7 Jan 2027\n{header}="01",oak,50,10\n{header}"=""02""",oak,50,10\n')
    assert read(tmp_path).pupils.ids == ["01", "02"]


def test_lost_zeros_are_pointed_out_but_not_put_back(tmp_path):
    roll(tmp_path, "pupil_id,school_id,lat,lon\na,7,50,10\n")
    assert refusal(tmp_path, schools=SCHOOLS.replace("oak", "007"))[0].endswith("mean '007'?")


def test_every_file_s_problems_come_at_once_and_a_log_gets_no_pupil_s_details(tmp_path):
    roll(tmp_path, "Y,9 Secret Row,Hidden\nN,8 Secret Row,Hidden\n")  # "Y" passes for a heading
    (tmp_path / "stops.csv").write_text("stop_id,lat,lon\n1,north,2\n")
    (tmp_path / "known.csv").write_text("address,lat\n1 Mill Lane,50\n")
    (tmp_path / "addresses-to-review.csv").write_text("code,position\nr1,Secret Row\n")
    more = 'stops = "stops.csv"\naddress_points = "known.csv"'
    with pytest.raises(PrivateInputError) as raised:
        read(tmp_path, more, schools=SCHOOLS.replace("08:30", "early"))
    for name in ("pupils", "stops", "known", "addresses-to-review", "schools"):
        assert any(f"{name}.csv" in problem for problem in raised.value.redacted)
    assert "Secret" in str(raised.value)
    assert "Secret" not in str(raised.value.redacted)


@given(st.integers(0, 99_999), st.sampled_from(".,"), st.sampled_from(["", " miles", "mi"]))
def test_miles(hundredths, mark, unit):
    text = f"{hundredths / 100:.2f}".replace(".", mark) + unit
    metres = parse_metres(text, "m" if unit else "miles", None)
    assert metres == pytest.approx(hundredths / 100 * 5280 * 12 * 0.0254)


def test_degrees_with_compass_points():
    assert parse_degrees("35°52'30\"N", "NS") == parse_degrees("N 35,875", "NS") == 35.875
    assert parse_degrees("0.5° W", "EW") == -0.5
    with pytest.raises(ValueError, match="look swapped"):
        parse_degrees("14.4 E", "NS")


def test_a_share_of_a_day_is_not_a_time_just_after_midnight():
    assert parse_clock_s("0830") == parse_clock_s("2027-01-07 08:30:00") == 30_600
    with pytest.raises(ValueError, match="not a time of day"):
        parse_clock_s("0.35")
