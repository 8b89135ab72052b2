"""Running the solver on questions, through the cache, with failures in a planner's words."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

import solvers
from pipeline import cache
from pipeline.errors import (
    FaultyPlanError,
    ImpossibleError,
    InputError,
    NoneFoundError,
    NoPlanError,
)
from pipeline.routing.problem import DIRECTION_NAMES, Question
from pipeline.runner import Job, Runner
from pipeline.settings import Search, Settings
from pipeline.wording import counted
from pipeline.workers.cores import divide_cores
from pipeline.workers.order import Order
from solvers import Proof, Solution
from solvers.registry import DEFAULT_SOLVER

_STAGE = "routes"


@dataclass(frozen=True)
class Answer:
    question: Question
    solution: Solution
    iterations: int
    search_s: float
    proof: Proof | None = None

    @property
    def loads(self) -> list[int]:
        return [route.load for route in self.solution.routes]


def known_answer(question: Question, search: Search) -> Answer | None:
    """What the cache holds, if it passes the verifier. Nothing is solved."""
    order = _order(question, search)
    if (stored := cache.look_up(_STAGE, order.key)) is None:
        return None
    try:
        return Answer(question, *order.read(stored["json"].tobytes()))
    except solvers.BrokenRuleError:
        return None


def answer(question: Question, search: Search) -> Answer:
    """From the cache, else by a search on this computer."""
    return known_answer(question, search) or _solve(question, _order(question, search), Order.solve)


def answer_all(
    questions: Sequence[Question], settings: Settings, runner: Runner, remark: str = ""
) -> list[Answer | NoPlanError]:
    """Solve independent questions side by side, largest first.

    One that has no solution gets its error in its place.
    """
    known = [known_answer(question, settings.solver) for question in questions]
    unknown = [index for index, found in enumerate(known) if found is None]
    unknown.sort(key=lambda index: -_size(questions[index]))
    asked = [questions[index] for index in unknown]
    found = _solve_all(asked, settings, runner, remark) if asked else []
    solved = dict(zip(unknown, found, strict=True))
    return [each or solved[index] for index, each in enumerate(known)]


def _solve_all(
    questions: list[Question], settings: Settings, runner: Runner, remark: str
) -> list[Answer | NoPlanError]:
    def job(question: Question, threads: int, solve: Callable[[Order], bytes]) -> Job[Answer]:
        def work() -> Answer:
            return _solve(question, _order(question, settings.solver).on_threads(threads), solve)

        return Job(f"Route {question.title}{remark}", work, threads)

    directions = sorted({question.direction for question in questions})
    when = " and ".join(DIRECTION_NAMES[direction] for direction in directions)
    name = f"{counted(len(questions), f'{when} search', f'{when} searches')}{remark}"
    if address := settings.workers.dask_scheduler:
        from pipeline.workers.cluster import connect  # Dask takes a second to import

        with connect(address, runner) as cluster:
            jobs = [job(question, 1, cluster.solve) for question in questions]
            return runner.run_all(name, jobs, cluster.cores)
    limits = settings.solver.limits
    sizes = [_size(question) for question in questions]
    threads = divide_cores(sizes, limits.thread_count, timed=limits.time_s is not None)
    jobs = [job(*share, Order.solve) for share in zip(questions, threads, strict=True)]
    return runner.run_all(name, jobs, limits.thread_count)


def _solve(question: Question, order: Order, solve: Callable[[Order], bytes]) -> Answer:
    try:
        record = solve(order)
        finding = order.read(record)
    except solvers.UnsupportedError as error:
        raise InputError(f"solver.name: {error}") from None
    except solvers.InfeasibleError as error:
        raise ImpossibleError(f"{question.title}: {_with_stop_ids(error, question)}") from None
    except solvers.NoSolutionFoundError as error:
        raise NoneFoundError(f"{question.title}: {_with_stop_ids(error, question)}") from None
    except solvers.BrokenRuleError as error:
        raise FaultyPlanError(f"{question.title}: {error}") from None
    cache.keep(_STAGE, order.key, {"json": np.frombuffer(record, dtype=np.uint8)})
    return Answer(question, *finding)


def _order(question: Question, search: Search) -> Order:
    limits = search.limits
    if search.name == DEFAULT_SOLVER and limits.time_s is None and limits.iterations is None:
        limits = replace(limits, iterations=question.usual_steps)
    return Order(question.problem, search.name, limits, search.options)


def _size(question: Question) -> int:
    return len(question.homes)


def _with_stop_ids(error: Exception, question: Question) -> str:
    """The solver knows stops only by their place in its matrix."""

    def stop_id(match: re.Match[str]) -> str:
        return f"stop {question.survey.sites[question.site_at(int(match[1]))].stop_id!r}"

    return re.sub(r"\bstop (\d+)\b", stop_id, str(error))
