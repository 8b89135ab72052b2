"""The solvers by name, the rules that each honours, and the one way to run them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import get_args

from solvers.errors import NoSolutionFoundError, UnsupportedError
from solvers.feasibility import usable_walks
from solvers.limits import Limits
from solvers.problem import SCHOOL, Allocation, Objective, Problem
from solvers.solution import Outcome, Result, Solution
from solvers.verifier import verify

ALL_RULES = frozenset(
    {f"objective {name}" for name in get_args(Objective)}
    | {f"allocation {name}" for name in get_args(Allocation)}
    | {"open routes", "round trips", "routes from a depot", "shared stops", "unshared stops"}
    | {"ride limit", "route length limit", "limited fleet", "mixed fleet", "walk weight"}
)


@dataclass(frozen=True)
class _Entry:
    module: str  # has `search(problem, limits) -> Outcome`; imported only when chosen
    honours: frozenset[str]


SOLVERS = {"auto": _Entry("solvers.engine", ALL_RULES)}


def solver_names() -> tuple[str, ...]:
    return tuple(SOLVERS)


def rules_of(problem: Problem) -> frozenset[str]:
    """The rules that a solver must honour to take this problem."""
    starts = {None: "open routes", SCHOOL: "round trips"}
    optional = {
        "ride limit": problem.max_ride_s < math.inf,
        "route length limit": problem.max_route_length < math.inf,
        "limited fleet": any(bus.count is not None for bus in problem.available_fleet),
        "mixed fleet": len(problem.available_fleet) > 1,
        "walk weight": problem.walk_weight > 0,
    }
    return frozenset(
        {
            f"objective {problem.objective}",
            f"allocation {problem.allocation}",
            starts.get(problem.start, "routes from a depot"),
            "shared stops" if problem.share_stops else "unshared stops",
        }
        | {rule for rule, applies in optional.items() if applies}
    )


def check_solver(problem: Problem, solver: str) -> None:
    """Raises UnsupportedError unless there is such a solver, and it honours every rule."""
    if solver not in SOLVERS:
        raise UnsupportedError(f"there is no solver {solver!r}; choose from {', '.join(SOLVERS)}")
    if refused := rules_of(problem) - SOLVERS[solver].honours:
        raise UnsupportedError(f"solver {solver!r} does not honour: {', '.join(sorted(refused))}")


def solve(problem: Problem, solver: str = "auto", limits: Limits | None = None) -> Result:
    """Solve a problem with the named solver, and verify what it finds.

    Ctrl-C during the search returns the best solution so far, with `interrupted` set; if there is
    none yet, KeyboardInterrupt is raised as usual.

    Raises:
        UnsupportedError: There is no such solver, or it does not honour one of the rules.
        InfeasibleError: No solution exists.
        NoSolutionFoundError: The search found none.
    """
    check_solver(problem, solver)
    if problem.home_count:
        outcome = _search(SOLVERS[solver], problem, limits or Limits())
    else:
        outcome = Outcome(Solution(()), iterations=0, search_s=0.0)
    return Result(
        solution=outcome.solution,
        totals=verify(problem, outcome.solution),
        solver=solver,
        iterations=outcome.iterations,
        search_s=outcome.search_s,
        interrupted=outcome.interrupted,
    )


def _search(entry: _Entry, problem: Problem, limits: Limits) -> Outcome:
    try:
        outcome: Outcome = import_module(entry.module).search(problem, limits)
    except NoSolutionFoundError:
        from solvers.conflicts import check_enough_buses  # slow to import, and rarely needed

        check_enough_buses(problem, usable_walks(problem))
        raise
    return outcome


def compile_kernels(announce: Callable[[str], None] | None = None) -> None:
    """Load the compiled search, calling `announce` first if it has to be compiled."""
    import_module("solvers.engine.kernels.entry").load(announce)
