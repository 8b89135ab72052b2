import csv
import io

import pytest

from pipeline.geocoding import matching, offline
from pipeline.settings import load_settings
from pipeline.shipped import demo_map
from tests.pipeline.inputs.files import read, refusal, save

KNOWN = 'address_points = "known.csv"'
REVIEW = "addresses-to-review.csv"
HEADER = ["pupil_id", "school_id", "address", "lat", "lon"]
ROLL = [
    ["given", "oak", "1 Mill Lane, Upton", 50.09, 10.09],
    ["sure", "oak", "1 Mill Lane, Upton"],
    ["007", "oak", "3 Mil Lane, Upton"],
    ["lost", "oak", "=Ħal Għaxaq"],
]
MAP = """<osm version="0.6">
<way id="1"><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><nd ref="2"/>
  <tag k="addr:street" v="Mill Lane"/><tag k="addr:housenumber" v="3;5"/></way>
<way id="2"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/>
  <tag k="name" v="Mill Lane"/></way>
<way id="3"><nd ref="6"/><nd ref="7"/><tag k="highway" v="residential"/>
  <tag k="name" v="Mill Lane"/></way>
<node id="1" lat="50" lon="10"><tag k="addr:street" v="Mill Lane"/>
  <tag k="addr:housenumber" v="1"/><tag k="addr:city" v="Upton"/></node>
<node id="2" lat="50.001" lon="10"/><node id="3" lat="50.001" lon="10.0002"/>
<node id="4" lat="50.0012" lon="10.0002"/><node id="5" lat="50.0012" lon="10"/>
<node id="6" lat="50.1" lon="10"/><node id="7" lat="50.101" lon="10"/>
</osm>"""


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "pupils.csv", [HEADER, *ROLL])
    known = [["Number", "Street", "Town", "lat", "lon"], [1, "Mill Lane", "Upton", 50.01, 10.01]]
    known += [[3, "Mill Lane", "Upton", 50.012, 10.01], [9, "Far Road", "Yonder", 55, 10]]
    save(tmp_path / "known.csv", [*known, [5, "Mill Lane", "Upton", "", ""]])
    return tmp_path


def positions(folder, more=KNOWN):
    pupils = read(folder, more).pupils
    found = dict(zip(pupils.ids, pupils.points[:, ::-1].round(7).tolist(), strict=True))
    assert {key for key, (lat, _) in found.items() if lat != lat} == set(pupils.unlocated)
    return {key: pupils.unlocated.get(key, point) for key, point in found.items()}


def listed(folder):
    return list(csv.DictReader(io.StringIO((folder / REVIEW).read_text(encoding="utf-8-sig"))))


def correct(folder, corrections, name=REVIEW, **dialect):
    """As a planner would: with a column of notes, and the columns in another order."""
    rows = [row | corrections.get(row["pupil_id"], {}) | {"Notes": "été"} for row in listed(folder)]
    table = [list(rows[0])[::-1], *(list(row.values())[::-1] for row in rows)]
    return save(folder / name, table, **dialect)


def test_only_sure_addresses_are_used_and_the_rest_are_listed(folder):
    assert positions(folder) == {
        "given": [50.09, 10.09],
        "sure": [50.01, 10.01],
        "007": matching.SPELLING,
        "lost": matching.NOT_FOUND,
    }
    first = (folder / REVIEW).read_bytes()
    misspelt, lost = listed(folder)
    assert misspelt["suggestion"] == "3 Mill Lane, Upton"
    assert misspelt["suggested_position"] == "50.0120000, 10.0100000"
    assert (lost["address"], lost["suggested_position"]) == ("'=Ħal Għaxaq", "")
    assert read(folder, KNOWN).pupils.warnings == [
        f"{REVIEW} lists 2 pupils without a sure position. Correct it or the roll, and plan again."
    ]
    assert (folder / REVIEW).read_bytes() == first


@pytest.mark.parametrize(
    ("name", "dialect"),
    [
        (REVIEW, {"encoding": "utf-8-sig"}),
        (REVIEW, {"encoding": "utf-16", "delimiter": "\t"}),
        (REVIEW, {"encoding": "iso8859-3", "delimiter": ";", "lineterminator": "\r"}),
        (REVIEW.replace("csv", "xlsx"), {}),
        (REVIEW.replace("csv", "ods"), {}),
    ],
)
def test_corrections_are_fed_back_and_outlast_new_doubts(folder, name, dialect):
    before = read(folder, KNOWN).sha256
    corrections = {"007": {"accept": "Y"}, "lost": {"position": "50,05; 10,06"}}
    file = correct(folder, corrections, name, **dialect)
    if "lineterminator" in dialect:
        file.write_bytes(file.read_bytes().rstrip())
    saved = file.read_bytes()
    assert read(folder, KNOWN).sha256["pupils"] != before["pupils"]

    save(folder / "pupils.csv", [HEADER, ["new", "oak", "7 Mill Lane, Upton"], *ROLL])
    for _ in range(2):
        found = positions(folder)
        assert (found["007"], found["lost"]) == ([50.012, 10.01], [50.05, 10.06])
        assert found["new"] == matching.NO_HOUSE
    assert file.read_bytes().startswith(saved)
    encoding = dialect.get("encoding", "utf-8")
    text = io.StringIO((folder / REVIEW).read_text(encoding=encoding).lstrip("\ufeff"))
    rows = csv.DictReader(text, delimiter=dialect.get("delimiter", ","))
    assert [row["pupil_id"] for row in rows] == ["007", "lost", "new"]


def test_a_correction_lapses_when_the_pupil_moves(folder):
    read(folder, KNOWN)
    correct(folder, {"007": {"position": "50.05, 10.06"}})
    save(folder / "pupils.csv", [HEADER, ROLL[0], ["007", "oak", "3 MIL LANE Upton"]])
    assert positions(folder)["007"] == [50.05, 10.06]
    save(folder / "pupils.csv", [HEADER, ROLL[0], ["007", "oak", "4 New Close"]])
    assert positions(folder)["007"] == matching.NOT_FOUND


def test_a_corrected_address_is_matched_and_may_itself_be_reviewed(folder):
    read(folder, KNOWN)
    better = {"007": "3 Mill Lane, Upton", "lost": "1 Mill Lan, Upton"}
    correct(folder, {key: {"corrected_address": text} for key, text in better.items()})
    found = positions(folder)
    assert (found["007"], found["lost"]) == ([50.012, 10.01], matching.SPELLING)
    rows = listed(folder)
    rows[-1]["accept"] = "yes"
    save(folder / REVIEW, [rows[0], *(row.values() for row in rows)])
    assert positions(folder)["lost"] == [50.01, 10.01]


@pytest.mark.parametrize(
    ("correction", "message"),
    [
        ({"accept": "yes"}, "row 3: accept is yes, but nothing is suggested"),
        ({"accept": "maybe"}, "row 3: accept 'maybe' is neither yes nor no"),
        ({"position": "50,05"}, "row 3: position '50,05' is not a latitude and a longitude"),
        ({"position": "446000 3973000"}, "is not a latitude and a longitude"),
        ({"position": "50.05,10.06", "code": ""}, "row 3: code is empty"),
    ],
)
def test_a_faulty_review_file_is_refused_and_left_as_it_is(folder, correction, message):
    read(folder, KNOWN)
    saved = correct(folder, {"lost": correction}).read_bytes()
    assert message in refusal(folder, KNOWN)[0]
    assert (folder / REVIEW).read_bytes() == saved


def test_two_copies_that_disagree_are_refused(folder):
    read(folder, KNOWN)
    copy = correct(folder, {"007": {"accept": "yes"}}, REVIEW.replace("csv", "xlsx"))
    copy.rename(copy.with_suffix(".XLSX"))
    correct(folder, {"007": {"position": "50.05, 10.06"}})
    assert "differs from that in row 2 of addresses-to-review.XLSX" in refusal(folder, KNOWN)[0]


def test_a_position_far_from_the_school_is_not_sure(folder):
    save(folder / "pupils.csv", [HEADER, *ROLL, ["far", "oak", "9 Far Road, Yonder"]])
    read(folder, KNOWN)
    correct(folder, {"lost": {"position": "10.06, 50.05"}})
    found = positions(folder)
    assert "found only over 100 km from the school" in found["far"]
    assert "latitude comes first" in found["lost"]


def test_a_review_file_that_cannot_be_written_does_not_stop_the_plan(folder):
    pupils = read(folder, f'{KNOWN}\naddress_review = "missing/review.csv"').pupils
    assert len(pupils.unlocated) == 2
    assert "could not be listed in review.csv" in pupils.warnings[0]


def test_the_review_file_is_as_private_as_the_roll_and_its_folder_is_not_published(folder):
    (folder / "pupils.csv").chmod(0o600)
    read(folder, KNOWN)
    assert (folder / REVIEW).stat().st_mode & 0o777 == 0o600
    stated = load_settings(folder / "plan.toml").model_dump(mode="json")
    assert stated["inputs"]["address_review"] == REVIEW


def test_a_roll_with_no_position_at_all_is_refused_with_what_to_do(folder):
    save(folder / "pupils.csv", [HEADER[:3], *ROLL[1:]])
    [problem] = refusal(folder)
    assert "no pupil has a position" in problem
    assert "set address_points" in problem
    assert [row["suggestion"] for row in listed(folder)] == ["", "", ""]
    read(folder, KNOWN)
    assert listed(folder)[3]["suggestion"] == "3 Mill Lane, Upton"


def test_the_map_s_own_addresses(folder):
    (folder / "town.osm").write_text(MAP)
    rows = [["node", "oak", "1 Mill Lane, Upton"], ["building", "oak", "5 Mill Lane, Upton"]]
    save(folder / "pupils.csv", [HEADER, *rows, ["which", "oak", "1 Mill Lane"]])
    assert positions(folder, 'osm = "town.osm"') == {
        "node": [50, 10],
        "building": [50.0011, 10.0001],
        "which": matching.SEVERAL,  # the map has another Mill Lane, without house numbers
    }


def test_a_real_extract(folder):
    save(folder / "pupils.csv", [HEADER, ["a", "oak", "Tikankatu 11, 48600 Kotka"]])
    schools = "school_id,lat,lon,start_time,end_time\noak,60.53,26.95,8:30,15:00"
    [(lon, lat)] = read(folder, f'osm = "{demo_map().as_posix()}"', schools=schools).pupils.points
    assert (lat, lon) == pytest.approx((60.53, 26.95), abs=0.03)


def test_a_second_run_matches_only_new_addresses_until_the_source_changes(
    folder, empty_cache, monkeypatch
):
    read(folder, KNOWN)
    asked = []

    def match(address, gazetteer):
        asked.append(address)
        return matching.match_address(address, gazetteer)

    monkeypatch.setattr(offline, "match_address", match)
    save(folder / "pupils.csv", [HEADER, *ROLL, ["new", "oak", "3 Mill Lane"]])
    assert positions(folder)["sure"] == [50.01, 10.01]
    assert asked == ["3 Mill Lane"]
    save(folder / "known.csv", [["address", "lat", "lon"], ["1 Mill Lane, Upton", 50.02, 10.02]])
    assert positions(folder)["sure"] == [50.02, 10.02]
