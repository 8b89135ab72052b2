"""Every set of stops that a route has served, in the best order seen: a hash table."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.records import Records
from solvers.published.kernels.jit import kernel
from solvers.published.kernels.model import Integers, Model, Plan, table
from solvers.published.kernels.routes import stop_at

_MOST_ROUTES = 2**15
_MOST_CALLS = 2**20


class Pool(NamedTuple):
    counts: Records
    routes: Records
    places: Integers  # each route's, from its `begin` to its `end`
    buckets: Integers  # 1 + a route's number, or 0
    keys: Integers  # a random number for each stop; a route's key is their exclusive or


def empty_pool(model: Model) -> Pool:
    routes = table(
        _MOST_ROUTES,
        key=np.int64,
        begin=np.int64,
        end=np.int64,
        load=np.int64,
        length=np.float64,
        charge=np.float64,
    )
    counts = table(1, routes=np.int64, places=np.int64, full=np.bool_)
    keys = np.random.default_rng(0).integers(2**63, size=len(model.places))
    places, buckets = np.zeros(_MOST_CALLS, np.int64), np.zeros(2 * _MOST_ROUTES, np.int64)
    return Pool(counts, routes, places, buckets, keys)


@kernel
def collect(model: Model, plan: Plan, pool: Pool) -> None:
    """Add the routes that have changed."""
    counts, per_length = pool.counts[0], model.rules[0].length_weight
    for route in range(plan.control[0].slots):
        row, key = plan.routes[route], 0
        if not row.changed or row.calls == 0 or row.over:
            continue
        row.changed = False
        for position in range(row.calls):
            key ^= pool.keys[stop_at(model, plan, route, position)]
        bucket = key % len(pool.buckets)
        while pool.buckets[bucket] and pool.routes[pool.buckets[bucket] - 1].key != key:
            bucket = (bucket + 1) % len(pool.buckets)
        if pool.buckets[bucket]:
            entry = pool.routes[pool.buckets[bucket] - 1]
            if entry.charge + per_length * entry.length <= row.charge + per_length * row.length:
                continue
        elif counts.routes == len(pool.routes) or counts.places + row.calls > len(pool.places):
            counts.full = True
            continue
        else:
            entry = pool.routes[counts.routes]
            entry.key, entry.begin, entry.end = key, counts.places, counts.places + row.calls
            counts.routes, counts.places = counts.routes + 1, entry.end
            pool.buckets[bucket] = counts.routes
        entry.load, entry.length, entry.charge = row.load, row.length, row.charge
        for position in range(row.calls):
            pool.places[entry.begin + position] = plan.calls[route, position].place


def drain(pool: Pool) -> None:
    pool.counts.fill(0)
    pool.buckets.fill(0)
