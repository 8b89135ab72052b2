"""Walking against route length, after section 2.4.3 of Farzadnia (2022).

With a school's buses fixed in number, one end of its curve has the shortest routes and the other
the shortest walks. Between them, walking is minimised under a rising limit on each route's length.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import solvers
from pipeline.context import Term
from pipeline.errors import NoPlanError
from pipeline.routing import Answer, Demand, Question, answer_all, pose
from pipeline.tables import Row
from solvers import BusType
from solvers.registry import DEFAULT_SOLVER
from solvers.sketch import Call, Trip

_LIMITS = 6  # between the two ends


def trade_off(demands: Sequence[Demand], term: Term) -> list[Row]:
    """For each school's morning, the plans that no other beats on both counts, shortest first."""
    search = term.settings.solver.model_copy(update={"name": DEFAULT_SOLVER, "options": {}})
    term = replace(term, settings=term.settings.model_copy(update={"solver": search}))
    solvers.compile_kernels(term.runner.progress.note)
    return [row for demand in demands for row in _curve(demand, term)]


def _curve(demand: Demand, term: Term) -> list[Row]:
    def solve(*questions: Question) -> list[Answer]:
        found = answer_all(questions, term.settings, term.runner, ", for the trade-off")
        failures = [each for each in found if isinstance(each, NoPlanError)]
        if len(failures) == len(found):
            raise failures[0]
        return [each for each in found if isinstance(each, Answer)]

    question = pose(demand.survey, demand.walks, "am", term.settings).with_rules(walk_weight=0)
    [frugal] = solve(question.with_rules(objective="buses"))
    fleet = [bus for bus in term.settings.fleet if bus.count != 0]
    seats, places = (
        max(getattr(bus, size) for bus in fleet) for size in ("seats", "wheelchair_places")
    )
    buses = [BusType(seats, count=len(frugal.solution.routes), wheelchair_places=places)]
    walking = question.with_rules(objective="walk", fleet=buses)
    ends = [frugal, *solve(walking.with_rules(objective="distance"), walking)]
    longest_m = [_longest_route_m(each) for each in ends]
    limits_m = np.linspace(min(longest_m), max(longest_m), _LIMITS, endpoint=False).round()
    between = solve(
        *(walking.with_rules(max_route_length=limit + 1) for limit in limits_m.tolist()), walking
    )

    curve: list[Row] = []
    for point in sorted(map(_point, ends + between), key=lambda p: (p["route_km"], p["walk_km"])):
        if not curve or point["walk_km"] < curve[-1]["walk_km"]:
            curve.append(point)
    return curve


def _longest_route_m(answer: Answer) -> float:
    calls = (tuple(Call(v.stop, v.place, v.load) for v in r.visits) for r in answer.solution.routes)
    return max(Trip(0, each).length(answer.question.problem) for each in calls)


def _point(answer: Answer) -> Row:
    totals = solvers.verify(answer.question.problem, answer.solution)
    return {
        "school_id": answer.question.survey.school_id,
        "routes": totals.buses,
        "longest_route_km": round(_longest_route_m(answer) / 1000, 2),
        "route_km": round(totals.distance / 1000, 2),
        "walk_km": round(totals.walk / 1000, 2),
        "mean_walk_m": round(totals.walk / sum(answer.loads)),
    }
