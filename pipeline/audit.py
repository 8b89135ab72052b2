"""The last check before publishing: the finished tables against the inputs and the policy.

It reads only what a planner could read, and shares no code with what built the tables.
Its messages name routes, never pupils.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import time
from itertools import pairwise

import pyproj
import shapely

from pipeline.errors import FaultyPlanError
from pipeline.ingest import TermInputs
from pipeline.settings import Settings
from pipeline.tables import Row, Tables

_EARTH = pyproj.Geod(ellps="WGS84")
_SCALE_ERROR = 0.02  # between the street network's measure of length and the ellipsoid's
_NOISE = 1e-6


def audit(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    """Raise FaultyPlanError at the first rule that the tables break."""
    _check_pupils(tables, inputs, settings)
    stops = {stop["stop_id"]: stop for stop in tables.stops}
    calls, rides = _by(tables.timetable, "route_id"), _by(tables.rides, "route_id")
    route_ids = sorted(route["route_id"] for route in tables.routes)
    _require(route_ids == sorted(calls) == sorted(rides), "the tables list different routes")
    _require(
        len(stops) == len(tables.stops) and set(stops) == set(_by(tables.timetable, "stop_id")),
        "the stops listed are not those that buses call at",
    )
    for route in tables.routes:
        route_id = route["route_id"]
        _check_calls(route, calls[route_id], rides[route_id], stops, settings)
        _check_times(route, calls[route_id], rides[route_id], inputs, settings)
        _check_bus(route, settings)
        _check_line(route, calls[route_id], stops, settings)
    _check_rides(tables, stops, inputs, settings)
    _check_fleet(tables, calls, settings)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise FaultyPlanError(fault)


def _by(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def _seconds(clock: str) -> int:
    moment = time.fromisoformat(clock)
    return moment.hour * 3600 + moment.minute * 60 + moment.second


def _could_cover(metres: float, start: Iterable[float], end: Iterable[float]) -> bool:
    lons, lats = zip(start, end, strict=True)
    return bool(_EARTH.line_length(lons, lats) <= metres * (1 + _SCALE_ERROR) + 2)


def _check_pupils(tables: Tables, inputs: TermInputs, settings: Settings) -> None:
    roll = sorted(zip(inputs.pupils.ids, inputs.pupils.school_ids, strict=True))
    listed = sorted((pupil["pupil_id"], pupil["school_id"]) for pupil in tables.pupils)
    _require(listed == roll, "the pupils listed are not those on the roll")
    for pupil in tables.pupils:
        status, walk_m = pupil["status"], pupil["school_walk_m"]
        _require(status in ("bus", "not_eligible", "unserved"), "a pupil has no status")
        _require(bool(pupil["reason"]) == (status != "bus"), "a reason does not go with its status")
        near = walk_m is not None and walk_m < settings.policy.eligible_from_m
        _require(near == (status == "not_eligible"), "a status does not follow from the walk")
    riders = [pupil["pupil_id"] for pupil in tables.pupils if pupil["status"] == "bus"]
    _require(
        sorted((ride["pupil_id"], ride["direction"]) for ride in tables.rides)
        == sorted((rider, direction) for rider in riders for direction in ("am", "pm")),
        "the riders do not each have one morning and one afternoon ride",
    )


def _check_calls(
    route: Row, calls: list[Row], rides: list[Row], stops: dict[str, Row], settings: Settings
) -> None:
    name = f"route {route['route_id']}"
    numbers = [call["sequence"] for call in calls]
    _require(numbers == list(range(1, len(calls) + 1)), f"{name} has calls out of sequence")
    school = f"school:{route['school_id']}"
    inbound = calls if route["direction"] == "am" else calls[::-1]
    _require(inbound[-1]["stop_id"] == school, f"{name} does not serve its school")
    start = settings.policy.route_start
    if start != "first_stop":
        _require(stops[inbound[0]["stop_id"]]["kind"] == start, f"{name} misses its {start}")
    served = inbound[:-1] if start == "first_stop" else inbound[1:-1]
    _require(
        sorted((call["stop_id"], call["pupils"]) for call in served)
        == sorted(Counter(ride["stop_id"] for ride in rides).items()),
        f"{name} does not call once for each stop's pupils",
    )
    _require(
        route["load"] == len(rides) == sum(call["pupils"] for call in calls),
        f"{name} has the wrong load",
    )


def _check_times(
    route: Row, calls: list[Row], rides: list[Row], inputs: TermInputs, settings: Settings
) -> None:
    name, policy = f"route {route['route_id']}", settings.policy
    arrive = [_seconds(call["arrival"]) for call in calls]
    depart = [_seconds(call["departure"]) for call in calls]
    for index, call in enumerate(calls):
        needed_s = policy.dwell_s + policy.dwell_per_pupil_s * call["pupils"]
        spare_s = depart[index] - arrive[index] - (needed_s if call["pupils"] else 0)
        _require(-_NOISE <= spare_s < 1, f"{name} stands for the wrong time at call {index + 1}")
        drive_s = arrive[index] - depart[index - 1] if index else 0
        _require(0 <= drive_s == call["drive_s"], f"{name} does not add up at call {index + 1}")
    _require(route["duration_s"] == depart[-1] - arrive[0], f"{name} has the wrong duration")

    school = inputs.schools.ids.index(route["school_id"])
    at = {call["stop_id"]: index for index, call in enumerate(calls) if call["pupils"]}
    if route["direction"] == "am":
        margin_s = inputs.schools.start_s[school] - arrive[-1] - policy.arrive_early_min * 60
        ride_s = {stop: arrive[-1] - depart[index] for stop, index in at.items()}
        longest_s = arrive[-1] - arrive[min(at.values())]
    else:
        margin_s = depart[0] - inputs.schools.end_s[school] - policy.leave_after_min * 60
        ride_s = {stop: arrive[index] - depart[0] for stop, index in at.items()}
        longest_s = depart[max(at.values())] - depart[0]
    _require(-_NOISE <= margin_s < 1, f"{name} does not keep to the bell")
    limit_s = (policy.max_ride_min or math.inf) * 60
    _require(longest_s <= limit_s + _NOISE, f"{name} is over the ride limit")
    _require(
        all(ride["ride_s"] == ride_s[ride["stop_id"]] for ride in rides),
        f"a ride on {name} disagrees with the timetable",
    )


def _check_bus(route: Row, settings: Settings) -> None:
    name = f"route {route['route_id']}"
    vehicles = [vehicle for vehicle in settings.fleet if vehicle.name == route["bus_type"]]
    _require(vehicles and vehicles[0].seats == route["seats"], f"{name} has no such bus")
    _require(route["load"] <= route["seats"], f"{name} has more pupils than seats")
    cost = vehicles[0].fixed_cost + vehicles[0].cost_per_km * route["distance_m"] / 1000
    _require(abs(route["cost"] - cost) <= 0.006, f"{name} has the wrong cost")


def _check_line(route: Row, calls: list[Row], stops: dict[str, Row], settings: Settings) -> None:
    name, line, distance_m = f"route {route['route_id']}", route["geometry"], route["distance_m"]
    _require(distance_m == sum(call["drive_m"] for call in calls), f"{name} has the wrong length")
    limit_m = (settings.policy.max_route_km or math.inf) * 1000
    _require(distance_m <= limit_m + _NOISE, f"{name} is over the length limit")
    _require(
        abs(_EARTH.geometry_length(line) - distance_m) <= _SCALE_ERROR * distance_m + len(calls),
        f"the line of {name} is not as long as the route",
    )
    # Degrees of longitude are narrower, which "nearest" has to allow for.
    scale = (math.cos(math.radians(line.coords[0][1])), 1)
    flat = shapely.transform(line, lambda points: points * scale)
    for call in calls:
        stop = stops[call["stop_id"]]
        point = shapely.get_coordinates(stop["geometry"])[0]
        passing = flat.interpolate(flat.project(shapely.Point(point * scale)))
        _require(
            _could_cover(stop["road_m"], point, shapely.get_coordinates(passing)[0] / scale),
            f"the line of {name} does not pass call {call['sequence']}",
        )


def _check_rides(
    tables: Tables, stops: dict[str, Row], inputs: TermInputs, settings: Settings
) -> None:
    roll = inputs.pupils
    row_of = {pupil_id: row for row, pupil_id in enumerate(roll.ids)}
    routes = {route["route_id"]: route for route in tables.routes}
    routes_at = defaultdict(set)
    for ride in tables.rides:
        route, row = routes[ride["route_id"]], row_of[ride["pupil_id"]]
        name = f"route {route['route_id']}"
        _require(
            (route["school_id"], route["direction"]) == (roll.school_ids[row], ride["direction"]),
            f"{name} carries a pupil of another school or direction",
        )
        _require(ride["walk_m"] <= settings.policy.max_walk_m, f"a walk to {name} is too long")
        stop = stops[ride["stop_id"]]["geometry"]
        _require(
            _could_cover(ride["walk_m"], roll.points[row], (stop.x, stop.y)),
            f"a walk to {name} is shorter than the straight line",
        )
        routes_at[route["school_id"], ride["direction"], ride["stop_id"]].add(name)
    if not settings.policy.share_stops:
        for names in routes_at.values():
            _require(len(names) == 1, f"{' and '.join(sorted(names))} share a stop")


def _check_fleet(tables: Tables, calls: dict[str, list[Row]], settings: Settings) -> None:
    buses: Counter[str] = Counter()
    for bus_id, routes in _by(tables.routes, "bus_id").items():
        _require(len(_by(routes, "bus_type")) == 1, f"bus {bus_id} is of two types")
        buses[routes[0]["bus_type"]] += 1
        day = sorted((calls[route["route_id"]] for route in routes), key=lambda c: c[0]["arrival"])
        _require(
            len(_by(routes, "direction")) == len(routes)
            and all(first[-1]["departure"] <= then[0]["arrival"] for first, then in pairwise(day)),
            f"bus {bus_id} has two routes at once",
        )
    for vehicle in settings.fleet:
        enough = vehicle.count is None or buses[vehicle.name] <= vehicle.count
        _require(enough, f"more buses of type {vehicle.name} are used than there are")
