"""Schittekat and others' GRASP with variable neighbourhood descent (2013)."""

from solvers.published.grasp.driver import search
from solvers.published.grasp.kernels.entry import load

__all__ = ["load", "search"]
