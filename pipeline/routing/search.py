"""Running the solver on a question, through the cache, with failures in a planner's words."""

import json
import re
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

import solvers
from pipeline.cache import Arrays, cached, content_key
from pipeline.errors import ImpossibleError, InputError, NoneFoundError
from pipeline.routing.problem import Question
from pipeline.settings import Search
from solvers import Problem, Route, Solution, Visit


@dataclass(frozen=True)
class Answer:
    question: Question
    solution: Solution
    iterations: int
    search_s: float

    @property
    def loads(self) -> list[int]:
        return [route.load for route in self.solution.routes]


def answer(question: Question, search: Search) -> Answer:
    problem = question.problem

    def solve() -> Arrays:
        result = solvers.solve(problem, search.name, search.limits)
        if result.interrupted:
            raise KeyboardInterrupt  # a search cut short is neither cached nor published
        record = [asdict(result.solution)["routes"], result.iterations, result.search_s]
        return {"json": np.frombuffer(json.dumps(record, default=int).encode(), dtype=np.uint8)}

    key = content_key(_problem_key(problem), search.name, replace(search.limits, threads=None))
    try:
        routes, iterations, search_s = json.loads(cached("routes", key, solve)["json"].tobytes())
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
    return Answer(question, solution, iterations, search_s)


def _problem_key(problem: Problem) -> str:
    rules = (getattr(problem, field.name) for field in fields(problem) if field.name != "walks")
    return content_key(*rules, problem.walks.home, problem.walks.stop, problem.walks.distance)


def _with_stop_ids(error: Exception, question: Question) -> str:
    """The solver knows stops only by their place in its matrix."""

    def stop_id(match: re.Match[str]) -> str:
        return f"stop {question.survey.sites[question.site_at(int(match[1]))].stop_id!r}"

    return re.sub(r"\bstop (\d+)\b", stop_id, str(error))
