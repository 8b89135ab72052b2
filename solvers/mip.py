"""The small integer programs that finish a search, on OR-Tools' SCIP."""

from typing import Any

from ortools.linear_solver import pywraplp

Program = Any
Variable = Any


def new_program() -> Program:
    return pywraplp.Solver.CreateSolver("SCIP")


def add_row(program: Program, terms: list[tuple[Variable, float]], low: float, high: float) -> None:
    row = program.Constraint(low, high)
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)


def minimise(program: Program, most_nodes: int, time_s: float | None = None) -> bool:
    """Returns whether a solution was found. Without `time_s` the result is repeatable."""
    program.Objective().SetMinimization()
    program.SetSolverSpecificParametersAsString(f"limits/totalnodes = {most_nodes}")
    if time_s is not None:
        program.SetTimeLimit(max(1, round(1000 * time_s)))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    return program.Solve(parameters) in (program.OPTIMAL, program.FEASIBLE)
