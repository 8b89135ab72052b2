"""The re-plan's search: mend the published duties, or failing that plan afresh under their ids."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from pipeline.context import Term
from pipeline.errors import InputError, NoneFoundError
from pipeline.fleet import Operation, pose_day
from pipeline.fleet.duties import duty_limits, in_planners_words
from pipeline.fresh import plan_afresh
from pipeline.replan.draft import draft_repair
from pipeline.replan.earlier import Earlier
from pipeline.replan.homes import choose_stops
from pipeline.routing import Demand
from pipeline.settings import Settings
from solvers.duties.day import Roster, Run
from solvers.duties.kernels import entry as duty_kernels
from solvers.duties.repair import repair


@dataclass(frozen=True)
class Repaired:
    operation: Operation
    started_afresh: bool


def check_locks(settings: Settings, earlier: Earlier) -> None:
    problems = []
    for route_id in settings.replan.locked_routes:
        if route_id not in earlier.plan.routes:
            close = difflib.get_close_matches(route_id, earlier.plan.routes, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            problems.append(
                f"replan.locked_routes in the plan file: the previous plan has no route "
                f"{route_id!r}{hint}"
            )
    if problems:
        raise InputError(*problems)


def repair_plan(demands: Sequence[Demand], earlier: Earlier, term: Term) -> Repaired:
    term.runner.run("Load the repair", partial(duty_kernels.load, term.runner.progress.note))
    try:
        operation = term.runner.run("Repair the plan", partial(_mend, demands, earlier, term))
    except NoneFoundError as error:
        if term.settings.replan.locked_routes:
            raise NoneFoundError(f"{error.args[0]}, or unlock a route") from None
        term.runner.progress.note("The plan cannot be mended at its stops, so it is made afresh")
        return Repaired(_inherit_route_ids(plan_afresh(demands, term).operation, earlier), True)
    return Repaired(operation, False)


def _mend(demands: Sequence[Demand], earlier: Earlier, term: Term) -> Operation:
    stops = [choose_stops(demand, earlier, term) for demand in demands]
    drafted = draft_repair(demands, stops, earlier, term)
    workload = pose_day(drafted.questions, term)
    with in_planners_words():
        roster = repair(workload.day, drafted.draft, duty_limits(term.settings))
    if roster.interrupted:
        raise KeyboardInterrupt
    numbers = {
        run: drafted.route_numbers[run.earlier]
        for duty in roster.duties
        for run in duty.runs
        if run.earlier is not None
    }
    return Operation(workload, _with_ancestors(roster, numbers))


def _inherit_route_ids(operation: Operation, earlier: Earlier) -> Operation:
    """Each id goes to the new route that has most of its pupils."""
    overlaps = []
    for run in (run for duty in operation.roster.duties for run in duty.runs):
        question = operation.workload.questions[run.bell]
        homes = (question.homes[home] for visit in run.route.visits for home, _ in visit.board)
        pupils = {pupil for home in homes for pupil in question.survey.homes.pupil_ids[home]}
        for number, route in enumerate(earlier.plan.routes.values()):
            if (route["school_id"], route["direction"]) == (
                question.survey.school_id,
                question.direction,
            ):
                overlaps.append((len(pupils & earlier.lineage.riders[number]), number, run))
    numbers: dict[Run, int] = {}
    for shared, number, run in sorted(overlaps, key=lambda overlap: -overlap[0]):
        if shared and run not in numbers and number not in numbers.values():
            numbers[run] = number
    return replace(operation, roster=_with_ancestors(operation.roster, numbers))


def _with_ancestors(roster: Roster, numbers: dict[Run, int]) -> Roster:
    duties = tuple(
        replace(duty, runs=tuple(replace(run, earlier=numbers.get(run)) for run in duty.runs))
        for duty in roster.duties
    )
    return replace(roster, duties=duties)
