"""Reading a user's file as text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from pipeline.errors import InputError

MAX_TEXT_BYTES = 200_000_000

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")


def require_file(path: Path) -> None:
    """Refuse a path that is not a readable file with something in it."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, where a file is needed")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path}: the file is empty")
    except FileNotFoundError:
        raise InputError(f"{path}: file not found") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, code_page: str | None = None) -> str:
    """Decode a file, with plain line ends. `code_page` is used only if it is not Unicode.

    Without one, bytes of an unknown code page are kept for `has_undecoded_bytes` to find,
    so they stop a run only where they matter: not in a comment or an unused column.
    """
    require_file(path)
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"{path}: a text file may hold {MAX_TEXT_BYTES // 10**6} MB at most")
    raw = path.read_bytes()
    encoding = unicode_encoding(raw) or code_page
    try:
        text = raw.decode(encoding) if encoding else raw.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not valid {encoding} text") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n")


def has_undecoded_bytes(text: str) -> bool:
    return not text.isascii() and _UNDECODED.search(text) is not None


def tidy(text: str) -> str:
    """Drop invisible padding and spell accents one way, so that like ids compare equal."""
    if text.isascii():
        return text.strip()
    trimmed = text.strip().strip("\u200b\ufeff\u200e\u200f").strip()
    return unicodedata.normalize("NFC", trimmed.replace("\u00a0", " "))


def unicode_encoding(raw: bytes) -> str | None:
    """None for a legacy code page."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"
