"""Pupils whom the planner has pinned to a stop. A pin holds for the whole home, both ways."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.errors import PrivateInputError
from pipeline.ingest import ReadOptions
from pipeline.ingest.records import open_table
from pipeline.routing import Demand
from pipeline.settings import Settings
from pipeline.wording import counted, first_few


@dataclass(frozen=True)
class Pin:
    row: int
    stop_id: str


def read_pins(settings: Settings) -> dict[str, Pin]:
    """By pupil id."""
    inputs = settings.inputs
    if inputs.pins is None:
        return {}
    options = ReadOptions.of(inputs)
    columns = open_table(inputs.pins, "pins", ["pupil_id", "stop_id"], options)
    pupil_ids, stop_ids = columns.ids("pupil_id"), columns.text("stop_id")
    if columns.table.rows or not (columns.has("pupil_id") and columns.has("stop_id")):
        columns.finish()  # a file with its header alone pins nobody
    rows = zip(pupil_ids, columns.table.rows, stop_ids, strict=True)
    return {pupil_id: Pin(row, stop_id) for pupil_id, row, stop_id in rows}


def apply_pins(
    demands: Sequence[Demand], pins: dict[str, Pin], path: Path | None
) -> tuple[list[Demand], list[str]]:
    """The demands with each pinned home's other walks taken away, and any warning."""
    problems: list[tuple[str, str]] = []  # each with advice that shows where the pupil lives
    idle = dict(pins)
    pinned = [_pin_school(demand, idle, problems) for demand in demands] if pins else list(demands)
    if problems:
        raise PrivateInputError(
            *(f"{path}, {problem}{advice}" for problem, advice in problems),
            redacted=tuple(f"{path}, {problem}" for problem, _ in problems),
        )
    rows = first_few([str(pin.row) for pin in idle.values()])
    warning = f"Ignored {counted(len(idle), 'pin')} of pupils who do not ride. Rows: {rows}."
    return pinned, [warning] if idle else []


def _pin_school(demand: Demand, idle: dict[str, Pin], problems: list[tuple[str, str]]) -> Demand:
    survey, walks = demand.survey, demand.walks
    site_of = {site.stop_id: index for index, site in enumerate(survey.sites)}
    keep = np.ones(len(walks.home), dtype=bool)
    for home in np.unique(walks.home).tolist():
        pins = [idle.pop(pupil) for pupil in survey.homes.pupil_ids[home] if pupil in idle]
        if not pins:
            continue
        own = walks.home == home
        keep[own] = walks.stop[own] == site_of.get(pins[0].stop_id, -1)
        if other := next((pin for pin in pins if pin.stop_id != pins[0].stop_id), None):
            clash = f"row {pins[0].row} pins a pupil of the same home to another stop"
            problems.append((f"row {other.row}: {clash}, and a home uses one", ""))
        elif not keep[own].any():
            nearest_first = walks.stop[own][np.argsort(walks.distance[own], kind="stable")]
            usable = first_few([survey.sites[stop].stop_id for stop in nearest_first])
            problem = (
                f"row {pins[0].row}: this pupil cannot use this stop: it is not one of the stops, "
                "is beyond max_walk_m, or is too far from the school for the limits"
            )
            problems.append((problem, f"; they can use {usable}"))
    return replace(demand, walks=walks.where(keep))
