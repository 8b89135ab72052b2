"""Every difference between two plans: who, what, before, after and why."""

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
NEW_MARGIN = "the time between the bell and the bus changed"
PINNED = "pinned to a stop"
_CLOSED, _OUT_OF_REACH = "the stop was closed", "the rules no longer allow the stop"
_OTHERS = "other pupils joined or left the route"
_FORCED = "no plan was found that avoids it"
_WORTH_IT = "avoiding it would cost more than move_cost"
_SAME_POINT_DEGREES = 1e-5


@dataclass(frozen=True)
class Circumstances:
    """What the tables alone cannot tell."""

    movers: set[str]
    pinned: set[str]  # every pupil of a home that is pinned
    open_stop_ids: set[str]
    usable_stop_ids: dict[str, set[str]]  # by pupil
    tolerance_s: int
    moves_are_priced: bool
    margin_shift_s: dict[str, int]  # by direction: how much later buses are, for the same bell
    sides_are_numbered_alike: bool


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
                yield change_row(about, "status", was.get("status"), now.get("status"), why)
            if cause == NEW_SCHOOL:
                yield change_row(about, "school", was["school_id"], school_id, cause)
            if cause == MOVED:
                yield change_row(about, "home", None, None, cause)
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
                yield change_row(about, "route", was and route_id, now and route_id, why)
                continue
            stops = [
                " > ".join(call["stop_id"] for call in plan.calls[route_id])
                for plan in (self.before, self.after)
            ]
            if stops[0] != stops[1]:
                yield change_row(about, "stops", stops[0], stops[1], "its pupils changed")
            for column, what in (("bus_id", "bus"), ("bus_type", "bus_type")):
                if was[column] != now[column]:
                    yield change_row(about, what, was[column], now[column], self._why_bus(was, now))

    def stop_changes(self) -> Iterator[Row]:
        for stop_id, stop in (self.before.stops | self.after.stops).items():
            was, now = self.before.stops.get(stop_id), self.after.stops.get(stop_id)
            about = {"kind": "stop", "who": stop_id}
            if was and now:
                at = [f"{each['geometry'].y:.5f}, {each['geometry'].x:.5f}" for each in (was, now)]
                if self._was_moved(stop_id):
                    yield change_row(about, "position", at[0], at[1], "the stop was moved")
            elif stop["kind"] in ("stop", "home", "proposed"):
                closed = stop_id not in self.circumstances.open_stop_ids
                why = "pupils need it" if now else _CLOSED if closed else "nobody uses it now"
                yield change_row(about, "stop", was and stop_id, now and stop_id, why)

    def bell_changes(self) -> Iterator[Row]:
        for school_id, direction in self._new_bells:
            about = {
                "kind": "school",
                "who": school_id,
                "school_id": school_id,
                "direction": direction,
            }
            was, now = (plan.bells[school_id, direction] for plan in (self.before, self.after))
            yield change_row(about, "time", was, now, self._why_bell(school_id, direction))

    @cached_property
    def _new_bells(self) -> list[tuple[str, str]]:
        return [key for key, at in self.after.bells.items() if self.before.bells.get(key, at) != at]

    def _why_bell(self, school_id: str, direction: str) -> str:
        margin_alone = (
            self._shift_s(school_id, direction) == self.circumstances.margin_shift_s[direction]
        )
        return NEW_MARGIN if margin_alone else NEW_BELL

    def _shift_s(self, school_id: str, direction: str) -> int:
        was, now = (plan.bells[school_id, direction] for plan in (self.before, self.after))
        return seconds_of(now) - seconds_of(was)

    def _ride_changes(self, about: Row, cause: str | None) -> Iterator[Row]:
        key = about["who"], about["direction"]
        was, now = self.before.rides.get(key), self.after.rides.get(key)
        before, after = _ride_facts(self.before, was), _ride_facts(self.after, now)
        if was and now:
            cause = cause or self._why_stop(was, now)
        else:
            cause = cause or self.after.pupils[about["who"]]["reason"] or "now rides"
        differences = [what for what in ("stop", "route") if before[what] != after[what]]
        if was and now and self._has_crossed_the_road(before, after):
            differences.append("side")
        for what in differences:
            why = cause or self._unavoidable
            yield change_row(about, what, before[what], after[what], why)
        if before["time"] == after["time"]:
            return
        minor, why = False, self._unavoidable
        if not differences:
            shift_s = seconds_of(after["time"]) - seconds_of(before["time"])
            minor = abs(shift_s) <= self.circumstances.tolerance_s
            why = self._why_time(self.after.routes[after["route"]], shift_s)
        yield change_row(about, "time", before["time"], after["time"], cause or why, minor)

    @property
    def _unavoidable(self) -> str:
        return _WORTH_IT if self.circumstances.moves_are_priced else _FORCED

    def _has_crossed_the_road(self, before: Row, after: Row) -> bool:
        if before["stop"] != after["stop"] or before["side"] in (None, after["side"]):
            return False
        return self.circumstances.sides_are_numbered_alike and not self._was_moved(after["stop"])

    def _was_moved(self, stop_id: str) -> bool:
        was, now = (plan.stops[stop_id]["geometry"] for plan in (self.before, self.after))
        return bool(was.distance(now) > _SAME_POINT_DEGREES)

    def _why_time(self, route: Row, shift_s: int) -> str:
        """For a pupil at the same stop, on the same route."""
        bell = route["school_id"], route["direction"]
        bell_shift_s = self._shift_s(*bell)
        if abs(shift_s - bell_shift_s) > self.circumstances.tolerance_s:
            return self._unavoidable
        if bell_shift_s:
            return self._why_bell(*bell)
        return _OTHERS if route["route_id"] in self._reloaded else "driving times or dwells changed"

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
            return PINNED
        if was["stop_id"] not in known.open_stop_ids:
            return _CLOSED
        return None if was["stop_id"] in known.usable_stop_ids[was["pupil_id"]] else _OUT_OF_REACH

    def _why_bus(self, was: Row, now: Row) -> str:
        if now["load"] > was["seats"]:
            return "it needs more seats"
        if (now["school_id"], now["direction"]) in self._new_bells:
            return self._why_bell(now["school_id"], now["direction"])
        return "the fleet, or the bus's other work, changed"


def _ride_facts(plan: PlanIndex, ride: Row | None) -> dict[str, Any]:
    if ride is None:
        return dict.fromkeys(("stop", "route", "side", "time"))
    facing = plan.call_of(ride).get("facing")
    return {
        "stop": ride["stop_id"],
        "route": ride["route_id"],
        "side": None if facing is None else str(facing),
        "time": plan.time_of(ride),
    }


def change_row(
    about: Row, what: str, before: Any, after: Any, why: str, minor: bool = False
) -> Row:
    return about | {"what": what, "before": before, "after": after, "why": why, "minor": minor}
