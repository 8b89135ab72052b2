"""The small integer programs that finish a search, on OR-Tools' SCIP."""

import math
import time
from typing import Any

import ortools.linear_solver.pywraplp as pywraplp

Program = Any
Variable = Any
Terms = list[tuple[Variable, float]]
Deadline = float | None  # by time.monotonic

# On set partitioning, cuts and primal heuristics cost several times what they save.
_HEURISTICS = (
    "adaptivediving alns clique conflictdiving crossover distributiondiving farkasdiving feaspump "
    "fracdiving gins guideddiving intshifting linesearchdiving locks objpscostdiving pscostdiving "
    "rens rins rootsoldiving shifting vbounds veclendiving"
)
BRANCH_ONLY = [
    "separating/maxrounds = 0",
    "separating/maxroundsroot = 0",
    "presolving/maxrestarts = 0",
    "conflict/enable = FALSE",
    "branching/pscost/priority = 99999",
    *(f"heuristics/{name}/freq = -1" for name in _HEURISTICS.split()),
]


def part_way(deadline: Deadline, share: float) -> Deadline:
    """When this share of the time left will be up."""
    now = time.monotonic()
    return None if deadline is None or deadline == math.inf else now + share * (deadline - now)


def new_program() -> Program:
    return pywraplp.Solver.CreateSolver("SCIP")


def add_row(program: Program, terms: Terms, low: float, high: float) -> None:
    row = program.Constraint(low, high)
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)


def minimise(
    program: Program, most_nodes: int, deadline: Deadline = None, branch_only: bool = False
) -> bool:
    """Returns whether a solution was found. Without a deadline the result is repeatable."""
    program.Objective().SetMinimization()
    # Ctrl-C is left to Python, which keeps the solution so far.
    settings = [f"limits/totalnodes = {most_nodes}", "misc/catchctrlc = FALSE"]
    program.SetSolverSpecificParametersAsString("\n".join(settings + BRANCH_ONLY * branch_only))
    if deadline is not None:
        if (left_ms := round(1000 * (deadline - time.monotonic()))) <= 0:
            return False
        program.SetTimeLimit(left_ms)
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    return program.Solve(parameters) in (program.OPTIMAL, program.FEASIBLE)
