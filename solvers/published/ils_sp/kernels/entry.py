"""The one way into this solver's compiled code: one pass of the loop in the paper's algorithm 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.compiled.chance import shuffle
from solvers.compiled.records import Records
from solvers.published.ils_sp.kernels.building import Stops, fill_fleet, split_tour
from solvers.published.ils_sp.kernels.perturbation import perturb
from solvers.published.ils_sp.kernels.pool import Pool, collect, empty_pool
from solvers.published.kernels.jit import spliced
from solvers.published.kernels.model import Integers, Model, Plan, empty_plan, table
from solvers.published.kernels.pricing import saving
from solvers.published.kernels.routes import save, spare_route, total_cost
from solvers.published.kernels.travel import SWAP_TWO, polish, step
from solvers.published.loading import entry_for

BEST = 0  # the row of `Plan.saved` for the run's best solution
GO_ON, START, START_LARGEST_FIRST = range(3)

_PATIENCE = 10  # the paper's Piter
_DEVIATION = 0.00001


class State(NamedTuple):
    plan: Plan
    stops: Stops
    pool: Pool
    run: Records
    operators: Integers


def empty_state(model: Model, seed: int) -> State:
    """For a model in which each home has one stop."""
    count, places = len(model.stops), len(model.places)
    loads = np.bincount(model.walk_stops, model.homes["pupils"], places).astype(np.int64)
    lengths = model.legs["length"][np.ix_(model.stops, model.stops)]
    lengths = np.minimum(lengths, lengths.T)
    np.fill_diagonal(lengths, -1)
    nearest = np.zeros((places, count), np.int64)
    nearest[model.stops] = model.stops[np.argsort(lengths, axis=1, kind="stable")]
    by_load = model.stops[np.argsort(-loads[model.stops], kind="stable")]
    cuts = table(count + 1, cost=np.float64, begin=np.int64)
    return State(
        empty_plan(model, min(count, int(model.buses["supply"].sum())), count, seed),
        Stops(loads, by_load, nearest, model.stops.copy(), cuts),
        empty_pool(model),
        table(1, record=np.float64, stalled=np.int64),
        np.arange(SWAP_TWO + 1),
    )


@spliced
def _note(model: Model, state: State) -> float:
    """Keep the solution if it is the run's best. Returns its cost."""
    cost, run = total_cost(state.plan), state.run[0]
    if saving(model, cost, run.record) < 0:
        run.record, run.stalled = cost, 0
        save(state.plan, BEST)
    return cost


@spliced
def _search(model: Model, state: State) -> None:
    plan, order, run = state.plan, state.stops.pending, state.run[0]
    for route in range(plan.control[0].slots):
        polish(model, plan, route)
    cost = _note(model, state)
    shuffle(plan.control, state.operators, len(state.operators))
    for operator in state.operators:
        for index in range(len(order)):
            order[index] = model.stops[index]
        shuffle(plan.control, order, len(order))
        for stop in order:
            spare_route(plan)
            allowance = max(0.0, run.record * (1 + _DEVIATION) - cost)
            if not plan.control[0].halt and step(model, plan, stop, operator, allowance, True):
                cost = _note(model, state)
        collect(model, plan, state.pool)


def _define(fingerprint: int) -> Callable[..., tuple[float, int]]:
    def iterate(model: Model, state: State, start: int) -> tuple[float, int]:
        """Returns the run's best cost, or inf if a start failed."""
        plan, run = state.plan, state.run[0]
        if start != GO_ON:
            run.record, run.stalled = math.inf, 0
            by_tour = start == START and not model.rules[0].scarce
            if not (by_tour and split_tour(model, plan, state.stops)) and not fill_fleet(
                model, plan, state.stops, start == START_LARGEST_FIRST
            ):
                return math.inf, fingerprint
        elif run.stalled >= _PATIENCE:
            run.stalled = 0
            perturb(model, plan, state.stops)
        collect(model, plan, state.pool)
        run.stalled += 1
        _search(model, state)
        return run.record, fingerprint

    return iterate


load = entry_for("ils-sp", __file__, _define, lambda model: (empty_state(model, 1), START))
