"""From a problem to the kernels' tables, and from their routes back to a sketch."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records
from solvers.errors import UnsupportedError
from solvers.feasibility import usable_walks
from solvers.problem import SCHOOL, TOLERANCE, BusType, Problem, Walks
from solvers.published.kernels.model import Integers, Model, Plan, table
from solvers.sketch import Call, Sketch, Trip

MOST_STOPS = 2_000

_BUS_IN_ROUTES = 10  # for the objective `buses`: what a bus costs, in routes of the longest time
_TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Layout:
    model: Model
    homes: Integers  # the problem's number for each of the model's homes

    def trips(self, plan: Plan) -> tuple[Trip, ...]:
        trips = []
        for route in np.flatnonzero(plan.routes["calls"][: plan.control["slots"][0]]):
            calls = plan.calls[route, : plan.routes["calls"][route]]
            trips.append(self.trip(plan.routes["bus"][route], calls["place"], calls["load"]))
        return tuple(trips)

    def trip(self, bus: int, places: Integers, loads: Integers) -> Trip:
        stops = self.model.places["stop"][places]
        calls = map(Call, stops.tolist(), places.tolist(), loads.tolist())
        return Trip(int(self.model.buses["kind"][bus]), tuple(calls))

    def sketch(self, plan: Plan, stop_of_home: Integers) -> Sketch:
        return Sketch(self.trips(plan), stop_of_home[np.argsort(self.homes)])


def walks_in_play(problem: Problem) -> Walks:
    """The usable walks of a problem that is not too large."""
    if (stops := len(np.unique(problem.walks.stop))) > MOST_STOPS:
        raise UnsupportedError(
            f"this solver takes up to {MOST_STOPS:,} stops within reach of a home, and there are "
            f"{stops:,}; use the solver 'auto'"
        )
    return usable_walks(problem)


def lay_out(
    problem: Problem,
    walks: Walks,
    *,
    soft_limits: bool = False,
    preference: NDArray[np.float64] | None = None,
) -> Layout:
    """With `soft_limits` a route may break a limit at a penalty, and the search counts the buses.

    Each home's walks are put in order of `preference`, or else of distance.
    """
    stops = np.unique(walks.stop)
    order = np.argsort(problem.pupils, kind="stable")
    counts = np.bincount(walks.home, minlength=problem.home_count)[order]
    homes = table(len(order), pupils=np.int64, begin=np.int64, end=np.int64)
    homes["pupils"], homes["end"] = problem.pupils[order], np.cumsum(counts)
    homes["begin"] = homes["end"] - counts
    ranks = walks.distance if preference is None else preference
    walk_stops = walks.stop[np.lexsort((walks.distance, ranks, np.argsort(order)[walks.home]))]

    rules, legs = _limits_and_legs(problem, len(stops))
    places = _places(problem, legs)
    places["compulsory"][walk_stops[homes["begin"][counts == 1]]] = True
    buses = _buses(problem)
    _set_prices(problem, rules, buses, soft_limits)
    return Layout(Model(rules, legs, places, buses, homes, walk_stops, stops), order)


def example_model() -> Model:
    """A model of the right types, to compile for."""
    walks = Walks([0], [1], [0])
    problem = Problem(
        travel_s=np.ones((2, 2)), pupils=np.array([1]), walks=walks, fleet=[BusType(1)]
    )
    return lay_out(problem, walks).model


def room_alone(problem: Problem) -> Integers:
    """For each place, the most pupils that a route can take if it calls only there."""
    ride_s = problem.travel_s[:, SCHOOL] + problem.dwell_s
    length, lead_s = problem.distance[:, SCHOOL], 0.0
    if problem.start is not None:
        length, lead_s = length + problem.distance[problem.start], problem.travel_s[problem.start]
    fits = np.isfinite(ride_s + length + lead_s) & (ride_s <= problem.max_ride_s + TOLERANCE)
    fits &= length <= problem.max_route_length + TOLERANCE
    room = np.where(fits, max(bus.seats for bus in problem.available_fleet), 0)
    if problem.dwell_per_pupil_s > 0:
        spare_s = problem.max_ride_s + TOLERANCE - ride_s[fits]
        room[fits] = np.minimum(room[fits], spare_s / problem.dwell_per_pupil_s)
    return room


def _limits_and_legs(problem: Problem, stop_count: int) -> tuple[Records, Records]:
    """Both limits become finite, and a leg with no way becomes one that breaks them."""
    drivable = np.isfinite(problem.travel_s) & np.isfinite(problem.distance)
    longest_s = problem.travel_s.max(where=drivable, initial=0) or 1.0
    longest = problem.distance.max(where=drivable, initial=0) or 1.0
    most_seats = max(bus.seats for bus in problem.available_fleet)
    any_ride_s = (stop_count + 1) * (longest_s + problem.dwell_s)
    any_ride_s += problem.dwell_per_pupil_s * min(most_seats, problem.pupils.sum())
    amounts = "dwell_s dwell_per_pupil_s max_ride_s max_length seconds_per_length longest_lead_s"
    prices = "time_weight length_weight penalty tiny"
    rules = table(
        1,
        **dict.fromkeys(f"{amounts} {prices}".split(), np.float64),
        most_seats=np.int64,
        pupils=np.int64,
        scarce=np.bool_,  # some type of bus can run out
    )
    rules["dwell_s"], rules["dwell_per_pupil_s"] = problem.dwell_s, problem.dwell_per_pupil_s
    rules["max_ride_s"] = min(problem.max_ride_s, any_ride_s) + TOLERANCE
    rules["max_length"] = min(problem.max_route_length, (stop_count + 2) * longest) + TOLERANCE
    rules["seconds_per_length"] = longest_s / longest
    rules["longest_lead_s"] = 0 if problem.start is None else longest_s
    rules["most_seats"], rules["pupils"] = most_seats, problem.pupils.sum()
    legs = table((problem.place_count, problem.place_count), seconds=np.float64, length=np.float64)
    legs["seconds"] = np.where(drivable, problem.travel_s, longest_s)
    legs["length"] = np.where(drivable, problem.distance, rules["max_length"] + longest)
    return rules, legs


def _places(problem: Problem, legs: Records) -> Records:
    places = table(
        problem.place_count,
        lead_s=np.float64,  # from the start
        lead_length=np.float64,
        stop=np.int64,
        next_side=np.int64,  # a ring through the places of one stop
        mirror=np.int64,  # the side to use when a stretch is driven the other way
        best_side=np.int64,  # of a stop, for a route that calls only there
        room=np.int64,  # on that route
        compulsory=np.bool_,  # some home has no other stop
    )
    if problem.start is not None:
        places["lead_s"] = legs["seconds"][problem.start]
        places["lead_length"] = legs["length"][problem.start]
    places["stop"] = problem.stop_of_place
    room, length = room_alone(problem), places["lead_length"] + legs["length"][:, SCHOOL]
    best_first = np.lexsort((length, -room, problem.stop_of_place))
    for sides in np.split(best_first, 1 + np.flatnonzero(np.diff(places["stop"][best_first]))):
        places["next_side"][sides] = np.roll(sides, -1)
        places["best_side"][sides], places["room"][sides] = sides[0], room[sides[0]]
    # A side that no route can use would keep a whole stretch from being reversed.
    others = places["next_side"]
    places["mirror"] = np.where((room[others] > 0) | (room == 0), others, np.arange(len(room)))
    return places


def _buses(problem: Problem) -> Records:
    """Types that an unlimited one beats on seats and on cost are left out."""
    buses = table(
        len(problem.fleet),
        fixed=np.float64,
        per_length=np.float64,
        seats=np.int64,
        supply=np.int64,
        kind=np.int64,  # its number in the problem's fleet
    )
    plenty = int(problem.pupils.sum()) + problem.place_count
    for kind, bus in enumerate(problem.fleet):
        prices = {"cost": (bus.fixed_cost, bus.cost_per_distance), "distance": (0, 1)}
        supply = plenty if bus.count is None else min(bus.count, plenty)
        buses[kind] = (*prices.get(problem.objective, (0, 0)), bus.seats, supply, kind)
    kept: list[int] = []
    for kind in np.lexsort(
        (-buses["supply"], buses["per_length"], buses["fixed"], -buses["seats"])
    ):
        bus, larger = buses[kind], buses[kept]
        cheaper = (larger["fixed"] <= bus["fixed"]) & (larger["per_length"] <= bus["per_length"])
        if bus["supply"] and not np.any(cheaper & (larger["supply"] == plenty)):
            kept.append(kind)
    return buses[kept[::-1]]


def _set_prices(problem: Problem, rules: Records, buses: Records, soft_limits: bool) -> None:
    longest_s = rules["max_ride_s"] + rules["longest_lead_s"]
    rules["length_weight"] = buses["per_length"].max()
    if problem.objective == "buses":
        rules["time_weight"] = 1
        buses["fixed"] = 0 if soft_limits else _BUS_IN_ROUTES * longest_s
    elif not buses["per_length"].any():  # driving is free, but should not be aimless
        rules["time_weight"] = _TIE_BREAK * (buses["fixed"].max() or 1) / longest_s
    dearest = buses["fixed"].max() + rules["length_weight"] * rules["max_length"]
    dearest += rules["time_weight"] * longest_s
    rules["penalty"] = dearest if soft_limits else math.inf
    rules["tiny"] = 1e-12 * dearest
    rules["scarce"] = any(problem.fleet[kind].count is not None for kind in buses["kind"])
