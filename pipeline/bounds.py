"""How far from the best a plan can be: a bound on its buses, and on request on each objective."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import solvers
from pipeline.context import Term
from pipeline.fleet import Operation
from pipeline.routing import Answer, Demand, Question, pose
from solvers import Limits, Proof, Totals
from solvers.bounds import objective_bound, route_bound
from solvers.duties.bound import bus_bound
from solvers.feasibility import fewest_buses as seat_bound


def fewest_buses(operation: Operation, demands: Sequence[Demand], term: Term) -> int:
    """No plan for these riders, at any stops within their reach, has fewer."""
    day = operation.workload.day
    # Afternoons need about as many routes as mornings, so their seats alone are counted.
    routes = [
        route_bound(_any_stop(each, demands, term)) if bell.morning else seat_bound(bell.problem)
        for each, bell in zip(operation.workload.questions, day.bells, strict=True)
    ]
    if not term.settings.duties.chain:
        day = replace(day, bells=[replace(bell, time_s=0) for bell in day.bells])
    return bus_bound(day, routes)


def exact_proofs(answers: Sequence[Answer]) -> list[dict[str, Any]]:
    """What an exact solver proved of each search as it was posed."""
    return [
        _entry(each.question, solvers.verify(each.question.problem, each.solution), each.proof)
        for each in answers
        if each.proof
    ]


def objective_bounds(
    operation: Operation, demands: Sequence[Demand], term: Term
) -> list[dict[str, Any]]:
    """For each school and direction, the published routes against the best that any could be."""
    limits = Limits(term.settings.solver.time_limit_s, threads=term.settings.solver.threads)
    solutions = operation.roster.solutions(operation.workload.day)
    entries = []
    for question, solution in zip(operation.workload.questions, solutions, strict=True):
        work = partial(objective_bound, _any_stop(question, demands, term), limits)
        proof = term.runner.run(f"Bound {question.title}", work)
        entries.append(_entry(question, solvers.verify(question.problem, solution), proof))
    return entries


def _any_stop(question: Question, demands: Sequence[Demand], term: Term) -> solvers.Problem:
    """Without the allocation rule, which an afternoon or a re-plan may not keep to the letter."""
    demand = next(each for each in demands if each.survey.school_id == question.survey.school_id)
    posed = pose(demand.survey, demand.walks, question.direction, term.settings)
    return posed.with_rules(allocation="any").problem


def _entry(question: Question, totals: Totals, proof: Proof) -> dict[str, Any]:
    return {
        "school_id": question.survey.school_id,
        "direction": question.direction,
        "objective": question.problem.objective,
        "value": round(totals.value, 2),
        "bound": round(min(proof.bound, totals.value) if proof.optimal else proof.bound, 2),
        "gap": round(proof.gap(totals), 4),
        "routes": totals.buses,
        "routes_at_least": proof.buses,
        "optimal": proof.optimal,
        "method": proof.method,
    }
