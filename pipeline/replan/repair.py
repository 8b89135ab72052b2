"""The re-plan's search: mend the published duties, or failing that plan afresh under their ids."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from pipeline.context import Term
from pipeline.errors import InputError, NoneFoundError
from pipeline.fleet import Operation, pose_day
from pipeline.fleet.drivers import keep_drivers_with_pupils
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

Turn = tuple[int, int]  # a duty, and a run's place in it


@dataclass(frozen=True)
class Repaired:
    operation: Operation
    started_afresh: bool


def check_locks(settings: Settings, earlier: Earlier) -> None:
    """A route that was withdrawn, as its pupils all left, may still be listed."""
    problems = []
    for route_id in settings.replan.locked_routes:
        if route_id not in earlier.plan.routes and route_id not in earlier.retired_ids:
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
        fresh = keep_drivers_with_pupils(plan_afresh(demands, term).operation)
        return Repaired(_inherit_route_ids(fresh, earlier), True)
    return Repaired(operation, False)


def _mend(demands: Sequence[Demand], earlier: Earlier, term: Term) -> Operation:
    """Parting siblings, or a longer walk for a joiner, disturbs fewer than a new plan would."""
    attempt, policy = partial(_attempt, demands, earlier, term), term.settings.policy
    try:
        return attempt()
    except NoneFoundError:
        if policy.share_stops:
            with suppress(NoneFoundError):
                return attempt(split_homes=True)
        if policy.allocation != "nearest":
            raise
    return attempt(beyond_nearest=True)


def _attempt(
    demands: Sequence[Demand],
    earlier: Earlier,
    term: Term,
    *,
    split_homes: bool = False,
    beyond_nearest: bool = False,
) -> Operation:
    stops = [choose_stops(demand, earlier, term, beyond_nearest) for demand in demands]
    drafted = draft_repair(demands, stops, earlier, term, split_homes)
    workload = pose_day(drafted.questions, term)
    with in_planners_words(workload.day):
        roster = repair(workload.day, drafted.draft, duty_limits(term.settings))
    if roster.interrupted:
        raise KeyboardInterrupt
    numbers = {
        turn: drafted.route_numbers[run.earlier]
        for turn, run in _turns(roster)
        if run.earlier is not None
    }
    return Operation(workload, _with_ancestors(roster, numbers))


def _inherit_route_ids(operation: Operation, earlier: Earlier) -> Operation:
    """Each id goes to the new route that has most of its pupils."""
    overlaps = []
    for turn, run in _turns(operation.roster):
        question = operation.workload.questions[run.bell]
        homes = (question.homes[home] for visit in run.route.visits for home, _ in visit.board)
        pupils = {pupil for home in homes for pupil in question.survey.homes.pupil_ids[home]}
        series = question.survey.school_id, question.direction
        for number, route in enumerate(earlier.plan.routes.values()):
            if (route["school_id"], route["direction"]) == series:
                overlaps.append((len(pupils & earlier.lineage.riders[number]), number, turn))
    numbers: dict[Turn, int] = {}
    for shared, number, turn in sorted(overlaps, key=lambda overlap: -overlap[0]):
        if shared and turn not in numbers and number not in numbers.values():
            numbers[turn] = number
    return replace(operation, roster=_with_ancestors(operation.roster, numbers))


def _turns(roster: Roster) -> Iterator[tuple[Turn, Run]]:
    """Runs cannot be keys: two that each take half of one home are equal."""
    for bus, duty in enumerate(roster.duties):
        yield from (((bus, place), run) for place, run in enumerate(duty.runs))


def _with_ancestors(roster: Roster, numbers: dict[Turn, int]) -> Roster:
    duties = []
    for bus, duty in enumerate(roster.duties):
        runs = (replace(run, earlier=numbers.get((bus, at))) for at, run in enumerate(duty.runs))
        duties.append(replace(duty, runs=tuple(runs)))
    return replace(roster, duties=tuple(duties))
