"""private_letters.xlsx: a row for each pupil on the roll, to merge into letters to parents.

Every cell is text, since a word processor shows a time as a fraction and drops leading zeros.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pipeline.documents.papers.phrases import HALF_DAYS, position
from pipeline.documents.papers.workbook import Field, new_book
from pipeline.documents.source import Source
from pipeline.geography import WGS84
from pipeline.replan.earlier import PlanIndex

_AT_THE_DOOR_M = 2
_RIDE_WIDTHS = {
    "route": 22,
    "stop": 28,
    "stop_id": 14,
    "position": 20,
    "time": 10,
    "school_time": 17,
    "walk_m": 13,
}
_FIELDS = [
    Field("pupil_id"),
    Field("name", 26),
    Field("address", 30),
    Field("household_id", 14),
    Field("school", 30),
    Field("term"),
    Field("status"),
    Field("reason", 50),
    *(Field(f"{half}_{name}", width) for half in HALF_DAYS for name, width in _RIDE_WIDTHS.items()),
    Field("note", 40),
    Field("changed", 10),
    # Three columns, since mail merge may cut a cell off at 255 characters.
    *(Field(title, 50) for title in ("changes", "am_changes", "pm_changes")),
]


class _Ride(NamedTuple):
    """What a parent is told of one direction."""

    route: str
    stop: str
    stop_id: str
    position: str
    time: str
    school_time: str
    kind: str
    facing: int | None  # not in the oldest plans


class _Told:
    """One plan as its letters put it."""

    def __init__(self, plan: PlanIndex) -> None:
        self.plan = plan
        self.points = {key: stop["geometry"].coords[0] for key, stop in plan.stops.items()}
        self._rides: dict[tuple[str, str], _Ride] = {}
        for route_id, calls in plan.calls.items():
            route = plan.routes[route_id]
            at_school = calls[-1 if route["direction"] == "am" else 0]["arrival"]
            for call in calls:
                stop = plan.stops[call["stop_id"]]
                is_home = stop["kind"] == "home"
                # Cutting off the seconds rounds down, so a parent is there before the bus is.
                self._rides[route_id, stop["stop_id"]] = _Ride(
                    *(route_id, stop["name"], "" if is_home else stop["stop_id"]),
                    *(position(*self.points[stop["stop_id"]]), call["arrival"][:5], at_school[:5]),
                    *(stop["kind"], call.get("facing")),
                )

    def ride(self, pupil_id: str, direction: str) -> _Ride | None:
        ride = self.plan.rides.get((pupil_id, direction))
        return self._rides[ride["route_id"], ride["stop_id"]] if ride else None


def write(path: Path, source: Source) -> None:
    with new_book(path, source.settings.documents.paper, "PRIVATE: pupils' details") as book:
        book.add_sheet("Private letters", _FIELDS, _rows(source), wrap=False)


def _rows(source: Source) -> Iterator[list[str]]:
    pupils, schools = source.inputs.pupils, source.inputs.schools
    school_names = dict(zip(schools.ids, schools.names, strict=True))
    now, before = _Told(PlanIndex(source.exact)), _Told(source.earlier) if source.earlier else None
    movers = {c["who"] for c in source.changes or () if (c["kind"], c["what"]) == ("pupil", "home")}
    for index, pupil_id in enumerate(pupils.ids):
        pupil = now.plan.pupils[pupil_id]
        row = [pupil_id, pupils.names[index], pupils.addresses[index], pupils.household_ids[index]]
        row += [school_names[pupil["school_id"]], source.settings.term]
        row += [pupil["status"], pupil["reason"] or ""]
        for direction in HALF_DAYS:
            row += _ride_cells(now, pupil_id, direction)
        row.append(_note(now, pupil_id))
        if before is None:
            yield [*row, "", "", "", ""]
            continue
        own = ["Moved house."] * (pupil_id in movers) + list(_own_changes(before, now, pupil_id))
        changes = [" ".join(own), *(_ride_news(before, now, pupil_id, half) for half in HALF_DAYS)]
        yield [*row, "yes" if any(changes) else "no", *changes]


def _ride_cells(told: _Told, pupil_id: str, direction: str) -> list[str]:
    ride = told.ride(pupil_id, direction)
    if ride is None:
        return [""] * len(_RIDE_WIDTHS)
    row, pupil = told.plan.rides[pupil_id, direction], told.plan.pupils[pupil_id]
    stop = ride.stop
    if ride.kind == "home":
        # It may be a neighbour's door, or the road at the end of a track.
        away_m = WGS84.inv(pupil["home_lon"], pupil["home_lat"], *told.points[row["stop_id"]])[2]
        stop = "Your home" if away_m <= _AT_THE_DOOR_M else "Pickup point near your home"
    where = [ride.route, stop, ride.stop_id, ride.position]
    return [*where, ride.time, ride.school_time, f"{row['walk_m']:.0f}"]


def _note(told: _Told, pupil_id: str) -> str:
    rides = (told.ride(pupil_id, direction) for direction in HALF_DAYS)
    is_proposed = any(ride and ride.kind == "proposed" for ride in rides)
    return "This stop is proposed, and still needs approval." if is_proposed else ""


def _own_changes(before: _Told, now: _Told, pupil_id: str) -> Iterator[str]:
    was, pupil = before.plan.pupils.get(pupil_id), now.plan.pupils[pupil_id]
    if was is None:
        yield "New to the roll."
        return
    if was["school_id"] != pupil["school_id"]:
        yield "Changed school."
    if was["status"] != pupil["status"]:
        yield "Now has a seat." if pupil["status"] == "bus" else _lost(was["status"])


def _ride_news(before: _Told, now: _Told, pupil_id: str, direction: str) -> str:
    """From the letters themselves: a re-plan's own list goes by when a morning bus leaves."""
    old, new = before.ride(pupil_id, direction), now.ride(pupil_id, direction)
    changes = _ride_changes(old, new) if old and new else ()
    return " ".join(f"{HALF_DAYS[direction]} {change}." for change in changes)


def _lost(status: str) -> str:
    return "No longer has a seat." if status == "bus" else "The reason for having no seat changed."


def _ride_changes(old: _Ride, new: _Ride) -> Iterator[str]:
    if old.route != new.route:
        yield f"route is {new.route} (was {old.route})"
    if old.stop != new.stop:
        yield f"stop is {new.stop} (was {old.stop})"
    elif old.position != new.position:
        yield f"stop is at {new.position} (was at {old.position})"
    elif (old.kind, new.kind) == ("proposed", "stop"):
        yield "stop is now approved"
    elif old.stop_id != new.stop_id:
        yield f"stop has the id {new.stop_id} (was {old.stop_id})"
    elif old.facing not in (None, new.facing):
        yield "bus calls on the other side of the road"
    if old.time != new.time:
        way = "earlier" if new.time < old.time else "later"
        yield f"time is {way}: {new.time} (was {old.time})"
    if old.school_time != new.school_time:
        yield f"time at school is {new.school_time} (was {old.school_time})"
