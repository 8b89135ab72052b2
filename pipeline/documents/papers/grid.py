"""Tables whose cells wrap, and whose headings repeat on each page."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.documents.papers import lettering
from pipeline.documents.papers.lettering import GREY, NAVY, Style
from pipeline.documents.papers.pages import BODY, MARGIN, RULE, TINT, Align, Flow

Text = tuple[str, Style]
Cell = str | list[Text]  # several texts go one under another
_Lines = list[list[Text]]  # of each cell in a row

_LEADING, _ABOVE, _BESIDE = 11.0, 2.5, 4.0
_TITLES = Style(8, True, NAVY)


class Column(NamedTuple):
    title: str
    width: float = 0  # columns without one share what is left
    align: Align = "left"
    boxed: bool = False  # to be filled in by hand


class Grid:
    def __init__(
        self,
        flow: Flow,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Cell]],
        padding: float = 0,
    ) -> None:
        spare = flow.width - sum(column.width for column in columns)
        share = spare / max(1, sum(not column.width for column in columns))
        self._flow, self._above = flow, _ABOVE + padding
        self._columns = [column._replace(width=column.width or share) for column in columns]
        self._titles = self._wrap([[(column.title, _TITLES)] for column in columns])
        self._rows = [self._wrap(row) for row in rows]

    @property
    def height(self) -> float:
        return sum(map(self._height, [self._titles, *self._rows]))

    @property
    def opening_height(self) -> float:
        """Of the headings and the first rows, which should not be parted from a caption."""
        return sum(map(self._height, [self._titles, *self._rows[:2]]))

    def draw(self, continued: str = "") -> None:
        """`continued` names the table on later pages."""
        flow = self._flow
        tallest = flow.room_on_a_new_page - self._height(self._titles) - 2 * _LEADING
        flow.need(min(self.opening_height, tallest / 2))
        self._draw_titles()
        for row in self._rows:
            while self._height(row) > flow.room:
                fitting = int((flow.room - 2 * self._above) // _LEADING)
                if self._height(row) > tallest and fitting > 0:
                    self._draw_row([cell[:fitting] for cell in row])
                    row = [cell[fitting:] for cell in row]
                if continued:
                    right = MARGIN + flow.width
                    flow.page.text(
                        right, flow.y - 9, "Continued on the next page", _TITLES, "right"
                    )
                flow.turn()
                if continued:
                    style = Style(9, True, GREY)
                    caption = lettering.one_line(continued, style, flow.width - 70)
                    flow.page.text(MARGIN, flow.y - style.size, f"{caption}, continued", style)
                    flow.y -= _LEADING + 5
                self._draw_titles()
            self._draw_row(row)

    def _wrap(self, row: Sequence[Cell]) -> _Lines:
        return [
            [
                (line, style)
                for text, style in ([(cell, BODY)] if isinstance(cell, str) else cell)
                if text
                for line in lettering.wrap(text, style, column.width - 2 * _BESIDE)
            ]
            for column, cell in zip(self._columns, row, strict=True)
        ]

    def _height(self, row: _Lines) -> float:
        lines = max(map(len, row))
        return lines * _LEADING + 2 * self._above if lines else 0

    def _draw_titles(self) -> None:
        flow = self._flow
        if height := self._height(self._titles):
            flow.page.fill(MARGIN, flow.y - height, flow.width, height, TINT)
            self._draw_row(self._titles)

    def _draw_row(self, row: _Lines) -> None:
        flow, height = self._flow, self._height(row)
        page, left = flow.page, float(MARGIN)
        for column, lines in zip(self._columns, row, strict=True):
            inset = {"left": _BESIDE, "centre": column.width / 2, "right": column.width - _BESIDE}
            for number, (line, style) in enumerate(lines, start=1):
                baseline = flow.y - self._above - number * _LEADING + 2.5
                page.text(left + inset[column.align], baseline, line, style, column.align)
            if column.boxed:
                for x in (left, left + column.width):
                    page.fill(x - 0.25, flow.y - height, 0.5, height, RULE)
            left += column.width
        flow.y -= height
        page.fill(MARGIN, flow.y, flow.width, 0.5, RULE)
