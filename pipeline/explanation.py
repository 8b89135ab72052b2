"""`schoolrun explain`: one pupil's entitlement and journeys, from a published plan alone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.replan.earlier import PlanIndex, read_earlier
from pipeline.tables import Row

_VERDICTS = {
    "bus": "Eligible, and has a seat.",
    "not_eligible": "Not eligible.",
    "unserved": "UNSERVED: has no seat.",
}
_NEEDS = {"wheelchair": "a wheelchair place", "door_to_door": "collection at the door"}
_LIMITS = {
    "max_walk_m": "a walk of at most {:,g} m",
    "max_ride_min": "a ride of at most {:g} min",
}


def explain_pupil(folder: Path, pupil_id: str) -> list[str]:
    """Paragraphs, and the indented lines that belong to them."""
    published = read_earlier(folder)
    plan, manifest = published.plan, published.manifest
    if (pupil := plan.pupils.get(pupil_id)) is None:
        alike = [each for each in plan.pupils if _loosely(each) == _loosely(pupil_id)]
        hint = f"; did you mean {alike[0]!r}?" if alike else ""
        raise InputError(f"{folder}: this plan's roll has no pupil {pupil_id!r}{hint}")
    pupil = manifest["settings"]["policy"] | pupil  # older plans had one policy for everybody
    school = next(each for each in manifest["schools"] if each["school_id"] == pupil["school_id"])
    year = f", year group {pupil['year_group']}" if pupil.get("year_group") else ""
    lines = [
        f"Pupil {pupil_id} of {school['name']}{year}; term {manifest['term']}.",
        _VERDICTS[pupil["status"]],
        *(f"  {line}" for line in _grounds(pupil, manifest)),
    ]
    if pupil["status"] == "unserved":
        lines.append(f"  No seat, because {pupil['reason']}.")
        lines += (f"  {line}" for line in _terms_of_siblings(plan, pupil))
    for direction, heading in (("am", "Morning"), ("pm", "Afternoon")):
        if ride := plan.rides.get((pupil_id, direction)):
            lines += [
                f"{heading}: {_bus(plan, ride)}",
                *(f"  {x}" for x in _journey(plan, ride, pupil)),
            ]
    return lines


def _loosely(pupil_id: str) -> str:
    return pupil_id.strip().lstrip("0").casefold()


def _grounds(pupil: Row, manifest: dict[str, Any]) -> Iterator[str]:
    walk_m, limit_m = pupil["school_walk_m"], pupil["eligible_from_m"]
    source = pupil.get("terms_set_by", "the policy")
    if pupil["reason_code"] in ("off_map", "no_position"):
        yield "Eligibility is not decided, since no walk could be measured."
        return
    if walk_m is None:
        yield "No walk that a child may take leads from the home to the school."
    else:
        yield f"The shortest walk from home to school is {walk_m:,.1f} m."
    if pupil.get("entitled"):
        yield f"The pupil is entitled whatever the distance, by {source}."
    else:
        margin = "" if walk_m is None else f" The walk is {abs(walk_m - limit_m):,.1f} m "
        margin += "" if walk_m is None else "under that." if walk_m < limit_m else "over that."
        yield f"By {source}, a walk of {limit_m:,g} m or more earns a seat.{margin}"
    if (unsafe_m := pupil.get("unsafe_walk_m")) is not None:
        yield f"A way of {unsafe_m:,.1f} m does not count, since it meets a hazard."
    if "home_lat" in pupil:
        yield f"The home is taken to be at {pupil['home_lat']:.6f}, {pupil['home_lon']:.6f}."
    osm = manifest["inputs"].get("osm", {}).get("file", "OpenStreetMap")
    yield (
        f"Walks follow the streets and paths of {osm}, with a straight {pupil['footway_m']:,.1f} m "
        "from the home to the nearest."
    )
    if listed := [words for need, words in _NEEDS.items() if pupil.get(need)]:
        yield f"Needs {' and '.join(listed)}."


def _terms_of_siblings(plan: PlanIndex, pupil: Row) -> Iterator[str]:
    """A home is refused as one, so its reason may rest on terms that are not this pupil's."""
    if "door_to_door" not in pupil or pupil["reason_code"] in ("off_map", "no_position"):
        return
    shared = ("school_id", "home_lat", "home_lon", "reason")
    home = [row for row in plan.pupils.values() if all(row[key] == pupil[key] for key in shared)]
    terms = [words for need, words in _NEEDS.items() if not pupil[need] and _any(home, need)]
    for limit, words in _LIMITS.items():
        given = [row[limit] for row in home if row[limit] is not None]
        if given and min(given) != pupil[limit]:
            terms.append(words.format(min(given)))
    if terms:
        yield f"Siblings share a stop, and one of this home needs {' and '.join(terms)}."


def _any(pupils: list[Row], need: str) -> bool:
    return any(row[need] for row in pupils)


def _bus(plan: PlanIndex, ride: Row) -> str:
    route = plan.routes[ride["route_id"]]
    return f"route {route['route_id']}, on bus {route['bus_id']}."


def _journey(plan: PlanIndex, ride: Row, pupil: Row) -> Iterator[str]:
    stop, call, calls = (
        plan.stops[ride["stop_id"]],
        plan.call_of(ride),
        plan.calls[ride["route_id"]],
    )
    approval = " This stop is proposed, and needs approval." if stop["kind"] == "proposed" else ""
    yield (
        f"Stop: {stop['name']} ({stop['stop_id']}), a walk of {ride['walk_m']:,.1f} m; the limit "
        f"is {pupil['max_walk_m']:,g} m.{approval}"
    )
    if ride["direction"] == "am":
        yield (
            f"The bus comes at {call['arrival']}, leaves at {call['departure']} and reaches school "
            f"at {calls[-1]['arrival']}."
        )
    else:
        away = calls[0]["departure"]
        yield f"The bus leaves school at {away} and reaches the stop at {call['arrival']}."
    limit = f"; the limit is {pupil['max_ride_min']:g} min" if pupil["max_ride_min"] else ""
    yield f"The ride takes {ride['ride_s'] // 60} min {ride['ride_s'] % 60} s{limit}."
