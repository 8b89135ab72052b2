"""One route's map: streets, the line with its direction, numbered stops, a scale and the credit."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from reportlab.pdfgen.canvas import Canvas

from pipeline.arrays import Floats
from pipeline.documents.papers import lettering
from pipeline.documents.papers.buses import Call, Route
from pipeline.documents.papers.lettering import AMBER, GREY, INK, NAVY, WHITE, Colour, Style
from pipeline.documents.papers.pages import MARGIN, RULE, Flow, Page
from pipeline.documents.papers.phrases import Unit
from pipeline.documents.papers.street_tiles import StreetTiles, stroke
from pipeline.publish.privacy import SQUARE_M

CREDIT = "\N{COPYRIGHT SIGN} OpenStreetMap contributors, ODbL"

_LINE: Colour = (0.13, 0.45, 0.8)
_HOME: Colour = (0.42, 0.22, 0.6)
_COLOURS = {"school": INK, "depot": GREY, "home": _HOME, "proposed": AMBER}
_KEY = {
    "school": "School",
    "depot": "Depot",
    "stop": "Stop",
    "home": "Home pickup, approximate",
    "proposed": "Proposed stop: needs approval",
}
_RADIUS, _BORDER, _LEGEND = 7.0, 26.0, 20.0
_LEAST_SPAN_M = 700
_ARROW_EVERY_PT = 55

# Where a marker may go, nearest first, when others are in its place.
_NUDGES = np.array(
    [(0.0, 0.0)]
    + [
        (reach * math.cos(angle), reach * math.sin(angle))
        for reach in range(12, 120, 6)
        for angle in np.linspace(0, 2 * math.pi, reach, endpoint=False)
    ]
)


@dataclass(frozen=True)
class _View:
    corner: Floats  # of the frame on the page
    size: Floats
    centre: Floats  # on the projection
    m_per_pt: float

    def on_page(self, xy: Floats) -> Floats:
        return self.corner + self.size / 2 + (xy - self.centre) / self.m_per_pt


def draw_map(flow: Flow, height: float, route: Route, streets: StreetTiles, unit: Unit) -> None:
    """`height` includes the legend."""
    page, size = flow.page, np.array([flow.width, height - _LEGEND])
    calls = list({call.stop_id: call for call in route.calls}.values())
    line = streets.project(shapely.get_coordinates(route.line))
    stops = streets.project(np.array([call.point for call in calls]))
    everything = np.vstack([line, stops])
    low, high = everything.min(axis=0), everything.max(axis=0)
    m_per_pt = float((np.maximum(high - low, _LEAST_SPAN_M) / (size - 2 * _BORDER)).max())
    view = _View(np.array([MARGIN, flow.y - size[1]]), size, (low + high) / 2, m_per_pt)
    ground_m_per_pt = m_per_pt / streets.stretch(calls[0].point[1])

    spots = view.on_page(stops)
    squares = spots[[call.kind == "home" for call in calls]]
    page.pictures.append(partial(_ground, streets, view, squares, SQUARE_M / ground_m_per_pt))
    north = view.corner + size - (14, 13)
    markers = _spread(spots, view, north)
    _draw_line(page, view.on_page(line), markers)
    for spot, marker in zip(spots, markers, strict=True):
        if (spot != marker).any():
            page.shapes.append(_path(np.array([spot, marker]), INK, 0.6))
            page.shapes.append(_disc(spot[0], spot[1], 1.6, INK))
    for call, (x, y) in zip(calls, markers.tolist(), strict=True):
        _draw_marker(page, x, y, call.kind, call.mark)
    _draw_north(page, *north)
    flow.y -= height
    _draw_scale(page, MARGIN + 8, view.corner[1] + 7, ground_m_per_pt, unit)
    _draw_legend(page, flow.y + _LEGEND / 2, calls)
    _label(page, page.width - MARGIN - 4, view.corner[1] + 5, CREDIT)


def _ground(
    streets: StreetTiles, view: _View, squares: Floats, side: float, canvas: Canvas
) -> None:
    frame = canvas.beginPath()
    frame.rect(*view.corner, *view.size)
    canvas.setStrokeColorRGB(*RULE)
    canvas.clipPath(frame, stroke=1, fill=0)
    canvas.setFillColorRGB(0.93, 0.9, 0.96)
    for x, y in (squares - side / 2).tolist():
        canvas.rect(x, y, side, side, stroke=0, fill=1)
    canvas.setLineCap(1)
    canvas.setLineJoin(1)
    # Not `canvas.scale`, whose six decimals would shift streets that are far from the origin.
    scale, (x, y) = 1 / view.m_per_pt, view.on_page(np.zeros(2))
    canvas.addLiteral(f"{scale:.10f} 0 0 {scale:.10f} {x:.3f} {y:.3f} cm")
    reach = view.size / 2 * view.m_per_pt
    (west, south), (east, north) = view.centre - reach, view.centre + reach
    streets.draw(canvas, (west, south, east, north), view.m_per_pt)


def _spread(spots: Floats, view: _View, north: Floats) -> Floats:
    """Places for the markers, so that none hides another."""
    markers = spots.copy()
    low, high = view.corner + np.array([_RADIUS, _BORDER - 1]), view.corner + view.size - _RADIUS
    for index in range(1, len(spots)):
        for tried in (spots[index] + _NUDGES[:1], spots[index] + _NUDGES):
            free = _nearest(tried, markers[:index]) > 2 * _RADIUS + 1
            free &= ((tried >= low) & (tried <= high)).all(axis=1)
            if len(tried) > 1:
                free &= _nearest(tried, spots) > _RADIUS + 3
                free &= _nearest(tried, north[None]) > _RADIUS + 10
            if free.any():
                markers[index] = tried[free.argmax()]
                break
    return markers


def _nearest(points: Floats, others: Floats) -> Floats:
    gaps: Floats = np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)
    return gaps


def _draw_line(page: Page, points: Floats, markers: Floats) -> None:
    line = shapely.LineString(points)
    simple = shapely.get_coordinates(shapely.simplify(line, 0.15, preserve_topology=False))
    page.shapes.append(_path(simple if len(simple) else points, _LINE, 2.4))
    along = np.arange(_ARROW_EVERY_PT / 2, line.length - 4, _ARROW_EVERY_PT)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, along + step))
        for step in (-4, 4)
    )
    taken = markers.tolist()
    for (x0, y0), (x1, y1) in zip(behind.tolist(), ahead.tolist(), strict=True):
        on_a_bend = math.dist((x0, y0), (x1, y1)) < 7
        if not on_a_bend and all(math.dist((x1, y1), other) > 16 for other in taken):
            taken.append([x1, y1])
            across, up = (y0 - y1) * 0.45, (x1 - x0) * 0.45
            corners = (x1, y1), (x0 + across, y0 + up), (x0 - across, y0 - up)
            page.shapes.append(_triangle(corners, NAVY))


def _draw_marker(
    page: Page, x: float, y: float, kind: str, mark: str, radius: float = _RADIUS
) -> None:
    """Shapes differ as well as colours, for printers that have none."""
    colour, is_hollow = _COLOURS.get(kind, NAVY), kind == "proposed"
    if kind in ("school", "depot"):
        for half, fill in ((radius + 0.8, WHITE), (radius, colour)):
            page.fill(x - half, y - half, 2 * half, 2 * half, fill)
    else:
        page.shapes.append(_disc(x, y, radius + 0.8, WHITE) + _disc(x, y, radius, colour))
        if is_hollow:
            page.shapes.append(_disc(x, y, radius - 1.3, WHITE))
    if mark:
        style = Style(8 if len(mark) < 3 else 6, True, colour if is_hollow else WHITE)
        page.text(x, y - 0.36 * style.size, mark, style, "centre")


def _draw_legend(page: Page, y: float, calls: list[Call]) -> None:
    x, style = MARGIN + 5.0, Style(7.5, colour=GREY)
    kinds = {call.kind for call in calls}
    for kind, words in _KEY.items():
        if kind in kinds:
            _draw_marker(page, x, y, kind, "", radius=4)
            page.text(x + 8, y - 2.7, words, style)
            x += lettering.width_of(words, style) + 24


def _draw_scale(page: Page, x: float, y: float, m_per_pt: float, unit: Unit) -> None:
    longest = 110 * m_per_pt / float(unit.metres)
    power = 10.0 ** math.floor(math.log10(longest))
    length = max(step * power for step in (1, 2, 5) if step * power <= longest * (1 + 1e-9))
    words = f"{length:g} {'mile' if (length, unit.name) == (1, 'miles') else unit.name}"
    if unit.name == "km" and length < 1:
        words = f"{1000 * length:g} m"
    width, style = length * float(unit.metres) / m_per_pt, Style(7.5)
    page.fill(x - 4, y - 4, width + lettering.width_of(words, style) + 12, 12, WHITE)
    page.fill(x, y, width, 1.2, INK)
    for end in (x, x + width - 0.8):
        page.fill(end, y, 0.8, 5, INK)
    page.text(x + width + 4, y - 0.5, words, style)


def _draw_north(page: Page, x: float, y: float) -> None:
    page.shapes.append(_disc(x, y, 10, WHITE))
    page.shapes.append(_triangle(((x, y + 8), (x - 3, y + 1), (x + 3, y + 1)), INK))
    page.text(x, y - 7, "N", Style(7.5, True), "centre")


def _label(page: Page, right: float, y: float, words: str) -> None:
    style = Style(7, colour=GREY)
    width = lettering.width_of(words, style)
    page.fill(right - width - 3, y - 3, width + 5, 11, WHITE)
    page.text(right, y, words, style, "right")


def _path(points: Floats, colour: Colour, width: float) -> str:
    """In tenths of a point."""
    red, green, blue = colour
    steps = stroke(10 * points, [True] + [False] * (len(points) - 1))
    return f"q .1 0 0 .1 0 0 cm 1 J 1 j {red} {green} {blue} RG {10 * width:.1f} w {steps} Q "


def _disc(x: float, y: float, radius: float, colour: Colour) -> str:
    """A very short line with round ends."""
    red, green, blue = colour
    ends = f"{x:.2f} {y:.2f} m {x + 0.01:.2f} {y:.2f} l"
    return f"q 1 J {red} {green} {blue} RG {2 * radius:.1f} w {ends} S Q "


def _triangle(corners: tuple[tuple[float, float], ...], colour: Colour) -> str:
    red, green, blue = colour
    first, second, third = (f"{x:.1f} {y:.1f}" for x, y in corners)
    return f"{red} {green} {blue} rg {first} m {second} l {third} l f"
