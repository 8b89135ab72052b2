"""Mending a published roster with as little disturbance as can be."""

from dataclasses import replace
from functools import partial

from solvers.duties.day import Day, Roster
from solvers.duties.layout import lay_out
from solvers.duties.parties import Draft
from solvers.duties.team import Team
from solvers.duties.verifier import verify_duties
from solvers.limits import Limits

_STEPS_PER_PARTY = 25  # of those that are disturbed
_FEWEST_STEPS = 1_000
_LEAST_TIME_S, _LEAST_ITERATIONS = 2.0, 20_000
_HEAT = 3.0  # in typical legs


def repair(day: Day, draft: Draft, limits: Limits) -> Roster:
    """Seat those who have no seat, and mend what no longer meets the rules.

    Settled parties are moved only if that fails, or if the draft puts a price on moving them.
    A draft that needs no mending comes back as it is.

    Raises:
        NoSolutionFoundError: No way was found to seat everybody at the stops given.
    """
    if not draft.parties:
        return Roster(())
    team = Team(lay_out(day, draft), _no_tighter_than_needed(limits))
    roster = team.run(partial(_mend, team, draft))
    verify_duties(day, roster)
    return roster


def _no_tighter_than_needed(limits: Limits) -> Limits:
    """A repair is short anyway, and one that is cut shorter moves pupils without need."""
    return replace(
        limits,
        time_s=limits.time_s and max(limits.time_s, _LEAST_TIME_S),
        iterations=limits.iterations and max(limits.iterations, _LEAST_ITERATIONS),
    )


def _mend(team: Team, draft: Draft) -> None:
    disturbed = _focus(team)
    if not disturbed and team.best.score.is_valid:
        return
    team.limit_steps(2 * (_FEWEST_STEPS + _STEPS_PER_PARTY * (disturbed or len(draft.parties))))
    team.permit(parties=True, settled=False)
    team.anneal(0.3, _HEAT)
    # A new bus is often idle once both its morning and its afternoon are gone, but not before.
    team.try_fewer_buses(0.1, len(draft.contracts), 0.1, _HEAT)
    team.lanes[0].restore(team.best)
    kept_promises = team.best.score.is_valid and not team.lanes[0].breaks_promises()
    if kept_promises and draft.move_cost is None:
        return
    team.permit(parties=True)
    team.squeeze(4, lambda best: best.score.is_valid, fewer=False)
    _focus(team)
    team.anneal(0.3, _HEAT)
    team.try_fewer_buses(0.1, len(draft.contracts), 0.1, _HEAT)


def _focus(team: Team) -> int:
    """Start every step from a party that is disturbed, if there is one. Returns how many are."""
    team.lanes[0].restore(team.best)
    disturbed = team.lanes[0].disturbed_parties()
    for lane in team.lanes if len(disturbed) else ():
        lane.focus_on(disturbed)
    return len(disturbed)
