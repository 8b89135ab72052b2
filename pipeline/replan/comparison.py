"""What a fresh solve would save, against the plan as it was mended."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import solvers
from pipeline.aside import aside
from pipeline.context import Term
from pipeline.errors import NoPlanError
from pipeline.fleet import Operation
from pipeline.fresh import SolveAll, plan_afresh
from pipeline.routing import Answer, Demand, Question, answer_all, known_answer
from pipeline.runner import Runner
from solvers.duties.verifier import DutyTotals, verify_duties
from solvers.registry import DEFAULT_SOLVER

_QUICK_ROUTE_STEPS = 800
_QUICK_DUTY_STEPS_PER_RIDER = 5

Comparison = Callable[[Operation], dict[str, Any] | None]


@contextmanager
def comparing_with_fresh(demands: Sequence[Demand], term: Term) -> Iterator[Comparison]:
    """Yields the comparison to make: None if none is wanted, or a fresh solve finds no plan.

    A quick solve runs meanwhile, so the later that the comparison is made, the less it waits.
    """
    effort = term.settings.replan.fresh_solve
    if effort == "quick" and demands:
        with aside(partial(_quick_totals, demands, term)) as wait:
            yield lambda mended: _savings(effort, mended, wait())
    else:
        fresh = _fresh_totals(demands, term) if effort == "full" and demands else None
        yield lambda mended: _savings(effort, mended, fresh)


def _savings(effort: str, mended: Operation, fresh: DutyTotals | None) -> dict[str, Any] | None:
    if fresh is None:
        return None
    ours = verify_duties(mended.workload.day, mended.roster)
    return {
        "effort": effort,
        "buses": fresh.buses,
        "cost": round(fresh.cost, 2),
        "buses_saved": ours.buses - fresh.buses,
        "cost_saved": round(ours.cost - fresh.cost, 2),
    }


def _fresh_totals(
    demands: Sequence[Demand], term: Term, solve_all: SolveAll | None = None
) -> DutyTotals | None:
    try:
        fresh = plan_afresh(demands, term, solve_all).operation
    except NoPlanError:
        return None
    return verify_duties(fresh.workload.day, fresh.roster)


def _quick_totals(demands: Sequence[Demand], term: Term) -> DutyTotals | None:
    """Schools whose full search is in the cache get that; the others get a short one."""
    solvers.compile_kernels(term.runner.progress.note)
    brief, silent = _with_steps(term, _QUICK_ROUTE_STEPS).settings, Runner()

    def solve_all(questions: Sequence[Question], remark: str) -> list[Answer | NoPlanError]:
        known = [known_answer(question, term.settings.solver) for question in questions]
        unknown = [each for each, found in zip(questions, known, strict=True) if found is None]
        solved = iter(answer_all(unknown, brief, silent, remark))
        return [found or next(solved) for found in known]

    duty_steps = _QUICK_DUTY_STEPS_PER_RIDER * sum(demand.rider_count for demand in demands)
    return _fresh_totals(demands, replace(_with_steps(term, duty_steps), runner=silent), solve_all)


def _with_steps(term: Term, steps: int) -> Term:
    settings = term.settings
    search: dict[str, Any] = {"name": DEFAULT_SOLVER, "options": {}}
    search |= {"time_limit_s": None, "iterations": steps}
    update = {
        "solver": settings.solver.model_copy(update=search),
        "duties": settings.duties.model_copy(update={"time_limit_s": None}),
        "workers": type(settings.workers)(),
    }
    return replace(term, settings=settings.model_copy(update=update))
