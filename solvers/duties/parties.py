"""What the search moves, and where it starts from."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from solvers.duties.day import Day


@dataclass(frozen=True)
class Promise:
    """What a party was told: its route, the side of its stop, and bounds on its time.

    Attributes:
        route: In `Draft.routes`.
        place: None if the party needs another stop, and so has no time to keep either.
        least_ride_s: Between the stop and the school, as `most_ride_s` is.
        most_with_dwell_s: The same ride with the stop's own dwell.
    """

    route: int
    place: int | None = None
    least_ride_s: float = 0.0
    most_ride_s: float = math.inf
    most_with_dwell_s: float = math.inf


@dataclass(frozen=True)
class Party:
    """Pupils who board one bus together.

    Attributes:
        board: Homes of the bell's problem, each with how many of its pupils.
        stops: Those that the party may use, each with a walk that counts against it.
        twin: The same pupils in the other direction, if they must use one stop both ways.
            The two problems must then number their stops alike.
    """

    bell: int
    board: tuple[tuple[int, int], ...]
    stops: Mapping[int, float]
    promise: Promise | None = None
    twin: int | None = None

    @property
    def load(self) -> int:
        return sum(pupils for _, pupils in self.board)

    @property
    def is_settled(self) -> bool:
        return self.promise is not None and self.promise.place is not None


@dataclass(frozen=True)
class DraftRoute:
    """`seats` gives each party and its place, from the far end. It may break any limit."""

    bell: int
    seats: Sequence[tuple[int, int]]
    bus: int
    locked: bool = False


@dataclass(frozen=True)
class Draft:
    """Where a search starts. Parties on no route have yet to be seated.

    Attributes:
        contracts: For a published draft, each bus's type, or None where that type is no more.
            Its routes then keep to their buses, and those to their types, where they can.
        move_cost: For a pupil whose promise is broken. None breaks it only as a last resort.
    """

    parties: Sequence[Party]
    routes: Sequence[DraftRoute] = ()
    contracts: Sequence[int | None] = ()
    move_cost: float | None = None


def with_one_route_to_a_stop(day: Day, draft: Draft) -> Draft:
    """A stop that may not be shared stays with a locked route, else with most of its pupils."""
    unshared = {
        number: route
        for number, route in enumerate(draft.routes)
        if not day.bells[route.bell].problem.share_stops
    }

    def stop_at(route: DraftRoute, place: int) -> tuple[int, int]:
        return route.bell, int(day.bells[route.bell].problem.stop_of_place[place])

    pupils: Counter[tuple[tuple[int, int], int]] = Counter()
    for number, route in unshared.items():
        for party, place in route.seats:
            pupils[stop_at(route, place), number] += draft.parties[party].load
    keeper = dict(sorted(pupils, key=lambda call: (unshared[call[1]].locked, pupils[call])))
    routes = list(draft.routes)
    for number, route in unshared.items():
        seats = [seat for seat in route.seats if keeper[stop_at(route, seat[1])] == number]
        routes[number] = replace(route, seats=seats)
    return replace(draft, routes=routes)
