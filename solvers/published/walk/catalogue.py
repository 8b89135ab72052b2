"""The heuristics that minimise walking."""

from solvers.methods import Method

METHODS: dict[str, Method] = {}
