"""The papers, read back by libraries that did not write them."""

from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pypdf
import pypdfium2

from pipeline.documents import papers
from pipeline.runner import Runner
from pipeline.settings import Overrides, Settings
from pipeline.term import run_term


def plan_source(town, monkeypatch, **overrides):
    """Plans the town with no documents, and returns what they would be made from."""
    kept = []
    keeper = SimpleNamespace(write=lambda _, source: kept.append(source))
    monkeypatch.setattr("pipeline.term.papers", keeper)
    run_term(town.write(), town.out, Overrides(**overrides), Runner())
    return kept[0]


def with_settings(source, **changes):
    stated = {name: getattr(source.settings, name) for name in source.settings.model_fields_set}
    return replace(source, settings=Settings.model_validate(stated | changes))


def with_roll(source, **columns):
    pupils = replace(source.inputs.pupils, **columns)
    return replace(source, inputs=replace(source.inputs, pupils=pupils))


def with_rows(source, table, change):
    """`change` gives what to alter in a row, in both the exact and the public tables."""

    def changed(tables):
        return replace(tables, **{table: [row | change(row) for row in getattr(tables, table)]})

    return replace(source, exact=changed(source.exact), public=changed(source.public))


def written(folder, source):
    folder.mkdir(exist_ok=True)
    papers.write(folder, source)
    return folder


def pdf_pages(path):
    """Each page's text, with its white space as single spaces."""
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path, True).pages]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def text_is_within_margins(path):
    for page in pypdfium2.PdfDocument(path):
        width, height = page.get_size()
        for item in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT], max_depth=1):
            left, bottom, right, top = item.get_bounds()
            if not (38 < left <= right < width - 38 and 20 < bottom <= top < height - 20):
                return False
    return True


def sheet(path, name=None):
    book = openpyxl.load_workbook(path)
    titles, *rows = (book[name] if name else book.active).values
    return [dict(zip(titles, row, strict=True)) for row in rows]
