"""The heuristics that route a fleet."""

from solvers.methods import Method

METHODS: dict[str, Method] = {}
