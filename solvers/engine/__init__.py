"""The default solver: ruin and recreate under annealing, choosing stops and routes together."""

from solvers.engine.driver import search
from solvers.engine.kernels.entry import load

__all__ = ["load", "search"]
