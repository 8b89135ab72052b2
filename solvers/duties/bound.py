"""A lower bound on a district's buses."""

from collections.abc import Sequence

from solvers.duties.day import Day


def bus_bound(day: Day, fewest_routes: Sequence[int]) -> int:
    """Given one on each bell's routes. Bells less than a turnaround apart can share no bus."""
    return max(
        (
            sum(
                routes
                for other, routes in zip(day.bells, fewest_routes, strict=True)
                if other.morning == bell.morning
                and (
                    other.time_s == bell.time_s or 0 < other.time_s - bell.time_s < day.turnaround_s
                )
            )
            for bell in day.bells
        ),
        default=0,
    )
