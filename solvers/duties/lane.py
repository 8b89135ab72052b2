"""One roster under search: loading a draft into it, running kernels on it, and reading it out."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records
from solvers.duties.day import Duty, Run
from solvers.duties.kernels import entry
from solvers.duties.kernels.model import NONE
from solvers.duties.kernels.state import empty_state
from solvers.duties.layout import Layout
from solvers.solution import Route, Visit

_KEPT = ("seats", "trips", "buses", "in_use", "slots_seen", "absent")


class Score(NamedTuple):
    """Lower is better."""

    absent: int
    excess: int  # buses beyond the fleet's counts
    cost: float

    @property
    def is_valid(self) -> bool:
        return not self.absent and not self.excess and self.cost < math.inf


class Snapshot(NamedTuple):
    score: Score
    buses: int
    buses_seen: int
    tables: tuple[Records, ...]


class Lane:
    def __init__(self, layout: Layout, seed: np.random.SeedSequence) -> None:
        self.layout, self.steps = layout, 0
        self.random = np.random.default_rng(seed)
        self._run = entry.load()
        self._state = empty_state(layout.model)
        self.control = self._state.control[0]
        self.control["random"] = seed.generate_state(1, np.uint64)[0]
        self.control["focus"] = len(layout.draft.parties)
        self.control["moves_settled"] = self.control["moves_parties"] = True
        self.require_everyone()

    @property
    def bus_count(self) -> int:
        return int(self._state.in_use.sum())

    @property
    def buses_by_kind(self) -> list[int]:
        return [int(count) for count in self._state.in_use]

    @property
    def score(self) -> Score:
        excess = np.maximum(0, self._state.in_use - self.layout.model.kinds["supply"]).sum()
        cost = self._state.buses["cost"][: self.control["buses_seen"]].sum()
        return Score(int(self.control["absent"]), int(excess), float(cost))

    def snapshot(self) -> Snapshot:
        tables = tuple(getattr(self._state, name).view(np.uint8).copy() for name in _KEPT)
        return Snapshot(self.score, self.bus_count, int(self.control["buses_seen"]), tables)

    def restore(self, snapshot: Snapshot) -> None:
        for name, table in zip(_KEPT, snapshot.tables, strict=True):
            getattr(self._state, name).view(np.uint8)[:] = table
        for table in (self._state.seats, self._state.trips, self._state.buses):
            table["stamp"] = 0  # they may be another lane's
        self.control["absent"] = snapshot.score.absent
        self.control["buses_seen"] = snapshot.buses_seen

    def require_everyone(self) -> None:
        self.control["absence_step"], self.control["most_buses"] = 0, len(self._state.buses)
        self.control["dearest_offer"] = math.inf
        self._state.absence_price[:] = 10 * self.layout.weights.excess

    def allow_absence(self, most_buses: int, first_price: float, price_step: float) -> None:
        """A party may now be left off, at a price that rises for as long as it is."""
        weights, may_move = self.layout.weights, self.control["moves_settled"]
        # To be seated is worth moving somebody else for.
        worth = weights.pupil_move if self.layout.draft.contracts and may_move else 0.0
        self.control["most_buses"], self.control["absence_step"] = (
            most_buses,
            price_step + worth / 10,
        )
        self.control["dearest_offer"] = (weights.excess if may_move else weights.last_resort) / 2
        self._state.absence_price[:] = first_price + 2 * worth * self.layout.model.parties["load"]

    def focus_on(self, parties: Records) -> None:
        self._state.focus[: len(parties)], self.control["focus"] = parties, len(parties)

    def disturbed_parties(self) -> Records:
        """Those without a stop of their own, and those on a trip that is not as it was promised."""
        model, state = self.layout.model, self._state
        trip = state.seats["trip"]
        bus = state.trips["bus"][trip]
        changed_bus = (model.slots["earlier_bus"][trip] != bus) | (
            model.contracts["kind"][bus] != state.buses["kind"][bus]
        )
        return np.flatnonzero(~model.parties["settled"] | changed_bus | self._broken_promises())

    def breaks_promises(self) -> bool:
        return bool(self._broken_promises().any())

    def load_draft(self) -> None:
        layout, state = self.layout, self._state
        self.control["buses_seen"] = 1 + max((r.bus for r in layout.draft.routes), default=NONE)
        drafted = list(zip(layout.slot_of_route, layout.draft.routes, strict=True))
        for slot, route in drafted:
            state.slots_seen[route.bell] = slot + 1
            self._write_seats(slot, list(route.seats))
        absent = np.flatnonzero(state.seats["trip"] == NONE)
        state.absent[: len(absent)], self.control["absent"] = absent, len(absent)
        # Those that may lose their bus go last, so that they cannot take another's place.
        drafted.sort(key=lambda pair: (not pair[1].locked, state.trips["rank"][pair[0]]))
        for slot, route in drafted:
            self._task(entry.PUT_ON_BUS, slot, route.bus)
        if self.score.excess:
            self._give_large_buses_to_large_loads()

    def seat_absent(self) -> None:
        absent = self.random.permutation(self._state.absent[: self.control["absent"]])
        ranks = self.layout.model.bells["rank"][self.layout.model.parties["bell"][absent]]
        for party in absent[np.argsort(ranks, kind="stable")].tolist():
            self._task(entry.SEAT_ABSENT, party)

    def retire_a_bus(self) -> None:
        """One that carries few, of a kind that is beyond its count if there is one."""
        state = self._state
        running = state.trips[state.trips["load"] > 0]
        pupils = np.bincount(running["bus"], running["load"], len(state.buses))
        beyond = np.flatnonzero(state.in_use > self.layout.model.kinds["supply"])
        buses = np.flatnonzero(np.isin(state.buses["kind"], beyond) if len(beyond) else pupils)
        if len(buses):
            weight = pupils[buses] * self.random.uniform(1, 2, len(buses))
            self._task(entry.RETIRE_BUS, bus=int(buses[weight.argmin()]))

    def search(self, steps: int, hot: float, cold: float) -> None:
        cooling = math.pow(cold / hot, 1 / steps)
        self.steps += self._run(
            self.layout.model, self._state, entry.SEARCH, steps, NONE, hot, cooling
        )

    def duties(self) -> tuple[Duty, ...]:
        state, contracts = self._state, self.layout.draft.contracts
        earlier_route = {slot: route for route, slot in enumerate(self.layout.slot_of_route)}
        duties = []
        for bus in np.flatnonzero(state.buses["first"] != NONE).tolist():
            bus_type = self.layout.bus_types[state.buses["kind"][bus]]
            runs = tuple(
                self._read_run(trip, bus_type, earlier_route.get(trip) if contracts else None)
                for trip in _along(state.buses["first"][bus], state.trips["after"])
            )
            duties.append(Duty(bus_type, runs, bus if bus < len(contracts) else None))
        return tuple(duties)

    def bus_needs(self) -> tuple[list[int], list[float], list[int]]:
        """In the order of `duties`: the most pupils at once, the day's length, and wheelchairs."""
        buses = self._state.buses[self._state.buses["load"] > 0]
        return buses["load"].tolist(), buses["length"].tolist(), buses["wheelchairs"].tolist()

    def _task(self, task: int, what: int = NONE, bus: int = NONE) -> None:
        self._run(self.layout.model, self._state, task, what, bus, 0.0, 0.0)

    def _broken_promises(self) -> Records:
        """For each party, whether it is off its own trip or on one that breaks a promise."""
        parties, trip = self.layout.model.parties, self._state.seats["trip"]
        moved = parties["settled"] & (parties["promised_trip"] != trip)
        price = self._state.trips["price"][trip]
        late = (price >= self.layout.weights.pupil_move) & (price > 0)  # a move may be free
        broken: Records = moved | late | (trip == NONE)
        return broken

    def _write_seats(self, slot: int, seats: list[tuple[int, int]]) -> None:
        model, state = self.layout.model, self._state
        order = [NONE, *(party for party, _ in seats), NONE]
        state.trips["first"][slot], state.trips["last"][slot] = order[1], order[-2]
        firsts, places = model.parties["first_choice"], model.choices["place"]
        for index, (party, place) in enumerate(seats):
            choice = firsts[party]
            while self.layout.problem_places[places[choice]] != place:
                choice += 1
            state.seats[party] = slot, choice, places[choice], order[index], order[index + 2], 0

    def _give_large_buses_to_large_loads(self) -> None:
        """In this order, whichever kind each bus takes, the rest can still be seated."""
        buses = self._state.buses
        running = np.flatnonzero(buses["first"] != NONE)
        self._state.in_use[:], buses["kind"] = 0, NONE
        for bus in running[
            np.lexsort((-buses["load"][running], -buses["wheelchairs"][running]))
        ].tolist():
            self._task(entry.CHOOSE_KIND_AGAIN, bus=bus)

    def _read_run(self, trip: int, bus_type: int, earlier: int | None) -> Run:
        layout, seats = self.layout, self._state.seats
        bell = int(layout.model.slots["bell"][trip])
        stop_of_place = layout.day.bells[bell].problem.stop_of_place
        places = layout.problem_places
        visits, least_rides_s = [], []
        along = _along(self._state.trips["first"][trip], seats["after"])
        for place, call in groupby(along, lambda party: int(places[seats["place"][party]])):
            board: Counter[int] = Counter()
            least_s = 0.0
            for party in (layout.draft.parties[index] for index in call):
                board.update(dict(party.board))
                if party.promise and party.promise.route == earlier:
                    least_s = max(least_s, party.promise.least_ride_s)
            visits.append(Visit(int(stop_of_place[place]), place, tuple(sorted(board.items()))))
            least_rides_s.append(least_s)
        return Run(bell, Route(bus_type, tuple(visits)), tuple(least_rides_s), earlier)


def _along(first: int, after: Records) -> Iterator[int]:
    index = int(first)
    while index != NONE:
        yield index
        index = int(after[index])
