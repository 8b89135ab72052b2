"""The best loads for a timed route, exactly.

The thesis solves a MILP for this, but it is a network flow. Bikes flow along the van's visits, the
train's calls and each station's timeline, where the flow is how far the van and the train have
changed the stock. Timelines only run forwards, which puts every hand-over in the right order.
"""

from solvers.bikeshare.kernels.flow import add_edge, add_node, circulate, outside
from solvers.bikeshare.kernels.model import NONE, UNLIMITED, Model
from solvers.bikeshare.kernels.state import WORKING, Network, State
from solvers.compiled.jit import inlined, kernel, spliced

_END = 0  # the node where timelines end; nodes for visits follow it, then those for calls


@kernel
def load_exactly(model: Model, state: State, network: Network) -> float:
    """Sets the working plan's loads and breach, and returns its score."""
    rules, route, plan = model.rules[0], state.routes[WORKING], state.plans[WORKING]
    off_target, plan.breach = rules.off_target, rules.breach
    stops = plan.count + len(model.calls)
    _add_vehicles(model, state, network)
    for stop in range(1, stops + 1):
        index = _station_of(model, state, stop)
        if state.tallies[index].first_visit != NONE:
            off_target -= model.stations[index].off_target
            plan.breach += _add_timeline(model, state, network, index)
            plan.breach -= model.stations[index].breach
            state.tallies[index].first_visit = NONE
    circulate(network)
    cost = plan.travel + rules.deviation_cost * off_target
    for edge in network.edges[: network.size[0].edges]:
        cost += edge.under_cost * max(edge.low - edge.flow, 0)
        cost += edge.over_cost * max(edge.flow - edge.high, 0)
        plan.breach += outside(edge.flow, edge.floor, edge.ceiling)
    aboard = 0
    for stop in range(1, stops + 1):
        onward = network.edges[stop - 1].flow
        if stop <= plan.count:
            route[stop].load = onward - aboard
        else:
            state.train_loads[WORKING, stop - plan.count - 1] = onward - aboard
        aboard = onward
    return cost + rules.breach_cost * plan.breach


@inlined
def _station_of(model: Model, state: State, stop: int) -> int:
    call = stop - state.plans[WORKING].count - 1
    return state.routes[WORKING, stop].station if call < 0 else model.calls[call].station


@spliced
def _add_vehicles(model: Model, state: State, network: Network) -> None:
    """Edge k - 1 leaves stop k. Also chains each station's visits, with 0 for the last link."""
    count = state.plans[WORKING].count
    stops = count + len(model.calls)
    network.size[0].nodes = network.size[0].edges = 0
    for _ in range(stops + 1):
        add_node(network)
    for stop in range(1, stops + 1):
        edge = network.edges[add_edge(network, stop, (stop + 1) % (stops + 1))]
        edge.least, edge.most = 0, model.rules[0].capacity if stop < count else 0
        if stop > count:
            edge.most = model.calls[stop - count - 1].room_after
        state.tallies[_station_of(model, state, stop)].first_visit = 0
    for position in range(count, 0, -1):
        tally = state.tallies[state.routes[WORKING, position].station]
        network.next_visit[position], tally.first_visit = tally.first_visit, position


@spliced
def _add_timeline(model: Model, state: State, network: Network, index: int) -> int:
    """A node for each time that a vehicle stops. Returns the breach before the first of them."""
    rules, station, route = model.rules[0], model.stations[index], state.routes[WORKING]
    moment, position = station.first_moment, state.tallies[index].first_visit
    stock = lowest = highest = station.bikes
    last_node, breach = NONE, 0
    while True:
        moment_time = model.moments[moment].time if moment < station.end_moment else UNLIMITED
        visit_time = route[position].time if position else UNLIMITED
        now, call = min(moment_time, visit_time), NONE
        if moment_time == now < UNLIMITED:
            stock += model.moments[moment].use
            if not _clashes(model, state, network, index, now):
                call = model.moments[moment].call
            moment += 1
        if call == NONE and visit_time > now:
            lowest, highest = min(lowest, stock), max(highest, stock)
            continue
        node = _END if now == UNLIMITED else add_node(network)
        if last_node == NONE:
            breach = max(-lowest, 0) + max(highest - station.docks, 0)
        else:
            edge = network.edges[add_edge(network, last_node, node)]
            edge.floor, edge.ceiling = -lowest, station.docks - highest
            if node == _END:
                edge.low, edge.high = station.low - stock, station.high - stock
                edge.under_cost = edge.over_cost = rules.deviation_cost
        if node == _END:
            return breach
        if visit_time == now:
            _add_handling(network, node, position, rules.load_cost, rules.unload_cost)
            position = network.next_visit[position]
        if call != NONE:
            stop = state.plans[WORKING].count + 1 + call
            _add_handling(network, node, stop, rules.train_load_cost, rules.train_unload_cost)
        last_node, lowest, highest = node, stock, stock


@inlined
def _clashes(model: Model, state: State, network: Network, station: int, call_time: int) -> bool:
    rules, position = model.rules[0], state.tallies[station].first_visit
    while position:
        after_start = call_time - state.routes[WORKING, position].time
        if -rules.handover_time < after_start < rules.stop_time + rules.handover_time:
            return True
        position = network.next_visit[position]
    return False


@inlined
def _add_handling(
    network: Network, node: int, stop: int, load_cost: float, unload_cost: float
) -> None:
    edge = network.edges[add_edge(network, node, stop)]
    edge.low = edge.high = 0
    edge.over_cost, edge.under_cost = load_cost, unload_cost
