import re
from dataclasses import replace

import openpyxl

from pipeline.replan.earlier import PlanIndex
from tests.pipeline.papers.reading import (
    pdf_pages,
    pdf_text,
    plan_source,
    sheet,
    with_rows,
    written,
)
from tests.town import seconds


def letters(folder):
    return {row["pupil_id"]: row for row in sheet(folder / "private_letters.xlsx")}


def call_of(source, ride):
    key = ride["route_id"], ride["stop_id"]
    [call] = [c for c in source.exact.timetable if (c["route_id"], c["stop_id"]) == key]
    return call


def test_every_page_is_marked_private(folder):
    pages = pdf_pages(folder / "private_drivers.pdf")
    assert len(pages) > 1 and all("PRIVATE" in page for page in pages)
    [only] = openpyxl.load_workbook(folder / "private_letters.xlsx")
    assert "PRIVATE" in only.oddHeader.left.text and "Private" in only.title


def test_drivers_find_each_pupil_at_their_stop_in_the_order_of_the_day(source, folder):
    text = pdf_text(folder / "private_drivers.pdf")
    _, *parts = re.split(r"Route (\S+) (?=Morning|Afternoon)", text)
    assert parts[::2] == [turn["route_id"] for turn in source.exact.duties]
    printed = [
        (route_id, time, pupil)
        for route_id, part in zip(parts[::2], parts[1::2], strict=True)
        for time, row in re.findall(r"\d+ (\d\d:\d\d) (?:Stop|Home)(.*?)(?=\w+ \d\d:\d\d|$)", part)
        for pupil in re.findall(r"(kid(\d+)) Forename\2", row)
    ]
    assert sorted((route_id, time, pupil) for route_id, time, (pupil, _) in printed) == sorted(
        (ride["route_id"], call_of(source, ride)["arrival"][:5], ride["pupil_id"])
        for ride in source.exact.rides
    )
    assert re.findall(r"Forename(\d+) Surname ↳ Wheelchair", text) == ["0000"] * 2
    assert re.findall(r"Forename(\d+) Surname ↳ Door to door", text) == ["0019"] * 2
    at_homes = [r["pupil_id"][3:] for r in source.exact.rides if r["stop_id"].startswith("home:")]
    assert sorted(re.findall(r"(\d+) Homely Lane", text)) == sorted(at_homes)


def test_a_driver_who_sets_off_when_told_is_in_time_and_on_paid_hours(source, folder):
    text = pdf_text(folder / "private_drivers.pdf")
    told = re.findall(r"(?:Yard|off|ready) by (\d\d:\d\d)", text)
    lots = {lot["Lot"]: lot for lot in sheet(folder / "tender.xlsx", "Lots")}
    for time, turn in zip(told, source.exact.duties, strict=True):
        set_off_s, morning = seconds(f"{time}:00"), turn["direction"] == "am"
        spare_s = seconds(turn["start"]) - set_off_s - turn["empty_before_s"]
        assert 0 <= spare_s - (0 if morning else 300) < 60
        shift_start = lots[turn["bus_id"]]["Morning start" if morning else "Afternoon start"]
        assert set_off_s >= shift_start.total_seconds()
    assert text.count("Drive empty to depot Yard") == len(lots) - 1


def test_a_wait_that_keeps_a_published_time_is_on_the_sheet(source, tmp_path):
    waiting = with_rows(source, "timetable", lambda c: {"wait_s": 200 * (c["stop_id"] == "C")})
    text = pdf_text(written(tmp_path, waiting) / "private_drivers.pdf")
    assert text.count("Wait 3 min on the way here") == text.count("Stop C") > 0


def test_letters_cover_the_roll_and_no_time_is_later_than_the_bus(source, folder):
    rows = letters(folder)
    assert list(rows) == list(source.inputs.pupils.ids)
    for ride in source.exact.rides:
        row, half, call = rows[ride["pupil_id"]], ride["direction"], call_of(source, ride)
        assert 0 <= seconds(call["arrival"]) - seconds(row[f"{half}_time"] + ":00") < 60
        assert (row[f"{half}_route"], row["changed"]) == (ride["route_id"], None)
        at_home = ride["stop_id"].startswith("home:")
        assert row[f"{half}_stop_id"] == (None if at_home else ride["stop_id"])
    first = rows["kid0000"]
    assert (first["am_school_time"], first["pm_school_time"]) == ("08:20", "15:10")
    assert rows["kid0019"]["am_stop"] == rows["kid0021"]["pm_stop"] == "Your home"
    near, far = rows["kid0022"], rows["kid0023"]
    assert (near["status"], far["status"], near["am_time"]) == ("not_eligible", "unserved", None)
    assert "the walk to school is" in near["reason"] and "from the map" in far["reason"]


def test_a_walk_to_a_neighbours_door_is_not_called_home(town, monkeypatch):
    town.policy["pickup"] = "homes"
    town.live(1300, 10), town.live(1360, 10)
    rows = letters(written(town.folder / "papers", plan_source(town, monkeypatch))).values()
    assert sorted(row["am_stop"] for row in rows) == ["Pickup point near your home", "Your home"]
    assert len({row["am_position"] for row in rows}) == 1


def test_after_a_replan_those_whose_letters_differ_are_marked(town, monkeypatch):
    town.fill()
    before = letters(written(town.folder / "before", plan_source(town, monkeypatch)))
    [joiner] = town.live(1380, 14)
    town.pupils[0] = (*town.pupils[0][:3], 170, 1812)
    town.pupils[3] = (*town.pupils[3][:3], 200, 10)
    del town.pupils[7]
    folder = written(town.folder / "after", plan_source(town, monkeypatch, previous=town.out))
    after = letters(folder)

    def told(row):
        return {key: value for key, value in row.items() if "change" not in key}

    assert "kid0007" not in after
    for pupil, row in after.items():
        assert (row["changed"] == "yes") == (told(row) != told(before.get(pupil, {}))), row
    assert after[joiner]["changes"] == "New to the roll."
    assert "Morning stop is Stop C (was Stop A)." in after["kid0000"]["am_changes"]
    assert after["kid0003"]["changes"] == "Moved house. No longer has a seat."
    new = re.findall(r"(kid\d+) ↳ New", pdf_text(folder / "private_drivers.pdf"))
    assert sorted(new) == sorted(2 * ["kid0000", joiner])


def test_a_bus_that_comes_earlier_but_leaves_as_before_is_a_change(source, tmp_path):
    def at_c(clock):
        return lambda c: {"arrival": clock} if c["stop_id"] == "C" and "am" in c["route_id"] else {}

    def changes(was, now):
        earlier = PlanIndex(with_rows(source, "timetable", at_c(was)).exact)
        later = replace(with_rows(source, "timetable", at_c(now)), earlier=earlier, changes=[])
        return {row["am_changes"] for row in letters(written(tmp_path, later)).values()}

    assert changes("07:50:01", "07:49:59") == {None, "Morning time is earlier: 07:49 (was 07:50)."}
    assert changes("07:50:59", "07:50:00") == {None}
