"""Small bike-share problems."""

import numpy as np

from solvers.bikeshare.problem import BikeProblem, Call, Station, Train

# The van cannot reach station 3, and the train does not call at station 1.
HAND_OVER = {
    "depot": [0, 0],
    "stations": [[1, 0, 3, 1, 1], [2, 0, 0, 0, 0], [50, 0, 0, 2, 2]],
    "capacity": 2,
    "horizon": 6,
    "speed": 1,
    "deviation_cost": 10,
    "train": {"capacity": 2, "runs": [[[2, 3], [3, 5]]], "load_cost": 0.5, "unload_cost": 0.25},
}


def random_problem(seed, stations=3, horizon=6, most_bikes=2, features=0.4):
    """Each rule of the model is in force with the chance `features`. Legs are one-way."""
    random = np.random.default_rng(seed)

    def whole(least, most):
        return int(random.integers(least, most + 1))

    def sometimes(value, otherwise=0):
        return value if random.random() < features else otherwise

    def station(number):
        bikes, low = whole(0, 2 * most_bikes), whole(0, most_bikes + 1)
        use = tuple((whole(horizon // 3, horizon), whole(-1, 1)) for _ in range(whole(1, 2)))
        docks = sometimes(bikes + whole(0, most_bikes), None)
        return Station(f"s{number}", bikes, low, low + whole(0, 1), docks, sometimes(use, ()))

    def run(parity):
        times = random.choice(np.arange(parity, horizon + 1, 2), whole(2, 3), replace=False)
        return tuple(Call(whole(0, stations - 1), time) for time in sorted(times.tolist()))

    station_at = (-1, *sorted([*range(stations), *sometimes([0], [])]))
    drive_time = random.integers(1, 4, (len(station_at),) * 2) * (
        1 - np.eye(len(station_at), dtype=int)
    )
    stop_time = sometimes(1)
    runs = (run(whole(0, 1)),) if sometimes(False, True) else (run(0), run(1))
    train = Train(
        whole(1, most_bikes), runs, sometimes(0.5), sometimes(1.0), stop_time or sometimes(1)
    )
    return BikeProblem(
        stations=tuple(map(station, range(stations))),
        station_at=station_at,
        drive_time=drive_time,
        drive_cost=drive_time * random.uniform(0.5, 2, drive_time.shape).round(2),
        capacity=whole(1, most_bikes),
        horizon=horizon,
        deviation_cost=float(random.choice([3, 10, 10])),
        load_cost=sometimes(0.75),
        unload_cost=sometimes(0.25),
        stop_time=stop_time,
        returns=sometimes(True, False),
        train=train,
    )
