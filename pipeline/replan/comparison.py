"""What a fresh solve would save, against the plan as it was mended."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import solvers
from pipeline.context import Term
from pipeline.errors import NoPlanError
from pipeline.fleet import Operation
from pipeline.fresh import plan_afresh
from pipeline.routing import Answer, Demand, Question, answer_all, known_answer
from pipeline.runner import Runner
from solvers.duties.verifier import DutyTotals, verify_duties
from solvers.registry import DEFAULT_SOLVER

_QUICK_ROUTE_STEPS = 2_000
_QUICK_DUTY_STEPS_PER_ROUTE = 300


def compare_with_fresh(
    demands: Sequence[Demand], mended: Operation, term: Term
) -> dict[str, Any] | None:
    """None if the user wants no comparison, or a fresh solve finds no plan."""
    effort = term.settings.replan.fresh_solve
    if effort == "none" or not demands:
        return None
    try:
        if effort == "full":
            fresh = plan_afresh(demands, term).operation
        else:
            routes = sum(len(duty.runs) for duty in mended.roster.duties)
            fresh = term.runner.run(
                "Try a quick fresh solve", lambda: _quick(demands, routes, term)
            )
    except NoPlanError:
        return None
    ours, theirs = _totals(mended), _totals(fresh)
    return {
        "effort": effort,
        "buses": theirs.buses,
        "cost": round(theirs.cost, 2),
        "buses_saved": ours.buses - theirs.buses,
        "cost_saved": round(ours.cost - theirs.cost, 2),
    }


def _totals(operation: Operation) -> DutyTotals:
    return verify_duties(operation.workload.day, operation.roster)


def _quick(demands: Sequence[Demand], routes: int, term: Term) -> Operation:
    """Schools whose full search is in the cache get that; the others get a short one."""
    solvers.compile_kernels(term.runner.progress.note)
    brief, silent = _with_steps(term, _QUICK_ROUTE_STEPS).settings, Runner()

    def solve_all(questions: Sequence[Question], remark: str) -> list[Answer | NoPlanError]:
        known = [known_answer(question, term.settings.solver) for question in questions]
        unknown = [each for each, found in zip(questions, known, strict=True) if found is None]
        solved = iter(answer_all(unknown, brief, silent, remark))
        return [found or next(solved) for found in known]

    hurried = replace(_with_steps(term, _QUICK_DUTY_STEPS_PER_ROUTE * routes), runner=silent)
    return plan_afresh(demands, hurried, solve_all).operation


def _with_steps(term: Term, steps: int) -> Term:
    settings = term.settings
    search: dict[str, Any] = {
        "name": DEFAULT_SOLVER,
        "options": {},
        "time_limit_s": None,
        "iterations": steps,
    }
    update = {
        "solver": settings.solver.model_copy(update=search),
        "duties": settings.duties.model_copy(update={"time_limit_s": None}),
        "workers": type(settings.workers)(),
    }
    return replace(term, settings=settings.model_copy(update=update))
