"""The cheapest set of pooled routes that calls at each stop once: equations 13 to 16."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.pywraplp import MPSolverParameters

from solvers.mip import BRANCH_ONLY, Program, add_row, new_program
from solvers.published.ils_sp.kernels.pool import Pool
from solvers.published.kernels.model import Integers, Model
from solvers.published.running import SAME_COST, Watch

_MOST_NODES = 1_000


class Column(NamedTuple):
    cost: float
    bus: int
    places: Integers


def partition(
    model: Model, pool: Pool, known: Sequence[Column], watch: Watch, most_s: float
) -> tuple[Sequence[Column], bool]:
    """Routes that cost no more than the known ones, and whether the pool holds none better."""
    program = new_program()
    at_stop = {stop: program.Constraint(1, 1) for stop in model.stops.tolist()}
    # The fleet decides most of the cost, so the numbers of buses are branched on first.
    counts = [program.IntVar(0, supply, "") for supply in model.buses["supply"].tolist()]
    total = program.IntVar(0, len(model.stops), "")
    total.SetBranchingPriority(2)
    add_row(program, [(total, -1), *((count, 1) for count in counts)], 0, 0)
    seats = list(zip(counts, model.buses["seats"].tolist(), strict=True))
    add_row(program, seats, float(model.rules["pupils"][0]), math.inf)
    of_bus = [program.Constraint(0, 0) for _ in counts]
    for count, row in zip(counts, of_bus, strict=True):
        count.SetBranchingPriority(1)
        row.SetCoefficient(count, -1)

    columns, objective = [*known, *_columns(model, pool)], program.Objective()
    picks = [program.BoolVar("") for _ in columns]
    known_cost, stop_of_place = sum(column.cost for column in known), model.places["stop"]
    scale = 1e4 / (known_cost or 1)
    for pick, column in zip(picks, columns, strict=True):
        objective.SetCoefficient(pick, scale * column.cost)
        of_bus[column.bus].SetCoefficient(pick, 1)
        for stop in stop_of_place[column.places].tolist():
            at_stop[stop].SetCoefficient(pick, 1)
    used = np.bincount([column.bus for column in known], minlength=len(counts))
    hint = np.r_[len(known), used, np.arange(len(picks)) < len(known)]
    program.SetHint([total, *counts, *picks], hint.astype(float).tolist())

    if not _solve(program, watch, most_s):
        return known, False
    chosen = [
        column for pick, column in zip(picks, columns, strict=True) if pick.solution_value() > 0.5
    ]
    proven = objective.BestBound() >= objective.Value() * (1 - SAME_COST)
    return min(known, chosen, key=lambda each: sum(column.cost for column in each)), proven


def _solve(program: Program, watch: Watch, most_s: float) -> bool:
    """Presolving thousands of routes takes several times as long as branching on them."""
    program.Objective().SetMinimization()
    settings = [f"limits/totalnodes = {_MOST_NODES}", "misc/catchctrlc = FALSE", *BRANCH_ONLY]
    program.SetSolverSpecificParametersAsString("\n".join(settings))
    if most_s < math.inf:
        program.SetTimeLimit(max(1, round(1000 * min(most_s, watch.left_s))))
    parameters = MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetIntegerParam(parameters.PRESOLVE, parameters.PRESOLVE_OFF)
    with watch.halting(program.InterruptSolve):
        return program.Solve(parameters) in (program.OPTIMAL, program.FEASIBLE)


def _columns(model: Model, pool: Pool) -> Iterator[Column]:
    """Each route on each bus that fits it, unless a type that cannot run out is no dearer."""
    routes, buses = pool.routes[: pool.counts["routes"][0]], model.buses
    costs = (
        routes["charge"][:, None] + buses["fixed"] + buses["per_length"] * routes["length"][:, None]
    )
    costs[routes["load"][:, None] > buses["seats"]] = np.inf
    plentiful = buses["supply"] >= len(model.stops)
    ceiling = costs.min(axis=1, where=plentiful, initial=np.inf, keepdims=True)
    for route, bus in np.argwhere(np.isfinite(costs) & (costs <= ceiling)).tolist():
        places = pool.places[routes["begin"][route] : routes["end"][route]]
        yield Column(float(costs[route, bus]), bus, places.copy())
