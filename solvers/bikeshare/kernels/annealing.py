"""Simulated annealing over steps, whose operators are drawn by weights that follow success."""

import math

from solvers.bikeshare.kernels.insertion import recreate
from solvers.bikeshare.kernels.loading import load_exactly
from solvers.bikeshare.kernels.model import Model
from solvers.bikeshare.kernels.removal import drop_idle, ruin
from solvers.bikeshare.kernels.route import retime
from solvers.bikeshare.kernels.shortlist import suppose_train
from solvers.bikeshare.kernels.sketch import sketch
from solvers.bikeshare.kernels.state import (
    ACCEPTED,
    BEST,
    REMOVAL_COUNT,
    WORKING,
    Network,
    State,
    copy_plan,
)
from solvers.compiled.chance import uniform
from solvers.compiled.jit import inlined, kernel, spliced
from solvers.compiled.records import Records

_SEGMENT_STEPS = 100
_REWARD_BEST, _REWARD_BETTER, _REWARD_ACCEPTED = 5.0, 3.0, 1.0
_REACTION = 0.2
_LEAST_WEIGHT = 0.03


@spliced
def anneal(
    model: Model, state: State, network: Network, steps: int, temperature: float, cooling: float
) -> None:
    """Takes `steps` steps from the working route, which ends as the last one accepted.

    With no steps, this loads the working route exactly. One that is too long scores infinity.
    """
    control, plan, tie_cost = state.control[0], state.plans[WORKING], model.rules[0].tie_cost
    removals, insertions = state.operators[:REMOVAL_COUNT], state.operators[REMOVAL_COUNT:]
    plan.score = load_exactly(model, state, network) if retime(model, state) else math.inf
    _accept(state, tie_cost)
    for _ in range(steps):
        removal, insertion = _draw(state.control, removals), _draw(state.control, insertions)
        threshold = plan.score - temperature * math.log(1 - uniform(state.control))
        control.listed = 0
        control.list_stamp += 1
        suppose_train(model, state)
        ruin(model, state, removal)
        recreate(model, state, insertion)
        while _price(model, state, network, threshold) and drop_idle(model, state):
            pass
        reward = 0.0
        if plan.score <= threshold:
            reward = _accept(state, tie_cost)
        else:
            copy_plan(state, ACCEPTED, WORKING)
        for operator in (removals[removal], insertions[insertion]):
            operator.uses += 1
            operator.reward += reward
        control.steps += 1
        if control.steps % _SEGMENT_STEPS == 0:
            _reweigh(state.operators)
        temperature *= cooling


@spliced
def _price(model: Model, state: State, network: Network, threshold: float) -> bool:
    """Runs the flow only where the sketch leaves doubt. Returns whether the route is in time."""
    rules, plan = model.rules[0], state.plans[WORKING]
    if not retime(model, state):
        plan.score = math.inf
        return False
    plan.score, plan.breach = sketch(model, state), rules.breach
    is_only_a_bound = rules.load_cost + rules.unload_cost > 0
    if state.control[0].is_entangled or (is_only_a_bound and plan.score <= threshold):
        plan.score = load_exactly(model, state, network)
        return True
    for position in range(1, plan.count + 1):
        # Enough to steer removal. The loads that are published always come from the flow.
        load = state.sketches[0, position].load or state.sketches[1, position].load
        state.routes[WORKING, position].load = load
    return True


@kernel
def _accept(state: State, tie_cost: float) -> float:
    """Returns the operators' reward."""
    score = state.plans[WORKING].score
    change = score - state.plans[ACCEPTED].score
    copy_plan(state, WORKING, ACCEPTED)
    if score < state.plans[BEST].score - tie_cost:
        copy_plan(state, WORKING, BEST)
        return _REWARD_BEST
    if abs(change) <= tie_cost:
        return 0.0
    return _REWARD_BETTER if change < 0 else _REWARD_ACCEPTED


@inlined
def _draw(control: Records, operators: Records) -> int:
    total = 0.0
    for operator in operators:
        total += operator.weight
    left, index = total * uniform(control), 0
    while index < len(operators) - 1 and left >= operators[index].weight:
        left -= operators[index].weight
        index += 1
    return index


@inlined
def _reweigh(operators: Records) -> None:
    for operator in operators:
        if operator.uses:
            earned = max(operator.reward / operator.uses, _LEAST_WEIGHT)
            operator.weight += _REACTION * (earned - operator.weight)
        operator.uses, operator.reward = 0, 0.0
