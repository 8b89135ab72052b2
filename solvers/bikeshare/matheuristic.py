"""The adaptive matheuristic: rounds of annealing, each from a perturbed route."""

import math
import threading
from collections.abc import Iterator, Sequence

import numpy as np

from solvers.bikeshare.kernels import entry
from solvers.bikeshare.kernels.state import BEST, VISIT, WORKING, empty_state
from solvers.bikeshare.layout import lay_out
from solvers.bikeshare.problem import BikeProblem
from solvers.bikeshare.solution import BikeSolution, Visit
from solvers.budget import Share
from solvers.compiled.records import Records

_FIRST_ROUND_STEPS = 2_000
_STEPS_PER_VISIT = 600
_PATIENCE_ROUNDS = 8
_PERTURBATION_STEPS = 20
_BOILING = 1e200  # accepts every step
_HOT_SHARE, _COLD_SHARE = 0.6, 0.08  # of the larger and the smaller of a leg and a bike


class Matheuristic:
    """A search that keeps its best route from one call to the next."""

    def __init__(self, problem: BikeProblem, seed: int) -> None:
        self._problem, self._run = problem, entry.load()
        self._model = lay_out(problem)
        self._state, self._network = empty_state(self._model, seed)
        self._load(np.zeros(0, VISIT))

    def offer(self, visits: Sequence[Visit]) -> BikeSolution:
        """Gives a route its best loads, and keeps it if it is the best so far."""
        route = np.zeros(len(visits), VISIT)
        route["place"] = [visit.place for visit in visits]
        route["station"] = [self._problem.station_at[visit.place] for visit in visits]
        route["opens"], route["closes"] = [visit.time for visit in visits], self._problem.horizon
        self._load(route)
        return self._working_solution()

    def search(self, deadline: float, most_steps: float, stop: threading.Event) -> None:
        """Ends sooner than it must, once several rounds in a row have found nothing better."""
        plans, rules = self._state.plans, self._model.rules[0]
        cold = _COLD_SHARE * min(rules["typical_cost"], rules["deviation_cost"] or math.inf)
        hot = _HOT_SHARE * max(rules["typical_cost"], 2 * rules["deviation_cost"])
        steps, rounds_in_vain = _FIRST_ROUND_STEPS, 0
        while rounds_in_vain < _PATIENCE_ROUNDS and most_steps > 0:
            share = Share(min(steps, most_steps), deadline, stop)
            if share.is_over:
                return
            score = plans["score"][BEST]
            self._load(self._tidied(self._route(BEST)))
            self._anneal(_PERTURBATION_STEPS, _BOILING, _BOILING)
            for count, begins, ends in share.slices():
                self._anneal(count, *(hot * (cold / hot) ** part for part in (begins, ends)))
            rounds_in_vain = 0 if plans["score"][BEST] < score else rounds_in_vain + 1
            most_steps -= steps
            steps = _FIRST_ROUND_STEPS + _STEPS_PER_VISIT * int(plans["count"][BEST])

    def best(self) -> BikeSolution:
        """It lets a station run out of bikes or docks, if nothing better was found."""
        self._load(self._tidied(self._route(BEST)))
        return self._working_solution()

    def _anneal(self, steps: int, first_temperature: float, last_temperature: float) -> None:
        cooling = (last_temperature / first_temperature) ** (1 / max(steps, 1))
        self._run(
            self._model, self._state, self._network, steps, float(first_temperature), float(cooling)
        )

    def _route(self, plan: int) -> Records:
        return self._state.routes[plan, 1 : self._state.plans["count"][plan] + 1].copy()

    def _load(self, route: Records) -> float:
        """Makes it the working route, and returns its score."""
        self._state.plans["count"][WORKING] = len(route)
        self._state.routes[WORKING, 1 : len(route) + 2] = np.append(route, np.zeros(1, VISIT))
        self._anneal(0, 1, 1)
        return float(self._state.plans["score"][WORKING])

    def _tidied(self, route: Records) -> Records:
        """Without the stops and waits that gain nothing, which would puzzle a driver."""
        limit = self._load(route) + self._model.rules["tie_cost"][0]
        route = self._route(WORKING)  # with its exact loads
        for position in reversed(range(len(route))):
            plainer = (other for other in _plainer(route, position) if self._load(other) <= limit)
            route = next(plainer, route)
        return route

    def _working_solution(self) -> BikeSolution:
        visits = map(Visit._make, self._route(WORKING)[["place", "time", "load"]].tolist())
        return BikeSolution(tuple(visits), tuple(self._state.train_loads[WORKING].tolist()))


def _plainer(route: Records, position: int) -> Iterator[Records]:
    visit = route[position]
    if not visit["load"] or np.count_nonzero(route["station"] == visit["station"]) > 1:
        yield np.delete(route, position)
    if visit["opens"]:
        unheld = route.copy()
        unheld["opens"][position] = 0
        yield unheld
