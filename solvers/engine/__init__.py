"""The default solver: ruin and recreate under annealing, choosing stops and routes together."""

from solvers.engine.driver import search

__all__ = ["search"]
