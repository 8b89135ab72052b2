"""private_drivers.pdf: each bus's day, with who gets on and off where."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from pipeline.documents.papers import pages
from pipeline.documents.papers.buses import Bus, Call, Route, buses_of, edition
from pipeline.documents.papers.grid import Cell, Column, Grid, Text
from pipeline.documents.papers.lettering import AMBER, GREY, RED, Style
from pipeline.documents.papers.offer import STOP_NOTES
from pipeline.documents.papers.pages import BODY, BOLD, HEADING, QUIET, TITLE, Flow
from pipeline.documents.papers.phrases import GAP, Unit, distance_unit, minute, minutes_up, position
from pipeline.documents.source import Source
from pipeline.wording import counted

_PRIVATE = "PRIVATE: pupils' details. Do not copy, or leave on the bus."
_RULES = (
    "Never leave a stop before its time, and in the afternoon set nobody down before it: "
    "parents are given these times."
)
_PUPIL, _ADDRESS = Style(8.5, hang=4), Style(8, colour=GREY, hang=8)
_NEED, _NOTICE = Style(8, True, RED), Style(8, True, AMBER)
_OF_THE_ABOVE = "    \N{DOWNWARDS ARROW WITH TIP RIGHTWARDS} "
_PUPILS_WIDTH, _CAPTIONS, _OPENING = 290, 60, 65


class _Rider(NamedTuple):
    name: str
    pupil_id: str
    address: str
    wheelchair: bool
    door_to_door: bool
    is_new: bool  # to this route or stop, since the previous plan

    @property
    def is_brief(self) -> bool:
        has_more = self.name or self.address or self.wheelchair or self.door_to_door
        return not has_more and len(self.pupil_id) <= 8


_Riders = dict[tuple[str, str], list[_Rider]]  # by route and stop


def write(path: Path, source: Source) -> None:
    settings, buses, riders = source.settings, buses_of(source.exact, source), _riders(source)
    flow, unit = Flow(settings.documents.paper), distance_unit(settings)
    for bus in buses:
        _open_day(flow, bus)
        for before, route in zip([None, *bus.routes], bus.routes, strict=False):
            link = _link(bus, before, route, unit, settings.duties.turnaround_s)
            _add_route(flow, route, link, riders, unit)
        _close_day(flow, bus, unit)
    if not buses:
        flow.begin("")
        flow.write("This plan has no routes.", HEADING)
    # Marking who is new does not make another edition.
    roll = [(key, [rider[:-1] for rider in own]) for key, own in riders.items()]
    title = f"Drivers' sheets: {settings.term}"
    pages.save(path, flow.pages, title, edition(buses, roll), _PRIVATE)


def _riders(source: Source) -> _Riders:
    pupils, earlier = source.inputs.pupils, source.earlier
    index_of = {pupil_id: index for index, pupil_id in enumerate(pupils.ids)}
    riders: _Riders = defaultdict(list)
    for ride in source.exact.rides:
        pupil_id, place = ride["pupil_id"], (ride["route_id"], ride["stop_id"])
        index = index_of[pupil_id]
        was = earlier.rides.get((pupil_id, ride["direction"]), {}) if earlier else ride
        is_new = (was.get("route_id"), was.get("stop_id")) != place
        needs = pupils.needs[index].wheelchair, pupils.needs[index].door_to_door
        rider = _Rider(pupils.names[index], pupil_id, pupils.addresses[index], *needs, is_new)
        riders[place].append(rider)
    return {place: sorted(own) for place, own in riders.items()}


def _open_day(flow: Flow, bus: Bus) -> None:
    flow.begin(bus.bus_id)
    flow.bookmark(bus.bus_id)
    flow.write(f"Bus {bus.bus_id}", TITLE, after=1)
    facts = [bus.specification, counted(len(bus.routes), "route")]
    flow.write(GAP.join([*facts, f"Depot: {bus.depot}"] if bus.depot else facts), BOLD)
    flow.write(_RULES, QUIET, after=0)


def _close_day(flow: Flow, bus: Bus, unit: Unit) -> None:
    last, words = bus.routes[-1], "End of the day's routes."
    if bus.depot:
        drive = _drive(last.empty_after_m, last.empty_after_s, unit)
        back = minute(60 * minutes_up(last.end_s + last.empty_after_s))
        words = f"Drive empty to depot {bus.depot} ({drive}), arriving by {back}."
    elif flow.room < 20:  # not worth a sheet of its own
        return
    flow.y -= 8
    flow.write(words, BOLD)


def _link(bus: Bus, before: Route | None, route: Route, unit: Unit, turnaround_s: int) -> str:
    """How the bus gets to a route."""
    if before is None and not bus.depot:
        return ""
    # The turnaround is spent at a school: unloading before a morning drive, loading after others.
    loading_s = turnaround_s if route.direction == "pm" else 0
    set_off = minute(max(0, route.start_s - route.empty_before_s - loading_s))
    drive = f"{route.calls[0].name} ({_drive(route.empty_before_m, route.empty_before_s, unit)})"
    if before is None:
        return f"Leave depot {bus.depot} by {set_off} and drive empty to {drive}."
    spare = _span((route.start_s - before.end_s - route.empty_before_s) // 60)
    pause = "Break" if before.direction != route.direction else "Wait"
    if not route.empty_before_m:
        return f"{pause} of {spare}. The next route starts here: be ready by {set_off}."
    return f"{pause} of {spare} in all. Set off by {set_off} and drive empty to {drive}."


def _drive(metres: int, seconds: int, unit: Unit) -> str:
    return f"{unit.text(metres)}, {_span(minutes_up(seconds))}"


def _span(minutes: int) -> str:
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min"


def _add_route(flow: Flow, route: Route, link: str, riders: _Riders, unit: Unit) -> None:
    at_calls = [riders.get((route.route_id, call.stop_id), []) for call in route.calls]
    ids_alone = all(rider.is_brief for own in at_calls for rider in own)
    across = 4 if ids_alone else 2
    columns = [
        Column("", 22, "centre"),
        Column("Time", 38),
        Column("Stop"),
        Column("On" if route.direction == "am" else "Off", 26, "right"),
        *(Column("" if number else "Pupils", _PUPILS_WIDTH / across) for number in range(across)),
    ]
    rows = [_row(call, own, across) for call, own in zip(route.calls, at_calls, strict=True)]
    grid = Grid(flow, columns, rows)
    flow.y -= 10
    # A driver could miss stops that are overleaf, so a route is split only if no page holds it.
    whole = grid.height + _CAPTIONS
    flow.need(whole if whole <= flow.room_on_a_new_page - _OPENING else 250)
    if link:
        flow.write(link, BOLD, after=10)
    flow.write(f"Route {route.route_id}", HEADING, after=0)
    facts = [route.purpose, counted(route.load, "pupil"), unit.text(route.distance_m)]
    if wheelchairs := sum(rider.wheelchair for own in at_calls for rider in own):
        facts.insert(2, counted(wheelchairs, "wheelchair"))
    flow.write(GAP.join(facts), Style(colour=GREY), after=4)
    grid.draw(f"Route {route.route_id}")


def _row(call: Call, riders: list[_Rider], across: int) -> list[Cell]:
    place = [(call.name, BODY if call.is_stop else BOLD)]
    if call.kind == "proposed":
        place.append((STOP_NOTES["proposed"], _NOTICE))
    known_as = f"{call.stop_id}{GAP}" if call.is_stop and call.kind != "home" else ""
    place.append((known_as + position(*call.point), Style(7, colour=GREY)))
    if call.wait_s >= 60:
        place.append((f"Wait {_span(call.wait_s // 60)} on the way here", _NOTICE))
    entries = [_entry(rider, call) for rider in riders]
    down = math.ceil(len(entries) / across)
    parts = (entries[number * down : (number + 1) * down] for number in range(across))
    columns = [[text for entry in part for text in entry] for part in parts]
    return [call.mark, [(minute(call.arrival_s), BOLD)], place, str(call.pupils or ""), *columns]


def _entry(rider: _Rider, call: Call) -> list[Text]:
    entry = [(f"\N{BALLOT BOX} {rider.pupil_id}  {rider.name}".rstrip(), _PUPIL)]
    needs = ["Wheelchair"] * rider.wheelchair + ["Door to door"] * rider.door_to_door
    if needs:
        entry.append((_OF_THE_ABOVE + ", ".join(needs), _NEED))
    if rider.is_new:
        entry.append((_OF_THE_ABOVE + "New", _NOTICE))
    if rider.address and call.kind == "home":
        entry.append((f"{_OF_THE_ABOVE}Lives at {rider.address}", _ADDRESS))
    return entry
