"""Names and addresses, put together from however many columns hold them."""

import re
from collections.abc import Sequence

from pipeline.ingest.columns import Columns
from pipeline.ingest.values import NOT_GIVEN, without_zero_decimals
from pipeline.settings.column_names import ADDRESS_PARTS

_LINE_BREAK = re.compile(r"\s*,?\s*[\r\n]\s*")


def read_names(columns: Columns) -> list[str]:
    if columns.has("name"):
        names = [
            " ".join(" ".join(parts).split()) for parts in zip(*columns.texts("name"), strict=True)
        ]
        if "name" in columns.headings.stated or columns.has("first_name"):
            return names
        # Beside a surname, "name" may be either the first name or the whole.
        pairs = zip(names, columns.text("last_name", required=False), strict=True)
        return [name if _holds(name, last) else f"{name} {last}".strip() for name, last in pairs]
    if not (columns.has("first_name") or columns.has("last_name")):
        return [""] * len(columns.table.rows)
    parts = [_part(columns, name, "name") for name in ("first_name", "last_name")]
    return [" ".join(f"{first} {last}".split()) for first, last in zip(*parts, strict=True)]


def has_addresses(columns: Columns) -> bool:
    return any(_is_read(columns, name, "address") for name in ADDRESS_PARTS)


def read_address_parts(columns: Columns) -> dict[str, list[str]]:
    """Those of ADDRESS_PARTS that the table has."""
    parts = {}
    for name in ADDRESS_PARTS:
        if _is_read(columns, name, "address"):
            lines = [list(map(_on_one_line, cells)) for cells in columns.texts(name)]
            parts[name] = [", ".join(filter(None, row)) for row in zip(*lines, strict=True)]
    return parts


def read_addresses(columns: Columns) -> list[str]:
    return join_addresses(columns, read_address_parts(columns))


def join_addresses(columns: Columns, parts: dict[str, list[str]]) -> list[str]:
    parts = dict(parts)
    if "flat" in parts:
        parts["flat"] = [f"Flat {flat}" if _is_bare(flat) else flat for flat in parts["flat"]]
    if "house_number" in parts and "street" in parts:
        # "12 High Street" or "Hauptstraße 12", as the file's columns come.
        pair = [parts[name] for name in sorted(("house_number", "street"), key=columns.find)]
        parts["street"] = [" ".join(filter(None, row)) for row in zip(*pair, strict=True)]
        del parts["house_number"]
    if not parts:
        return [""] * len(columns.table.rows)
    return list(map(_joined, zip(*parts.values(), strict=True)))


def _is_read(columns: Columns, name: str, whole: str) -> bool:
    """Once the plan file speaks of the whole, only the parts that it names are added."""
    if whole in columns.headings.stated:
        return bool(columns.headings.titles(name))
    return columns.has(name)


def _part(columns: Columns, name: str, whole: str) -> list[str]:
    if _is_read(columns, name, whole):
        return columns.text(name, required=False)
    return [""] * len(columns.table.rows)


def _on_one_line(cell: str) -> str:
    if cell.casefold() in NOT_GIVEN:
        return ""
    if "\n" in cell or "\r" in cell:
        cell = _LINE_BREAK.sub(", ", cell)
    return " ".join(without_zero_decimals(cell).split())


def _is_bare(flat: str) -> bool:
    return len(flat) == 1 or flat[:1].isdigit()


def _joined(parts: Sequence[str]) -> str:
    """A town or postcode is often in the full address as well as in a column of its own."""
    kept: list[str] = []
    for part in filter(None, parts):
        lines = [line.strip().casefold() for text in kept for line in text.split(",")]
        if not any(f" {line}".endswith(f" {part.casefold()}") for line in lines[1:]):
            own = {line.strip().casefold() for line in part.split(",")}
            kept = [*(text for text in kept if text.casefold() not in own), part]
    return ", ".join(kept)


def _holds(text: str, words: str) -> bool:
    return not words or f" {words.casefold()} " in f" {text.casefold().replace(',', ' ')} "
