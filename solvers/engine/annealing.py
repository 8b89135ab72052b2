"""Simulated annealing over steps, with penalties that follow how often limits are broken."""

import math

from solvers.engine.chance import uniform
from solvers.engine.jit import inlined, kernel
from solvers.engine.model import Model
from solvers.engine.pricing import Row, is_feasible, penalised_cost, true_prices
from solvers.engine.state import Copies, State, copy_solution
from solvers.engine.step import step

_REVIEW_EVERY = 100
_SHARE_OVER_LIMIT = 0.5
_PENALTY_FACTOR = 1.1
_SAME_COST = 1e-12


@inlined
def anneal(
    model: Model, state: State, copies: Copies, steps: int, temperature: float, cooling: float
) -> None:
    """Take `steps` steps from the working solution, which ends as the last one accepted."""
    control, score = state.control[0], state.score[0]
    copy_solution(copies, copies.working, copies.accepted)
    for _ in range(steps):
        prices = true_prices(state)
        allowance = -temperature * math.log(1 - uniform(state.control))
        threshold = penalised_cost(score, prices) + allowance
        forced = score.route_count == 0 or score.route_count > control.route_cap
        step(model, state)
        if is_feasible(score) and _beats_best(model, control, score):
            control.best_cost, control.best_spread_s = score.cost, score.spread_s
            control.best_route_count = score.route_count
            copy_solution(copies, copies.working, copies.best)
            if model.rules[0].fewest_buses:
                lower = max(control.route_floor, score.route_count - 1)
                forced = forced or score.route_count < control.route_cap
                control.route_cap = min(control.route_cap, score.route_count, lower)
        if forced or penalised_cost(score, prices) <= threshold:
            copy_solution(copies, copies.working, copies.accepted)
        else:
            copy_solution(copies, copies.accepted, copies.working)
        _review_penalties(control, score)
        temperature *= cooling


@inlined
def _beats_best(model: Model, control: Row, score: Row) -> bool:
    if control.best_route_count == 0:
        return True
    if model.rules[0].fewest_buses and score.route_count != control.best_route_count:
        return score.route_count < control.best_route_count
    if abs(score.cost - control.best_cost) <= _SAME_COST * control.best_cost:
        return score.spread_s < control.best_spread_s
    return score.cost < control.best_cost


@kernel
def _review_penalties(control: Row, score: Row) -> None:
    control.steps += 1
    control.steps_over_seats += score.over_seats > 0
    control.steps_over_ride += score.over_ride_s > 0
    control.steps_over_length += score.over_length > 0
    if control.steps % _REVIEW_EVERY == 0:
        control.seat_penalty = _revised(control, control.seat_penalty, control.steps_over_seats)
        control.ride_penalty = _revised(control, control.ride_penalty, control.steps_over_ride)
        control.length_penalty = _revised(
            control, control.length_penalty, control.steps_over_length
        )
        control.steps_over_seats = control.steps_over_ride = control.steps_over_length = 0


@inlined
def _revised(control: Row, penalty: float, steps_over: int) -> float:
    share_over = steps_over / _REVIEW_EVERY
    penalty *= _PENALTY_FACTOR ** (share_over - _SHARE_OVER_LIMIT)
    return min(max(penalty, control.least_penalty), control.most_penalty)
