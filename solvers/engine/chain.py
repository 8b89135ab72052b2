"""One thread's search, as Python sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.engine import kernels
from solvers.engine.model import Layout
from solvers.engine.state import NONE, empty_state
from solvers.sketch import Call, Sketch, Trip

# Penalties stay within this factor, either way, of a typical trip's value.
_PENALTY_RANGE = 1e7
_SETTLING_STEPS_PER_VISIT = 3


@dataclass(frozen=True)
class Snapshot:
    """A feasible solution, as a copy of a chain's buffer."""

    words: NDArray[np.uint64]
    route_count: int
    cost: float
    spread_s: float


class Chain:
    def __init__(self, layout: Layout, seed: np.random.SeedSequence) -> None:
        self.layout = layout
        self._anneal = kernels.load()
        self._state, self._copies = empty_state(layout)
        self._empty = self._copies.working.copy()
        self._control = self._state.control[0]
        self._control["random"] = seed.generate_state(1, np.uint64)[0]
        self._control["least_penalty"] = layout.weights.trip_value / _PENALTY_RANGE**2
        self._control["most_penalty"] = layout.weights.trip_value * _PENALTY_RANGE
        self._control["visit_value"] = layout.weights.trip_value / 4

    @property
    def steps(self) -> int:
        return int(self._control["steps"])

    @property
    def visit_count(self) -> int:
        return int(self._state.score[0]["visit_count"])

    @property
    def visit_value(self) -> float:
        """What a typical visit adds to the objective: the scale of temperatures."""
        return float(self._control["visit_value"])

    def anneal(self, steps: int, hot: float, cold: float) -> None:
        """Temperatures are multiples of `visit_value`."""
        cooling = (cold / hot) ** (1 / steps)
        model = self.layout.model
        self._anneal(model, self._state, self._copies, steps, hot * self.visit_value, cooling)

    def build(self) -> None:
        """Start afresh from a greedy solution, within the limits if one is found at once."""
        self._copies.working[:] = self._empty
        self._control["best_route_count"] = 0
        self.limit_routes(self.layout.most_routes, self.layout.most_routes)
        for name in ("seat_penalty", "ride_penalty", "length_penalty"):
            self._control[name] = self._control["most_penalty"]
        self.anneal(1, 1e-9, 1e-9)
        self.anneal(_SETTLING_STEPS_PER_VISIT * self.visit_count, 1e-9, 1e-9)
        self._take_scale()

    def resume(self, snapshot: Snapshot) -> None:
        self._copies.working[:] = self._copies.best[:] = snapshot.words
        self._control["best_route_count"] = snapshot.route_count
        self._control["best_cost"] = snapshot.cost
        self._control["best_spread_s"] = snapshot.spread_s

    def limit_routes(self, cap: int, floor: int) -> None:
        """Use at most `cap` routes, and one fewer after each success, down to `floor`."""
        self._control["route_cap"], self._control["route_floor"] = cap, floor

    def best(self) -> Snapshot | None:
        """The best feasible solution since the last `build` or `resume`."""
        control = self._control
        if control["best_route_count"] == 0:
            return None
        return Snapshot(
            self._copies.best.copy(),
            int(control["best_route_count"]),
            float(control["best_cost"]),
            float(control["best_spread_s"]),
        )

    def sketch(self, snapshot: Snapshot) -> Sketch:
        self.resume(snapshot)
        state, layout = self._state, self.layout
        trips = []
        for route in state.routes[: state.score[0]["route_slots"]]:
            calls, index = [], route["first"]
            while index != NONE:
                visit = state.visits[index]
                stop, place = layout.stops[visit["stop"]], layout.places[visit["place"]]
                calls.append(Call(int(stop), int(place), int(visit["load"])))
                index = visit["next"]
            if calls:
                trips.append(Trip(layout.weights.bus_types[route["bus"]], tuple(calls)))
        return Sketch(tuple(trips), layout.stops[state.homes["stop"]])

    def _take_scale(self) -> None:
        """Size temperatures and penalties to the solution at hand."""
        model, weights, state = self.layout.model, self.layout.weights, self._state
        score, pupils = state.score[0], model.homes["pupils"].sum()
        variable = score["cost"] - state.buses_in_use @ model.buses["fixed"]
        variable -= weights.time * model.rules[0]["dwell_per_pupil_s"] * pupils
        # Walks may all be nil in a good solution, yet each change of stop costs one.
        typical_walks = weights.walk * model.home_walks["distance"].mean() * pupils
        variable = max(variable, typical_walks, weights.tie * weights.trip_s)
        value = self._control["visit_value"] = variable / score["visit_count"] or 1.0
        route_value = (
            value + model.buses["fixed"].max() * score["route_count"] / score["visit_count"]
        )
        self._control["seat_penalty"] = route_value * score["visit_count"] / pupils
        self._control["ride_penalty"] = 4 * route_value / weights.trip_s
        self._control["length_penalty"] = 4 * route_value / weights.trip_length
