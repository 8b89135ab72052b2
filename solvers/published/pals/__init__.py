"""Calvete and others' partial allocation local search (2020)."""

from solvers.published.pals.driver import search
from solvers.published.pals.kernels.entry import load

__all__ = ["load", "search"]
