"""A fresh roster: given routes chained into duties, and reshaped where that saves buses."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from solvers.bus_types import choose_types
from solvers.duties.bound import bus_bound
from solvers.duties.day import Day, Duty, Roster
from solvers.duties.layout import lay_out
from solvers.duties.matching import Links, time_trips
from solvers.duties.parties import Draft, DraftRoute, Party
from solvers.duties.team import Team
from solvers.duties.verifier import verify_duties
from solvers.feasibility import fewest_buses
from solvers.limits import Limits
from solvers.problem import SCHOOL, TOLERANCE, Problem
from solvers.solution import Solution, Visit

Board = tuple[tuple[int, int], ...]  # homes, each with how many of its pupils

_STEPS_PER_PARTY = 300
_MOST_STEPS = 1_500_000  # for each lane, so that a large district takes minutes
_PARTY_SHARE = 0.2  # of the largest bus
_WITH_A_LIMIT = 10  # times as many steps, if the limit allows
_RESCUE_STEPS = 10_000
_SWAPPING_HEAT = 5.0  # in typical legs: a change of bus size costs many


def chain(day: Day, solutions: Sequence[Solution], limits: Limits, reshape: bool) -> Roster:
    """Duties for a solution of each bell's problem. Every pupil keeps their stop.

    With `reshape`, calls may move between a school's routes, and routes be split or merged.

    Raises:
        NoSolutionFoundError: No way was found to keep within the fleet's counts.
    """
    trips = time_trips(day, solutions)
    if not trips:
        return Roster(())
    bus_of = {trip: bus for bus, each in enumerate(Links(day, trips).chains()) for trip in each}
    parties: list[Party] = []
    routes = []
    seated: set[tuple[int, int]] = set()  # the bell and home of each wheelchair so far
    for index, trip in enumerate(trips):
        seats = []
        for visit in trip.route.visits:
            for board in _alike(day.bells[trip.bell].problem, trip.bell, visit, seated):
                seats.append((len(parties), visit.place))
                parties.append(Party(trip.bell, board, {visit.stop: 0.0}))
        routes.append(DraftRoute(trip.bell, seats, bus_of[index]))
    return _search(day, Draft(parties, routes), limits, reshape)


def route_and_chain(day: Day, limits: Limits) -> Roster:
    """Duties from nothing, for a day in which each home has one stop."""
    parties = [
        Party(number, ((home, int(bell.problem.pupils[home])),), {stop: 0.0})
        for number, bell in enumerate(day.bells)
        for home, stop in zip(
            bell.problem.walks.home.tolist(), bell.problem.walks.stop.tolist(), strict=True
        )
    ]
    return _search(day, Draft(parties), limits, reshape=True)


def _alike(
    problem: Problem, bell: int, visit: Visit, seated: set[tuple[int, int]]
) -> Iterator[Board]:
    """A call's homes, by ride limit, and in small parties if buses may share its stop.

    A home with a wheelchair is a party by itself, and whole.
    """
    by_limit = defaultdict(list)
    for home, pupils in visit.board:
        if not problem.wheelchairs[home]:
            by_limit[problem.max_ride_of_home_s[home]].append((home, pupils))
        elif (bell, home) not in seated:
            seated.add((bell, home))
            yield ((home, int(problem.pupils[home])),)
    most = (
        _PARTY_SHARE * max(bus.seats for bus in problem.fleet) if problem.share_stops else math.inf
    )
    for limit_s, homes in by_limit.items():
        yield from _packed(homes, most, _pupils_in_time(problem, visit.place, limit_s))


def _pupils_in_time(problem: Problem, place: int, limit_s: float) -> float:
    """How many pupils with this ride limit a bus has time for, if it calls nowhere else."""
    if not problem.dwell_per_pupil_s:
        return math.inf
    spare_s = limit_s + TOLERANCE - problem.travel_s[place, SCHOOL] - problem.dwell_s
    return float(spare_s / problem.dwell_per_pupil_s)


def _packed(homes: list[tuple[int, int]], most: float, in_time: float) -> Iterator[Board]:
    """A home is parted only if its pupils could not all board in time."""
    board: list[tuple[int, int]] = []
    for home, pupils in homes:
        if pupils > in_time:
            yield from [((home, 1),)] * pupils
            continue
        if board and sum(load for _, load in board) + pupils > min(most, in_time):
            yield tuple(board)
            board = []
        board.append((home, pupils))
    if board:
        yield tuple(board)


def _search(day: Day, draft: Draft, limits: Limits, reshape: bool) -> Roster:
    team = Team(lay_out(day, draft), limits)
    limited = limits.time_s is not None or limits.iterations is not None
    team.limit_steps(
        min(_STEPS_PER_PARTY * len(draft.parties), _MOST_STEPS) * (_WITH_A_LIMIT if limited else 1)
    )
    roster = team.run(partial(_improve_until_valid, team, day, reshape))
    duties = _cheapest_types(day, roster.duties, *team.lanes[0].bus_needs())
    roster = replace(roster, duties=duties)
    verify_duties(day, roster)
    return roster


def _improve_until_valid(team: Team, day: Day, reshape: bool) -> None:
    """A tight limit may cost quality, but should not turn an easy day into a failure."""
    _improve(team, day, reshape)
    if not team.best.score.is_valid:
        team.grant_steps(_RESCUE_STEPS)
        _improve(team, day, reshape)


def _improve(team: Team, day: Day, reshape: bool) -> None:
    if team.draft_was_whole:
        team.permit(parties=False)
        team.anneal(0.1, _SWAPPING_HEAT)
    as_given = team.best
    fewest = bus_bound(day, [fewest_buses(bell.problem) for bell in day.bells])
    # Each school's own search has seen to everything but the number of buses.
    only_buses_count = day.objective == "buses" and team.draft_was_whole and as_given.score.is_valid
    if not reshape or (only_buses_count and as_given.buses <= fewest):
        return
    team.permit(parties=True)
    team.anneal(0.1)
    team.squeeze(0.5, lambda best: best.score.is_valid, fewer=False)
    if day.objective == "cost":
        team.try_fewer_buses(0.25, fewest, settling=0.25)
        team.try_smaller_buses(0.3)
    else:
        team.try_fewer_buses(0.65, fewest, settling=0.15)
    if only_buses_count and team.best.buses >= as_given.buses:
        team.best = as_given


def _cheapest_types(
    day: Day, duties: Sequence[Duty], loads: list[int], lengths: list[float], wheelchairs: list[int]
) -> tuple[Duty, ...]:
    """The search gives out scarce types one bus at a time; a flow does it for all at once."""
    return tuple(
        Duty(
            kind, tuple(replace(run, route=replace(run.route, bus_type=kind)) for run in duty.runs)
        )
        for duty, kind in zip(
            duties, choose_types(loads, lengths, day.fleet, wheelchairs), strict=True
        )
    )
