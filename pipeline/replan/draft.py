"""The published routes, and everyone who rides today, as the start of a repair."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import mode

import numpy as np

from pipeline.context import Term
from pipeline.errors import NoneFoundError
from pipeline.replan.earlier import Earlier
from pipeline.replan.homes import Stops, earlier_ride
from pipeline.replan.promises import promise_calls
from pipeline.routing import DIRECTIONS, Demand, Question, pose
from solvers.duties.parties import Draft, DraftRoute, Party, Promise


@dataclass(frozen=True)
class Drafted:
    questions: list[Question]
    draft: Draft
    route_numbers: list[int]  # each drafted route's index in the lineage


def draft_repair(
    demands: Sequence[Demand],
    stops: Sequence[Stops],
    earlier: Earlier,
    term: Term,
    split_homes: bool,
) -> Drafted:
    drafter = _Drafter(earlier, term, split_homes)
    for demand, chosen in zip(demands, stops, strict=True):
        drafter.add_school(demand, chosen)
    names = [vehicle.name for vehicle in term.settings.fleet]
    contracts = [names.index(kind) if kind in names else None for _, kind in earlier.lineage.buses]
    draft = Draft(drafter.parties, drafter.routes, contracts, term.settings.replan.move_cost)
    return Drafted(drafter.questions, draft, drafter.route_numbers)


class _Drafter:
    def __init__(self, earlier: Earlier, term: Term, split_homes: bool) -> None:
        self.questions: list[Question] = []
        self.parties: list[Party] = []
        self.routes: list[DraftRoute] = []
        self.route_numbers: list[int] = []
        self._earlier, self._settings = earlier, term.settings
        seats = [bus.seats for bus in term.settings.fleet if bus.count != 0]
        self._largest_party = 1 if split_homes else max(seats, default=1)
        self._bus_number = {bus_id: n for n, (bus_id, _) in enumerate(earlier.lineage.buses)}

    def add_school(self, demand: Demand, stops: Stops) -> None:
        if not all(stops.offered.values()):
            raise NoneFoundError(
                f"{demand.survey.school_id}: every stop near a home is full or locked"
            )
        pairs = {(home, site) for (home, _), site in stops.kept.items()}
        pairs |= {(home, site) for home, sites in stops.offered.items() for site in sites}
        every = zip(demand.walks.home.tolist(), demand.walks.stop.tolist(), strict=True)
        walks = demand.walks.where(np.array([pair in pairs for pair in every]))
        choosers = []
        for direction in DIRECTIONS:
            question = pose(demand.survey, walks, direction, self._settings)
            # The rule is already in the choice of walks, and those who have a stop keep it.
            question = question.with_rules(allocation="any")
            choosers.append(self._add_bell(question, stops))
        if self._settings.policy.same_stop_both_ways:
            for home in choosers[0].keys() & choosers[1].keys():
                twins = [each[home] for each in choosers]
                for one, other in (twins, twins[::-1]):
                    self.parties[one] = replace(self.parties[one], twin=other)

    def _add_bell(self, question: Question, stops: Stops) -> dict[int, int]:
        """Returns the party of each home that has a choice of stops."""
        bell = len(self.questions)
        self.questions.append(question)
        stop_of = {
            question.site_at(stop): stop for stop in set(question.problem.walks.stop.tolist())
        }
        route_of = self._open_routes(question)
        staying: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        choosers = {}
        for home, survey_home in enumerate(question.homes.tolist()):
            site = stops.kept.get((survey_home, question.direction))
            offered = stops.offered[survey_home] if site is None else {site: 0.0}
            choice = {stop_of[each]: walk for each, walk in offered.items()}
            regulars, others = self._sort_out(question, survey_home, site)
            for route_id in regulars:
                [stop] = choice
                staying[route_id][stop].append(home)
            loads = self._loads(question, home, len(others))
            if len(loads) > 1:
                choice = dict([min(choice.items(), key=lambda pair: pair[1])])
            elif site is None:
                choosers[home] = len(self.parties)
            liked = [route_of[each] for each in others if each and not self._is_locked(each)]
            promise = Promise(liked[-1]) if liked else None
            self.parties += [Party(bell, ((home, load),), choice, promise) for load in loads]
        for route_id, homes_at in staying.items():
            self._seat_regulars(question, route_id, route_of[route_id], homes_at)
        return choosers

    def _sort_out(
        self, question: Question, home: int, site: int | None
    ) -> tuple[list[str], list[str | None]]:
        """The route of each pupil who keeps their seat, and any earlier route of each other."""
        survey, regulars, others = question.survey, [], []
        for pupil_id in survey.homes.pupil_ids[home]:
            ride = earlier_ride(self._earlier, pupil_id, survey.school_id, question.direction)
            if ride and site is not None and ride["stop_id"] == survey.sites[site].stop_id:
                regulars.append(ride["route_id"])
            else:
                others.append(ride["route_id"] if ride else None)
        if not survey.homes.wheelchairs[home] or not regulars:
            return regulars, others
        # A home with a wheelchair is one party, so all join the route that most of them ride.
        route_id, everyone = mode(regulars), [*regulars, *others]
        if self._is_locked(route_id) and set(everyone) != {route_id}:
            return [], everyone
        return [route_id] * len(everyone), []

    def _is_locked(self, route_id: str) -> bool:
        return route_id in self._settings.replan.locked_routes

    def _open_routes(self, question: Question) -> dict[str, int]:
        route_of = {}
        for number, (route_id, route) in enumerate(self._earlier.plan.routes.items()):
            if (route["school_id"], route["direction"]) == (
                question.survey.school_id,
                question.direction,
            ):
                route_of[route_id] = len(self.routes)
                locked = self._is_locked(route_id)
                bus = self._bus_number[route["bus_id"]]
                self.routes.append(DraftRoute(len(self.questions) - 1, (), bus, locked))
                self.route_numbers.append(number)
        return route_of

    def _seat_regulars(
        self, question: Question, route_id: str, index: int, homes_at: dict[int, list[int]]
    ) -> None:
        route, seats = self.routes[index], []
        calls = self._earlier.plan.calls[route_id]
        for place, promise in promise_calls(
            question, calls, homes_at, index, route.locked, self._settings
        ):
            stop = int(question.problem.stop_of_place[place])
            for home in dict.fromkeys(homes_at[stop]):
                for load in self._loads(question, home, homes_at[stop].count(home)):
                    seats.append((len(self.parties), place))
                    self.parties.append(Party(route.bell, ((home, load),), {stop: 0.0}, promise))
        self.routes[index] = replace(route, seats=seats)

    def _loads(self, question: Question, home: int, pupils: int) -> list[int]:
        """A home's pupils board together, unless they are too many and may be parted."""
        if pupils > self._largest_party and not question.rules["wheelchairs"][home]:
            return [1] * pupils
        return [pupils] * bool(pupils)
