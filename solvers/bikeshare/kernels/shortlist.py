"""Which stations a step may insert, what it supposes that they offer, and when."""

from solvers.bikeshare.kernels.model import NONE, Model, Row
from solvers.bikeshare.kernels.sketch import bikes_left, is_visited
from solvers.bikeshare.kernels.state import MOST_LISTED, WORKING, State
from solvers.compiled.chance import below, uniform
from solvers.compiled.jit import kernel, spliced

_DRAWS = 30
_SHARE_NEAR_REMOVED, _SHARE_ANYWHERE = 0.55, 0.1
_SHARE_TRAIN_EMPTIED, _SHARE_TRAIN_ADDED_TO = 0.1, 0.4
_SHARE_ANY_WINDOW = 0.3
_FAVOUR_SPREAD = 0.5


@spliced
def suppose_train(model: Model, state: State) -> None:
    """Takes the train's loads as fixed for this step, at times with one more consignment.

    That makes a surplus where the train drops and a need where it loads, so insertion sends the
    van to meet it.
    """
    calls, loads = model.calls, state.train_loads[WORKING]
    is_emptied = uniform(state.control) < _SHARE_TRAIN_EMPTIED
    for call in range(len(calls)):
        loads[call] *= not is_emptied
        station = model.stations[calls[call].station]
        state.offers[0, calls[call].station].bikes = station.over_high
        state.offers[1, calls[call].station].bikes = station.over_low
    if len(calls) and uniform(state.control) < _SHARE_TRAIN_ADDED_TO:
        first = last = below(state.control, len(calls))
        while calls[last].room_after:
            last += 1
        if last > first:
            bikes = 1 + below(state.control, model.rules[0].train_capacity)
            loads[first] += bikes
            loads[last - below(state.control, last - first)] -= bikes
    for call in range(len(calls)):
        for side in range(2):
            state.offers[side, calls[call].station].bikes -= loads[call]


@kernel
def enlist(model: Model, state: State, station: int) -> None:
    control, tally = state.control[0], state.tallies[station]
    if tally.listed != control.list_stamp and control.listed < MOST_LISTED:
        tally.listed = control.list_stamp
        draw_candidate(model, state, station, state.shortlist[control.listed])
        control.listed += 1


@kernel
def draw_candidate(model: Model, state: State, index: int, candidate: Row) -> None:
    """Its window closes before the station would run out, and may open after a delivery."""
    rules, station = model.rules[0], model.stations[index]
    candidate.station, candidate.opens, candidate.closes = index, 0, rules.horizon
    candidate.favour = 1 + _FAVOUR_SPREAD * uniform(state.control)
    moments = model.moments[station.first_moment : station.end_moment]
    if len(moments) and uniform(state.control) < _SHARE_ANY_WINDOW:
        moment = moments[below(state.control, len(moments))]
        candidate.opens = moment.time + rules.handover_time * below(state.control, 2)
        return
    stock = station.bikes
    for moment in moments:
        load = 0 if moment.call == NONE else state.train_loads[WORKING, moment.call]
        stock += moment.use - load
        if not 0 <= stock <= station.docks:
            candidate.closes = moment.time - (rules.stop_time + rules.handover_time if load else 0)
            return
        if load < 0 and below(state.control, 2):
            candidate.opens = moment.time + rules.handover_time


@spliced
def fill_shortlist(model: Model, state: State) -> None:
    """Adds, to the stations just removed, others that have something to give or take."""
    control, count = state.control[0], state.plans[WORKING].count
    removed = control.listed
    if control.urgency:
        for station in model.at_risk:
            if not is_visited(state, station):
                enlist(model, state, station)
    for _ in range(_DRAWS):
        kind = uniform(state.control)
        place = state.routes[WORKING, below(state.control, count + 1)].place
        if removed and kind < _SHARE_NEAR_REMOVED:
            anchor = state.shortlist[below(state.control, removed)].station
            place = model.stations[anchor].first_place
        rank = int(model.neighbours.shape[1] * uniform(state.control) ** 2)
        station = model.neighbours[place, rank]
        if kind > 1 - _SHARE_ANYWHERE:
            station = below(state.control, len(model.stations))
        if bikes_left(state, 0, station) or bikes_left(state, 1, station):
            enlist(model, state, station)
