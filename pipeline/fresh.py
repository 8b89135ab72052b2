"""A plan from nothing: every school's routes, made to fit the fleet, and chained into duties."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import solvers
from pipeline.context import Term
from pipeline.errors import ImpossibleError, InputError, NoneFoundError, NoPlanError
from pipeline.fleet import Operation, chain_routes, fit_fleet, require_enough_seats
from pipeline.fleet.duties import reshaping_if_need_be
from pipeline.routing import (
    DIRECTIONS,
    Answer,
    Demand,
    Direction,
    Question,
    answer_all,
    pose,
    walks_taken,
)
from pipeline.routing.survey import Survey
from pipeline.settings import Settings
from solvers.duties.kernels import entry as duty_kernels
from solvers.registry import DEFAULT_SOLVER, check_solver

SolveAll = Callable[[Sequence[Question], str], list[Answer | NoPlanError]]

# With no limit set, a district's searches have steps enough to take a few minutes in all.
_MOST_SCHOOLS_UNHURRIED = 10
_STEPS_PER_HOME, _RIDERS_AT_FULL_EFFORT = 1_000, 7_000


@dataclass(frozen=True)
class Fresh:
    answers: list[Answer]  # as each school's search left them
    operation: Operation


def count_seats(demands: Sequence[Demand], term: Term) -> None:
    for direction in DIRECTIONS:
        for wave in _waves([each.survey.school_id for each in demands], direction, term):
            riders = {demands[at].survey.school_id: demands[at].rider_count for at in wave}
            require_enough_seats(riders, term.settings.bus_types)


def plan_afresh(demands: Sequence[Demand], term: Term, solve_all: SolveAll | None = None) -> Fresh:
    term.runner.run("Load the solver", partial(_load_kernels, demands, term))
    router = _Router(demands, term, solve_all or partial(_solve_all, term))
    try:
        return router.plan(each_route_a_bus=False)
    except _DutiesDoNotFitError as failure:
        # Schools whose bells are close took the same buses. Dividing the fleet may yet do.
        with suppress(NoPlanError):
            return router.plan(each_route_a_bus=True)
        if settings := reshaping_if_need_be(term.settings):
            reshaper = replace(router, term=replace(term, settings=settings))
            with suppress(NoPlanError):
                return reshaper.plan(each_route_a_bus=False)
        raise NoneFoundError(*failure.args) from None


class _DutiesDoNotFitError(NoneFoundError):
    pass


def require_a_fitting_solver(demands: Sequence[Demand], settings: Settings) -> None:
    if settings.solver.name == DEFAULT_SOLVER:
        return
    for demand in demands:
        try:
            check_solver(
                pose(demand.survey, demand.walks, "am", settings).problem, settings.solver.name
            )
        except solvers.UnsupportedError as error:
            raise InputError(
                f"solver.name: {error}; {DEFAULT_SOLVER!r} honours every rule"
            ) from None


def _load_kernels(demands: Sequence[Demand], term: Term) -> None:
    require_a_fitting_solver(demands, term.settings)  # a refusal should not wait for compiling
    solvers.compile_kernels(term.runner.progress.note, term.settings.solver.name)
    duty_kernels.load(term.runner.progress.note)


def _solve_all(
    term: Term, questions: Sequence[Question], remark: str
) -> list[Answer | NoPlanError]:
    return answer_all(questions, term.settings, term.runner, remark)


def _waves(school_ids: Sequence[str], direction: str, term: Term) -> list[list[int]]:
    """The schools, in groups that cannot share a bus: their bells are within a turnaround."""
    duties = term.settings.duties
    bells_s = [term.bell_s(school_id, direction) if duties.chain else 0 for school_id in school_ids]
    wave_of: dict[int, int] = {}
    first_s = min(bells_s, default=0)
    for bell_s in sorted(bells_s):
        wave_of[bell_s] = first_s = first_s if bell_s - first_s < duties.turnaround_s else bell_s
    waves = defaultdict(list)
    for index, bell_s in enumerate(bells_s):
        waves[wave_of[bell_s]].append(index)
    return list(waves.values())


@dataclass(frozen=True)
class _Router:
    demands: Sequence[Demand]
    term: Term
    solve_all: SolveAll

    def plan(self, each_route_a_bus: bool) -> Fresh:
        settings = self.term.settings
        share = partial(self._share_fleet, each_route_a_bus=each_route_a_bus)
        questions = [self._pose(each.survey, each.walks, "am") for each in self.demands]
        mornings = share(_all_found(self.solve_all(questions, "")))
        if settings.policy.same_stop_both_ways:
            afternoons = self._to_the_same_stops(mornings)
            try:
                return self._chained(mornings + share(afternoons))
            except _DutiesDoNotFitError:
                if not each_route_a_bus:
                    raise
            except NoPlanError:
                pass
            self.term.runner.progress.note(
                "The fleet cannot keep every morning stop in the afternoon"
            )
        return self._chained(mornings + share(self._to_any_stop(self.demands)))

    @cached_property
    def _riders(self) -> int:
        return sum(demand.rider_count for demand in self.demands)

    def _pose(self, survey: Survey, walks: solvers.Walks, direction: Direction) -> Question:
        question = pose(survey, walks, direction, self.term.settings)
        if len(self.demands) <= _MOST_SCHOOLS_UNHURRIED:
            return question
        # In halves, so that one school's new pupils seldom change the searches of the others.
        halvings = (self._riders // _RIDERS_AT_FULL_EFFORT).bit_length()
        return replace(
            question, usual_steps=max(1, _STEPS_PER_HOME >> halvings) * len(question.homes)
        )

    def _to_the_same_stops(self, mornings: list[Answer]) -> list[Answer]:
        questions = [
            self._pose(each.question.survey, walks_taken(each.question, each.solution), "pm")
            for each in mornings
        ]
        found = self.solve_all(questions, "")
        failed = [
            d for d, each in zip(self.demands, found, strict=True) if not isinstance(each, Answer)
        ]
        instead = iter(self._to_any_stop(failed))
        return [each if isinstance(each, Answer) else next(instead) for each in found]

    def _to_any_stop(self, demands: Sequence[Demand]) -> list[Answer]:
        questions = [self._pose(each.survey, each.walks, "pm") for each in demands]
        return _all_found(self.solve_all(questions, ", to any stop"))

    def _share_fleet(self, answers: list[Answer], each_route_a_bus: bool) -> list[Answer]:
        if not answers:
            return []
        settings, shared = self.term.settings, list(answers)
        school_ids = [each.question.survey.school_id for each in answers]
        waves = _waves(school_ids, answers[0].question.direction, self.term)
        solve = partial(_solve_one, self.solve_all, ", sharing the fleet")
        scout = None if settings.solver.name == DEFAULT_SOLVER else self._scout
        for wave in [list(range(len(answers)))] if each_route_a_bus else waves:
            fitted = fit_fleet([answers[at] for at in wave], settings.bus_types, solve, scout)
            for at, each in zip(wave, fitted, strict=True):
                shared[at] = each
        return shared

    def _scout(self, question: Question) -> Answer:
        """By the default solver, which takes any objective and any share of the fleet."""
        settings = self.term.settings
        search = settings.solver.model_copy(update={"name": DEFAULT_SOLVER, "options": {}})
        term = replace(self.term, settings=settings.model_copy(update={"solver": search}))
        solvers.compile_kernels(term.runner.progress.note)
        return _solve_one(partial(_solve_all, term), ", to divide the fleet", question)

    def _chained(self, answers: list[Answer]) -> Fresh:
        try:
            work = partial(chain_routes, answers, self.term)
            return Fresh(answers, self.term.runner.run("Chain the routes into duties", work))
        except NoneFoundError as error:
            raise _DutiesDoNotFitError(*error.args) from None


def _solve_one(solve_all: SolveAll, remark: str, question: Question) -> Answer:
    return _all_found(solve_all([question], remark))[0]


def _all_found(found: list[Answer | NoPlanError]) -> list[Answer]:
    """A proof that there is no plan is the failure that is most worth telling."""
    failures = [each for each in found if isinstance(each, NoPlanError)]
    if failures:
        raise max(failures, key=lambda failure: isinstance(failure, ImpossibleError))
    return [each for each in found if isinstance(each, Answer)]
