"""Simulated annealing over steps, with penalties that follow how often limits are broken."""

import math

from solvers.compiled.chance import uniform
from solvers.compiled.jit import inlined, kernel, spliced
from solvers.engine.kernels.model import Model
from solvers.engine.kernels.pricing import Row, is_feasible, penalised_cost, true_prices
from solvers.engine.kernels.state import Copies, State, copy_solution
from solvers.engine.kernels.step import step, tidy

_REVIEW_EVERY = 100
_SHARE_OVER_LIMIT = 0.35
_PENALTY_FACTOR = 1.3
_LEAST_PENALTY = 0.005
SAME_COST = 1e-12  # costs closer than this share of each other are a tie


@spliced
def anneal(
    model: Model, state: State, copies: Copies, steps: int, hot: float, cooling: float
) -> None:
    """Take `steps` steps from the working solution, which ends as the last one accepted."""
    control, score = state.control[0], state.score[0]
    tidy(model, state, true_prices(state))
    _keep_if_best(model, state, copies)
    _accept(state, copies)
    temperature = hot
    for _ in range(steps):
        prices = true_prices(state)
        allowance = -temperature * math.log(1 - uniform(state.control))
        threshold = penalised_cost(score, prices) + allowance
        if not 0 < score.route_count <= control.route_cap:
            threshold = math.inf
        complete = step(model, state, threshold)
        if complete and (
            _keep_if_best(model, state, copies) or penalised_cost(score, prices) <= threshold
        ):
            _accept(state, copies)
        else:
            copy_solution(copies, copies.accepted, copies.working)
        _review_penalties(control, score)
        temperature *= cooling


@inlined
def _accept(state: State, copies: Copies) -> None:
    for index in range(state.score[0].route_slots):
        state.routes[index].changed = 0
    copy_solution(copies, copies.working, copies.accepted)


@inlined
def _keep_if_best(model: Model, state: State, copies: Copies) -> bool:
    """Returns whether the working solution is the best so far and saves a bus that counts."""
    control, score = state.control[0], state.score[0]
    within_cap = 0 < score.route_count <= control.route_cap
    if not (within_cap and is_feasible(score) and _beats_best(model, control, score)):
        return False
    control.best_cost, control.best_spread_s = score.cost, score.spread_s
    control.best_route_count = score.route_count
    copy_solution(copies, copies.working, copies.best)
    if not model.rules[0].fewest_buses:
        return False
    old_cap = control.route_cap
    control.route_cap = min(score.route_count, max(control.route_floor, score.route_count - 1))
    return control.route_cap < old_cap


@inlined
def _beats_best(model: Model, control: Row, score: Row) -> bool:
    if control.best_route_count == 0:
        return True
    if model.rules[0].fewest_buses and score.route_count != control.best_route_count:
        return score.route_count < control.best_route_count
    if abs(score.cost - control.best_cost) <= SAME_COST * control.best_cost:
        return score.spread_s < control.best_spread_s
    return score.cost < control.best_cost


@kernel
def _review_penalties(control: Row, score: Row) -> None:
    control.steps += 1
    excess = control.base_ride_penalty * score.over_ride_s
    excess += control.base_length_penalty * score.over_length
    excess = score.over_seats + excess / control.base_seat_penalty
    control.least_excess = min(control.least_excess, excess)
    control.steps_over_seats += score.over_seats > 0
    control.steps_over_ride += score.over_ride_s > 0
    control.steps_over_length += score.over_length > 0
    if control.steps % _REVIEW_EVERY == 0:
        control.seat_penalty = _revised(
            control, control.seat_penalty, control.base_seat_penalty, control.steps_over_seats
        )
        control.ride_penalty = _revised(
            control, control.ride_penalty, control.base_ride_penalty, control.steps_over_ride
        )
        control.length_penalty = _revised(
            control, control.length_penalty, control.base_length_penalty, control.steps_over_length
        )
        control.steps_over_seats = control.steps_over_ride = control.steps_over_length = 0


@inlined
def _revised(control: Row, penalty: float, base: float, steps_over: int) -> float:
    penalty *= _PENALTY_FACTOR ** (steps_over / _REVIEW_EVERY - _SHARE_OVER_LIMIT)
    return min(max(penalty, base * _LEAST_PENALTY), base * control.penalty_ceiling)
