"""Benchmark instance files in, solution files out."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TextIO

from solvers.errors import InstanceError
from solvers.formats.bus import parse_bus
from solvers.formats.planar import parse_json
from solvers.formats.text import open_text
from solvers.formats.xpress import parse_xpress
from solvers.problem import Problem
from solvers.solution import Solution

_PARSERS: dict[str, Callable[[TextIO], Problem]] = {
    ".bus": parse_bus,
    ".xpress": parse_xpress,
    ".json": parse_json,
}


def read_instance(path: str | Path) -> Problem:
    """Read a `.bus`, `.xpress` or `.json` instance, or raise InstanceError."""
    path = Path(path)
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise InstanceError(f"{path}: an instance's name must end in {', '.join(_PARSERS)}")
    try:
        with open_text(path) as file:
            return parse(file)
    except OSError as error:
        raise InstanceError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InstanceError(f"{path}: {error}") from None


def solution_json(problem: Problem, solution: Solution, ties: Sequence[Solution] = ()) -> str:
    """Stops count from 1 and homes from 0, in the order of the instance file."""
    others = ",\n".join(f'{{"routes": {_routes_json(problem, tie)}}}' for tie in ties)
    return (
        f'{{"routes": {_routes_json(problem, solution)}'
        + f', "ties": [{others}]' * bool(ties)
        + "}\n"
    )


def _routes_json(problem: Problem, solution: Solution) -> str:
    routes = [
        {
            "seats": problem.fleet[route.bus_type].seats,
            "bus_type": route.bus_type,
            "visits": [{"stop": visit.stop, "board": visit.board} for visit in route.visits],
        }
        for route in solution.routes
    ]
    return "[\n" + ",\n".join(map(json.dumps, routes)) + "\n]"
