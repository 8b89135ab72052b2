"""Arrays in, routes out. Knows nothing of maps, Prefect or pupils' records."""

from solvers.errors import InfeasibleError, InstanceError, NoSolutionFoundError, UnsupportedError
from solvers.feasibility import unservable_homes
from solvers.formats import read_instance
from solvers.limits import Limits
from solvers.problem import BusType, Problem, Walks
from solvers.registry import compile_kernels, solve, solver_names
from solvers.solution import Proof, Result, Route, Solution, Totals, Visit
from solvers.verifier import BrokenRuleError, verify

__all__ = [
    "BrokenRuleError",
    "BusType",
    "InfeasibleError",
    "InstanceError",
    "Limits",
    "NoSolutionFoundError",
    "Problem",
    "Proof",
    "Result",
    "Route",
    "Solution",
    "Totals",
    "UnsupportedError",
    "Visit",
    "Walks",
    "compile_kernels",
    "read_instance",
    "solve",
    "solver_names",
    "unservable_homes",
    "verify",
]
