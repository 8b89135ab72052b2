"""A quick estimate of a route's worth, which guides insertion.

Missing a range splits into two sides: bikes over the high target, and bikes under the low one.
Each is a maximum flow along the van's route, with that target as the only one, and greedy loading
finds it. So the estimate is exact without handling costs, and else a lower bound, unless the route
is entangled: by a repeat visit, by riders' use or by the train.
"""

from solvers.bikeshare.kernels.model import Model, Row
from solvers.bikeshare.kernels.state import WORKING, State
from solvers.compiled.jit import inlined, kernel
from solvers.compiled.records import Records


@inlined
def worth(rules: Row, relieved: int, filled: int) -> float:
    """The most to be gained from taking so many bikes over a range, and bringing so many under."""
    handling = rules.load_cost + rules.unload_cost
    for_both = max(2 * rules.deviation_cost - handling, 0.0)
    for_one = max(rules.deviation_cost - handling, 0.0)
    return for_both * min(relieved, filled) + for_one * abs(relieved - filled)


@inlined
def is_visited(state: State, station: int) -> bool:
    """As of the last sketch."""
    return state.tallies[station].sketched == state.control[0].sketch_stamp


@inlined
def bikes_left(state: State, side: int, station: int) -> int:
    """How many it could still give; negative for how many it could take."""
    offer = state.offers[side, station]
    return offer.left if is_visited(state, station) else offer.bikes


@kernel
def sketch(model: Model, state: State) -> float:
    """The working route's estimated score. The route must have been timed."""
    rules, control = model.rules[0], state.control[0]
    route, plan = state.routes[WORKING], state.plans[WORKING]
    control.sketch_stamp += 1
    is_entangled, mended = len(model.calls) > 0, 0
    for position in range(1, plan.count + 1):
        index = route[position].station
        station, is_repeat = model.stations[index], is_visited(state, index)
        is_entangled |= is_repeat or station.first_moment < station.end_moment
        mended += 0 if is_repeat else station.breach
        state.tallies[index].sketched = control.sketch_stamp
        for side in range(2):
            state.offers[side, index].left = state.offers[side, index].bikes
    control.is_entangled = is_entangled
    relieved = _load(route, plan.count, rules.capacity, state.offers[0], state.sketches[0])
    filled = _load(route, plan.count, rules.capacity, state.offers[1], state.sketches[1])
    left_alone = rules.deviation_cost * rules.off_target + rules.breach_cost * rules.breach
    return left_alone + plan.travel - worth(rules, relieved, filled) - control.urgency * mended


@kernel
def _load(route: Records, count: int, capacity: int, offers: Records, sketches: Records) -> int:
    """Loads one side greedily, and returns how many bikes it moves.

    For the leg after each position it also notes how many more bikes the route could deliver if
    they were picked up there (`demand`), and how many it could bring there (`supply`).
    """
    undelivered = 0
    for position in range(1, count + 1):
        offer = offers[route[position].station]
        load = min(max(offer.left, -undelivered), capacity - undelivered)
        sketches[position].load = load
        offer.left -= load
        undelivered += load
    moved = aboard = demand = supply = 0
    for position in range(count, -1, -1):
        here = sketches[position]
        demand, supply = min(demand, capacity - aboard), min(supply, aboard)
        here.aboard, here.demand, here.supply = aboard, demand, supply
        if position:
            offer = offers[route[position].station]
            returned = min(undelivered, max(here.load, 0))
            undelivered -= returned
            offer.left += returned
            here.load -= returned
            aboard -= here.load
            moved += max(here.load, 0)
            demand += max(-offer.left, 0)
            supply += max(offer.left, 0)
    demand = supply = 0
    for position in range(1, count + 1):
        here, left = sketches[position], offers[route[position].station].left
        demand = min(demand + max(-left, 0), here.aboard)
        supply = min(supply + max(left, 0), capacity - here.aboard)
        here.demand += demand
        here.supply += supply
    return moved
