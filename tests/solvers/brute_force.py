"""The optimum of a tiny problem by trying everything, and random problems tiny enough for it."""

import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from solvers import BusType, Problem, Walks

OBJECTIVES = ("buses", "cost", "distance", "walk", "arrival")
ALLOCATIONS = ("nearest", "any", "closest_to_school")


def random_problem(seed, stops=4, homes=4, most_pupils=6, **rules):
    """Every rule is drawn at random unless given. Times are asymmetric, and often not metric."""
    random = np.random.default_rng(seed)
    second_sides = random.choice(np.arange(1, stops + 1), random.integers(0, 3), replace=False)
    stop_of_place = np.r_[np.arange(stops + 1), second_sides, stops + 1 + len(second_sides)]
    points = random.uniform(0, 100, (len(stop_of_place), 2))[stop_of_place]
    direct = np.linalg.norm(points[:, None] - points[None], axis=2)
    roughness = random.choice([1.2, 3.0])
    distance = direct * random.uniform(1, roughness, direct.shape)
    travel_s = distance * random.uniform(0.7, 1.5, direct.shape)
    if random.random() < 0.15:
        blocked = random.random(direct.shape) < 0.1
        distance[blocked] = travel_s[blocked] = np.inf

    pupils = np.ones(homes, int)
    np.add.at(pupils, random.integers(homes, size=random.integers(most_pupils - homes + 1)), 1)
    reach = random.random((homes, stops)) < min(0.5, 4 / stops)
    reach[np.arange(homes), random.integers(stops, size=homes)] = True
    home, stop = np.nonzero(reach)
    size = max(1, homes // 4)
    fleet = [
        BusType(
            int(seats),
            fixed_cost=random.uniform(0, 30) * seats,
            cost_per_distance=random.uniform(0.5, 2),
            count=None if random.random() < 0.5 else int(random.integers(1, 3 * size + 1)),
        )
        for seats in random.choice(np.arange(2, 6 + size), random.integers(1, 4), replace=False)
    ]
    drawn = {
        "start": [None, 0, len(points) - 1][random.integers(3)],
        "dwell_s": random.choice([0, 10]),
        "dwell_per_pupil_s": random.choice([0, 7]),
        "max_ride_s": random.choice([math.inf, random.uniform(120, 250) * roughness**0.5]),
        "max_route_length": random.choice([math.inf, random.uniform(170, 300) * roughness**0.5]),
        "share_stops": bool(random.integers(2)),
        "allocation": ALLOCATIONS[random.integers(3)],
        "objective": OBJECTIVES[random.integers(5)],
        "walk_weight": random.choice([0, 0, 0.7]),
        "walk_speed": 0.8,
        "fleet": fleet,
    }
    return Problem(
        travel_s=travel_s,
        distance=distance,
        pupils=pupils,
        walks=Walks(home, stop + 1, random.uniform(0, 60, len(home))),
        stop_of_place=stop_of_place,
        **(drawn | rules),
    )


def optimum(problem):
    """(buses if they count, else 0; value), or None if there is no solution."""
    walk_price = problem.walk_weight
    walk_price += {"walk": 1, "arrival": 1 / problem.walk_speed}.get(problem.objective, 0)
    route_values = cache(lambda loads: _route_values(problem, loads))
    routing = cache(lambda boarders: _best_routing(problem, boarders, route_values))
    results = []
    for allocation in allocations(problem):
        stops, walks = zip(*allocation, strict=True)
        if best := routing(tuple(sorted(np.repeat(stops, problem.pupils).tolist()))):
            results.append((best[0], best[1] + walk_price * np.dot(walks, problem.pupils)))
    return min(results, default=None)


def allocations(problem):
    """Every allowed choice of (stop, walk) for each home."""
    options = [[] for _ in problem.pupils]
    walks = problem.walks
    for home, stop, walk in zip(walks.home, walks.stop, walks.distance, strict=True):
        options[home].append((int(stop), walk))
    if problem.allocation == "closest_to_school":

        def to_school(option):
            return problem.distance[problem.stop_of_place == option[0], 0].min()

        options = [[min(choices, key=to_school)] for choices in options]
    for allocation in product(*options):
        in_use = {stop for stop, _ in allocation}
        if problem.allocation != "nearest" or all(
            walk <= other_walk
            for (_, walk), choices in zip(allocation, options, strict=True)
            for other, other_walk in choices
            if other in in_use
        ):
            yield allocation


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for index, group in enumerate(rest):
            yield [*rest[:index], items[:1] + group, *rest[index + 1 :]]


def _best_routing(problem, boarders, route_values):
    results = []
    for groups in {tuple(sorted(groups)) for groups in partitions(boarders)}:
        if not problem.share_stops and sum(len(set(g)) for g in groups) > len(set(boarders)):
            continue
        values = [route_values(tuple((s, g.count(s)) for s in sorted(set(g)))) for g in groups]
        for types in product(range(len(problem.fleet)), repeat=len(groups)):
            total = sum(value[bus] for value, bus in zip(values, types, strict=True))
            if total < math.inf and all(
                bus.count is None or types.count(index) <= bus.count
                for index, bus in enumerate(problem.fleet)
            ):
                results.append((len(groups) * (problem.objective == "buses"), total))
    return min(results, default=None)


def _route_values(problem, loads):
    """For each bus type, the best value of one route that picks up these (stop, pupils)."""
    best = [math.inf] * len(problem.fleet)
    for order in permutations(loads):
        for places in product(*(np.flatnonzero(problem.stop_of_place == s) for s, _ in order)):
            clock_s = aboard = pupil_ride_s = length = lead_s = 0
            for (_, pupils), leg in zip(order, pairwise([*places, 0]), strict=True):
                dwell_s = problem.dwell_s + problem.dwell_per_pupil_s * pupils
                pupil_ride_s += aboard * dwell_s + (aboard + pupils) * problem.travel_s[leg]
                aboard += pupils
                clock_s += dwell_s + problem.travel_s[leg]
                length += problem.distance[leg]
            if problem.start is not None:
                lead_s = problem.travel_s[problem.start, places[0]]
                length += problem.distance[problem.start, places[0]]
            if clock_s > problem.max_ride_s or length > problem.max_route_length:
                continue
            for index, bus in enumerate(problem.fleet):
                if aboard <= bus.seats and length < math.inf:
                    value = {
                        "buses": lead_s + clock_s,
                        "cost": bus.fixed_cost + bus.cost_per_distance * length,
                        "distance": length,
                        "walk": 0,
                        "arrival": pupil_ride_s,
                    }[problem.objective]
                    best[index] = min(best[index], value)
    return best
