"""What a published route promised at each of its stops: a side of the road, and a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.clock import seconds_of
from pipeline.routing import Question
from pipeline.settings import Settings
from pipeline.tables import Row
from solvers import Problem
from solvers.duties.parties import Promise
from solvers.problem import SCHOOL

_MISMATCH_S = 1e6


class _Call(NamedTuple):
    """`onward` is the leg towards the school: its seconds and metres."""

    position: int
    stop: int
    onward: tuple[int, int]
    waits: bool
    facing: int | None


def promise_calls(
    question: Question,
    published: list[Row],
    homes_at: dict[int, list[int]],
    route: int,
    locked: bool,
    settings: Settings,
) -> Iterator[tuple[int, Promise]]:
    """The place and promise of each stop in `homes_at`, from the far end to the school.

    `homes_at` lists a home once for each of its pupils who stay on the route.
    """
    problem, morning = question.problem, question.direction == "am"
    rows = published if morning else published[::-1]
    legs = rows[1:] if morning else rows[:-1]  # a row holds the drive from the call before it
    stop_of = {question.sites[stop].stop_id: stop for stop in homes_at}
    calls = [
        _Call(
            position,
            stop_of[row["stop_id"]],
            (leg["drive_s"], leg["drive_m"]),
            bool(leg.get("wait_s")),
            row.get("facing"),
        )
        for position, (row, leg) in enumerate(zip(rows, legs, strict=False))
        if row["stop_id"] in stop_of
    ]
    bell_s = seconds_of(rows[-1]["arrival"])
    tolerance_s = 0 if locked else settings.replan.tolerance_s
    for call, place in zip(calls, _sides(problem, calls, len(rows) - 1), strict=True):
        row = rows[call.position]
        ride_s, with_dwell_s = sorted(
            abs(seconds_of(row[end]) - bell_s) for end in ("arrival", "departure")
        )
        homes = homes_at[call.stop]
        dwell_s = problem.dwell_s + problem.dwell_per_pupil_s * len(homes)
        dwell_s += problem.dwell_per_wheelchair_s * problem.wheelchairs[list(set(homes))].sum()
        limit_s = min(problem.max_ride_s, problem.max_ride_of_home_s[homes].min())
        # A wait that was published stays, or every re-plan would shift the same pupils again.
        least_s = min(ride_s - tolerance_s * (not call.waits), limit_s - dwell_s)
        # A search allows for each call's rounding to a second, which must not look like a delay.
        rounding_s = (len(rows) - call.position) * bool(settings.policy.dwell_per_pupil_s % 1)
        slack_s = max(tolerance_s, rounding_s)
        yield (
            place,
            Promise(
                route, place, max(0, math.floor(least_s)), ride_s + slack_s, with_dwell_s + slack_s
            ),
        )


def _sides(problem: Problem, calls: list[_Call], school_position: int) -> list[int]:
    """The sides that give the published legs; then those published; then the quickest.

    The legs count for more, since a new map may number a road's sides the other way.
    """
    best: dict[int, tuple[float, list[int]]] = {SCHOOL: (0.0, [])}
    next_position = school_position
    for call in reversed(calls):
        unbroken = call.position + 1 == next_position

        def cost(place: int, onward: int, call: _Call = call, unbroken: bool = unbroken) -> float:
            leg = problem.travel_s[place, onward], problem.distance[place, onward]
            turned = call.facing not in (None, place - call.stop)
            return float(leg[0]) + _MISMATCH_S * (2 * (unbroken and leg != call.onward) + turned)

        best = {
            place: min(
                (so_far + cost(place, onward), [place, *rest])
                for onward, (so_far, rest) in best.items()
            )
            for place in np.flatnonzero(problem.stop_of_place == call.stop).tolist()
        }
        next_position = call.position
    lead_s = {
        place: 0 if problem.start is None else problem.travel_s[problem.start, place]
        for place in best
    }
    return min((so_far + lead_s[place], places) for place, (so_far, places) in best.items())[1]
