"""Every difference between two plans: who, what, before, after and why."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.clock import seconds_of
from pipeline.replan.earlier import PlanIndex
from pipeline.routing import DIRECTIONS
from pipeline.tables import Row

JOINED, LEFT, MOVED, NEW_SCHOOL = (
    "joined the roll",
    "left the roll",
    "moved house",
    "changed school",
)
NEW_BELL = "the school's bell changed"
_PINNED = "pinned to a stop"
_CLOSED, _OUT_OF_REACH = "the stop was closed", "the rules no longer allow the stop"
_OTHERS = "other pupils joined or left the route"
_FORCED = "no plan was found that avoids it"
_WORTH_IT = "it saves more than move_cost"
_COMPARED_SETTINGS = ("policy", "snapping", "driving", "duties")


@dataclass(frozen=True)
class Circumstances:
    """What the tables alone cannot tell."""

    movers: set[str]
    pinned: set[str]  # every pupil of a home that is pinned
    open_stop_ids: set[str]
    usable_stop_ids: dict[str, set[str]]  # by pupil
    tolerance_s: int
    moves_are_priced: bool


@dataclass(frozen=True)
class Comparison:
    before: PlanIndex
    after: PlanIndex
    circumstances: Circumstances

    def pupil_changes(self) -> Iterator[Row]:
        for pupil_id in self.after.pupils | self.before.pupils:
            was, now = self.before.pupils.get(pupil_id, {}), self.after.pupils.get(pupil_id, {})
            cause, school_id = self.own_cause(pupil_id), (now or was)["school_id"]
            about = {"kind": "pupil", "who": pupil_id, "school_id": school_id}
            if was.get("status") != now.get("status"):
                why = cause or now["reason"] or "the rules or the stops changed"
                yield _change(about, "status", was.get("status"), now.get("status"), why)
            if cause == NEW_SCHOOL:
                yield _change(about, "school", was["school_id"], school_id, cause)
            if cause == MOVED:
                yield _change(about, "home", None, None, cause)
            for direction in DIRECTIONS:
                yield from self._ride_changes(about | {"direction": direction}, cause)

    def own_cause(self, pupil_id: str) -> str | None:
        """What changed on the roll, if anything."""
        was, now = self.before.pupils.get(pupil_id), self.after.pupils.get(pupil_id)
        if was is None or now is None:
            return JOINED if was is None else LEFT
        if was["school_id"] != now["school_id"]:
            return NEW_SCHOOL
        return MOVED if pupil_id in self.circumstances.movers else None

    def route_changes(self) -> Iterator[Row]:
        for route_id, route in (self.before.routes | self.after.routes).items():
            was, now = self.before.routes.get(route_id), self.after.routes.get(route_id)
            about = {"kind": "route", "who": route_id} | {
                k: route[k] for k in ("school_id", "direction")
            }
            if was is None or now is None:
                why = "the other routes have no room or time" if now else "it has no pupils left"
                yield _change(about, "route", was and route_id, now and route_id, why)
                continue
            stops = [
                " > ".join(call["stop_id"] for call in plan.calls[route_id])
                for plan in (self.before, self.after)
            ]
            if stops[0] != stops[1]:
                yield _change(about, "stops", stops[0], stops[1], "its pupils changed")
            for column, what in (("bus_id", "bus"), ("bus_type", "bus_type")):
                if was[column] != now[column]:
                    yield _change(about, what, was[column], now[column], self._why_bus(was, now))

    def stop_changes(self) -> Iterator[Row]:
        for stop_id, stop in (self.before.stops | self.after.stops).items():
            was, now = self.before.stops.get(stop_id), self.after.stops.get(stop_id)
            about = {"kind": "stop", "who": stop_id}
            if was and now:
                at = [f"{each['geometry'].y:.5f}, {each['geometry'].x:.5f}" for each in (was, now)]
                if was["geometry"].distance(now["geometry"]) > 1e-5:
                    yield _change(about, "position", at[0], at[1], "the stop was moved")
            elif stop["kind"] in ("stop", "home", "proposed"):
                closed = stop_id not in self.circumstances.open_stop_ids
                why = "pupils need it" if now else _CLOSED if closed else "nobody uses it now"
                yield _change(about, "stop", was and stop_id, now and stop_id, why)

    def bell_changes(self) -> Iterator[Row]:
        for school_id, direction in self._new_bells:
            about = {
                "kind": "school",
                "who": school_id,
                "school_id": school_id,
                "direction": direction,
            }
            was, now = (plan.bells[school_id, direction] for plan in (self.before, self.after))
            yield _change(about, "time", was, now, NEW_BELL)

    @cached_property
    def _new_bells(self) -> list[tuple[str, str]]:
        return [key for key, at in self.after.bells.items() if self.before.bells.get(key, at) != at]

    def _ride_changes(self, about: Row, cause: str | None) -> Iterator[Row]:
        key = about["who"], about["direction"]
        was, now = self.before.rides.get(key), self.after.rides.get(key)
        before, after = _ride_facts(self.before, was), _ride_facts(self.after, now)
        if was and now:
            cause = cause or self._why_stop(was, now)
        else:
            cause = cause or self.after.pupils[about["who"]]["reason"] or "now rides"
        unavoidable = _WORTH_IT if self.circumstances.moves_are_priced else _FORCED
        for what in ("stop", "route"):
            if before[what] != after[what]:
                yield _change(about, what, before[what], after[what], cause or unavoidable)
        if before["time"] == after["time"]:
            return
        small = bool(was and now and before | {"time": after["time"]} == after) and (
            abs(seconds_of(before["time"]) - seconds_of(after["time"]))
            <= self.circumstances.tolerance_s
        )
        if not cause and (about["school_id"], about["direction"]) in self._new_bells:
            cause = NEW_BELL
        elif not cause and small and now:
            cause = (
                _OTHERS if now["route_id"] in self._reloaded else "driving times or dwells changed"
            )
        yield _change(about, "time", before["time"], after["time"], cause or unavoidable, small)

    @cached_property
    def _reloaded(self) -> set[str]:
        def boardings(plan: PlanIndex, route_id: str) -> list[tuple[str, int]]:
            return [(call["stop_id"], call["pupils"]) for call in plan.calls.get(route_id, ())]

        return {
            r for r in self.after.routes if boardings(self.before, r) != boardings(self.after, r)
        }

    def _why_stop(self, was: Row, now: Row) -> str | None:
        known = self.circumstances
        if was["stop_id"] == now["stop_id"]:
            return None
        if was["pupil_id"] in known.pinned:
            return _PINNED
        if was["stop_id"] not in known.open_stop_ids:
            return _CLOSED
        return None if was["stop_id"] in known.usable_stop_ids[was["pupil_id"]] else _OUT_OF_REACH

    def _why_bus(self, was: Row, now: Row) -> str:
        if now["load"] > was["seats"]:
            return "it needs more seats"
        if (now["school_id"], now["direction"]) in self._new_bells:
            return NEW_BELL
        return "the fleet, or the bus's other work, changed"


def input_changes(before: dict[str, Any], after: dict[str, Any]) -> Iterator[Row]:
    """From two manifests. A setting that the earlier plan's release did not have is no change."""
    for role in before["inputs"] | after["inputs"]:
        was, now = (manifest["inputs"].get(role, {}) for manifest in (before, after))
        if was.get("sha256") != now.get("sha256"):
            about = {"kind": "input", "who": role}
            yield _change(about, "file", was.get("file"), now.get("file"), "the file changed")
    for table in _COMPARED_SETTINGS:
        for name, value in before["settings"].get(table, {}).items():
            if (now := after["settings"][table].get(name, value)) != value:
                about = {"kind": "setting", "who": f"{table}.{name}"}
                yield _change(
                    about, "value", json.dumps(value), json.dumps(now), "the plan file changed"
                )
    fleets = [{bus["name"]: bus for bus in each["settings"]["fleet"]} for each in (before, after)]
    for name in fleets[0] | fleets[1]:
        was, now = (fleet.get(name) for fleet in fleets)
        about = {"kind": "bus_type", "who": name}
        if was is None or now is None:
            yield _change(about, "bus_type", was and name, now and name, "the fleet changed")
            continue
        for what in (key for key in was if was[key] != now.get(key, was[key])):
            yield _change(
                about, what, json.dumps(was[what]), json.dumps(now[what]), "the fleet changed"
            )


def _ride_facts(plan: PlanIndex, ride: Row | None) -> dict[str, Any]:
    if ride is None:
        return dict.fromkeys(("stop", "route", "time"))
    return {"stop": ride["stop_id"], "route": ride["route_id"], "time": plan.time_of(ride)}


def _change(about: Row, what: str, before: Any, after: Any, why: str, minor: bool = False) -> Row:
    return about | {"what": what, "before": before, "after": after, "why": why, "minor": minor}
