"""Any text, set in the one typeface that the PDFs embed."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

Colour = tuple[float, float, float]

INK: Colour = (0.1, 0.12, 0.15)
GREY: Colour = (0.36, 0.39, 0.43)
NAVY: Colour = (0.07, 0.24, 0.44)
RED: Colour = (0.68, 0.11, 0.11)
AMBER: Colour = (0.68, 0.33, 0.0)
WHITE: Colour = (1, 1, 1)

NARROWED_TO = 0.9  # DejaVu Sans is wide. This is how its own condensed faces are made.
OPENS_SPELLING, CLOSES_SPELLING = "\u27e8", "\u27e9"

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff]")


class Style(NamedTuple):
    size: float = 9
    bold: bool = False
    colour: Colour = INK
    hang: int = 0  # spaces before each line but the first


@cache
def font(bold: bool) -> TTFont:
    """DejaVu Sans, from Matplotlib's files. Matplotlib itself is slow to import, and is not."""
    name, package = "DejaVuSans-Bold" if bold else "DejaVuSans", find_spec("matplotlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The PDFs take their font from matplotlib; install it")
    file = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"
    loaded = TTFont(f"schoolrun-{name}", str(file))
    pdfmetrics.registerFont(loaded)
    return loaded


def width_of(text: str, style: Style) -> float:
    return _width_in_ems(text, style.bold) * style.size


def wrap(text: str, style: Style, width: float) -> list[str]:
    """Lines that are ready to print. A word is broken only if no line could hold it."""
    text = _printable(text, style.bold)
    lines, indent = [text], " " * style.hang
    if width_of(text, style) > width:
        first, *rest = _break(text, style, width - width_of(indent, style)) or [""]
        lines = [first, *(indent + line for line in rest)]
    if text.isascii() or not _RIGHT_TO_LEFT.search(text):
        return lines
    from bidi.algorithm import get_display

    return [str(get_display(line, base_dir="L")) for line in lines]


def one_line(text: str, style: Style, width: float) -> str:
    """For running heads, which repeat what is printed in full elsewhere."""
    lines = wrap(text, style, width - style.size)
    return lines[0] + ("\N{HORIZONTAL ELLIPSIS}" if lines[1:] else "")


@lru_cache(maxsize=8192)
def _width_in_ems(text: str, bold: bool) -> float:
    return float(font(bold).stringWidth(text, NARROWED_TO))


def _break(text: str, style: Style, width: float) -> list[str]:
    lines = [""]
    for word in text.split(" "):
        longer = f"{lines[-1]} {word}" if lines[-1] else word
        if width_of(longer, style) <= width:
            lines[-1] = longer
            continue
        if lines[-1]:
            lines.append("")
        for letter in word:
            if lines[-1] and width_of(lines[-1] + letter, style) > width:
                lines.append("")
            lines[-1] += letter
    return [line.rstrip() for line in lines if line]


def _printable(text: str, bold: bool) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = unicodedata.normalize("NFC", text)
    if not text.isprintable():
        text = "".join(map(_visible, text))
    if _RIGHT_TO_LEFT.search(text):
        text = _arabic_joiner()(text)
    glyphs = font(bold).face.charToGlyph
    # ReportLab cannot say what a glyph beyond U+FFFF stands for, so it could not be searched for.
    lacking = {letter for letter in set(text) if ord(letter) not in glyphs or ord(letter) > 0xFFFF}
    if not lacking:
        return text
    run = f"[{re.escape(''.join(lacking))}]+"
    return re.sub(f"{run}(?: {run})*", lambda found: _spelt(found[0]), text)


@cache
def _arabic_joiner() -> Callable[[str], str]:
    from arabic_reshaper import ArabicReshaper

    # The typeface has this word's letters, but not its ligature.
    join: Callable[[str], str] = ArabicReshaper({"ARABIC LIGATURE ALLAH": False}).reshape
    return join


def _visible(letter: str) -> str:
    category = unicodedata.category(letter)
    return "" if category == "Cf" else " " if category in ("Cc", "Zl", "Zp", "Zs") else letter


def _spelt(text: str) -> str:
    """A driver can call out a name in Latin letters, but not a row of empty boxes."""
    from anyascii import anyascii

    spelling = anyascii(text).strip() or " ".join(f"U+{ord(letter):04X}" for letter in text)
    return OPENS_SPELLING + spelling + CLOSES_SPELLING
