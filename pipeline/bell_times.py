"""Bell times, within the planner's windows, at which fewer buses would do."""

from datetime import time
from typing import Any

from pipeline.clock import clock
from pipeline.context import Term
from pipeline.errors import InputError, NoPlanError
from pipeline.fleet import Operation
from pipeline.fleet.duties import chain_day
from pipeline.ingest import Schools
from pipeline.settings import Settings
from pipeline.timetable import DAY_S
from solvers.duties.verifier import verify_duties


def allowed_shifts_s(schools: Schools, settings: Settings) -> list[list[int]]:
    """For each school, the steps by which its whole day may move."""
    bells, step_s = settings.bells, 60 * settings.bells.step_min
    problems = [
        f"bells.windows in the plan file: {school_id!r} is not in {schools.path.name}"
        for school_id in bells.windows
        if school_id not in schools.ids
    ]
    allowed = []
    for school_id, start_s, end_s in zip(schools.ids, schools.start_s, schools.end_s, strict=True):
        low_s, high_s = -60 * bells.most_shift_min, 60 * bells.most_shift_min
        if window := bells.windows.get(school_id):
            low_s, high_s = _seconds(window.earliest) - start_s, _seconds(window.latest) - start_s
        low_s, high_s = max(low_s, -start_s), min(high_s, DAY_S - 1 - end_s)
        allowed.append(list(range(low_s + -low_s % step_s, high_s + 1, step_s)))
        if not allowed[-1]:
            problems.append(
                f"bells.windows in the plan file: no step of {bells.step_min} min from the bell "
                f"of {school_id!r} lies in its window"
            )
    if problems:
        raise InputError(*problems)
    return allowed


def suggest_bells(operation: Operation, term: Term) -> dict[str, Any]:
    """The buses needed are those of duties that were built and verified at the suggested times."""
    from solvers.duties.bell_times import best_shifts, shifted  # it loads OR-Tools

    day, schools = operation.workload.day, term.inputs.schools
    now = verify_duties(day, operation.roster)
    allowed_s, solutions = allowed_shifts_s(schools, term.settings), operation.roster.solutions(day)
    shifts_s, then = [0] * len(allowed_s), now
    if day.bells and any(
        trial_s := best_shifts(day, solutions, allowed_s, term.settings.solver.seed)
    ):
        moved = shifted(day, trial_s)
        try:
            totals = verify_duties(moved, chain_day(moved, solutions, term.settings))
        except NoPlanError:
            totals = None
        must_move = any(0 not in shifts for shifts in allowed_s)
        if totals and (totals.buses < now.buses or must_move):
            shifts_s, then = trial_s, totals
    return {
        "buses": then.buses,
        "buses_saved": now.buses - then.buses,
        "cost_saved": round(now.cost - then.cost, 2),
        "schools": [
            {
                "school_id": school_id,
                "shift_min": shift_s // 60,
                "start_time": clock(start_s + shift_s),
                "end_time": clock(end_s + shift_s),
            }
            for school_id, start_s, end_s, shift_s in zip(
                schools.ids, schools.start_s, schools.end_s, shifts_s, strict=True
            )
            if shift_s
        ],
    }


def _seconds(moment: time) -> int:
    return 3600 * moment.hour + 60 * moment.minute + moment.second
