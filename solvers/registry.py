"""The solvers by name, and the one way to run them."""

from collections.abc import Callable, Mapping
from importlib import import_module

from solvers.errors import NoSolutionFoundError, UnsupportedError
from solvers.exact import catalogue as exact
from solvers.feasibility import usable_walks
from solvers.limits import Limits
from solvers.methods import ALL_RULES, PUPIL_RULES, Method, Options, OptionValue, rules_of
from solvers.problem import Problem
from solvers.published import catalogue as published
from solvers.published.walk import catalogue as walk
from solvers.solution import Outcome, Result, Solution
from solvers.verifier import verify

DEFAULT_SOLVER = "auto"

SOLVERS = {
    DEFAULT_SOLVER: Method(
        "solvers.auto",
        "schoolrun's own search, and the one to plan with.",
        {"any": ALL_RULES | PUPIL_RULES},
    ),
    **published.METHODS,
    **walk.METHODS,
    **exact.METHODS,
}


def solver_names() -> tuple[str, ...]:
    return tuple(SOLVERS)


def check_solver(problem: Problem, solver: str) -> None:
    """Raises UnsupportedError unless there is such a solver, and it honours every rule."""
    honours, rules = _method(solver).honours, rules_of(problem)
    nearest = min(honours, key=lambda name: len(rules - honours[name]))
    if refused := rules - honours[nearest]:
        form = f" (in its nearest form, {nearest})" if len(honours) > 1 else ""
        raise UnsupportedError(
            f"solver {solver!r} does not honour: {', '.join(sorted(refused))}{form}"
        )


def read_options(solver: str, given: Mapping[str, OptionValue]) -> Options:
    """Every option of the solver, with defaults. Raises UnsupportedError for a wrong one."""
    known = _method(solver).options
    options = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if name not in known:
            offered = f"choose from {', '.join(known)}" if known else "it takes none"
            raise UnsupportedError(f"solver {solver!r} has no option {name!r}; {offered}")
        try:
            options[name] = known[name].read(value)
        except ValueError as error:
            raise UnsupportedError(f"option {name} of solver {solver!r} {error}") from None
    return options


def solve(
    problem: Problem,
    solver: str = DEFAULT_SOLVER,
    limits: Limits | None = None,
    options: Mapping[str, OptionValue] | None = None,
) -> Result:
    """Solve a problem with the named solver, and verify what it finds.

    `schoolrun solvers` lists each solver's options. Ctrl-C during the search returns the best
    solution so far, with `interrupted` set; if there is none yet, KeyboardInterrupt is raised.

    Raises:
        UnsupportedError: There is no such solver or option, the solver does not honour one of
            the rules, or the problem is too large for it.
        InfeasibleError: No solution exists.
        NoSolutionFoundError: The search found none.
    """
    check_solver(problem, solver)
    settled = read_options(solver, options or {})
    if problem.home_count:
        outcome = _search(SOLVERS[solver], problem, limits or Limits(), settled)
    else:
        outcome = Outcome(Solution(()), iterations=0, search_s=0.0)
    for tie in outcome.ties:
        verify(problem, tie)
    return Result(
        solution=outcome.solution,
        totals=verify(problem, outcome.solution),
        solver=solver,
        iterations=outcome.iterations,
        search_s=outcome.search_s,
        interrupted=outcome.interrupted,
        proof=outcome.proof,
        ties=outcome.ties,
    )


def compile_kernels(
    announce: Callable[[str], None] | None = None, solver: str = DEFAULT_SOLVER
) -> None:
    """Load a solver's compiled search, calling `announce` first if it has to be compiled."""
    if load := getattr(import_module(_method(solver).module), "load", None):
        load(announce)


def _method(solver: str) -> Method:
    if solver not in SOLVERS:
        raise UnsupportedError(f"there is no solver {solver!r}; choose from {', '.join(SOLVERS)}")
    return SOLVERS[solver]


def _search(method: Method, problem: Problem, limits: Limits, options: Options) -> Outcome:
    try:
        outcome: Outcome = import_module(method.module).search(problem, limits, options)
    except NoSolutionFoundError:
        from solvers.conflicts import check_enough_buses  # slow to import, and rarely needed

        check_enough_buses(problem, usable_walks(problem))
        raise
    return outcome
