"""A bound from a linear program over legs, which forgets which bus drives which.

Routes leave every node that they enter, limits hold on average, and cuts are added as they are
broken. Only legs that have been worth their price are in the program. The bound is worked out
from its dual values over all legs, so it holds after any round.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from solvers.exact.linear import Optimum, incidence, solve_linear
from solvers.exact.relaxations.route_count import most_routes, route_limits
from solvers.exact.relaxations.separation import NO_WALK, Cut, Separator
from solvers.legs import ENDS, Flags, Floats, Ints, Legs

_FIRST_LEGS_PER_NODE = 3
_NEW_LEGS_PER_NODE = 5
_IDLE_ROUNDS = 5  # after which a cut or a leg is dropped
_LIMIT_WEIGHT = 1_000  # or to breach a limit a little would be cheaper than walking
_NOISE = 1e-7
_WELL_PRICED = 0.9  # cuts are sought once the bound is this share of the program's value


class CutProgram:
    """Solved afresh in each round, with the cuts and legs that have lately mattered.

    Attributes:
        bound: On the legs' prices, plus the walks' prices above each home's least.
        entries: How many its matrices have had in all, as a measure of work done.
    """

    def __init__(self, legs: Legs, by_leg: Floats, by_walk: Floats, fewest_routes: int) -> None:
        self.bound, self.entries = 0.0, 0
        self._legs, self._prices = legs, by_leg
        self._separator = Separator(legs, by_walk)
        problem, most = legs.problem, most_routes(legs.problem, legs.walks)
        self._most_calls = np.minimum(
            most if problem.share_stops else 1, problem.pupils @ legs.reach
        )
        self._most_calls[ENDS] = most
        dearest = len(legs) * by_leg[legs.drivable].max(initial=0) + by_walk.sum()
        self._breach_price = 10 * dearest

        self._limits = []  # each as: the sum of these over the legs driven is at least this
        for used, per_pupil, limit in route_limits(legs):
            spare, scale = -np.where(legs.drivable, used, 0), _LIMIT_WEIGHT / max(limit, 1)
            spare[ENDS] += limit
            self._limits.append((scale * spare, scale * per_pupil * problem.pupils.sum()))

        everywhere = np.arange(len(legs)) != ENDS
        self._cuts = [Cut(everywhere, fewest_routes), Cut(everywhere, -most)]
        self._cuts += [Cut(reach, 1) for reach in legs.reach[self._separator.hardest_homes]]
        self._lasting = len(self._cuts)
        self._cut_idle = np.zeros(len(self._cuts), np.int64)
        self._leg_idle = np.where(_least(legs.duration_s, _FIRST_LEGS_PER_NODE), 0, _IDLE_ROUNDS)
        self._leg_idle[ENDS] = self._leg_idle[:, ENDS] = 0

    @property
    def binding_cuts(self) -> list[Cut]:
        """Those that every solution meets, whatever its walks."""
        pairs = zip(self._cuts, self._cut_idle, strict=True)
        return [cut for cut, idle in pairs if not idle and cut.need > 0 and cut.walk == NO_WALK]

    def improve(self, seconds: float, add_cuts: bool = True) -> bool:
        """One round. Returns whether another might raise the bound."""
        tail, head = np.nonzero((self._leg_idle < _IDLE_ROUNDS) & self._legs.drivable)
        rows = _Rows(self._cuts, self._limits, self._separator.step_price)
        matrix = rows.matrix(tail, head)
        self.entries += matrix.nnz
        costs = np.r_[self._prices[tail, head], rows.waiver_prices, self._breach_price]
        balance = np.zeros(len(self._legs))
        low, high = np.r_[rows.needs, balance], np.r_[rows.needs + np.inf, balance]
        if (optimum := solve_linear(costs, matrix, low, high, seconds)) is None:
            return False
        worth, reduced = rows.price(optimum, self._prices)
        bound = worth + float(self._most_calls @ np.minimum(0, reduced.min(axis=1)))
        self.bound = max(self.bound, float(bound))

        noise = _NOISE * max(optimum.value, _NOISE)
        cheap = reduced < -noise
        cuts = []
        if add_cuts and (bound >= _WELL_PRICED * optimum.value or not cheap.any()):
            flow, walks_on = np.zeros(reduced.shape), np.zeros(len(self._legs.walks.home))
            flow[tail, head] = optimum.columns[: len(tail)]
            walks_on[rows.waivers] = optimum.columns[len(tail) : -1]
            cuts = self._separator.cuts(np.where(flow > _NOISE, flow, 0), walks_on)
            self._renew_cuts((matrix @ optimum.columns < low + _NOISE)[: len(self._cuts)], cuts)
            self._leg_idle += 1
            self._leg_idle[tail, head] *= reduced[tail, head] > noise
        self._leg_idle[_least(reduced, 1) | cheap & _least(reduced, _NEW_LEGS_PER_NODE)] = 0
        return bool(cuts) or bool(cheap.any())

    def _renew_cuts(self, binding: Flags, new: list[Cut]) -> None:
        idle = np.where(binding, 0, self._cut_idle + 1)
        keep = idle < _IDLE_ROUNDS
        keep[: self._lasting] = True
        distinct = {(cut.inside.tobytes(), cut.need, cut.walk): cut for cut in new}
        self._cuts = [cut for cut, kept in zip(self._cuts, keep, strict=True) if kept]
        self._cuts += distinct.values()
        self._cut_idle = np.r_[idle[keep], np.zeros(len(distinct), np.int64)]


class _Rows:
    """Cuts, then limits, then the balance at each node.

    The columns are legs; then waivers, by which a home takes a dearer walk; and last a breach of
    any row, since the legs so far may not be enough.
    """

    def __init__(
        self, cuts: list[Cut], limits: list[tuple[Floats, float]], step_price: Floats
    ) -> None:
        self._inside, need, walk = map(np.array, zip(*cuts, strict=True))
        self._sign, self._spares = np.sign(need), [spare for spare, _ in limits]
        self.needs = np.r_[need, [least for _, least in limits]]
        waivable = np.flatnonzero(walk != NO_WALK)
        self.waivers, waiver = np.unique(walk[waivable], return_inverse=True)
        self.waiver_prices = step_price[self.waivers]
        shape = len(self.needs), len(self.waivers)
        self._waived = csr_array((np.ones(len(waivable)), (waivable, waiver)), shape)

    def matrix(self, tail: Ints, head: Ints) -> csr_array:
        leaves = csr_array(self._inside[:, tail] & ~self._inside[:, head]) * self._sign[:, None]
        by_leg = vstack([leaves, *(csr_array(spare[None, tail, head]) for spare in self._spares)])
        nodes = self._inside.shape[1]
        balance = incidence(tail, nodes) - incidence(head, nodes)
        breach = csr_array(np.ones((len(self.needs), 1)))
        return block_array([[by_leg, self._waived, breach], [balance, None, None]], format="csr")

    def price(self, optimum: Optimum, prices: Floats) -> tuple[float, Floats]:
        """The Lagrangian's constant, and the reduced price of every leg."""
        duals, potential = np.split(optimum.duals, [len(self.needs)])
        duals = np.maximum(0, duals)
        of_cuts, of_limits = np.split(duals, [len(self._sign)])
        inside = self._inside[of_cuts > 0]
        reduced = prices - potential[:, None] + potential
        reduced -= (inside.T * (self._sign * of_cuts)[of_cuts > 0]) @ ~inside
        for spare, dual in zip(self._spares, of_limits, strict=True):
            reduced -= dual * spare
        overpaid = np.minimum(0, self.waiver_prices - duals @ self._waived).sum()
        return float(duals @ self.needs + overpaid), reduced


def _least(matrix: Floats, count: int) -> Flags:
    """Marks this many of the least values in each row, and in each column."""
    marks = np.zeros(matrix.shape, bool)
    count = min(count, len(matrix))
    for axis in (0, 1):
        least = np.argpartition(matrix, count - 1, axis=axis).take(range(count), axis=axis)
        np.put_along_axis(marks, least, True, axis=axis)
    return marks
