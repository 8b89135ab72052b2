"""What a search changes: its routes, and the room that its kernels work in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.bikeshare.kernels.model import Model, table
from solvers.compiled.jit import kernel
from solvers.compiled.records import Records

WORKING, ACCEPTED, BEST, SPARE = range(4)
REMOVAL_COUNT, INSERTION_COUNT = 6, 4
MOST_LISTED = 32

# The van waits until a visit `opens`. Insertions do not push it past when it `closes`.
VISIT = table("place station opens closes time latest load")
PLAN = table("count breach", "travel score")
TALLY = table("sketched listed first_visit")  # the first two are stamps
OFFER = table("bikes left")
SKETCH = table("load aboard demand supply")
CANDIDATE = table("station opens closes", "favour")
OPERATOR = table("uses", "weight reward")
CONTROL = table(
    "steps sketch_stamp list_stamp listed is_entangled",
    "credit urgency time_softening",
    random=np.uint64,
)

NODE = table("first_arc excess reached settled via", "potential distance")
# An edge's flow must be from `least` to `most`. It is charged outside `low` to `high`, and is a
# breach outside `floor` to `ceiling`. Arc 2e raises the flow of edge e, and arc 2e + 1 lowers it.
EDGE = table("flow least most low high floor ceiling", "under_cost over_cost")
ARC = table("head next room", "cost")
QUEUED = table("node", "distance")
SIZE = table("nodes edges queued stamp", "breach_cost tie_cost")


class State(NamedTuple):
    control: Records
    plans: Records
    routes: Records  # plan x position: the depot, the visits, and the depot again
    train_loads: NDArray[np.int64]  # plan x call
    tallies: Records  # by station
    offers: Records  # side x station
    sketches: Records  # side x position
    shortlist: Records
    operators: Records  # removals, then insertions


class Network(NamedTuple):
    size: Records
    nodes: Records
    edges: Records
    arcs: Records
    queue: Records
    trail: NDArray[np.int64]  # the nodes that a search has settled
    next_visit: NDArray[np.int64]  # by position: the next at the same station


def empty_state(model: Model, seed: int = 0) -> tuple[State, Network]:
    positions, calls = int(model.rules["most_visits"][0]) + 2, len(model.calls)
    state = State(
        control=np.zeros(1, CONTROL),
        plans=np.zeros(SPARE + 1, PLAN),
        routes=np.zeros((SPARE + 1, positions), VISIT),
        train_loads=np.zeros((SPARE + 1, calls), np.int64),
        tallies=np.zeros(len(model.stations), TALLY),
        offers=np.zeros((2, len(model.stations)), OFFER),
        sketches=np.zeros((2, positions), SKETCH),
        shortlist=np.zeros(MOST_LISTED, CANDIDATE),
        operators=np.zeros(REMOVAL_COUNT + INSERTION_COUNT, OPERATOR),
    )
    state.control["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    state.plans["score"] = np.inf
    state.offers["bikes"] = model.stations["over_high"], model.stations["over_low"]
    state.operators["weight"] = 1
    # Each stop has a node and an onward edge for its vehicle, the same for its station, and an
    # edge between the two.
    stops = positions + calls
    network = Network(
        size=np.zeros(1, SIZE),
        nodes=np.zeros(2 * stops, NODE),
        edges=np.zeros(3 * stops, EDGE),
        arcs=np.zeros(6 * stops, ARC),
        queue=np.zeros(6 * stops, QUEUED),
        trail=np.zeros(2 * stops, np.int64),
        next_visit=np.zeros(positions, np.int64),
    )
    for name in ("breach_cost", "tie_cost"):
        network.size[name] = model.rules[name]
    return state, network


@kernel
def copy_plan(state: State, source: int, target: int) -> None:
    state.plans[target] = state.plans[source]
    for position in range(state.plans[source].count + 2):
        state.routes[target, position] = state.routes[source, position]
    for call in range(state.train_loads.shape[1]):
        state.train_loads[target, call] = state.train_loads[source, call]
