"""The exact solver."""

from solvers.methods import Method

METHODS: dict[str, Method] = {}
