"""The least cost of a tiny problem, by trying every move of the van and the train in every step."""

import math
from functools import cache
from itertools import product


def least_cost(problem):
    """Infinite if there is no solution."""
    train, stations, horizon = problem.train, problem.stations, problem.horizon
    drive_time, drive_cost = problem.drive_time.tolist(), problem.drive_cost.tolist()

    def handling(load, vehicle):
        return load * vehicle.load_cost if load > 0 else -load * vehicle.unload_cost

    def van_moves(now, van):
        """Each is the van afterwards, its station, its load and the cost."""
        here, leaves, aboard = van
        yield van, None, 0, 0.0
        if now < horizon:
            for place in range(1, len(drive_time)):
                if leaves + drive_time[here][place] <= now:
                    for after in range(problem.capacity + 1):
                        cost = drive_cost[here][place] + handling(after - aboard, problem)
                        moved = (place, now + problem.stop_time, after)
                        yield moved, problem.station_at[place], after - aboard, cost

    def run_moves(now, run, aboard):
        calls = [call for call in run if call.time == now]
        if not calls:
            return [(aboard, None, 0)]
        room = 0 if calls[0] == run[-1] else train.capacity
        return [(after, calls[0].station, after - aboard) for after in range(room + 1)]

    def finish(van, stocks):
        here, leaves, aboard = van
        goes_back = problem.returns and here
        if aboard or leaves + (drive_time[here][0] if goes_back else 0) > horizon:
            return math.inf
        off = sum(max(s.low - n, n - s.high, 0) for s, n in zip(stations, stocks, strict=True))
        return problem.deviation_cost * off + (drive_cost[here][0] if goes_back else 0)

    @cache
    def onward(now, van, runs, stocks, barred):
        """`barred` says which vehicle may not use which station, and until when."""
        if now > horizon:
            return finish(van, stocks)
        best = math.inf
        train_moves = [run_moves(now, *pair) for pair in zip(train.runs, runs, strict=True)]
        for (moved, at, load, cost), *calls in product(van_moves(now, van), *train_moves):
            after = [
                stock + sum(bikes for time, bikes in station.use if time == now)
                for stock, station in zip(stocks, stations, strict=True)
            ]
            bars, users = set(barred), set()
            if at is not None:
                after[at] -= load
                users.add(("van", at))
                bars.add(("train", at, now + problem.stop_time + train.handover_time))
            for _, station, taken in calls:
                if taken:
                    after[station] -= taken
                    cost += handling(taken, train)
                    users.add(("train", station))
                    bars.add(("van", station, now + train.handover_time))
            if any(bar[:2] in users and now < bar[2] for bar in bars):
                continue
            fits = zip(after, stations, strict=True)
            if all(0 <= n <= (math.inf if s.docks is None else s.docks) for n, s in fits):
                left = frozenset(bar for bar in bars if bar[2] > now + 1)
                aboard = tuple(call[0] for call in calls)
                best = min(best, cost + onward(now + 1, moved, aboard, tuple(after), left))
        return best

    stocks = tuple(station.bikes for station in stations)
    return onward(0, (0, 0, 0), (0,) * len(train.runs), stocks, frozenset())
