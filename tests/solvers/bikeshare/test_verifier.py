import pytest

from solvers import BrokenRuleError
from solvers.bikeshare.formats import parse_instance
from solvers.bikeshare.solution import BikeSolution, Visit
from solvers.bikeshare.verifier import verify
from tests.solvers.bikeshare.cases import HAND_OVER

VISITS, TRAIN_LOADS = [(1, 1, 2), (2, 2, -2)], (2, -2)


def check(visits=VISITS, train_loads=TRAIN_LOADS, **changes):
    solution = BikeSolution(tuple(Visit(*visit) for visit in visits), train_loads)
    return verify(parse_instance(HAND_OVER | changes), solution)


def test_the_totals_are_those_worked_by_hand():
    totals = check(load_cost=3, unload_cost=1, return_to_depot=True, use=[[3, 6, 3]])
    assert (totals.drive_cost, totals.handling_cost, totals.off_target) == (4, 8 + 1.5, 3)
    assert (totals.cost, totals.final_bikes) == (43.5, (1, 0, 5))
    assert totals.bikes_after[1, 2] == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"visits": [(4, 1, 0)]}, "unknown place"),
        ({"visits": [(2, 1, 0)]}, "before the van arrives"),
        ({"visits": [(1, 1, 1), (1, 1, -1)]}, "before the van arrives"),
        ({"visits": [*VISITS, (1, 6, 0)]}, "past the horizon"),
        ({"visits": [*VISITS, (2, 5, 0)], "return_to_depot": True}, "past the horizon"),
        ({"capacity": 1}, "the van is overloaded"),
        ({"visits": [(1, 1, -1), (2, 2, 1)]}, "the van drops bikes that it does not have"),
        ({"visits": [(1, 1, 2)]}, "the van ends loaded"),
        ({"train_loads": (3, -3)}, "train run 1 is overloaded"),
        ({"train_loads": (2, -1)}, "train run 1 ends loaded"),
        ({"train_loads": ()}, "a load for each call"),
        ({"visits": [(1, 1, 2), (2, 4, -2)]}, "station 2 runs out of bikes at time 3"),
        ({"use": [[1, 0, -2], [1, 2, 2]]}, "station 1 runs out of bikes at time 1"),
        (
            {"stations": [[1, 0, 3, 1, 1], [2, 0, 0, 0, 0, 1], [50, 0, 0, 2, 2]]},
            "station 2 runs out of docks at time 2",
        ),
        ({"train": HAND_OVER["train"] | {"handover_time": 2}}, "no time for a hand-over"),
    ],
)
def test_each_rule_is_enforced(changes, message):
    with pytest.raises(BrokenRuleError, match=message):
        check(**changes)
