from itertools import combinations

import numpy as np
import pytest

from solvers import BusType, verify
from solvers.engine.chain import Chain
from solvers.engine.layout import lay_out
from solvers.engine.pool import Pool, recombine
from solvers.engine.tours import Tour
from solvers.seating import seat_pupils
from solvers.sketch import Call
from tests.solvers.brute_force import partitions
from tests.solvers.cases import on_a_line


@pytest.mark.parametrize("seed", range(5))
def test_recombining_all_routes_turns_a_poor_solution_into_the_best(seed):
    positions = np.sort(np.random.default_rng(seed).uniform(10, 100, 6)).tolist()
    fleet = [BusType(2, count=3)]
    problem = on_a_line(positions, fleet=fleet, objective="distance", share_stops=False)
    chain = Chain(lay_out(problem, problem.walks), np.random.SeedSequence(seed))

    def tour(near, far):
        calls = tuple(Call(stop, stop + 1, 1) for stop in (far, near))
        return Tour(0, calls, 2, positions[far], 0.0, within_limits=True)

    def value_of(tours):
        chain.adopt(tours)
        chain.limit_routes(3, 3)
        chain.anneal(0, 1, 1)
        return verify(problem, seat_pupils(problem, chain.sketch(chain.best()))).value

    chain.build()
    poor = [tour(0, 3), tour(1, 4), tour(2, 5)]
    start, pool = chain.best(), Pool()
    pool.add(tour(*pair) for pair in combinations(range(6), 2))
    best = min(
        sum(positions[max(group)] for group in groups)
        for groups in partitions(tuple(range(6)))
        if all(len(group) == 2 for group in groups)
    )
    assert value_of(poor) > best + 1e-6
    tours = recombine(chain.layout.model, pool.take(), start, poor, None)
    assert value_of(tours) == pytest.approx(best)
