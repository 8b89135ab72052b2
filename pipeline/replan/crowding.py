"""Who gives up a stop in a re-plan when more want it than it can hold."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pipeline.arrays import Ints
from pipeline.routing import DIRECTIONS, Direction
from pipeline.settings import Settings

Kept = dict[tuple[int, Direction], int]  # the site of a home, in one direction
Reach = dict[int, dict[int, float]]  # by home, the walk to each site


@dataclass(frozen=True)
class Crowd:
    """The pupils who wait at each stop."""

    cap: float
    sizes: Ints  # of homes
    waiting: Counter[tuple[int, Direction]] = field(default_factory=Counter)

    def has_room(self, site: int, home: int, when: Sequence[Direction] = DIRECTIONS) -> bool:
        return not any(0 < self.waiting[site, each] > self.cap - self.sizes[home] for each in when)

    def add(self, site: int, home: int, when: Sequence[Direction] = DIRECTIONS) -> None:
        for each in when:
            self.waiting[site, each] += int(self.sizes[home])

    def nearest_with_room(self, choices: Reach) -> dict[int, int | None]:
        """For each home, once those with fewer choices have theirs."""
        trial = replace(self, waiting=self.waiting.copy())
        nearest: dict[int, int | None] = {}
        for home in sorted(choices, key=lambda home: len(choices[home])):
            with_room = (site for site in choices[home] if trial.has_room(site, home))
            nearest[home] = site = min(with_room, key=choices[home].__getitem__, default=None)
            if site is not None:
                trial.add(site, home)
        return nearest


def most_at_a_stop(settings: Settings) -> float:
    """A stop that is not shared holds no more than one bus does."""
    cap = settings.policy.max_pupils_at_stop or math.inf
    if settings.policy.share_stops:
        return cap
    return min(cap, max(bus.seats for bus in settings.fleet if bus.count != 0))


def make_room(claims: Kept, open_to: Reach, cap: float, sizes: Ints) -> tuple[Kept, Crowd]:
    """The claims that stand. A home that finds all its stops full takes another's place."""
    pushing: dict[int, int] = {}
    while True:
        wanted = claims | {(home, d): site for home, site in pushing.items() for d in DIRECTIONS}
        crowd = Crowd(cap, sizes)
        kept = _admit(wanted, pushing, open_to, crowd)
        lacking = {home: open_to[home] for home in homes_lacking(kept, open_to)}
        shut_out = {
            home: min(open_to[home], key=open_to[home].__getitem__)
            for home, site in crowd.nearest_with_room(lacking).items()
            if site is None and open_to[home] and home not in pushing
        }
        if not shut_out:
            return kept, crowd
        pushing |= shut_out


def homes_lacking(kept: Kept, homes: Collection[int]) -> list[int]:
    return [home for home in homes if any((home, when) not in kept for when in DIRECTIONS)]


def _admit(wanted: Kept, first: Collection[int], open_to: Reach, crowd: Crowd) -> Kept:
    """Those who walk furthest, of those who have another stop, are the ones left out."""
    if crowd.cap == math.inf:
        return wanted

    def turn(key: tuple[int, Direction]) -> tuple[bool, float]:
        home = key[0]
        return home not in first and len(open_to[home]) > 1, open_to[home].get(wanted[key], 0.0)

    kept = {}
    for home, direction in sorted(wanted, key=turn):
        if crowd.has_room(site := wanted[home, direction], home, [direction]):
            crowd.add(site, home, [direction])
            kept[home, direction] = site
    return kept
