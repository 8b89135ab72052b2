"""One annealing run on one chain."""

from dataclasses import dataclass

from solvers.budget import Share
from solvers.engine.chain import Chain, Snapshot
from solvers.engine.fleet_mix import Mix
from solvers.engine.pool import recombine
from solvers.engine.tours import Tour
from solvers.mip import part_way

# Unbounded penalties would freeze a run that is slow to get within the limits, so they are held
# to this multiple of their first values for most of it.
_CEILING = 30.0
_CEILING_UNTIL = 0.75
_COOLING_UNTIL = 0.96
_POOLING_FROM, _POOLING_EVERY = 0.7, 0.2
_RECOMBINING_SHARE = 0.8


@dataclass(frozen=True)
class Run:
    start: Snapshot | None  # None: build afresh
    hot: float
    cold: float
    routes: tuple[int, int] | None = None  # a cap, and the floor that it may fall to
    mix: Mix | None = None
    pool: tuple[Tour, ...] = ()  # routes to recombine with those of `start` first


@dataclass(frozen=True)
class Report:
    best: Snapshot | None
    least_excess: float
    run: Run | None = None
    tours: tuple[Tour, ...] = ()  # seen on the way


def build(chain: Chain) -> Report:
    chain.build()
    return Report(chain.best(), chain.least_excess)


def perform(run: Run, share: Share, chain: Chain) -> Report:
    """Cool from hot to cold, then polish the best solution met on the way."""
    if run.start is None:
        chain.build()
    else:
        chain.resume(run.start)
        if run.pool:
            deadline = part_way(share.deadline, _RECOMBINING_SHARE)
            if tours := recombine(chain.layout.model, run.pool, run.start, chain.tours(), deadline):
                chain.adopt(tours)
    if run.routes is not None:
        chain.limit_routes(*run.routes)
    if run.mix is not None:
        chain.fix_fleet(run.mix)
    seen: list[Tour] = []
    samples = 0
    polishing, fixed_stops = False, not chain.layout.model.rules[0]["has_choice"]
    for steps, begin, end in share.slices():
        hot, cold = (run.hot * (run.cold / run.hot) ** done for done in (begin, end))
        if fixed_stops and not polishing and begin >= _POOLING_FROM + _POOLING_EVERY * samples:
            seen += chain.tours()
            samples += 1
        if begin < _CEILING_UNTIL:
            chain.anneal(steps, hot, cold, _CEILING)
        elif begin < _COOLING_UNTIL:
            chain.anneal(steps, hot, cold)
        else:
            if not polishing:
                chain.return_to_best()
            polishing = True
            chain.anneal(steps, chain.tie_temperature, chain.tie_temperature)
    return Report(
        chain.best(), chain.least_excess, run, (*seen, *(chain.tours() if fixed_stops else ()))
    )
