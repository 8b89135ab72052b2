"""One search as a worker gets it, and its result as it comes back and as the cache holds it."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import NamedTuple

import solvers
from pipeline.cache import content_key
from solvers import Limits, Problem, Proof, Route, Solution, Visit
from solvers.methods import OptionValue


class Finding(NamedTuple):
    solution: Solution
    iterations: int
    search_s: float
    proof: Proof | None


@dataclass(frozen=True)
class Order:
    """Arrays and numbers. It names no pupil, stop or school, and holds no position."""

    problem: Problem
    solver: str
    limits: Limits
    options: Mapping[str, OptionValue]

    @property
    def key(self) -> str:
        problem, walks = self.problem, self.problem.walks
        rules = (getattr(problem, field.name) for field in fields(problem) if field.name != "walks")
        search = self.solver, replace(self.limits, threads=None), sorted(self.options.items())
        return content_key(*rules, walks.home, walks.stop, walks.distance, *search)

    def on_threads(self, threads: int) -> "Order":
        return replace(self, limits=replace(self.limits, threads=threads))

    def solve(self) -> bytes:
        """A record for `read`."""
        result = solvers.solve(self.problem, self.solver, self.limits, self.options)
        if result.interrupted:
            raise KeyboardInterrupt  # a search cut short is neither cached nor published
        routes, proof = asdict(result.solution)["routes"], result.proof and asdict(result.proof)
        return json.dumps([routes, result.iterations, result.search_s, proof], default=int).encode()

    def read(self, record: bytes) -> Finding:
        """Verifies it, since it may have come from the cache or from another computer."""
        routes, iterations, search_s, proof = json.loads(record)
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
        solvers.verify(self.problem, solution)
        return Finding(solution, iterations, search_s, proof and Proof(**proof))
