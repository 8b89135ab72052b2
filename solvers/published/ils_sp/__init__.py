"""Hou and others' iterated local search with set partitioning (2020)."""

from solvers.published.ils_sp.driver import search
from solvers.published.ils_sp.kernels.entry import load

__all__ = ["load", "search"]
