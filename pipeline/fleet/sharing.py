"""Making the routes of schools that cannot share a bus fit the district's fleet together."""

from collections.abc import Callable, Mapping, Sequence

from pipeline.errors import ImpossibleError, NoneFoundError, NoPlanError
from pipeline.fleet.shares import Claim, can_seat, propose_shares
from pipeline.routing import DIRECTION_NAMES, Answer, Question, with_counts
from pipeline.wording import counted, first_few
from solvers import BusType

Solve = Callable[[Question], Answer]

_MOST_ROUNDS = 8
_RULE = "routes that run at once each need a bus"


def require_enough_seats(riders_by_school: Mapping[str, int], fleet: Sequence[BusType]) -> None:
    """Refuse, before any search, a fleet that cannot seat everyone on any routes."""
    if any(bus.count is None for bus in fleet):
        return
    riders = sum(riders_by_school.values())
    if _seats(fleet) < riders:
        raise ImpossibleError(
            f"the fleet is too small: it has {_describe(fleet)} for {counted(riders, 'pupil')}, "
            f"and {_RULE}; raise a count under [[fleet]]"
        )
    claims = [Claim(pupils) for pupils in riders_by_school.values() if pupils]
    if claims and propose_shares(claims, fleet) is None:
        needs = first_few([f"{school} {pupils:,}" for school, pupils in riders_by_school.items()])
        raise ImpossibleError(
            f"the fleet is too small: however its {_describe(fleet)} are divided among "
            f"{len(claims)} schools (riders: {needs}), one school is short of seats, as a route "
            f"serves one school and {_RULE}; raise a count under [[fleet]]"
        )


def fit_fleet(
    answers: list[Answer], fleet: Sequence[BusType], solve: Solve, scout: Solve | None = None
) -> list[Answer]:
    """`answers` each had the whole fleet to choose from. Those returned can all run at once.

    A `scout` finds the shares, for a solver that cannot. Its own routes are never returned.
    """
    if _fit_together(answers, fleet):
        return answers
    # Frugal routes are found first: other objectives would use up any share that they are given.
    wanted = [answer.question for answer in answers]
    frugal = [_frugal(question) for question in wanted]
    if all(lean is question for lean, question in zip(frugal, wanted, strict=True)):
        return _negotiate(answers, fleet, solve)
    workable = _negotiate(list(map(scout or solve, frugal)), fleet, scout or solve)
    shares = propose_shares([_claim(answer, settled=True) for answer in workable], fleet)
    assert shares is not None  # the workable routes are one way to share
    improved = []
    for question, share, fallback in zip(wanted, shares, workable, strict=True):
        try:
            improved.append(solve(with_counts(question, share)))
        except NoPlanError:
            if scout:
                raise
            improved.append(fallback)
    return improved if scout or _fit_together(improved, fleet) else workable


def _negotiate(first: list[Answer], fleet: Sequence[BusType], solve: Solve) -> list[Answer]:
    """Propose shares, solve within them, and give more to any school that fails, until all fit."""
    answers = list(first)
    claims = [_claim(answer) for answer in answers]
    short: dict[str, None] = {}
    proven = True
    for _ in range(_MOST_ROUNDS):
        if _fit_together(answers, fleet):
            break
        shares = propose_shares(claims, fleet)
        if shares is None:
            raise (ImpossibleError if proven else NoneFoundError)(_failure(first, fleet, short))
        for school, (claim, share) in enumerate(zip(claims, shares, strict=True)):
            question = with_counts(answers[school].question, share)
            try:
                if not can_seat(claim.loads, question.rules["fleet"], claim.wheelchairs):
                    answers[school] = solve(question)
                claim.loads, claim.settled = answers[school].loads, True
                claim.wheelchairs = _wheelchairs(answers[school])
            except NoPlanError as error:
                claim.too_little.append(share)
                claim.settled = False
                short[question.survey.school_id] = None
                proven &= isinstance(error, ImpossibleError)
    if not _fit_together(answers, fleet):
        raise NoneFoundError(_failure(first, fleet, short))
    return answers


def _fit_together(answers: list[Answer], fleet: Sequence[BusType]) -> bool:
    loads = [load for answer in answers for load in answer.loads]
    return can_seat(loads, fleet, [chairs for each in answers for chairs in _wheelchairs(each)])


def _wheelchairs(answer: Answer) -> list[int]:
    """On each route."""
    at_home = answer.question.rules["wheelchairs"]
    return [
        sum(int(at_home[home]) for visit in route.visits for home, _ in visit.board)
        for route in answer.solution.routes
    ]


def _frugal(question: Question) -> Question:
    if question.rules["objective"] == "buses":
        return question
    return question.with_rules(objective="buses", walk_weight=0)


def _claim(answer: Answer, *, settled: bool = False) -> Claim:
    return Claim(sum(answer.loads), answer.loads, settled, wheelchairs=_wheelchairs(answer))


def _seats(fleet: Sequence[BusType]) -> int:
    return sum(bus.seats * (bus.count or 0) for bus in fleet)


def _describe(fleet: Sequence[BusType]) -> str:
    buses = sum(bus.count or 0 for bus in fleet)
    return f"{counted(buses, 'bus', 'buses')} with {counted(_seats(fleet), 'seat')}"


def _failure(answers: list[Answer], fleet: Sequence[BusType], short: dict[str, None]) -> str:
    question = answers[0].question
    problem = question.problem
    rules = {
        "max_ride_min": problem.max_ride_s < float("inf"),
        "max_route_km": problem.max_route_length < float("inf"),
        "share_stops = false": not problem.share_stops,
    }
    binding = " or ".join(rule for rule, applies in rules.items() if applies)
    routes = sum(len(answer.loads) for answer in answers)
    return (
        f"the fleet's counts bind in the {DIRECTION_NAMES[question.direction]}. With the whole "
        f"fleet each, the schools use {counted(routes, 'route')}, and {_RULE}. Dividing the "
        f"{_describe(fleet)} that have a count left too few for {first_few(list(short))}. "
        f"Raise a count under [[fleet]]{f', or relax {binding}' if binding else ''}"
    )
