"""The six operators, each as a scan of one route or one pair of routes."""

import math
from typing import NamedTuple

from solvers.published.ils.kernels.building import add_pupils, position_of, room
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, SCHOOL, Integers, Model, Plan
from solvers.published.kernels.moves import OR_OPT, best_insertion, best_within, receive
from solvers.published.kernels.pricing import (
    Piece,
    join,
    margin,
    price_pair,
    saving,
    single,
    splice,
    stretch,
)
from solvers.published.kernels.routes import (
    Move,
    drop_empty_calls,
    no_move,
    rearrange,
    refresh,
    stop_at,
)

# The first three operators are those of `moves.best_within`.
OR_EXCHANGE, CROSS_EXCHANGE, MULTISTOP = range(OR_OPT + 1, OR_OPT + 4)
OPERATOR_COUNT = MULTISTOP + 1


class Choice(NamedTuple):
    saving: float
    spread_s: float
    move: Move
    pupils: int  # if any, they go from the call at the move's a_begin to route b


@inlined
def no_choice() -> Choice:
    return Choice(0.0, math.inf, no_move(), 0)


@inlined
def better(model: Model, best: Choice, other: Choice) -> Choice:
    if other.saving <= 0:
        return best
    if abs(other.saving - best.saving) <= margin(model, best.saving):
        return other if other.spread_s < best.spread_s else best
    return other if other.saving > best.saving else best


@kernel
def _spread_s(plan: Plan, a: int, a_duration_s: float, b: int, b_duration_s: float) -> float:
    shortest, longest = math.inf, 0.0
    for route in range(plan.control[0].slots):
        duration_s = plan.routes[route].duration_s
        duration_s = a_duration_s if route == a else b_duration_s if route == b else duration_s
        if duration_s:
            shortest, longest = min(shortest, duration_s), max(longest, duration_s)
    return max(0.0, longest - shortest)


@inlined
def _find_twins(model: Model, plan: Plan, twins: Integers, a: int, b: int) -> bool:
    """For each call of a, and of b, the position of the other route's call at that stop."""
    found = False
    for side in range(2):
        route, other = (b, a) if side else (a, b)
        for position in range(plan.routes[route].calls):
            stop = stop_at(model, plan, route, position)
            twins[side, position] = position_of(model, plan, other, stop)
            found |= twins[side, position] != NONE
    return found


@inlined
def _merges(twin: int, leaving: tuple[int, int]) -> bool:
    """Whether a call that moves meets a call at its stop, which does not move the other way."""
    return twin != NONE and not leaving[0] <= twin < leaving[1]


@inlined
def _both_ways(plan: Plan, route: int, span: tuple[int, int]) -> tuple[Piece, Piece]:
    begin, end = span
    return stretch(plan, route, begin, end, False), stretch(plan, route, begin, end, True)


@inlined
def _without_twins(
    model: Model,
    plan: Plan,
    twins: Integers,
    route: int,
    span: tuple[int, int],
    leaving: tuple[int, int],
) -> tuple[Piece, Piece]:
    forward = backward = single(SCHOOL, 0)
    for position in range(span[0], span[1]):
        call, kept = plan.calls[route, position], int(not _merges(twins[position], leaving))
        forward = join(model, forward, single(call.place * kept, call.load))
        backward = join(model, single(call.mirror * kept, call.load), backward)
    return forward, backward


@kernel
def _scan_exchanges(
    model: Model, plan: Plan, twins: Integers, a: int, b: int, crossing: bool, take_first: bool
) -> Choice:
    """A stretch of a goes to b. If `crossing`, a stretch of b comes back."""
    best, most_seats = no_choice(), model.rules[0].most_seats
    old_a, old_b = plan.routes[a], plan.routes[b]
    sharing = _find_twins(model, plan, twins, a, b)
    for a_begin in range(old_a.calls):
        for a_end in range(a_begin + 1, old_a.calls + 1):
            a_span = (a_begin, a_end)
            from_a = _both_ways(plan, a, a_span)
            for b_begin in range(old_b.calls + 1):
                before = plan.calls[b, b_begin].load_before
                for b_end in range(b_begin + crossing, (old_b.calls if crossing else b_begin) + 1):
                    shifted = from_a[0].load - (plan.calls[b, b_end].load_before - before)
                    if old_a.load - shifted > most_seats:
                        break
                    if old_b.load + shifted > most_seats:
                        continue
                    b_span = (b_begin, b_end)
                    from_b = _both_ways(plan, b, b_span)
                    if sharing:
                        from_a = _without_twins(model, plan, twins[0], a, a_span, b_span)
                        from_b = _without_twins(model, plan, twins[1], b, b_span, a_span)
                    one, b_flip = receive(model, plan, a, a_begin, a_end, from_b)
                    two, a_flip = receive(model, plan, b, b_begin, b_end, from_a)
                    cost = price_pair(model, plan, a, b, one, two)[0]
                    gain = saving(model, old_a.cost + old_b.cost, cost)
                    if gain > 0 and gain >= best.saving - margin(model, best.saving):
                        move = Move(a, a_begin, a_end, a_flip, b, b_begin, b_end, b_flip)
                        spread_s = _spread_s(plan, a, one.duration_s, b, two.duration_s)
                        best = better(model, best, Choice(gain, spread_s, move, 0))
                        if take_first:
                            return best
    return best


@kernel
def _scan_multistops(
    model: Model, plan: Plan, a: int, b: int, priced_buses: bool, take_first: bool
) -> Choice:
    """Some of the pupils at a call of a go to b, which calls there too."""
    best, old_a, old_b = no_choice(), plan.routes[a], plan.routes[b]
    for position in range(old_a.calls if old_a.over or priced_buses else 0):
        call, stop = plan.calls[a, position], stop_at(model, plan, a, position)
        most = min(call.load - 1, room(model, plan, b))
        if most < 1:
            continue
        at, place = position_of(model, plan, b, stop), SCHOOL
        if at == NONE:
            _, at, place = best_insertion(model, plan, b, stop, 1)
        for pupils in range(most, 0, -1):
            rest = single(call.place, call.load - pupils)
            one = splice(model, plan, a, position, position + 1, rest)
            two = splice(model, plan, b, at, at, single(place, pupils))
            gain = saving(
                model, old_a.cost + old_b.cost, price_pair(model, plan, a, b, one, two)[0]
            )
            if gain > 0:
                move = Move(a, position, position + 1, False, b, at, at, False)
                spread_s = _spread_s(plan, a, one.duration_s, b, two.duration_s)
                best = better(model, best, Choice(gain, spread_s, move, pupils))
                if take_first:
                    return best
            if not (priced_buses or two.over):
                break
    return best


@inlined
def scan(
    model: Model,
    plan: Plan,
    twins: Integers,
    operator: int,
    routes: tuple[int, int],
    priced_buses: bool,
    take_first: bool,
) -> Choice:
    """The operator's best or first improving move from one route to another, or within one."""
    a, b = routes
    if (a == b) != (operator <= OR_OPT) or (operator == CROSS_EXCHANGE and a > b):
        return no_choice()
    if a == b:
        gain, duration_s, move = best_within(model, plan, a, operator, take_first)
        return Choice(gain, _spread_s(plan, a, duration_s, a, duration_s), move, 0)
    if operator == MULTISTOP:
        return _scan_multistops(model, plan, a, b, priced_buses, take_first)
    return _scan_exchanges(model, plan, twins, a, b, operator == CROSS_EXCHANGE, take_first)


@inlined
def _merge_twins(
    plan: Plan,
    twins: Integers,
    route: int,
    span: tuple[int, int],
    host: int,
    leaving: tuple[int, int],
) -> None:
    for position in range(span[0], span[1]):
        if _merges(twins[position], leaving):
            plan.calls[host, twins[position]].load += plan.calls[route, position].load
            plan.calls[route, position].load = 0


@kernel
def carry_out(model: Model, plan: Plan, twins: Integers, choice: Choice) -> None:
    move = choice.move
    a, b = move.a, move.b
    if choice.pupils:
        plan.calls[a, move.a_begin].load -= choice.pupils
        add_pupils(model, plan, b, stop_at(model, plan, a, move.a_begin), choice.pupils)
    else:
        if a != b and _find_twins(model, plan, twins, a, b):
            a_span, b_span = (move.a_begin, move.a_end), (move.b_begin, move.b_end)
            _merge_twins(plan, twins[0], a, a_span, b, b_span)
            _merge_twins(plan, twins[1], b, b_span, a, a_span)
        rearrange(model, plan, move)
        drop_empty_calls(plan, a)
        drop_empty_calls(plan, b)
    refresh(model, plan, a, b)
