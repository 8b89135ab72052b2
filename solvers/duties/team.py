"""Lanes side by side, and the two things that they do: anneal, and do without a bus."""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from solvers.budget import Share
from solvers.duties.day import Roster
from solvers.duties.lane import Lane, Snapshot
from solvers.duties.layout import Layout
from solvers.errors import NoSolutionFoundError
from solvers.interruption import run_interruptibly
from solvers.limits import Limits

Value = TypeVar("Value")

# A search without a time limit has this many lanes on any machine, so that it can be repeated.
_REPEATABLE_LANES = 2
_ROUND_STEPS = 1_000
_SMALLER_TRIES = 8
# In typical legs.
_HOT, _COLD = 0.5, 0.01
_SQUEEZING_HEAT, _FIRST_ABSENCE_PRICE, _ABSENCE_STEP = 0.1, 50.0, 5.0


class Team:
    def __init__(self, layout: Layout, limits: Limits) -> None:
        count = _REPEATABLE_LANES if limits.time_s is None else limits.thread_count
        seeds = np.random.SeedSequence(limits.seed).spawn(count)
        self.lanes = [Lane(layout, seed) for seed in seeds]
        self.stop = threading.Event()
        self._leg = layout.weights.leg
        self._threads = min(count, limits.thread_count)
        self._began, self._time_s = time.monotonic(), limits.time_s or math.inf
        self._steps: float = math.ceil(limits.iterations / count) if limits.iterations else math.inf
        self.lanes[0].load_draft()
        self.draft_was_whole = not self.lanes[0].score.absent
        self.lanes[0].seat_absent()
        self.best = self.lanes[0].snapshot()

    def limit_steps(self, most: int) -> None:
        """For each lane, over the whole search."""
        self._steps = min(self._steps, most)

    def grant_steps(self, steps: int) -> None:
        """From here on, this is the whole effort of each lane, whatever the limits were."""
        self._steps, self._time_s = steps, math.inf

    def permit(self, *, parties: bool, settled: bool = True) -> None:
        """Whether parties may move between trips, and if so whether settled ones may."""
        for lane in self.lanes:
            lane.control["moves_parties"], lane.control["moves_settled"] = parties, settled

    def anneal(self, part: float, heat: float = _HOT) -> None:
        """For this part of the whole effort, from the best roster so far."""
        share, hot, cold = self._share(part), heat * self._leg, _COLD * self._leg

        def work(lane: Lane) -> Snapshot:
            best = self.best
            lane.restore(best)
            lane.require_everyone()
            for steps, *progress in share.slices():
                lane.search(steps, *(hot * (cold / hot) ** done for done in progress))
                if lane.score < best.score:
                    best = lane.snapshot()
            return best

        self.best = min(self._each(work), key=lambda snapshot: snapshot.score)

    def squeeze(self, part: float, enough: Callable[[Snapshot], bool], fewer: bool) -> None:
        """Take a bus away and find its pupils other seats, again and again until `enough`.

        Buses beyond the fleet's counts go first. With `fewer`, none may take their place.
        """
        share, steps = self._share(part), 0
        heat = _SQUEEZING_HEAT * self._leg

        def work(lane: Lane) -> None:
            lane.search(int(min(_ROUND_STEPS, share.steps - steps)), heat, heat)

        done = True
        while steps < share.steps and not share.is_over and not enough(self.best):
            if done:
                self._retire_a_bus(fewer)
            before = [lane.steps for lane in self.lanes]
            self._each(work)
            steps += max(1, *(lane.steps - n for lane, n in zip(self.lanes, before, strict=True)))
            seated = [lane for lane in self.lanes if not lane.score.absent]
            if done := bool(seated):
                self.best = min(seated, key=lambda lane: lane.score).snapshot()

    def try_fewer_buses(
        self, part: float, fewest: int, settling: float, heat: float = _HOT
    ) -> None:
        """Squeeze, then anneal for the part `settling`. The result stays only if it is better."""
        before = self.best
        if before.score.is_valid and before.buses > fewest:
            self.squeeze(part, lambda best: best.buses <= fewest, fewer=True)
        self.anneal(settling, heat)
        self.best = min(self.best, before, key=lambda best: best.score)

    def try_smaller_buses(self, part: float) -> None:
        """Do with one bus fewer of a large kind, by making that its count; again while it pays.

        Annealing seldom finds this: each of the bus's trips must be split before anything is saved.
        """
        lane, kinds = self.lanes[0], self.lanes[0].layout.model.kinds
        hopeful = list(range(1, len(kinds)))
        for _ in range(_SMALLER_TRIES):
            lane.restore(before := self.best)
            hopeful = [kind for kind in hopeful if lane.buses_by_kind[kind]]
            if not hopeful or not before.score.is_valid:
                return
            supply = kinds["supply"][hopeful[-1]]
            kinds["supply"][hopeful[-1]] = lane.buses_by_kind[hopeful[-1]] - 1
            self.best = lane.snapshot()
            self.squeeze(part / _SMALLER_TRIES / 2, lambda best: best.score.is_valid, fewer=False)
            self.anneal(part / _SMALLER_TRIES, _HOT / 4)
            kinds["supply"][hopeful[-1]] = supply
            if self.best.score >= before.score:
                self.best = before
                hopeful.pop()

    def run(self, search: Callable[[], None]) -> Roster:
        """The best that `search` leaves, or NoSolutionFoundError if even that breaks a limit."""
        _, interrupted = run_interruptibly(search, self.stop)
        absent, excess, _ = self.best.score
        if not self.best.score.is_valid:
            if interrupted:
                raise KeyboardInterrupt  # a failure would set the caller trying something else
            raise NoSolutionFoundError(
                f"the closest try needed {excess} more than the fleet's counts allow"
                if excess and not absent
                else "some pupils found no seat within the limits on rides, stops and wheelchairs"
            )
        self.lanes[0].restore(self.best)
        steps = sum(lane.steps for lane in self.lanes)
        return Roster(self.lanes[0].duties(), steps, time.monotonic() - self._began, interrupted)

    def _retire_a_bus(self, fewer: bool) -> None:
        for lane in self.lanes:
            lane.restore(self.best)
            most = self.best.buses - 1 if fewer else sys.maxsize
            lane.allow_absence(most, _FIRST_ABSENCE_PRICE * self._leg, _ABSENCE_STEP * self._leg)
            if not self.best.score.absent:
                lane.retire_a_bus()

    def _share(self, part: float) -> Share:
        deadline = min(time.monotonic() + part * self._time_s, self._began + self._time_s)
        return Share(math.ceil(part * self._steps), deadline, self.stop)

    def _each(self, work: Callable[[Lane], Value]) -> list[Value]:
        if self._threads == 1:
            return [work(lane) for lane in self.lanes]
        with ThreadPoolExecutor(self._threads) as threads:
            return list(threads.map(work, self.lanes))
