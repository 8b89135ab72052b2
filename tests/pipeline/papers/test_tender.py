import math
import re
import zipfile
from dataclasses import replace
from datetime import timedelta
from itertools import combinations

import numpy as np
import pandas as pd
import pypdf
import pypdfium2
import pytest

from pipeline.documents import papers
from pipeline.ingest.needs import Needs
from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.term import run_term
from tests.pipeline.papers.reading import (
    pdf_pages,
    pdf_text,
    plan_source,
    sheet,
    text_is_within_margins,
    with_roll,
    with_rows,
    with_settings,
    written,
)
from tests.town import seconds

PUBLIC = ("tender.pdf", "tender.xlsx")
PRIVATE = ("private_drivers.pdf", "private_letters.xlsx")


def page_of(folder, route_id):
    pages = pdf_pages(folder / "tender.pdf")
    return next(number for number, text in enumerate(pages) if f"Route {route_id} " in text)


def marker_positions(page):
    """The middle of each mark on the map, whose marks are all above the legend's "School"."""
    words = []
    document = page.get_textpage()
    for item in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT], 1, textpage=document):
        left, bottom, right, top = item.get_bounds()
        words.append((item.extract().strip(), (left + right) / 2, (bottom + top) / 2))
    legend = next(y for text, _, y in words if text == "School")
    return {t: (x, y) for t, x, y in words if y > legend + 10 and re.fullmatch(r"\d+|S", t)}


def test_the_lots_add_up_to_the_duties_over_twelve_school_days(source, folder):
    *lots, total = sheet(folder / "tender.xlsx", "Lots")
    routes = pd.DataFrame(source.exact.routes)[["route_id", "distance_m"]]
    duties = pd.DataFrame(source.exact.duties).merge(routes).groupby("bus_id")
    assert [lot["Lot"] for lot in lots] == list(duties.groups)
    assert max(duties.size()) == 4
    schedule = pdf_pages(folder / "tender.pdf")[1]
    for lot, (_, duty) in zip(lots, duties, strict=True):
        metres = duty[["distance_m", "empty_before_m", "empty_after_m"]].to_numpy().sum()
        assert lot["Distance a day (km)"] == pytest.approx(metres / 1000, abs=0.1)
        exact_s = sum(
            seconds(shift.end.max())
            - seconds(shift.start.min())
            + shift.empty_before_s.iloc[0]
            + shift.empty_after_s.sum()
            + 300
            for _, shift in duty.groupby("direction")
        )
        stated = sum(
            (lot[f"{half} end"] - lot[f"{half} start"] for half in ("Morning", "Afternoon")),
            timedelta(),
        )
        assert 0 <= stated.total_seconds() - exact_s < 240
        assert lot["Hours a day"] == round(stated / timedelta(hours=1), 2)
        assert lot["Distance in term (km)"] == pytest.approx(12 * lot["Distance a day (km)"])
        assert lot["Hours in term"] == pytest.approx(12 * lot["Hours a day"])
        assert (lot["Routes"], lot["Places"]) == (", ".join(duty.route_id), 10)
        assert lot["Price a day"] is lot["Price for the term"] is None
        figures = "{Distance a day (km):.1f} {Hours a day:.2f} {Distance in term (km):,.1f}"
        assert figures.format_map(lot) in schedule
        assert f"{duty.route_id.iloc[-1]} {page_of(folder, duty.route_id.iloc[0]) + 1} " in schedule
    assert total["Hours in term"] == pytest.approx(sum(lot["Hours in term"] for lot in lots))
    assert (
        "February 2027 12 1\u20135, 11\u201312, 15\u201319" in pdf_pages(folder / "tender.pdf")[0]
    )


def test_each_route_has_a_page_with_its_timetable_and_the_credit(source, folder):
    pages = pdf_pages(folder / "tender.pdf")
    assert len(pages) == 2 + len(source.public.routes)
    for route in source.public.routes:
        [text] = [page for page in pages if f"Route {route['route_id']} " in page]
        calls = [call for call in source.public.timetable if call["route_id"] == route["route_id"]]
        assert re.search(".*".join(f"{c['arrival'][:5]} {c['stop_name']}" for c in calls), text)
        assert "© OpenStreetMap contributors" in text
    rows = sheet(folder / "tender.xlsx", "Timetables")
    assert sorted(
        (row["Route"], row["Time"].total_seconds(), row["Stop"]) for row in rows
    ) == sorted(
        (call["route_id"], seconds(call["arrival"][:5] + ":00"), call["stop_name"])
        for call in source.public.timetable
    )


@pytest.mark.parametrize(("distances", "unit_m"), [("km", 1000), ("miles", 1609.344)])
def test_the_scale_bar_and_the_streets_fit_the_stops(town, monkeypatch, distances, unit_m):
    town.live(1970, 2110)  # at stop D, which is 1,800 m east and 2,100 m north of the school
    town.tables["documents"] = {"distances": distances, "paper": "letter"}
    source = plan_source(town, monkeypatch)
    path = written(town.folder / "papers", source) / "tender.pdf"
    number = page_of(path.parent, "oak-am-01")
    page = pypdfium2.PdfDocument(path)[number]
    assert page.get_size() == (612, 792)
    marks = marker_positions(page)
    pt_per_m = math.dist(marks["S"], marks["1"]) / math.hypot(1800, 2100)

    drawing = pypdf.PdfReader(path).pages[number].get_contents().get_data().decode("latin-1")
    bar_pt = float(re.search(r"([\d.]+) 1\.20 re f", drawing)[1])
    length, unit = re.search(r"N ([\d.]+) (m|km|miles?) ", pdf_pages(path)[number]).groups()
    assert bar_pt / pt_per_m == pytest.approx(float(length) * (1 if unit == "m" else unit_m), 0.01)
    [lot, _] = sheet(path.with_suffix(".xlsx"), "Lots")
    both_ways_m = sum(route["distance_m"] for route in source.exact.routes)
    assert lot[f"On routes a day ({distances})"] == pytest.approx(both_ways_m / unit_m, abs=0.05)

    picture = np.array(page.render(scale=2).to_pil().convert("L"))

    def darkest(east, north):
        x, y = np.array(marks["S"]) + pt_per_m * np.array([east - 150, north])
        row, column = round(2 * (792 - y)), round(2 * x)
        return picture[row - 4 : row + 5, column - 4 : column + 5].min()

    for north in range(150, 2000, 300):
        assert darkest(2100, north) < 230
        assert darkest(2175, north) == 255


def test_no_pupil_home_need_or_cost_is_in_the_pack(source, folder):
    with zipfile.ZipFile(folder / "tender.xlsx") as book:
        parts = [book.read(name).decode() for name in book.namelist()]
    text = " ".join([pdf_text(folder / "tender.pdf"), *parts])
    homes = [stop["geometry"] for stop in source.exact.stops if stop["kind"] == "home"]
    assert homes and "Address withheld" in text
    positions = [f"{home.y:.5f}, {home.x:.5f}" for home in homes]
    secrets = ["kid0", "Forename", "Homely", "Wheelchair", "Door to door", *positions]
    assert [word for word in [*secrets, "family0", "7654", "7,654"] if word in text] == []
    drivers = pdf_text(folder / "private_drivers.pdf")
    assert [word for word in secrets if word not in drivers] == []


def test_the_pack_is_the_same_whoever_the_pupils_are_and_whatever_buses_cost(
    source, folder, tmp_path
):
    count = len(source.inputs.pupils.ids)
    other = with_roll(
        source,
        **{column: ["other"] * count for column in ("ids", "names", "addresses", "household_ids")},
        needs=[Needs(wheelchair=True)] * count,
        points=source.inputs.pupils.points + 0.0003,
    )
    for table in ("routes", "duties"):
        other = with_rows(other, table, lambda row: {"cost": 1.0})
    other = with_settings(
        other,
        fleet=[{"name": "bus", "seats": 10}],
        documents={"driver_sheets": False, "letters": False},
    )
    other = replace(
        other, exact=None, public=replace(other.public, pupils=[], rides=[]), manifest={}
    )
    written(tmp_path, other)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {
        name: (folder / name).read_bytes() for name in PUBLIC
    }


def test_a_proposed_stop_is_marked_wherever_it_appears(source, tmp_path):
    proposal = with_rows(
        source, "stops", lambda s: {"kind": "proposed"} if s["stop_id"] == "C" else {}
    )
    written(tmp_path, proposal)
    for name in ("tender.pdf", "private_drivers.pdf"):
        text = pdf_text(tmp_path / name)
        assert text.count("Stop C") == text.count("Stop C Proposed stop: needs approval") > 0
    for row in sheet(tmp_path / "tender.xlsx", "Timetables"):
        assert ("approval" in (row["Note"] or "")) == (row["Stop id"] == "C")
    for row in sheet(tmp_path / "private_letters.xlsx"):
        assert ("approval" in (row["note"] or "")) == (row["am_stop_id"] == "C")


def test_without_dates_there_are_no_figures_for_the_term(source, tmp_path):
    undated = with_settings(source, first_day=None)
    written(tmp_path, undated)
    lot = sheet(tmp_path / "tender.xlsx", "Lots")[0]
    assert lot["Hours a day"] > 0 and lot["Hours in term"] is lot["School days"] is None
    text = pdf_text(tmp_path / "tender.pdf")
    assert "for one day only" in text and "in term" not in text


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, None),
        ({"last_day": None}, "no figures for the term"),
        ({"last_day": None, "documents": {"tender": False}}, None),
        ({"calendar": {}}, "counts 15 school days"),
        ({"calendar": {"holidays": ["2026-02-08"]}}, "No holiday falls in the term"),
        ({"calendar": {"holidays": []}}, None),
        ({"first_day": "2027-02-20"}, "leaves no school day"),
    ],
)
def test_doubtful_term_figures_are_warned_of(source, changes, warning):
    found = papers.warnings(with_settings(source, **changes).settings)
    assert [warning in each for each in found] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("switches", "changes", "files"),
    [
        ({}, [], PRIVATE),
        ({"tender_after_replan": True, "letters": False}, [], (PRIVATE[0], *PUBLIC)),
        ({"tender": False, "driver_sheets": False}, None, PRIVATE[1:]),
    ],
)
def test_switches_choose_the_files(source, tmp_path, switches, changes, files):
    written(tmp_path, replace(with_settings(source, documents=switches), changes=changes))
    assert {file.name for file in tmp_path.iterdir()} == set(files)


def test_a_plan_with_no_routes_is_published_with_its_papers(town):
    town.live(200, 10)
    files = town.plan().manifest["files"]
    assert [files[name]["private"] for name in PUBLIC + PRIVATE] == [False, False, True, True]
    for name in ("tender.pdf", "private_drivers.pdf"):
        assert "no routes" in pdf_text(town.out / name)
    assert sheet(town.out / "tender.xlsx", "Routes") == []
    assert [row["status"] for row in sheet(town.out / PRIVATE[1])] == ["not_eligible"]


def test_a_route_of_sixty_calls_is_printed_whole_with_no_marker_hidden(town, monkeypatch):
    town.stops = {f"s{n:02d}": (1210 + 19 * (n % 30), 1200 + 300 * (n // 30)) for n in range(60)}
    for east, north in town.stops.values():
        town.live(east, north + 1)
    town.policy |= {"max_walk_m": 10, "max_ride_min": 90}
    town.fleet[0]["seats"] = 60
    folder = written(town.folder / "papers", plan_source(town, monkeypatch))
    for name in ("tender.pdf", "private_drivers.pdf"):
        text = pdf_text(folder / name)
        assert sorted(re.findall(r"Stop (s\d\d)", text)) == sorted(2 * list(town.stops))
        assert "Continued on the next page" in text and "Route oak-am-01, continued" in text
        assert text_is_within_margins(folder / name)
    marks = marker_positions(pypdfium2.PdfDocument(folder / "tender.pdf")[2])
    assert len(marks) == 61
    assert min(math.dist(*pair) for pair in combinations(marks.values(), 2)) > 13


def test_needs_on_the_roll_reach_the_driver_and_only_the_vehicle_reaches_bidders(town):
    town.live(1370, 12), town.live(1030, 1210)
    town.fleet[0]["wheelchair_places"] = 2
    plan_file, roll = town.write(), town.folder / "pupils.csv"
    needs = {
        "name": ["First", "Second"],
        "wheelchair": ["yes", "no"],
        "door_to_door": ["no", "yes"],
    }
    pd.read_csv(roll).assign(**needs).to_csv(roll, index=False)
    run_term(plan_file, town.out, Overrides(), Runner())

    drivers = pdf_text(town.out / "private_drivers.pdf")
    assert drivers.count("First ↳ Wheelchair") == drivers.count("Second ↳ Door to door") == 2
    assert [row["am_stop"] for row in sheet(town.out / PRIVATE[1])] == ["Stop A", "Your home"]
    lot = sheet(town.out / "tender.xlsx", "Lots")[0]
    assert (lot["Places"], lot["Of them for wheelchairs"]) == (10, 2)
    for page in pdf_pages(town.out / "tender.pdf")[2:]:
        assert page.lower().count("wheelchair") == page.count("10 places, 2 for wheelchairs") == 1
        assert "Address withheld" in page and "door" not in page.lower()
