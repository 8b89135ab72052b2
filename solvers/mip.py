"""The small integer programs that finish a search, on OR-Tools' SCIP."""

from typing import Any

from ortools.linear_solver import pywraplp

Program = Any
Variable = Any

# On set partitioning, cuts and primal heuristics cost several times what they save.
_HEURISTICS = (
    "adaptivediving alns clique conflictdiving crossover distributiondiving farkasdiving feaspump "
    "fracdiving gins guideddiving intshifting linesearchdiving locks objpscostdiving pscostdiving "
    "rens rins rootsoldiving shifting vbounds veclendiving"
)
_BRANCH_ONLY = (
    "separating/maxrounds = 0",
    "separating/maxroundsroot = 0",
    "presolving/maxrestarts = 0",
    "conflict/enable = FALSE",
    "branching/pscost/priority = 99999",
    *(f"heuristics/{name}/freq = -1" for name in _HEURISTICS.split()),
)


def new_program() -> Program:
    return pywraplp.Solver.CreateSolver("SCIP")


def add_row(program: Program, terms: list[tuple[Variable, float]], low: float, high: float) -> None:
    row = program.Constraint(low, high)
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)


def minimise(
    program: Program, most_nodes: int, time_s: float | None = None, branch_only: bool = False
) -> bool:
    """Returns whether a solution was found. Without `time_s` the result is repeatable."""
    program.Objective().SetMinimization()
    program.SetSolverSpecificParametersAsString(
        "\n".join([f"limits/totalnodes = {most_nodes}", *(_BRANCH_ONLY if branch_only else ())])
    )
    if time_s is not None:
        program.SetTimeLimit(max(1, round(1000 * time_s)))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    return program.Solve(parameters) in (program.OPTIMAL, program.FEASIBLE)
