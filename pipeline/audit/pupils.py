"""The audit of each pupil's entitlement, and of the limits that are theirs alone."""

import math
import re
from collections import Counter, defaultdict
from typing import Any

from pipeline.audit.reading import NOISE, by, could_cover, require, seconds
from pipeline.ingest import Pupils
from pipeline.settings import Settings
from pipeline.tables import Row, Tables


def check_pupils(tables: Tables, roll: Pupils, settings: Settings) -> None:
    listed = sorted((pupil["pupil_id"], pupil["school_id"]) for pupil in tables.pupils)
    require(
        listed == sorted(zip(roll.ids, roll.school_ids, strict=True)),
        "the pupils listed are not those on the roll",
    )
    row_of = {pupil_id: row for row, pupil_id in enumerate(roll.ids)}
    for pupil in tables.pupils:
        status, walk_m, row = pupil["status"], pupil["school_walk_m"], row_of[pupil["pupil_id"]]
        require(status in ("bus", "not_eligible", "unserved"), "a pupil has no status")
        require(bool(pupil["reason"]) == (status != "bus"), "a reason does not go with its status")
        near = walk_m is not None and walk_m < _term("eligible_from_m", row, roll, settings)
        near = near and not _term("entitled", row, roll, settings)
        require(near == (status == "not_eligible"), "a status does not follow from the walk")
    riders = [pupil["pupil_id"] for pupil in tables.pupils if pupil["status"] == "bus"]
    require(
        sorted((ride["pupil_id"], ride["direction"]) for ride in tables.rides)
        == sorted((rider, direction) for rider in riders for direction in ("am", "pm")),
        "the riders do not each have one morning and one afternoon ride",
    )


def check_rides(tables: Tables, roll: Pupils, settings: Settings) -> None:
    """For tables whose routes have passed their own audit."""
    row_of = {pupil_id: row for row, pupil_id in enumerate(roll.ids)}
    routes = {route["route_id"]: route for route in tables.routes}
    stops = {stop["stop_id"]: stop | {"point": stop["geometry"].coords[0]} for stop in tables.stops}
    calls = {(call["route_id"], call["stop_id"]): call for call in tables.timetable}
    at_stop = defaultdict(list)
    for ride in tables.rides:
        route, row = routes[ride["route_id"]], row_of[ride["pupil_id"]]
        name, stop = f"route {route['route_id']}", stops[ride["stop_id"]]
        require(
            (route["school_id"], route["direction"]) == (roll.school_ids[row], ride["direction"]),
            f"{name} carries a pupil of another school or direction",
        )
        _check_walk(name, ride, stop, row, roll, settings)
        call = calls[ride["route_id"], ride["stop_id"]]
        with_dwell_s = ride["ride_s"] + seconds(call["departure"]) - seconds(call["arrival"])
        limit_s = 60 * (_term("max_ride_min", row, roll, settings) or math.inf)
        require(with_dwell_s <= limit_s + NOISE, f"{name} is over the ride limit")
        at_stop[route["school_id"], ride["direction"], ride["stop_id"]].append((name, row))
    for riders in at_stop.values():
        names = sorted({name for name, _ in riders})
        require(
            settings.policy.share_stops or len(names) == 1, f"{' and '.join(names)} share a stop"
        )
        homes = {roll.household_ids[row] or row for _, row in riders}
        within_cap = len(riders) <= (settings.policy.max_pupils_at_stop or math.inf)
        require(within_cap or len(homes) == 1, f"too many pupils wait at a stop of {names[0]}")
    _check_wheelchairs(
        tables, {pupil for pupil, row in row_of.items() if roll.needs[row].wheelchair}, settings
    )


def _check_walk(
    name: str, ride: Row, stop: Row, row: int, roll: Pupils, settings: Settings
) -> None:
    point = stop["point"]
    limit_m = _term("max_walk_m", row, roll, settings)
    require(ride["walk_m"] <= limit_m, f"a walk to {name} is too long")
    require(
        could_cover(ride["walk_m"], roll.points[row], point),
        f"a walk to {name} is shorter than the straight line",
    )
    if _term("door_to_door", row, roll, settings):
        at_the_door = stop["kind"] == "home" and could_cover(
            stop["moved_m"], roll.points[row], point
        )
        require(at_the_door, f"{name} does not call at a pupil's door")


def _check_wheelchairs(tables: Tables, users: set[str], settings: Settings) -> None:
    places = {vehicle.name: vehicle.wheelchair_places for vehicle in settings.fleet}
    aboard = Counter(ride["route_id"] for ride in tables.rides if ride["pupil_id"] in users)
    for bus_type, routes in by(tables.routes, "bus_type").items():
        for route_id in (route["route_id"] for route in routes):
            require(
                aboard[route_id] <= places[bus_type], f"route {route_id} lacks a wheelchair place"
            )


def _term(name: str, row: int, roll: Pupils, settings: Settings) -> Any:
    """The roll's word on it, else the last rule's, else the policy's."""
    own = getattr(roll.needs[row], name)
    if own is not None and own is not False:
        return own
    for rule in reversed(settings.rules):
        year_group = roll.needs[row].year_group.strip()
        in_year = not rule.year_groups or any(_means(each, year_group) for each in rule.year_groups)
        in_school = not rule.schools or roll.school_ids[row] in rule.schools
        if in_year and in_school and getattr(rule, name) is not None:
            return getattr(rule, name)
    return getattr(settings.policy, name, False)


def _means(named: str, year_group: str) -> bool:
    """Whether a rule's name for a year group is the roll's."""
    name = named.strip().lstrip("0")
    title = r"((year|yr|y|grade)\W*)?" if named.strip().isdigit() else ""
    pattern = f"{title}0{'*' if name else '+'}{re.escape(name.casefold())}"
    return re.fullmatch(pattern, year_group.casefold()) is not None
