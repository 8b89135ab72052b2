"""The plan as the tables that are published. docs/outputs.md describes each column."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import shapely

from pipeline.clock import clock
from pipeline.ingest import Pupils
from pipeline.routing import Demand
from pipeline.timetable import TimedRoute

Row = dict[str, Any]


@dataclass(frozen=True)
class Tables:
    """Geometry is exact here. Publishing hides homes in the public files."""

    pupils: list[Row]
    rides: list[Row]
    routes: list[Row]
    timetable: list[Row]
    stops: list[Row]
    duties: list[Row]


def build_tables(roll: Pupils, demands: Sequence[Demand], routes: Sequence[TimedRoute]) -> Tables:
    position = {pupil_id: index for index, pupil_id in enumerate(roll.ids)}
    rides = [row for route in routes for row in _rides(route)]
    sites = {call.site.stop_id: call.site for route in routes for call in route.trip.calls}
    return Tables(
        pupils=pupil_rows(roll, demands),
        rides=sorted(rides, key=lambda ride: (position[ride["pupil_id"]], ride["direction"])),
        routes=[_route(route) for route in routes],
        timetable=[row for route in routes for row in _calls(route)],
        stops=[
            {
                "stop_id": stop_id,
                "name": site.name,
                "kind": site.kind,
                "needs_approval": site.kind == "proposed",
                "road_m": round(site.road_m, 1),
                "moved_m": round(site.moved_m, 1),
                "geometry": shapely.Point(site.point),
            }
            for stop_id, site in sorted(sites.items())
        ],
        duties=[_turn(route) for route in sorted(routes, key=lambda r: (r.bus.bus_id, r.turn))],
    )


def pupil_rows(roll: Pupils, demands: Sequence[Demand]) -> list[Row]:
    outcomes = {row["pupil_id"]: row for demand in demands for row in _outcomes(demand)}
    for pupil_id, reason in roll.unlocated.items():
        outcomes[pupil_id]["reason"] = reason
    return [outcomes[pupil_id] for pupil_id in roll.ids]


def _outcomes(demand: Demand) -> Iterator[Row]:
    homes = demand.survey.homes
    for home, pupil_ids in enumerate(homes.pupil_ids):
        refusal, (lon, lat) = demand.refusals.get(home), homes.points[home]
        walk_m, unsafe_m = homes.school_walk_m[home], homes.unsafe_walk_m[home]
        for pupil_id in pupil_ids:
            terms, reason = homes.terms[pupil_id], refusal.reason if refusal else None
            if refusal and refusal.status == "not_eligible":
                reason = f"{reason}, under the {terms.eligible_from_m:,g} m that earns a seat"
            yield {
                "pupil_id": pupil_id,
                "school_id": demand.survey.school_id,
                "status": refusal.status if refusal else "bus",
                "reason": reason,
                "reason_code": refusal.code if refusal else None,
                "school_walk_m": _figure(walk_m),
                "unsafe_walk_m": float(unsafe_m) if unsafe_m < walk_m else None,
                "footway_m": _figure(round(homes.footway_m[home], 1)),
                "home_lat": _figure(lat),
                "home_lon": _figure(lon),
                **vars(terms),
            }


def _figure(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _rides(route: TimedRoute) -> Iterator[Row]:
    for index, call in enumerate(route.trip.calls):
        for pupil_id, walk_m in call.walk_m_by_pupil.items():
            yield {
                "pupil_id": pupil_id,
                "direction": route.trip.direction,
                "route_id": route.route_id,
                "stop_id": call.site.stop_id,
                "walk_m": walk_m,
                "ride_s": route.ride_s(index),
            }


def _route(route: TimedRoute) -> Row:
    trip, kind = route.trip, route.bus.kind
    return {
        "route_id": route.route_id,
        "school_id": trip.school_id,
        "direction": trip.direction,
        "bus_id": route.bus.bus_id,
        "bus_type": kind.name,
        "seats": kind.seats,
        "load": trip.load,
        "distance_m": trip.distance_m,
        "duration_s": route.times.departures_s[-1] - route.times.arrivals_s[0],
        "cost": route.cost,
        "geometry": shapely.LineString(trip.line),
    }


def _calls(route: TimedRoute) -> Iterator[Row]:
    morning = route.trip.direction == "am"
    on_board = 0 if morning else route.trip.load
    for index, call in enumerate(route.trip.calls):
        pupils = len(call.walk_m_by_pupil)
        on_board += pupils if morning else -pupils
        yield {
            "route_id": route.route_id,
            "sequence": index + 1,
            "stop_id": call.site.stop_id,
            "stop_name": call.site.name,
            "arrival": clock(route.times.arrivals_s[index]),
            "departure": clock(route.times.departures_s[index]),
            "pupils": pupils,
            "on_board": 0 if index + 1 == len(route.trip.calls) else on_board,
            "drive_s": call.drive_s,
            "drive_m": call.drive_m,
            "facing": call.facing,
            "wait_s": route.times.waits_s[index],
        }


def _turn(route: TimedRoute) -> Row:
    return {
        "bus_id": route.bus.bus_id,
        "sequence": route.turn,
        "route_id": route.route_id,
        "school_id": route.trip.school_id,
        "direction": route.trip.direction,
        "bus_type": route.bus.kind.name,
        "depot": route.bus.depot,
        "start": clock(route.times.arrivals_s[0]),
        "end": clock(route.times.departures_s[-1]),
        "empty_before_s": route.empty_before.seconds,
        "empty_before_m": route.empty_before.metres,
        "empty_after_s": route.empty_after.seconds,
        "empty_after_m": route.empty_after.metres,
        "cost": route.cost,
    }
