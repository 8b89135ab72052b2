"""Choosing a set of stops that covers every home."""

from solvers.compiled.chance import below, uniform
from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import NONE, Integers, Model

_MEAN_REMOVALS = 3


@inlined
def thin_out(model: Model, control: Records, stops: Records) -> None:
    """Close each optional stop by chance. Those open before are barred from the next cover."""
    optional = 0
    for stop in model.stops:
        optional += int(stops[stop].open and not model.places[stop].compulsory)
    chance = (_MEAN_REMOVALS if optional > _MEAN_REMOVALS else 1) / max(1, optional)
    for stop in model.stops:
        stops[stop].barred = stops[stop].open
        if stops[stop].open and not model.places[stop].compulsory and uniform(control) < chance:
            stops[stop].open = False


@inlined
def _first_open(model: Model, stops: Records, home: int) -> int:
    for walk in range(model.homes[home].begin, model.homes[home].end):
        if stops[model.walk_stops[walk]].open:
            return model.walk_stops[walk]
    return NONE


@inlined
def _count_gains(model: Model, stops: Records, stop_of_home: Integers) -> bool:
    """Count the uncovered homes at each stop. Returns whether one has only barred stops."""
    for stop in model.stops:
        stops[stop].gain, stops[stop].needed = 0, False
    stranded = False
    for home in range(len(model.homes)):
        if stop_of_home[home] == NONE:
            stop_of_home[home] = _first_open(model, stops, home)
        if stop_of_home[home] == NONE:
            all_barred = True
            for walk in range(model.homes[home].begin, model.homes[home].end):
                stops[model.walk_stops[walk]].gain += 1
                all_barred &= stops[model.walk_stops[walk]].barred
            for walk in range(model.homes[home].begin, model.homes[home].end):
                stops[model.walk_stops[walk]].needed |= all_barred
            stranded |= all_barred
    return stranded


@kernel
def cover(model: Model, control: Records, stops: Records, stop_of_home: Integers) -> None:
    """Open the stops that serve most uncovered homes, then send each home to its preferred one."""
    for home in range(len(model.homes)):
        stop_of_home[home] = NONE
    while True:
        stranded = _count_gains(model, stops, stop_of_home)
        best, most, ties = NONE, 1, 0
        for stop in model.stops:
            row = stops[stop]
            if row.gain >= most and (row.needed if stranded else not row.barred):
                ties = 1 if row.gain > most else ties + 1
                most = row.gain
                if below(control, ties) == 0:
                    best = stop
        if best == NONE:
            break
        stops[best].open = True
    for stop in model.stops:
        stops[stop].waiting = 0
    for home in range(len(model.homes)):
        stop_of_home[home] = _first_open(model, stops, home)
        stops[stop_of_home[home]].waiting += model.homes[home].pupils
    for stop in model.stops:
        stops[stop].open = stops[stop].waiting > 0
