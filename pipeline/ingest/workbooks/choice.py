"""Opening a workbook, and finding the one sheet that holds the table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.ingest.headings import ROWS_SEARCHED_FOR_HEADER, Headings, column_key
from pipeline.ingest.layout import lay_out
from pipeline.ingest.table import ReadOptions, Table
from pipeline.ingest.workbooks.archive import unpack
from pipeline.ingest.workbooks.ods import ods_sheets
from pipeline.ingest.workbooks.sheet import Grid, Sheet
from pipeline.ingest.workbooks.xlsx import xlsx_sheets
from pipeline.settings.column_names import COLUMNS

MAX_WORKBOOK_BYTES = 50_000_000


def read_workbook(path: Path, headings: Headings, options: ReadOptions, *, zipped: bool) -> Table:
    if path.stat().st_size > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path}: a workbook may hold {MAX_WORKBOOK_BYTES // 10**6} MB at most; save the "
            "sheet on its own, or as CSV"
        )
    with _damage_explained(path):
        sheets = _open(path, options, zipped=zipped)
        grids = {sheet.name: sheet.load() for sheet in _possible(path, sheets, headings, options)}
    tables = {
        name: table for name, grid in grids.items() if (table := _table(path, grid, headings))
    }
    if not tables:
        raise InputError(f"{path}: {headings.not_found()}")
    telling = headings.expected[0]
    fitting = [name for name, table in tables.items() if headings.find(table.header, telling)]
    if fitting[1:]:
        raise InputError(
            f"{path}: {len(fitting)} sheets ({', '.join(map(repr, fitting))}) could hold the "
            f"{headings.role}; {_how_to_name(headings, fitting[0])}"
        )
    # With none, the nearest is taken so that its missing columns are reported.
    name = max(fitting or tables, key=lambda name: len(headings.recognised(tables[name].header)))
    return replace(tables[name], sheet=name if sheets[1:] else None)


def _open(path: Path, options: ReadOptions, *, zipped: bool) -> list[Sheet]:
    if not zipped:
        from pipeline.ingest.workbooks.xls import xls_sheets

        return xls_sheets(path, options.encoding)
    parts = unpack(path)
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError(f"{path}: it has a password; save a copy without one")
    return ods_sheets(path, parts) if "content.xml" in parts else xlsx_sheets(path, parts)


def _possible(
    path: Path, sheets: list[Sheet], headings: Headings, options: ReadOptions
) -> list[Sheet]:
    """The sheet that is named, else those in view that are not there for another table."""
    if (wanted := options.sheets.get(headings.role)) is not None:
        named = [sheet for sheet in sheets if _plain(sheet.name) == _plain(wanted)]
        if not named:
            found = ", ".join(repr(sheet.name) for sheet in sheets)
            raise InputError(f"{path}: there is no sheet {wanted!r} (found: {found})")
        return named
    others = (COLUMNS.keys() | options.sheets.keys()) - {headings.role, "points"}
    taken = {column_key(options.sheets.get(role, role)) for role in others}
    visible = [sheet for sheet in sheets if sheet.visible]
    if headings.role == "points":
        return visible
    return [sheet for sheet in visible if column_key(sheet.name) not in taken] or visible


def _table(path: Path, grid: Grid, headings: Headings) -> Table | None:
    counts = [len(headings.recognised(row)) for row in grid[:ROWS_SEARCHED_FOR_HEADER]]
    if not any(counts):
        return None
    at = counts.index(max(counts))
    return lay_out(
        path, enumerate(grid[:at], 1), grid[at], enumerate(grid[at + 1 :], at + 2), headings
    )


def _how_to_name(headings: Headings, example: str) -> str:
    if headings.setting is None:
        return "save the right one on its own"
    return f'name one under [inputs.sheets], as in {headings.role} = "{example}"'


def _plain(name: str) -> str:
    return name.strip().casefold()


@contextmanager
def _damage_explained(path: Path) -> Iterator[None]:
    """Damage surfaces as a dozen kinds of error, and their messages may quote a cell."""
    try:
        yield
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"{path}: cannot be read as a workbook ({type(error).__name__}); it may be damaged or "
            "cut off. Open it in a spreadsheet, and save it as .xlsx"
        ) from None
