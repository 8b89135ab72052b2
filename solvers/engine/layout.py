"""A problem laid out for the search: only usable stops, renumbered, in flat read-only arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.records import Records
from solvers.engine.kernels.model import BUS, HOME, LEG, RULES, STOP, WALK, Model
from solvers.engine.weights import Weights, weigh
from solvers.problem import SCHOOL, TOLERANCE, Problem, Walks

_NEIGHBOURS = 400
_OVERLAPS = 120
_DISTRICT = 8


@dataclass(frozen=True)
class Layout:
    """A model, with the problem's own numbers for its stops and places."""

    model: Model
    stops: NDArray[np.int64]
    places: NDArray[np.int64]
    weights: Weights

    @property
    def most_routes(self) -> int:
        return int(self.model.rules[0]["most_routes"])


def lay_out(problem: Problem, walks: Walks) -> Layout:
    stop_numbers = _by_district(problem.travel_s, np.unique(walks.stop))
    renumbered = np.full(problem.place_count, -1)
    renumbered[stop_numbers] = np.arange(len(stop_numbers))
    stop_of_walk, stop_of_place = renumbered[walks.stop], renumbered[problem.stop_of_place]
    sides = np.flatnonzero(stop_of_place >= 0)
    sides = sides[np.argsort(stop_of_place[sides], kind="stable")]
    places = np.concatenate([[SCHOOL], sides, [problem.start or SCHOOL]])
    legs, longest_route = _legs(problem, places)

    homes = np.zeros(problem.home_count, HOME)
    homes["pupils"] = problem.pupils
    home_walks = _walks(walks, stop_of_walk, np.lexsort((walks.stop, walks.distance, walks.home)))
    homes["first_walk"], homes["end_walk"] = _ranges(home_walks["home"], len(homes))

    stops = np.zeros(len(stop_numbers), STOP)
    stop_walks = _walks(walks, stop_of_walk, np.lexsort((walks.distance, stop_of_walk)))
    stops["first_walk"], stops["end_walk"] = _ranges(stop_walks["stop"], len(stops))
    first, end = _ranges(stop_of_place[sides], len(stops))
    stops["first_place"], stops["end_place"] = first + 1, end + 1
    neighbours = _neighbours(legs, stops)
    overlap_owner, overlaps = _overlaps(neighbours, homes, stops, home_walks, stop_walks)
    stops["first_overlap"], stops["end_overlap"] = _ranges(overlap_owner, len(stops))

    weights = weigh(problem, walks)
    most_routes = int(problem.pupils.sum()) if problem.share_stops else min(len(stops), len(homes))
    buses = np.zeros(len(weights.bus_types), BUS)
    buses["fixed"], buses["per_length"] = weights.fixed, weights.per_length
    for bus, bus_type in zip(buses, weights.bus_types, strict=True):
        offer = problem.fleet[bus_type]
        bus["seats"] = min(offer.seats, problem.pupils.sum())
        bus["supply"] = most_routes if offer.count is None else min(offer.count, most_routes)

    has_choice = len(home_walks) > len(homes)
    movable = has_choice and problem.allocation != "nearest"
    rules = np.zeros(1, RULES)
    for name, value in {
        "dwell_s": problem.dwell_s,
        "dwell_per_pupil_s": problem.dwell_per_pupil_s,
        "max_ride_s": problem.max_ride_s + TOLERANCE,
        "max_length": min(problem.max_route_length, longest_route) + TOLERANCE,
        "time_weight": weights.time,
        "ride_weight": weights.ride,
        "walk_weight": weights.walk,
        "start": len(places) - 1,
        "most_seats": buses["seats"].max(),
        "most_routes": min(most_routes, buses["supply"].sum()),
        "nearest": has_choice and not movable,
        "movable": movable,
        "has_choice": has_choice,
        "shared": problem.share_stops,
        "fewest_buses": problem.objective == "buses",
        "scarce_buses": len(buses) > 1 and buses["supply"].min() < most_routes,
        "unpriced_driving": weights.unpriced_driving,
        "limits_ride": problem.max_ride_s < math.inf,
        "limits_length": problem.max_route_length < math.inf,
    }.items():
        rules[name] = value

    slots = np.full((len(stops), len(homes)) if movable else (1, 1), -1, np.int16)
    if movable:
        positions = np.arange(len(home_walks)) - homes["first_walk"][home_walks["home"]]
        slots[home_walks["stop"], home_walks["home"]] = positions
    return Layout(
        Model(
            rules, legs, buses, homes, stops, home_walks, stop_walks, slots, neighbours, overlaps
        ),
        stops=stop_numbers,
        places=places,
        weights=weights,
    )


def _by_district(travel_s: NDArray[np.float64], stops: NDArray[np.int64]) -> NDArray[np.int64]:
    """Stops in an order that keeps neighbours together, and so their legs close in memory."""
    if len(stops) <= _DISTRICT:
        return stops
    one_end = stops[np.argmax(travel_s[stops[0], stops])]
    other_end = stops[np.argmax(travel_s[one_end, stops])]
    from_one, from_other = np.nan_to_num(travel_s[[one_end, other_end]][:, stops])
    halves = np.array_split(stops[np.argsort(from_one - from_other, kind="stable")], 2)
    return np.concatenate([_by_district(travel_s, half) for half in halves])


def _legs(problem: Problem, places: NDArray[np.int64]) -> tuple[Records, float]:
    """The legs between `places`, and a length that only routes with an impossible leg exceed."""
    legs = np.empty((len(places), len(places)), LEG)
    for row, place in zip(legs, places, strict=True):
        row["seconds"] = problem.travel_s[place].take(places)
        row["length"] = problem.distance[place].take(places)
    if problem.start is None:
        legs[-1] = (0.0, 0.0)
    no_way = np.isinf(legs["seconds"]) | np.isinf(legs["length"])
    legs[no_way] = (0.0, 0.0)
    longest_route = float(legs["length"].max(axis=1).sum()) + 1.0
    legs[no_way] = (legs["seconds"].max(), 2 * longest_route)
    return legs, longest_route


def _walks(walks: Walks, stop_of_walk: NDArray[Any], order: NDArray[Any]) -> Records:
    table = np.zeros(len(order), WALK)
    table["distance"], table["home"] = walks.distance[order], walks.home[order]
    table["stop"] = stop_of_walk[order]
    return table


def _ranges(sorted_owners: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    bounds = np.searchsorted(sorted_owners, np.arange(count + 1))
    return bounds[:-1], bounds[1:]


def _neighbours(legs: Records, stops: Records) -> NDArray[np.int64]:
    seconds = legs["seconds"][1:-1, 1:-1].astype(np.float32)
    if len(seconds) > len(stops):
        starts = stops["first_place"] - 1
        seconds = np.minimum.reduceat(np.minimum.reduceat(seconds, starts, axis=1), starts, axis=0)
    gap = np.minimum(seconds, seconds.T)
    np.fill_diagonal(gap, -1.0)
    # The index in the low bits breaks ties the same way on every processor.
    keys = (gap.view(np.int32).astype(np.int64) << 32) | np.arange(len(gap))
    keys.sort(axis=1)
    return keys[:, :_NEIGHBOURS] & 0xFFFFFFFF


def _overlaps(
    neighbours: NDArray[np.int64],
    homes: Records,
    stops: Records,
    home_walks: Records,
    stop_walks: Records,
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Each stop's closest neighbours that share a home with it, as (stop, neighbour) columns."""
    reach = np.zeros((len(homes), len(stops)), dtype=bool)
    reach[home_walks["home"], home_walks["stop"]] = True
    packed = np.packbits(reach, axis=1)
    lists = []
    for stop, others in zip(stops, neighbours[:, 1:], strict=True):
        walkers = stop_walks["home"][stop["first_walk"] : stop["end_walk"]]
        shares_a_home = np.unpackbits(np.bitwise_or.reduce(packed[walkers], axis=0)).view(bool)
        lists.append(others[shares_a_home[others]][:_OVERLAPS])
    return np.repeat(np.arange(len(stops)), [len(row) for row in lists]), np.concatenate(lists)
