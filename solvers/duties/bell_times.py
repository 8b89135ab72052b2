"""Shifts of whole school days that let fewer buses run the same routes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.duties.day import Day
from solvers.duties.matching import Floats, Links, Trip, time_trips
from solvers.solution import Solution

_STARTS = 12
_MOST_FLOWS = 1_500
_PEAKINESS = 6  # the power of the buses on the road, summed over the day's minutes


def best_shifts(
    day: Day, solutions: Sequence[Solution], allowed_s: Sequence[Sequence[int]], seed: int
) -> list[int]:
    """One of each school's allowed shifts. No school moves further than it takes to save a bus."""
    trips = time_trips(day, solutions)
    links, random = Links(day, trips), np.random.default_rng(seed)
    choices = [sorted(shifts, key=abs) for shifts in allowed_s]
    least = np.array([shifts[0] for shifts in choices], dtype=np.float64)
    on_the_road = _on_the_road(day, trips, choices)
    starts = [least, *(_flatten_peaks(on_the_road, choices, random) for _ in range(_STARTS))]
    return [round(shift) for shift in _descend(links, choices, min(starts, key=links.fewest_buses))]


def shifted(day: Day, shifts_s: Sequence[int]) -> Day:
    bells = [replace(bell, time_s=bell.time_s + shifts_s[bell.school]) for bell in day.bells]
    return replace(day, bells=bells)


def _on_the_road(day: Day, trips: list[Trip], choices: list[list[int]]) -> list[Floats]:
    """For each school and shift, the buses that it keeps busy in each minute of the day."""
    minutes_s = 60.0 * np.arange(24 * 60)
    busy = [np.zeros((len(shifts), len(minutes_s))) for shifts in choices]
    for trip in trips:
        # A bus most likely comes from, or goes on to, one of the nearer schools.
        empty_s = day.turnaround_s + np.quantile(trip.empty_s[:-1], 0.1, method="lower")
        clock_s = minutes_s - np.array(choices[trip.school])[:, None]
        start_s, end_s = (
            (trip.start_s - empty_s, trip.end_s)
            if trip.morning
            else (trip.start_s, trip.end_s + empty_s)
        )
        busy[trip.school] += (clock_s >= start_s) & (clock_s < end_s)
    return busy


def _flatten_peaks(
    on_the_road: list[Floats], choices: list[list[int]], random: np.random.Generator
) -> Floats:
    """Unlike the count of buses, this measure falls with every step in the right direction."""
    picks = [int(random.integers(len(shifts))) for shifts in choices]
    total = np.sum([busy[pick] for busy, pick in zip(on_the_road, picks, strict=True)], axis=0)
    changed = True
    while changed:
        changed = False
        for school in random.permutation(len(picks)):
            tries = total - on_the_road[school][picks[school]] + on_the_road[school]
            peaks = (tries**_PEAKINESS).sum(axis=1)
            if peaks.min() < peaks[picks[school]]:
                picks[school], changed = int(peaks.argmin()), True
                total = tries[picks[school]]
    return np.array([shifts[pick] for shifts, pick in zip(choices, picks, strict=True)], float)


def _descend(links: Links, choices: list[list[int]], shifts_s: Floats) -> Floats:
    """One school at a time: fewer buses, or as few with a smaller shift."""
    buses, flows, changed = links.fewest_buses(shifts_s), 0, True
    while changed and flows < _MOST_FLOWS:
        changed = False
        for school, allowed_s in enumerate(choices):
            for shift_s in allowed_s:
                trial = shifts_s.copy()
                trial[school], flows = shift_s, flows + 1
                needed = links.fewest_buses(trial)
                if (needed, abs(shift_s)) < (buses, abs(shifts_s[school])):
                    shifts_s, buses, changed = trial, needed, True
    return shifts_s
