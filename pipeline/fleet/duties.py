"""Every school's routes as one day's work for the district's buses."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace

import numpy as np

from pipeline.cache import Arrays, cached, content_key
from pipeline.context import Term
from pipeline.errors import FaultyPlanError, NoneFoundError
from pipeline.fleet.empty_running import EmptyRunning
from pipeline.routing import Answer, Question, narrowed
from pipeline.settings import Settings
from solvers import BrokenRuleError, Limits, NoSolutionFoundError, Route, Solution, Visit
from solvers.duties.day import Bell, Day, Duty, Roster, Run
from solvers.duties.verifier import verify_duties
from solvers.registry import DEFAULT_SOLVER


@dataclass(frozen=True)
class Workload:
    """A day for the solver, with the question behind each of its bells."""

    questions: Sequence[Question]
    day: Day
    empty_running: EmptyRunning


@dataclass(frozen=True)
class Operation:
    workload: Workload
    roster: Roster


def pose_day(questions: Sequence[Question], term: Term) -> Workload:
    settings, empty_running = term.settings, EmptyRunning(questions, term)
    bells = [
        Bell(
            school=term.school_index(question.survey.school_id),
            morning=question.direction == "am",
            time_s=term.bell_s(question.survey.school_id, question.direction),
            problem=question.problem,
            empty=empty_running.to_places(index),
        )
        for index, question in enumerate(questions)
    ]
    day = Day(
        bells,
        settings.bus_types,
        empty_running.between(),
        settings.duties.turnaround_s,
        "cost" if settings.solver.objective == "cost" else "buses",
    )
    return Workload(questions, day, empty_running)


def chain_routes(answers: Sequence[Answer], term: Term) -> Operation:
    lean = [narrowed(each.question, each.solution, term.settings) for each in answers]
    workload = pose_day([question for question, _ in lean], term)
    solutions = [solution for _, solution in lean]
    return Operation(workload, chain_day(workload.day, solutions, term.settings))


def chain_day(day: Day, solutions: Sequence[Solution], settings: Settings) -> Roster:
    """Through the cache. Raises NoneFoundError if the fleet's counts cannot be kept."""
    limits, reshape = duty_limits(settings), _reshapes(settings)

    def search() -> Arrays:
        from solvers.duties.chaining import chain  # it loads OR-Tools, which a repair does not need

        roster = chain(day, solutions, limits, reshape)
        if roster.interrupted:
            raise KeyboardInterrupt  # a search cut short is neither cached nor published
        return {"json": np.frombuffer(json.dumps(asdict(roster)).encode(), dtype=np.uint8)}

    key = content_key(*_contents(day), solutions, replace(limits, threads=None), reshape)
    with in_planners_words(day):
        roster = _read_roster(cached("duties", key, search)["json"].tobytes())
        verify_duties(day, roster)
    return roster


def duty_limits(settings: Settings) -> Limits:
    limits = settings.solver.limits
    return replace(limits, time_s=settings.duties.time_limit_s or limits.time_s)


@contextmanager
def in_planners_words(day: Day) -> Iterator[None]:
    try:
        yield
    except NoSolutionFoundError as error:
        if all(bus.count is None for bus in day.fleet):
            raise NoneFoundError(str(error)) from None
        raise NoneFoundError(
            f"the fleet is too small for all the schools' routes together: {error}; raise a "
            "count under [[fleet]], or spread the bell times"
        ) from None
    except BrokenRuleError as error:
        raise FaultyPlanError(f"the buses' duties: {error}") from None


def reshaping_if_need_be(settings: Settings) -> Settings | None:
    """Settings that reshape routes, if these leave them be by default and for no method's sake."""
    by_default = settings.duties.reshape_routes is None and settings.solver.name == DEFAULT_SOLVER
    if not by_default or _reshapes(settings):
        return None
    duties = settings.duties.model_copy(update={"reshape_routes": True})
    return settings.model_copy(update={"duties": duties})


def _reshapes(settings: Settings) -> bool:
    """By default a published method's routes stay its own, as do those that favour the pupils."""
    search, wanted = settings.solver, settings.duties.reshape_routes
    if wanted is not None:
        return wanted
    plain = search.objective in ("buses", "cost") and search.name == DEFAULT_SOLVER
    return plain and settings.duties.chain


def _contents(day: Day) -> Iterator[object]:
    yield from (*day.between, day.fleet, day.turnaround_s, day.objective)
    for bell in day.bells:
        problem = bell.problem
        yield from (bell.school, bell.morning, bell.time_s, *bell.empty)
        yield from (problem.travel_s, problem.distance, problem.stop_of_place, problem.start)
        yield from (problem.dwell_s, problem.dwell_per_pupil_s, problem.share_stops)
        yield from (problem.wheelchairs, problem.dwell_per_wheelchair_s, problem.max_ride_of_home_s)
        yield from (problem.max_ride_s, problem.max_route_length)


def _read_roster(record: bytes) -> Roster:
    stored = json.loads(record)
    duties = tuple(
        Duty(
            duty["bus_type"],
            tuple(
                Run(
                    run["bell"],
                    Route(
                        duty["bus_type"],
                        tuple(
                            Visit(visit["stop"], visit["place"], tuple(map(tuple, visit["board"])))
                            for visit in run["route"]["visits"]
                        ),
                    ),
                )
                for run in duty["runs"]
            ),
        )
        for duty in stored["duties"]
    )
    return Roster(duties, stored["iterations"], stored["search_s"])
