"""Lower bounds: how few buses, and how low an objective, any solution of a problem can have."""

import math
import time

from solvers.errors import InfeasibleError, UnsupportedError
from solvers.exact.relaxations.route_count import SLACK, fewest_routes
from solvers.feasibility import usable_walks
from solvers.legs import Floats, Legs
from solvers.limits import Limits
from solvers.prices import boarding_price, leg_prices, pupil_prices
from solvers.problem import Problem
from solvers.solution import Proof

_DEFAULT_S = 5.0
_MOST_NODES = 2_000  # for the linear program
_CUTTING_SHARE = 0.8  # of its time; the rest is for legs, without which the bound lags
_FLOAT_ERROR = 1e-9


def route_bound(problem: Problem) -> int:
    """No solution has fewer routes."""
    return fewest_routes(problem, problem.walks)


def objective_bound(problem: Problem, limits: Limits | None = None) -> Proof:
    """No solution has a lower `Totals.value`, with any number of buses.

    Of `limits`, only `time_s` counts. It is 5 s by default.

    Raises:
        InfeasibleError: No solution exists.
    """
    from solvers.exact.relaxations import columns, direct  # slow to import

    if not problem.home_count:
        return Proof("no pupils", 0.0, 0)
    deadline = time.monotonic() + _seconds(limits)
    legs = _usable_legs(problem)
    routes, prices = fewest_routes(problem, legs.walks), leg_prices(legs)
    bounds = {"direct rides": direct.least_driving(legs, prices, routes)}
    if len(legs) <= _MOST_NODES:
        bounds["cutting planes"] = _cut(legs, prices, routes, deadline)
    left_s = deadline - time.monotonic()
    if problem.objective not in ("walk", "arrival") and columns.can_enumerate(legs) and left_s > 0:
        bounds["column generation"] = columns.generate_columns(legs, prices, routes, left_s)
    method = max(bounds, key=bounds.__getitem__)
    proof = _whole_proof(legs, method, bounds[method], routes)
    if problem.objective == "buses" and problem.start is None and not problem.walk_weight:
        # These routes are all ride, so the ride limit says how many that much time needs.
        routes = max(routes, math.ceil(proof.bound / (problem.max_ride_s + SLACK)))
    return Proof(method, proof.bound, routes)


def column_bound(problem: Problem, limits: Limits | None = None) -> Proof:
    """The bound of Schittekat and others (2013) on its own. `objective_bound` includes it.

    Raises:
        UnsupportedError: Stops are shared, or too many.
        InfeasibleError: No solution exists.
    """
    from solvers.exact.relaxations import columns

    if not problem.home_count:
        return Proof("no pupils", 0.0, 0)
    legs = _usable_legs(problem)
    if not columns.can_enumerate(legs):
        raise UnsupportedError(
            f"column generation needs unshared stops, and at most {columns.MOST_STOPS} of them "
            "(fewer if they have two sides)"
        )
    driving = columns.generate_columns(legs, leg_prices(legs), 0, _seconds(limits))
    return _whole_proof(legs, "column generation", driving, fewest_routes(problem, legs.walks))


def _usable_legs(problem: Problem) -> Legs:
    legs = Legs(problem, usable_walks(problem))
    if (lengths := legs.least_route_by_home(legs.length)).max() == math.inf:
        raise InfeasibleError(
            f"home {lengths.argmax()} cannot be served: every way between its stops and the "
            "school goes through a place where nobody can board"
        )
    return legs


def _seconds(limits: Limits | None) -> float:
    return (limits and limits.time_s) or _DEFAULT_S


def _cut(legs: Legs, prices: Floats, routes: int, deadline: float) -> float:
    from solvers.exact.relaxations.cuts import CutProgram

    program = CutProgram(legs, prices, pupil_prices(legs), routes)
    closing_s = (1 - _CUTTING_SHARE) * (deadline - time.monotonic())
    while (left_s := deadline - time.monotonic()) > 0:
        if not program.improve(left_s, add_cuts=left_s > closing_s):
            break
    return program.bound


def _whole_proof(legs: Legs, method: str, driving: float, routes: int) -> Proof:
    """Adds the parts of the objective that do not depend on the legs."""
    from solvers.exact.relaxations.direct import least_fleet_cost

    bound = driving + boarding_price(legs.problem)
    bound += math.fsum(legs.least_by_home(pupil_prices(legs)))
    if legs.problem.objective == "cost":
        bound += least_fleet_cost(legs, routes)
    return Proof(method, float(bound) * (1 - _FLOAT_ERROR), routes)
