import unicodedata
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from pipeline.documents.papers import lettering
from pipeline.documents.papers.workbook import Field, new_book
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

NAMES = ["Ħal Għaxaq", "Αθήνα", "Київ", "<script>", "<b>", "=1+1", "../x", "007", "a) Tj \\ &amp;"]


def test_names_and_ids_come_out_as_they_went_in(town, monkeypatch):
    town.schools = {"../x": town.schools["oak"]}
    town.stops = {name: (1350 + 300 * (n % 3), 300 * (n // 3)) for n, name in enumerate(NAMES)}
    town.pupils = [(name, "../x", "", x + 9, y + 9) for name, (x, y) in town.stops.items()]
    town.policy["max_walk_m"] = 50
    town.fleet[0]["name"] = "=1+1"
    town.tables["documents"] = {"authority": "<b>Kunsill &P"}
    source = with_settings(with_roll(plan_source(town, monkeypatch), names=NAMES), term="../Ħal")
    before = set(town.folder.rglob("*"))
    folder = written(town.folder / "papers", source)
    assert len(set(town.folder.rglob("*")) - before) == 1 + len(list(folder.iterdir())) == 5

    tender, drivers = (pdf_text(folder / name) for name in ("tender.pdf", "private_drivers.pdf"))
    for name in NAMES:
        assert f"Stop {name} {name} " in tender and f"☐ {name} {name} " in drivers
    assert all(text in tender for text in ("<b>Kunsill &P", "../Ħal", "=1+1-01", "../x-am-01"))
    rows = sheet(folder / "private_letters.xlsx")
    assert [(r["pupil_id"], r["name"], r["am_stop_id"]) for r in rows] == [(n,) * 3 for n in NAMES]
    assert {row["Stop id"] for row in sheet(folder / "tender.xlsx", "Timetables")} == {None, *NAMES}
    book = openpyxl.load_workbook(folder / "tender.xlsx")
    assert book.sheetnames == ["Lots", "Routes", "Timetables", "Notes"]
    assert (book["Lots"]["B2"].value, book["Lots"]["B2"].data_type) == ("=1+1", "s")


def test_long_names_wrap_and_lose_nothing(source, tmp_path):
    words, unbroken = " ".join(f"w{number}" for number in range(700)), "Ħ" * 150
    names = {"C": words, "D": unbroken}
    long = with_rows(source, "timetable", lambda c: {"stop_name": names.get(c["stop_id"], "x")})
    schools = replace(long.inputs.schools, names=["Skola " * 60] * 2)
    long = with_settings(
        replace(long, inputs=replace(long.inputs, schools=schools)), term="t " * 200
    )
    written(tmp_path, with_roll(long, names=["Isem " * 30] * len(source.inputs.pupils.ids)))
    for name in ("tender.pdf", "private_drivers.pdf"):
        text = pdf_text(tmp_path / name)
        assert set(words.split()) <= set(text.split()) and unbroken in text.replace(" ", "")
        assert text_is_within_margins(tmp_path / name)


def test_a_script_that_the_typeface_lacks_is_spelt_out_and_explained(source, tmp_path):
    names = ["王小明", *source.inputs.pupils.names[1:]]
    written(tmp_path, with_roll(source, names=names))
    pages = pdf_pages(tmp_path / "private_drivers.pdf")
    assert ["⟨WangXiaoMing⟩" in page for page in pages] == ["Latin letters" in p for p in pages]
    assert "kid0000 ⟨WangXiaoMing⟩" in " ".join(pages)
    assert sheet(tmp_path / "private_letters.xlsx")[0]["name"] == "王小明"


@pytest.mark.parametrize(
    ("text", "from_the_left"),
    [
        ("007 \u05d3\u05d5\u05e8", "007 \u05e8\u05d5\u05d3"),
        ("\u0639\u0644\u064a", "\ufef2\ufee0\ufecb"),  # joined: final, medial and initial forms
        ("\u0627\u0644\u0644\u0647", "\ufeea\ufee0\ufedf\ufe8d"),
        ("Z\u0307ejtun\tNorth\u202e", "Żejtun North"),
    ],
)
def test_letters_are_joined_and_ordered_for_print(text, from_the_left):
    assert lettering.wrap(text, lettering.Style(), 200) == [from_the_left]


@given(st.text(max_size=60), st.booleans(), st.integers(40, 200))
def test_any_text_is_set_in_glyphs_that_exist_and_fit(text, bold, width):
    style = lettering.Style(bold=bold)
    lines = lettering.wrap(text, style, width)
    assert all(ord(letter) in lettering.font(bold).face.charToGlyph for letter in "".join(lines))
    assert all(lettering.width_of(line, style) <= width + 0.5 for line in lines)
    plain = [c for c in unicodedata.normalize("NFC", text) if c.isascii() and c.isalnum()]
    assert all("".join(lines).count(letter) >= plain.count(letter) for letter in plain)


def test_a_workbook_takes_no_text_for_anything_else(tmp_path):
    texts = [
        "<r>x</r>",
        "_x0041_",
        "{=A1}",
        "+1",
        "@a",
        "https://example.org",
        " a ",
        "1e5",
        "a\x07",
    ]
    with new_book(tmp_path / "book.xlsx", "a4", "") as book:
        book.add_sheet("Sheet", [Field("text")], ([text] for text in texts))
    read = CalamineWorkbook.from_path(str(tmp_path / "book.xlsx")).get_sheet_by_index(0)
    assert read.to_python()[1:] == [[text] for text in texts]
