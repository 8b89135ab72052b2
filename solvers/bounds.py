"""Lower bounds: how few buses, and how low an objective, any solution of a problem can have."""

from solvers.exact.relaxations.route_count import fewest_routes
from solvers.feasibility import usable_walks
from solvers.legs import Legs
from solvers.limits import Limits
from solvers.prices import boarding_price, leg_prices
from solvers.problem import Problem
from solvers.solution import Proof


def route_bound(problem: Problem) -> int:
    """No solution has fewer routes."""
    return fewest_routes(problem, problem.walks)


def objective_bound(problem: Problem, limits: Limits | None = None) -> Proof:
    """No solution has a lower `Totals.value`, with any number of buses.

    Raises:
        InfeasibleError: No solution exists.
    """
    from solvers.exact.relaxations import direct  # slow to import

    if not problem.home_count:
        return Proof("no pupils", 0.0, 0)
    legs = Legs(problem, usable_walks(problem))
    routes = fewest_routes(problem, legs.walks)
    bound = boarding_price(problem) + direct.least_walking(legs)
    bound += direct.least_driving(legs, leg_prices(legs), routes)
    if problem.objective == "cost":
        bound += direct.least_fleet_cost(legs, routes)
    return Proof("direct rides", bound, routes)
