"""Pages, laid out from the top down, and then saved as a PDF.

Text is drawn as it is, never parsed as markup. Lengths are in points, from the bottom left.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Literal

from reportlab import rl_config
from reportlab.lib import pagesizes
from reportlab.pdfgen.canvas import Canvas

from pipeline.documents.papers import lettering
from pipeline.documents.papers.lettering import GREY, NAVY, RED, WHITE, Colour, Style

# Streams stay binary: ASCII85 is slow, and only makes them longer.
rl_config.useA85 = 0

Align = Literal["left", "centre", "right"]

MARGIN = 40
TITLE, HEADING = Style(17, True, NAVY), Style(11.5, True, NAVY)
BODY, BOLD, QUIET = Style(), Style(bold=True), Style(8, colour=GREY)
RULE: Colour = (0.76, 0.79, 0.82)
TINT: Colour = (0.93, 0.95, 0.97)

_HEAD, _FOOT = 58, 52
_SPELLING_NOTE = (
    f"Text in {lettering.OPENS_SPELLING} {lettering.CLOSES_SPELLING} is spelt in Latin letters, "
    "as the typeface lacks its script."
)


@dataclass
class Page:
    """Pictures lie under shapes, and text is on top."""

    width: float
    height: float
    section: str
    bookmarks: list[tuple[str, int]] = field(default_factory=list)  # titles and their depths
    pictures: list[Callable[[Canvas], None]] = field(default_factory=list)
    shapes: list[str] = field(default_factory=list)
    texts: list[tuple[float, float, str, Style]] = field(default_factory=list)

    def text(self, x: float, y: float, line: str, style: Style, align: Align = "left") -> None:
        """`line` is plain ASCII, or comes from `lettering`."""
        if align != "left":
            x -= lettering.width_of(line, style) / (2 if align == "centre" else 1)
        self.texts.append((x, y, line, style))

    def fill(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        red, green, blue = colour
        self.shapes.append(f"{red} {green} {blue} rg {x:.2f} {y:.2f} {width:.2f} {height:.2f} re f")


class Flow:
    """A run of pages. `y` is the top of what is still free on the last."""

    def __init__(self, paper: str) -> None:
        self._size = pagesizes.A4 if paper == "a4" else pagesizes.LETTER
        self.pages: list[Page] = []
        self.y = 0.0

    @property
    def page(self) -> Page:
        return self.pages[-1]

    @property
    def width(self) -> float:
        return self.page.width - 2 * MARGIN

    @property
    def room(self) -> float:
        return self.y - _FOOT

    @property
    def room_on_a_new_page(self) -> float:
        return self.page.height - _HEAD - _FOOT

    def begin(self, section: str, landscape: bool = False) -> None:
        width, height = sorted(self._size, reverse=landscape)
        self._add(Page(width, height, section))

    def turn(self) -> None:
        self._add(Page(self.page.width, self.page.height, self.page.section))

    def need(self, height: float) -> None:
        if height > self.room:
            self.turn()

    def bookmark(self, title: str, depth: int = 0) -> None:
        self.page.bookmarks.append((title, depth))

    def write(self, text: str, style: Style = BODY, after: float = 3) -> None:
        for line in lettering.wrap(text, style, self.width):
            self.need(1.3 * style.size)
            self.page.text(MARGIN, self.y - style.size, line, style)
            self.y -= 1.3 * style.size
        self.y -= after

    def heading(self, text: str) -> None:
        self.y -= 12
        self.need(70)
        self.write(text, HEADING, after=5)

    def _add(self, page: Page) -> None:
        self.pages.append(page)
        self.y = page.height - _HEAD


def save(path: Path, pages: list[Page], title: str, edition: str, private: str = "") -> None:
    """`private` is a warning for the top of every page."""
    _add_heads(pages, title, private)
    for number, page in enumerate(pages, start=1):
        _add_foot(page, f"{title}, edition {edition}", f"Page {number:,} of {len(pages):,}")
    with path.open("wb") as file:
        # Invariant: the same plan gives the same bytes.
        typeface = lettering.font(False).fontName
        canvas = Canvas(file, pageCompression=1, invariant=1, initialFontName=typeface, lang="en")
        canvas.setTitle(f"PRIVATE: {title}" if private else title)
        canvas.setCreator("schoolrun")
        canvas.setAuthor("")
        canvas.setSubject("")
        for number, page in enumerate(pages):
            _draw(canvas, page, f"page{number}")
        canvas.save()


def _add_heads(pages: list[Page], title: str, private: str) -> None:
    for section, group in groupby(pages, key=lambda page: page.section):
        own = list(group)
        for number, page in enumerate(own, start=1):
            y, width = page.height - 39, page.width - 2 * MARGIN
            if private:
                page.fill(MARGIN, y - 6, width, 18, RED)
                left, style, inset = private, Style(8.5, True, WHITE), 6
            else:
                page.fill(MARGIN, y - 6, width, 0.5, RULE)
                left, style, inset = title, QUIET, 0
            part = f", sheet {number} of {len(own)}" if own[1:] else ""
            right = lettering.one_line(section, style, 0.24 * width) + part
            page.text(MARGIN + inset, y, lettering.one_line(left, style, 0.6 * width), style)
            page.text(page.width - MARGIN - inset, y, right, style, "right")


def _add_foot(page: Page, left: str, right: str) -> None:
    if any(lettering.OPENS_SPELLING in text for _, _, text, _ in page.texts):
        page.text(MARGIN, 40, _SPELLING_NOTE, Style(7, colour=GREY))
    title, comma, edition = left.rpartition(", ")
    page.text(MARGIN, 28, lettering.one_line(title, QUIET, 320) + comma + edition, QUIET)
    page.text(page.width - MARGIN, 28, right, QUIET, "right")


def _draw(canvas: Canvas, page: Page, key: str) -> None:
    canvas.setPageSize((page.width, page.height))
    for number, (title, depth) in enumerate(page.bookmarks):
        canvas.bookmarkPage(f"{key}.{number}")
        canvas.addOutlineEntry(title, f"{key}.{number}", depth, closed=True)
    for picture in page.pictures:
        canvas.saveState()
        picture(canvas)
        canvas.restoreState()
    canvas.addLiteral("\n".join(page.shapes))
    pen, last = canvas.beginText(), None
    pen.setHorizScale(100 * lettering.NARROWED_TO)
    for x, y, text, style in page.texts:
        if last is None or style[:2] != last[:2]:
            pen.setFont(lettering.font(style.bold).fontName, style.size)
        if last is None or style.colour != last.colour:
            pen.setFillColorRGB(*style.colour)
        pen.setTextOrigin(x, y)
        pen.textLine(text)
        last = style
    canvas.drawText(pen)
    canvas.showPage()
