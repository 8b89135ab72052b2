"""What a re-plan did to routes and stops, in words and lines. No pupil's row is read."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import shapely

from pipeline.clock import seconds_of
from pipeline.documents.maps.lines import pack_lines
from pipeline.documents.source import Source
from pipeline.replan.earlier import PlanIndex
from pipeline.replan.summary import replan_lines
from pipeline.routing.problem import DIRECTION_NAMES
from pipeline.tables import Row
from pipeline.wording import first_few


def describe_changes(source: Source, show_homes: bool) -> dict[str, Any] | None:
    """The earlier plan's geometry is exact, so without `show_homes` its pickups are left out."""
    if source.changes is None or source.earlier is None:
        return None
    before, after = source.earlier, PlanIndex(source.exact)
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in source.changes:
        rows[row["kind"]].append(row)
    routes = list(_routes(before, after, rows["route"]))
    redrawn = [
        route["route_id"]
        for route in routes
        if route["state"] in ("withdrawn", "rerouted")
        and (show_homes or not _calls_at_a_home(before, route["route_id"]))
    ]
    counts = source.manifest["replan"]
    unlisted = counts | {key: [] for key in counts if key.startswith("routes_")}  # the map has rows
    return {
        "summary": [*replan_lines(source.manifest | {"replan": unlisted}), *_causes(source, rows)],
        "routes": routes,
        "stops": list(_stops(before, after, rows["stop"], show_homes)),
        "redrawn": redrawn,
        "lines": pack_lines([shapely.from_wkb(before.routes[r]["geometry"]) for r in redrawn]),
    }


def _calls_at_a_home(plan: PlanIndex, route_id: str) -> bool:
    return any(plan.stops[call["stop_id"]]["kind"] == "home" for call in plan.calls[route_id])


def _causes(source: Source, rows: dict[str, list[Row]]) -> Iterator[str]:
    names = {school["school_id"]: school["name"] for school in source.manifest["schools"]}
    for row in rows["school"]:
        yield (
            f"{names[row['who']]} has a new bell: {DIRECTION_NAMES[row['direction']]} buses are "
            f"there at {row['after']}, not {row['before']}."
        )
    for kind, heading in (("setting", "Settings"), ("bus_type", "Bus types")):
        if changed := list(dict.fromkeys(row["who"] for row in rows[kind])):
            yield f"{heading} that changed: {', '.join(changed)}."


def _routes(before: PlanIndex, after: PlanIndex, rows: list[Row]) -> Iterator[Row]:
    changes: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        changes[row["who"]][row["what"]] = row
    for route_id, route in (before.routes | after.routes).items():
        own, was, now = changes[route_id], _times(before, route_id), _times(after, route_id)
        if "route" in own:
            state = "new" if now else "withdrawn"
            notes = [f"{state.capitalize()}, as {own['route']['why']}."]
        else:
            state = "rerouted" if "stops" in own else "other bus" if own else "retimed"
            notes = [*_stop_notes(before, after, route_id), *_bus_notes(own), *_shifts(was, now)]
        if notes:
            about = {key: route[key] for key in ("route_id", "school_id", "direction", "bus_id")}
            yield about | {"state": state, "notes": notes, "was": list(was.items())}


def _times(plan: PlanIndex, route_id: str) -> dict[str, str]:
    """By stop, the time that pupils are told."""
    if route_id not in plan.routes:
        return {}
    column = "departure" if plan.routes[route_id]["direction"] == "am" else "arrival"
    return {call["stop_id"]: call[column] for call in plan.calls[route_id] if call["pupils"]}


def _stop_notes(before: PlanIndex, after: PlanIndex, route_id: str) -> Iterator[str]:
    was, now = ([call["stop_id"] for call in plan.calls[route_id]] for plan in (before, after))
    if added := [after.stops[stop]["name"] for stop in now if stop not in was]:
        yield f"Now calls at {first_few(added)}."
    if dropped := [before.stops[stop]["name"] for stop in was if stop not in now]:
        yield f"No longer calls at {first_few(dropped)}."
    if [stop for stop in was if stop in now] != [stop for stop in now if stop in was]:
        yield "Calls in another order."


def _bus_notes(changes: dict[str, Row]) -> Iterator[str]:
    if row := changes.get("bus") or changes.get("bus_type"):
        yield f"Run by {row['after']}, not {row['before']}, as {row['why']}."


def _shifts(was: dict[str, str], now: dict[str, str]) -> Iterator[str]:
    shifts_s = [seconds_of(now[stop]) - seconds_of(was[stop]) for stop in was if stop in now]
    for way, most_s in (("earlier", -min([0, *shifts_s])), ("later", max([0, *shifts_s]))):
        if most_s:
            parts = zip(divmod(most_s, 60), ("min", "s"), strict=True)
            shift = "\N{NO-BREAK SPACE}".join(str(word) for p in parts if p[0] for word in p)
            yield f"Up to {shift} {way}."


def _stops(before: PlanIndex, after: PlanIndex, rows: list[Row], show_homes: bool) -> Iterator[Row]:
    for row in rows:
        stop = after.stops.get(row["who"]) or before.stops[row["who"]]
        if show_homes or stop["kind"] != "home":
            state = "new" if not row["before"] else "moved" if row["after"] else "withdrawn"
            yield {
                "stop_id": stop["stop_id"],
                "name": stop["name"],
                "state": state,
                "why": row["why"],
                "lon": round(stop["geometry"].x, 6),
                "lat": round(stop["geometry"].y, 6),
            }
