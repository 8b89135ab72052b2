"""What a planner should look at before a plan goes out. Counts only: no pupil is named."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pipeline.routing import Call, Demand
from pipeline.settings import Settings
from pipeline.sites import AT_THE_ROADSIDE_M, District, Site
from pipeline.tables import Row, Tables
from pipeline.timetable import TimedRoute
from pipeline.wording import counted, first_few

_FAR_HOME_M = 100
_UNSERVED_CAUSES = {
    "no_position": "with no sure position",
    "wheelchair": "with no bus for their wheelchair",
    "off_map": "off the map",
    "no_stop": "with no stop in reach",
    "no_way": "with no road to school",
    "max_ride": "over the ride limit",
    "max_route_length": "over the route length limit",
    "seats": "in a household larger than any bus",
}


def setting_warnings(settings: Settings) -> list[str]:
    """Those known before any work is done."""
    warnings = []
    objective = settings.solver.objective
    if objective in ("walk", "arrival") and any(bus.count is None for bus in settings.fleet):
        warnings.append(
            f'With objective = "{objective}" and an unlimited fleet, nothing holds down the '
            "number of buses, and each stop may get its own. Give every [[fleet]] type a count."
        )
    if settings.inputs.osm and settings.inputs.osm.suffix.lower() == ".graphml":
        warnings.append(
            "A GraphML map holds no turn restrictions, so a route may make a banned turn. Use an "
            ".osm.pbf extract for a plan that will be driven."
        )
    return warnings


def input_warnings(
    pupils: Sequence[Row],
    demands: Sequence[Demand],
    district: District,
    settings: Settings,
    remedies: Sequence[str],
) -> list[str]:
    """Those known before any search. `remedies` follow the count of the unserved."""
    return [
        *_unserved(pupils, settings),
        *remedies,
        *_too_few_map_stops(pupils, district, settings),
        *_needs_unmet(pupils),
        *setting_warnings(settings),
        *district.warnings,
        *_far_homes(demands),
    ]


def route_warnings(tables: Tables, routes: Sequence[TimedRoute], settings: Settings) -> list[str]:
    calls = [call for route in routes for call in route.trip.calls]
    return [
        *_unapproved(tables),
        *_doors_off_the_road(tables),
        *(_changed_stops(tables) if settings.policy.same_stop_both_ways else ()),
        *_far_sites({call.site for call in calls}),
        *_reversing(calls),
    ]


def dropped_time_warnings(calibration: dict[str, Any] | None) -> list[str]:
    if not calibration or not (dropped := calibration["dropped"]):
        return []
    causes = Counter(row["reason"] for row in dropped)
    listed = "; ".join(f"{count:,} where {cause}" for cause, count in causes.most_common())
    rows = first_few([str(row["row"]) for row in dropped])
    return [
        f"Left {counted(len(dropped), 'observed time')} out of the fit ({listed}). Rows: {rows}."
    ]


def driving_warnings(calibration: dict[str, Any] | None, settings: Settings) -> list[str]:
    warnings = dropped_time_warnings(calibration)
    if settings.osrm:
        if "time_factor" not in settings.osrm.model_fields_set:
            warnings.append(
                "Driving times are the OSRM server's, which may be a car's. Time some journeys, "
                "and set time_factor under [osrm], before the timetable goes out."
            )
    elif not calibration or not calibration["used"]:
        warnings.append(
            "Driving times are estimates from the map alone. Time some journeys, and give them "
            "as observed_times under [inputs], before the timetable goes out."
        )
    return warnings


def file_of_reasons(has_private_map: bool, has_letters: bool) -> str:
    """Of the files that say why each pupil is unserved, the easiest to open."""
    if has_private_map:
        return "private_map.html"
    return "private_letters.xlsx" if has_letters else "pupils.parquet"


def _unserved(pupils: Sequence[Row], settings: Settings) -> Iterator[str]:
    codes = Counter(row["reason_code"] for row in pupils if row["status"] == "unserved")
    if codes:
        causes = ", ".join(f"{n:,} {_UNSERVED_CAUSES[code]}" for code, n in codes.most_common())
        listing = file_of_reasons(settings.map.private, settings.documents.letters)
        yield (
            f"Unserved: {counted(codes.total(), 'pupil')} ({causes}). The plan's {listing} gives "
            "the reason for each."
        )


def _too_few_map_stops(
    pupils: Sequence[Row], district: District, settings: Settings
) -> Iterator[str]:
    has_file = settings.inputs.stops or settings.inputs.more_stops
    from_the_map = not has_file and settings.policy.pickup == "stops"
    if from_the_map and any(row["reason_code"] == "no_stop" for row in pupils):
        yield (
            "With no stops file, buses could call only at the map's "
            f"{counted(len(district.stops), 'bus stop')}. To reach more pupils, give more_stops "
            'under [inputs], or set pickup = "stops_and_homes" under [policy].'
        )


def _needs_unmet(pupils: Sequence[Row]) -> Iterator[str]:
    marked = (row for row in pupils if row["wheelchair"] or row["door_to_door"])
    if count := sum(row["status"] == "not_eligible" for row in marked):
        yield (
            f"Not eligible, though marked wheelchair or door_to_door: {counted(count, 'pupil')}. "
            "Mark those who should ride as entitled."
        )


def _unapproved(tables: Tables) -> Iterator[str]:
    if stop_ids := [stop["stop_id"] for stop in tables.stops if stop["needs_approval"]]:
        yield (
            f"NEEDS APPROVAL before anyone waits there: {counted(len(stop_ids), 'proposed stop')} "
            f"({first_few(stop_ids)})."
        )


def _doors_off_the_road(tables: Tables) -> Iterator[str]:
    """Such a pupil may be unable to walk it, and the roll promises them the door."""
    collected = {row["pupil_id"] for row in tables.pupils if row["door_to_door"]}
    far = [
        ride
        for ride in (tables.rides if collected else ())
        if ride["pupil_id"] in collected and ride["walk_m"] > AT_THE_ROADSIDE_M
    ]
    if far:
        pupils = counted(len({ride["pupil_id"] for ride in far}), "door-to-door pupil")
        yield (
            f"The bus stands over {AT_THE_ROADSIDE_M} m from the door for {pupils}; check that "
            f"they can get to it: {first_few(sorted({ride['stop_id'] for ride in far}))}."
        )


def _changed_stops(tables: Tables) -> Iterator[str]:
    stops = defaultdict(set)
    for ride in tables.rides:
        stops[ride["pupil_id"]].add(ride["stop_id"])
    schools = Counter(row["school_id"] for row in tables.pupils if len(stops[row["pupil_id"]]) > 1)
    if schools:
        yield (
            f"No afternoon plan was found that kept every morning stop, so the afternoon stop "
            f"differs for {counted(schools.total(), 'pupil')} of {first_few(list(schools))}."
        )


def _far_sites(in_use: set[Site]) -> Iterator[str]:
    def over_limit(metres_of: dict[Site, float]) -> list[str]:
        return [
            site.stop_id if site.kind == "home" else f"{site.stop_id} ({metres:.0f} m)"
            for site, metres in sorted(metres_of.items(), key=lambda e: (-e[1], e[0].stop_id))
            if metres > AT_THE_ROADSIDE_M
        ]

    if moved := over_limit({site: site.moved_m for site in in_use}):
        yield (
            f"Moved {counted(len(moved), 'stop')} in use to the nearest road open to buses; check "
            f"that pupils can wait there safely: {first_few(moved)}."
        )
    if far := over_limit({site: site.road_m for site in in_use}):
        yield (
            f"The nearest road open to buses is over {AT_THE_ROADSIDE_M} m from "
            f"{counted(len(far), 'place')}; check where the bus will stand: {first_few(far)}."
        )


def _reversing(calls: list[Call]) -> Iterator[str]:
    if dead_ends := sorted({call.site.stop_id for call in calls if call.needs_reversing}):
        yield (
            f"A bus must reverse at a dead end to serve {counted(len(dead_ends), 'place')}; "
            f"check that this is safe: {first_few(dead_ends)}."
        )


def _far_homes(demands: Sequence[Demand]) -> Iterator[str]:
    pupils = sum(
        len(homes.pupil_ids[home])
        for homes in (demand.survey.homes for demand in demands)
        for home in np.flatnonzero(homes.on_map & (homes.footway_m > _FAR_HOME_M))
    )
    if pupils:
        yield (
            f"For {counted(pupils, 'pupil')}, home is over {_FAR_HOME_M} m from the nearest "
            "footway (footway_m in pupils.parquet); that stretch is measured as a straight line."
        )
