"""The routes, moves and allocation that the published heuristics share."""
