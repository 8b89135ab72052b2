"""Sciortino, Lewis and Thompson's iterated local search (2022)."""

from solvers.published.ils.driver import search
from solvers.published.ils.kernels.entry import load

__all__ = ["load", "search"]
