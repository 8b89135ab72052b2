"""Small random days, and their best rosters by trying everything."""

import math
from collections import Counter
from itertools import permutations, product

import numpy as np

from solvers import BrokenRuleError, BusType, Problem, Route, Visit, Walks
from solvers.duties.day import Bell, Day, Drives, Duty, Roster, Run
from solvers.duties.verifier import verify_duties


def random_day(seed, schools=2, stops=2, objective="buses", mornings_only=False):
    """Drives differ by direction, and every stop has one home and can be served alone."""
    random = np.random.default_rng(seed)
    fleet = [BusType(4, 50, 0.01), BusType(8, 80, 0.02, count=int(random.integers(1, 4)))]
    hubs = random.uniform(0, 600, (schools + 1, 2))

    def drives(origins, ends):
        metres = np.abs(origins[:, None] - ends).sum(axis=2)
        metres = np.rint(metres * random.uniform(1, 1.2, metres.shape))
        return Drives(np.rint(metres * 0.9), metres)

    bells = []
    for school, morning in product(range(schools), (True, False)[: 2 - mornings_only]):
        points = np.vstack([hubs[school], random.uniform(0, 600, (stops, 2))])
        within, homes = drives(points, points), np.arange(stops)
        problem = Problem(
            travel_s=within.seconds,
            distance=within.distance,
            pupils=random.integers(1, 5, stops),
            walks=Walks(homes, homes + 1, np.zeros(stops)),
            fleet=fleet,
            start=0 if seed % 4 == 0 else None,
            dwell_s=10,
            dwell_per_pupil_s=5,
            max_ride_s=1400,
        )
        time_s = 28_000 + 24_000 * (not morning) + 400 * int(random.integers(8))
        bells.append(Bell(school, morning, time_s, problem, drives(hubs, points)))
    return Day(bells, fleet, drives(hubs, hubs), 60, objective)


def route_through(problem, stops, bus_type=0):
    visits = (Visit(s, s, ((s - 1, int(problem.pupils[s - 1])),)) for s in stops)
    return Route(bus_type, tuple(visits))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index in range(len(rest)):
            yield [*rest[:index], [items[0], *rest[index]], *rest[index + 1 :]]


def every_routing(day):
    """Each is a list of (bell, stops in order)."""
    per_bell = [
        [
            [(number, stops) for stops in orders]
            for groups in partitions(list(range(1, bell.problem.place_count)))
            for orders in product(*map(permutations, groups))
        ]
        for number, bell in enumerate(day.bells)
    ]
    return ([trip for trips in choice for trip in trips] for choice in product(*per_bell))


def rosters_of(day, trips, bus_types):
    """The totals of every valid way to put these trips on buses."""
    trips = sorted(trips, key=lambda trip: day.bells[trip[0]].time_s)
    for groups in partitions(trips):
        if any(max(Counter(bell for bell, _ in group).values()) > 1 for group in groups):
            continue
        for kinds in product(bus_types, repeat=len(groups)):
            duties = (
                Duty(k, tuple(Run(b, route_through(day.bells[b].problem, s, k)) for b, s in group))
                for group, k in zip(groups, kinds, strict=True)
            )
            try:
                yield verify_duties(day, Roster(tuple(duties)))
            except BrokenRuleError:
                continue


def best_of(day, measure):
    totals = (t for trips in every_routing(day) for t in rosters_of(day, trips, (0, 1)))
    return min(map(measure, totals), default=math.inf)
