"""The comparison's two pictures."""

import io
import math
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.tables import Row
from pipeline.what_if.outcomes import MEASURES

_INK, _PALE, _ALARM = "#1f5f8b", "#b9d3e6", "#b3261e"
# A title, the measure, and any larger one that is drawn behind it.
_PANELS = (
    ("Buses", "buses", None),
    ("Cost a day", "cost", None),
    ("Walk, m: mean / longest", "mean_walk_m", "longest_walk_m"),
    ("Ride, min: mean / longest", "mean_ride_min", "longest_ride_min"),
    ("Unserved pupils", "unserved", None),
)
_CURVES_ACROSS = 3


def comparison_chart(rows: Sequence[Row], term: str) -> bytes:
    varied = [name for name in rows[0] if name not in MEASURES and name != "problem"]
    figure = Figure(figsize=(14, 1.4 + 0.36 * len(rows)), layout="constrained")
    panels = figure.subplots(1, len(_PANELS), sharey=True)
    for axes, (title, measure, behind) in zip(panels, _PANELS, strict=True):
        bars = _bars(axes, rows, behind or measure, _PALE)
        _bars(axes, rows, measure, _ALARM if measure == "unserved" else _INK)
        axes.bar_label(bars, [_label(row, measure, behind) for row in rows], padding=3, fontsize=9)
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_xlim(0, 1.45 * max(1, *(row[behind or measure] or 0 for row in rows)))
        axes.set_xticks([])
        axes.tick_params(length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    labels = [", ".join(row[name] for name in varied) or "as planned" for row in rows]
    panels[0].set_yticks(range(len(rows)), labels, parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    for position, row in enumerate(rows):
        if row["problem"]:
            panels[0].text(0, position, " no plan", va="center", color=_ALARM, fontsize=9)
    title = f"Term {term}" + f", by {', '.join(varied)}" * bool(varied)
    figure.suptitle(title, x=0.005, ha="left", fontweight="bold", parse_math=False)
    return _png(figure)


def trade_off_chart(rows: Sequence[Row]) -> bytes:
    curves = [list(curve) for _, curve in groupby(rows, lambda row: row["school_id"])]
    across = min(_CURVES_ACROSS, len(curves))
    down = math.ceil(len(curves) / across)
    figure = Figure(figsize=(1 + 4.2 * across, 0.6 + 3.3 * down), layout="constrained")
    for number, curve in enumerate(curves, start=1):
        axes = figure.add_subplot(down, across, number)
        axes.plot(
            *([row[key] for row in curve] for key in ("route_km", "walk_km")), "s-", color=_INK
        )
        axes.set_title(
            f"{curve[0]['school_id']}, buses: {max(row['routes'] for row in curve)}",
            loc="left",
            parse_math=False,
        )
        axes.set(xlabel="Length of the morning routes, km", ylabel="Walked by all pupils, km")
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
    figure.suptitle("Shorter walks need longer routes", x=0.005, ha="left", fontweight="bold")
    return _png(figure)


def _bars(axes: Axes, rows: Sequence[Row], measure: str, colour: str) -> BarContainer:
    return axes.barh(range(len(rows)), [row[measure] or 0 for row in rows], 0.66, color=colour)


def _label(row: Row, *measures: str | None) -> str:
    shown = (name for name in measures if name and not row["problem"])
    return " / ".join(f"{row[name]:,.{int(name.endswith('_min'))}f}" for name in shown)


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
