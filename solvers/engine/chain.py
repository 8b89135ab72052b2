"""One thread's search, as Python sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.engine.kernels import entry
from solvers.engine.kernels.state import empty_state
from solvers.engine.layout import Layout
from solvers.engine.tours import Tour, read_tours, write_tours
from solvers.sketch import Call, Sketch, Trip

_LIMITS = ("seat", "ride", "length")
# A first solution is built as if breaking a limit cost this many trips.
_FORBIDDING = 1e7
_SETTLING_STEPS_PER_VISIT = 2
_LEG_SHARE = 0.25  # a typical leg, as a share of a trip from a stop to the school
_SETTLING_TRIES = 25
_FROZEN = 1e-14
_TIE_HEAT = 0.01


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A feasible solution, as a copy of a chain's buffer."""

    words: NDArray[np.uint64]
    mix: tuple[int, ...]
    cost: float
    spread_s: float

    @property
    def route_count(self) -> int:
        return sum(self.mix)


class Chain:
    def __init__(self, layout: Layout, seed: np.random.SeedSequence) -> None:
        self.layout = layout
        self._anneal = entry.load()
        self._model = layout.model._replace(
            rules=layout.model.rules.copy(), buses=layout.model.buses.copy()
        )
        self._state, self._copies = empty_state(self._model)
        self._empty = self._copies.working.copy()
        self._control = self._state.control[0]
        self._control["random"] = seed.generate_state(1, np.uint64)[0]
        self._control["visit_value"] = layout.weights.trip_value / 4
        self._load_per_visit = 1.0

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

    @property
    def least_excess(self) -> float:
        return float(self._control["least_excess"])

    @property
    def tie_temperature(self) -> float:
        """So cold that only what breaks ties can still get worse."""
        weights = self.layout.weights
        return _FROZEN + _TIE_HEAT * weights.tie * weights.trip_s / self.visit_value

    def anneal(self, steps: int, hot: float, cold: float, ceiling: float = _FORBIDDING) -> None:
        """Temperatures are multiples of `visit_value`; `ceiling` holds down the penalties."""
        self._control["penalty_ceiling"] = ceiling
        cooling = (cold / hot) ** (1 / max(1, steps))
        self._anneal(self._model, self._state, self._copies, steps, hot * self.visit_value, cooling)

    def build(self) -> None:
        """Start afresh from a greedy solution, within the limits if one is found at once."""
        self._load(self._empty)
        self._set_penalties(*[_FORBIDDING * self.layout.weights.trip_value] * len(_LIMITS))
        self.anneal(1, _FROZEN, _FROZEN)
        for _ in range(_SETTLING_TRIES):
            self.anneal(_SETTLING_STEPS_PER_VISIT * self.visit_count, _FROZEN, _FROZEN)
            spare_buses = self._state.score[0]["route_count"] < self.layout.most_routes
            if self.least_excess == 0 or not spare_buses:
                break
        self._take_scale()
        self._reset_penalties()

    def resume(self, snapshot: Snapshot) -> None:
        """Go on from a solution. The chain must have been built once, which gives it its scale."""
        self._load(snapshot.words)
        self._reset_penalties()

    def limit_routes(self, cap: int, floor: int) -> None:
        """Use at most `cap` routes, and one fewer after each success, down to `floor`."""
        self._control["route_cap"], self._control["route_floor"] = cap, floor
        self._control["best_route_count"], self._control["least_excess"] = 0, np.inf

    def fix_fleet(self, mix: tuple[int, ...]) -> None:
        """Use only these buses, and count their fixed costs as already paid."""
        buses, state = self._model.buses, self._state
        buses["fixed"], buses["supply"] = 0.0, mix
        self._model.rules["scarce_buses"] = len(buses) > 1
        # The fullest routes get the largest buses. Those left with none are dropped by the cap.
        routes = state.routes[: state.score[0]["route_slots"]]
        fullest_first = np.argsort(-routes["load"], kind="stable")[: state.score[0]["route_count"]]
        largest_first = np.repeat(np.arange(len(mix)), mix)[::-1]
        types = largest_first[np.minimum(np.arange(len(fullest_first)), len(largest_first) - 1)]
        routes["bus"][fullest_first] = types
        state.buses_in_use[:] = np.bincount(types, minlength=len(mix))
        self.limit_routes(min(sum(mix), self.layout.most_routes), 0)
        self._reset_penalties()

    def return_to_best(self) -> None:
        if count := self._control["best_route_count"]:
            self._copies.working[:] = self._copies.best
            if self._model.rules[0]["fewest_buses"]:
                self._control["route_cap"] = self._control["route_floor"] = count

    def broken_limits(self) -> list[str]:
        """The limits that the working solution is over."""
        names = {
            "over_seats": "the limit on seats",
            "over_ride_s": "the ride limit",
            "over_length": "the route length limit",
        }
        if not self._model.rules[0]["limits_length"]:
            names["over_length"] = "the rule that every leg can be driven"
        return [name for field, name in names.items() if self._state.score[0][field] > 0]

    def best(self) -> Snapshot | None:
        """The best feasible solution since the chain was last started or limited."""
        if self._control["best_route_count"] == 0:
            return None
        words = self._copies.best.copy()
        mix = words[self._copies.buses_at :][: len(self._model.buses)].view(np.int64)
        sunk = mix @ (self.layout.model.buses["fixed"] - self._model.buses["fixed"])
        cost, spread_s = self._control["best_cost"] + sunk, self._control["best_spread_s"]
        return Snapshot(words, tuple(mix.tolist()), float(cost), float(spread_s))

    def tours(self) -> list[Tour]:
        """The working solution's routes."""
        return read_tours(self._model, self._state)

    def adopt(self, tours: list[Tour]) -> None:
        write_tours(self._state, tours)

    def sketch(self, snapshot: Snapshot) -> Sketch:
        self._load(snapshot.words)
        layout = self.layout

        def renumbered(call: Call) -> Call:
            return Call(int(layout.stops[call.stop]), int(layout.places[call.place]), call.load)

        trips = tuple(
            Trip(layout.weights.bus_types[tour.bus], tuple(map(renumbered, tour.calls)))
            for tour in self.tours()
        )
        return Sketch(trips, layout.stops[self._state.homes["stop"]])

    def _load(self, words: NDArray[np.uint64]) -> None:
        self._copies.working[:] = words
        self._model.rules[:] = self.layout.model.rules
        self._model.buses[:] = self.layout.model.buses
        self.limit_routes(self.layout.most_routes, self.layout.most_routes)

    def _take_scale(self) -> None:
        model, weights, score = self._model, self.layout.weights, self._state.score[0]
        pupils = model.homes["pupils"].sum()
        variable = score["cost"] - self._state.buses_in_use @ model.buses["fixed"]
        variable -= weights.time * model.rules[0]["dwell_per_pupil_s"] * pupils
        # Walks may all be nil in a good solution, yet each change of stop costs one.
        typical_walks = weights.walk * model.home_walks["distance"].mean() * pupils
        variable = max(variable, typical_walks, weights.tie * weights.trip_s)
        self._control["visit_value"] = variable / score["visit_count"] or 1.0
        self._load_per_visit = pupils / score["visit_count"]

    def _reset_penalties(self) -> None:
        weights, buses = self.layout.weights, self._model.buses
        fixed_per_seat = (buses["fixed"] / buses["seats"]).max()
        value = 4 * (self.visit_value + fixed_per_seat * self._load_per_visit)
        self._set_penalties(
            value / self._load_per_visit,
            value / (_LEG_SHARE * weights.trip_s),
            value / (_LEG_SHARE * weights.trip_length),
        )

    def _set_penalties(self, *penalties: float) -> None:
        for limit, penalty in zip(_LIMITS, penalties, strict=True):
            self._control[f"{limit}_penalty"] = self._control[f"base_{limit}_penalty"] = penalty
