"""The zip file that an .xlsx or .ods is, unpacked within a limit."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

import python_calamine

from pipeline.errors import InputError

MAX_UNPACKED_BYTES = 200_000_000

Parts = dict[str, bytes]

_WANTED = (".xml", ".rels", "mimetype")


def unpack(path: Path) -> Parts:
    with zipfile.ZipFile(path) as archive:
        wanted = [part for part in archive.infolist() if part.filename.lower().endswith(_WANTED)]
        if sum(part.file_size for part in wanted) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: a workbook may unpack to {MAX_UNPACKED_BYTES // 10**6} MB at most; save "
                "the sheet on its own, or as CSV"
            )
        parts = {}
        for part in wanted:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("no spreadsheet packs its files in this way")
            with archive.open(part) as file:  # reading no more than it claims to hold
                parts[part.filename.replace("\\", "/")] = file.read(part.file_size)
    return parts


def open_values(parts: Parts) -> python_calamine.CalamineWorkbook:
    """From the parts as they were unpacked, so that the limit holds for calamine too."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    packed.seek(0)
    return python_calamine.CalamineWorkbook.from_filelike(packed)


def visibility(book: python_calamine.CalamineWorkbook) -> dict[str, bool]:
    """By name, for the sheets that hold cells."""
    return {
        sheet.name: sheet.visible == python_calamine.SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
    }


def scan(
    xml: bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Walk through XML without keeping it."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("no spreadsheet defines XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
