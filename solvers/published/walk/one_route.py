"""Farzadnia (2022), algorithm 2.1: one route of limited length, with the least walking."""

from solvers.errors import UnsupportedError
from solvers.published.walk.pickups import Plan
from solvers.published.walk.run import Run


def one_route(run: Run) -> list[Plan]:
    if (pupils := int(run.problem.pupils.sum())) > run.seats:
        raise UnsupportedError(
            f"this solver plans one route, and {pupils} pupils do not fit in {run.seats} seats; "
            "use solver 'walk-split'"
        )
    pickups = run.pickups
    plan = pickups.refine(pickups.homes_along(pickups.home_tour()), run.take_step)
    return [plan] if plan and plan.fits else []
