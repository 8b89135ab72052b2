"""Linear programs on GLOP, and minimum cuts, from arrays."""

import math
from typing import Any, NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.linear_solver.python import model_builder_helper as glop
from scipy.sparse import csr_array, csr_matrix

from solvers.legs import Floats, Ints

_FLOW_STEPS = 10**6


class Optimum(NamedTuple):
    value: float
    columns: Floats
    duals: Floats


def incidence(rows: Ints, row_count: int) -> csr_array:
    """A matrix with a 1 in each column, at the given row."""
    return csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (row_count, len(rows)))


def solve_linear(
    costs: Floats, matrix: Any, low: Floats, high: Floats, seconds: float
) -> Optimum | None:
    """Least cost with no column negative and each row within its range; None if none is found."""
    if seconds <= 0:
        return None
    program: Any = glop.ModelBuilderHelper()
    zeros = np.zeros(len(costs))
    rows = csr_matrix(matrix, dtype=np.float64)
    program.fill_model_from_sparse_data(zeros, zeros + np.inf, costs, low, high, rows)
    solver: Any = glop.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters("use_dual_simplex: true")
    if seconds < math.inf:
        solver.set_time_limit_in_seconds(seconds)
    solver.solve(program)
    if solver.status() != glop.SolveStatus.OPTIMAL:
        return None
    return Optimum(solver.objective_value(), solver.variable_values(), solver.dual_values())


def minimum_cut(tail: Ints, head: Ints, capacity: Floats, source: int) -> tuple[float, Ints]:
    """The capacity of the least cut between `source` and node 0, and the nodes on its own side."""
    flow = SimpleMaxFlow()
    flow.add_arc_with_capacity(source, 0, 0)  # so that both exist
    flow.add_arcs_with_capacity(tail, head, np.rint(capacity * _FLOW_STEPS).astype(np.int64))
    flow.solve(source, 0)
    return flow.optimal_flow() / _FLOW_STEPS, np.array(flow.get_source_side_min_cut())
