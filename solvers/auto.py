"""The default solver: the engine, and after it whatever rules for particular pupils call for."""

import time
from dataclasses import replace
from functools import partial

from solvers import engine
from solvers.compiled.entry import Announce
from solvers.feasibility import usable_walks
from solvers.limits import Limits
from solvers.methods import PUPIL_RULES, Options, rules_of
from solvers.problem import Problem
from solvers.solution import Outcome


def load(announce: Announce = None) -> None:
    engine.load(announce)


def search(problem: Problem, limits: Limits, options: Options) -> Outcome:
    rules = rules_of(problem) & PUPIL_RULES
    if not rules:
        return engine.search(problem, limits, options)
    from solvers.needs.reseating import reseat
    from solvers.needs.stop_cap import is_over_the_cap, stops_within_the_cap

    capped, particular = "stop cap" in rules, bool(rules - {"stop cap"})
    stages = 1 + capped + particular
    each = replace(
        limits,
        time_s=limits.time_s and limits.time_s / stages,
        iterations=limits.iterations and max(1, limits.iterations // stages),
    )
    run, began = partial(engine.search, limits=each, _options=options), time.monotonic()
    walks = usable_walks(problem)
    plain = replace(problem.without_pupil_rules(), walks=walks)
    outcomes = [run(plain)]
    hurried = replace(each, iterations=1)  # after Ctrl-C, the rules must still be met
    if capped and is_over_the_cap(problem, outcomes[0].solution):
        chosen = stops_within_the_cap(problem, walks, outcomes[0].solution)
        fixed = replace(plain, walks=chosen, allocation="any")
        outcomes.append(run(fixed, limits=hurried if outcomes[0].interrupted else each))
    if particular:
        interrupted = any(outcome.interrupted for outcome in outcomes)
        outcomes.append(reseat(problem, outcomes[-1].solution, hurried if interrupted else each))
    return Outcome(
        outcomes[-1].solution,
        sum(outcome.iterations for outcome in outcomes),
        time.monotonic() - began,
        any(outcome.interrupted for outcome in outcomes),
    )
