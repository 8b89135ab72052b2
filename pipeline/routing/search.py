"""Running the solver on a question, through the cache, with failures in a planner's words."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import partial

import numpy as np

import solvers
from pipeline.cache import Arrays, cached, content_key
from pipeline.errors import ImpossibleError, InputError, NoneFoundError, NoPlanError
from pipeline.routing.problem import Question
from pipeline.runner import Runner
from pipeline.settings import Search, Settings
from solvers import Problem, Proof, Route, Solution, Visit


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


def answer_all(
    questions: Sequence[Question], settings: Settings, runner: Runner, remark: str = ""
) -> list[Answer | NoPlanError]:
    """Solve independent questions. One that has no solution gets its error in its place."""
    found: list[Answer | NoPlanError] = []
    for question in questions:
        try:
            name = f"Route {question.title}{remark}"
            found.append(runner.run(name, partial(answer, question, settings.solver)))
        except NoPlanError as error:
            found.append(error)
    return found


def answer(question: Question, search: Search) -> Answer:
    problem = question.problem

    def solve() -> Arrays:
        result = solvers.solve(problem, search.name, search.limits, search.options)
        if result.interrupted:
            raise KeyboardInterrupt  # a search cut short is neither cached nor published
        record = [asdict(result.solution)["routes"], result.iterations, result.search_s]
        record.append(result.proof and asdict(result.proof))
        return {"json": np.frombuffer(json.dumps(record, default=int).encode(), dtype=np.uint8)}

    limits, options = replace(search.limits, threads=None), sorted(search.options.items())
    key = content_key(_problem_key(problem), search.name, limits, options)
    try:
        routes, iterations, search_s, proof = json.loads(
            cached("routes", key, solve)["json"].tobytes()
        )
    except solvers.UnsupportedError as error:
        raise InputError(f"solver.name: {error}") from None
    except solvers.InfeasibleError as error:
        raise ImpossibleError(f"{question.title}: {_with_stop_ids(error, question)}") from None
    except solvers.NoSolutionFoundError as error:
        raise NoneFoundError(f"{question.title}: {_with_stop_ids(error, question)}") from None
    solution = Solution(
        tuple(
            Route(
                route["bus_type"],
                tuple(
                    Visit(visit["stop"], visit["place"], tuple(map(tuple, visit["board"])))
                    for visit in route["visits"]
                ),
            )
            for route in routes
        )
    )
    solvers.verify(problem, solution)  # it may have come from the cache
    return Answer(question, solution, iterations, search_s, proof and Proof(**proof))


def _problem_key(problem: Problem) -> str:
    rules = (getattr(problem, field.name) for field in fields(problem) if field.name != "walks")
    return content_key(*rules, problem.walks.home, problem.walks.stop, problem.walks.distance)


def _with_stop_ids(error: Exception, question: Question) -> str:
    """The solver knows stops only by their place in its matrix."""

    def stop_id(match: re.Match[str]) -> str:
        return f"stop {question.survey.sites[question.site_at(int(match[1]))].stop_id!r}"

    return re.sub(r"\bstop (\d+)\b", stop_id, str(error))
