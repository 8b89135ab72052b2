from collections import Counter
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from pipeline.errors import ImpossibleError, NoPlanError
from pipeline.fleet.shares import Claim, can_seat, propose_shares
from solvers import BusType
from solvers.bus_types import choose_types

fleets = st.lists(
    st.builds(
        BusType,
        seats=st.integers(1, 9),
        fixed_cost=st.integers(0, 3),
        cost_per_distance=st.integers(0, 2),
        count=st.none() | st.integers(0, 3),
    ),
    min_size=1,
    max_size=3,
)


@given(fleets, st.lists(st.tuples(st.integers(1, 9), st.integers(0, 5)), max_size=5))
def test_types_are_the_cheapest_then_the_fullest(fleet, routes):
    def score(types):
        pairs = [(fleet[kind], *route) for kind, route in zip(types, routes, strict=True)]
        if any(load > bus.seats for bus, load, _ in pairs) or any(
            fleet[kind].count is not None and used > fleet[kind].count
            for kind, used in Counter(types).items()
        ):
            return None
        cost = sum(bus.fixed_cost + bus.cost_per_distance * metres for bus, _, metres in pairs)
        return cost, sum(bus.seats - load for bus, load, _ in pairs)

    scores = set(map(score, product(range(len(fleet)), repeat=len(routes)))) - {None}
    loads, distances = [load for load, _ in routes], [metres for _, metres in routes]
    assert can_seat(loads, fleet) == bool(scores)
    if scores:
        assert score(choose_types(loads, distances, fleet)) == min(scores)


@given(
    st.lists(st.tuples(st.integers(2, 5), st.integers(0, 2), st.integers(0, 2)), max_size=4),
    st.lists(st.tuples(st.integers(1, 5), st.integers(0, 2)), max_size=4),
)
def test_routes_with_wheelchairs_can_be_seated_exactly_when_some_order_of_buses_does(kinds, routes):
    fleet = [BusType(seats, count=n, wheelchair_places=places) for seats, places, n in kinds]
    buses = [bus for bus in fleet for _ in range(bus.count)]
    possible = any(
        all(
            load <= bus.seats and chairs <= bus.wheelchair_places
            for bus, (load, chairs) in zip(order, routes, strict=True)
        )
        for order in permutations(buses, len(routes))
    )
    assert can_seat([load for load, _ in routes], fleet, [n for _, n in routes]) == possible


@given(st.lists(st.integers(0, 3), min_size=2, max_size=2), st.integers(1, 14), st.integers(1, 14))
def test_shares_are_proposed_exactly_when_both_schools_can_be_seated(counts, first, second):
    fleet = [BusType(3, count=counts[0]), BusType(5, count=counts[1])]
    possible = any(
        3 * small + 5 * large >= first
        and 3 * (counts[0] - small) + 5 * (counts[1] - large) >= second
        for small, large in product(range(counts[0] + 1), range(counts[1] + 1))
    )
    shares = propose_shares([Claim(first, [1]), Claim(second, [1])], fleet)
    assert (shares is not None) == possible
    if shares:
        assert all(a + b <= count for a, b, count in zip(*shares, counts, strict=True))
        assert 3 * shares[0][0] + 5 * shares[0][1] >= first
        assert 3 * shares[1][0] + 5 * shares[1][1] >= second


@pytest.fixture
def two_schools(town):
    """Sixteen riders each, and the same bells."""
    town.schools["elm"] = (1050, 1200, "08:30", "15:00")
    town.fill("oak")
    town.fill("elm")
    return town


@pytest.mark.parametrize("objective", ["buses", "cost", "walk", "arrival"])
@pytest.mark.parametrize("vans", [{"count": 3}, {}])
@pytest.mark.parametrize("bells", [("08:30", "15:00"), ("08:32", "15:02")])
def test_schools_that_both_want_the_one_coach_share_the_fleet(two_schools, objective, vans, bells):
    two_schools.schools["elm"] = (1050, 1200, *bells)
    two_schools.solver["objective"] = objective
    two_schools.fleet = [
        {"name": "van", "seats": 6, "fixed_cost": 60, **vans},
        {"name": "coach", "seats": 20, "fixed_cost": 100, "count": 1},
    ]
    plan = two_schools.plan()
    assert (plan.pupils.status == "bus").all()
    buses = plan.routes.groupby("bus_type").bus_id.nunique()
    assert buses.get("coach", 0) <= 1
    assert buses["van"] <= vans.get("count", 32)
    assert not plan.routes.duplicated(["bus_id", "direction"]).any()
    if objective == "buses":
        assert buses.to_dict() == {"coach": 1, "van": 3}


def test_a_school_that_needs_many_buses_gets_them_though_they_are_small(town):
    town.schools = {"oak": (1050, 1200, "08:30", "15:00"), "elm": (150, 0, "08:30", "15:00")}
    town.stops = {"W": (150, 2400), "E": (2250, 2400), "S": (2250, 0), "A": (1350, 0)}
    town.policy["max_ride_min"] = 10
    for stop in "WES":
        town.live(*town.stops[stop], pupils=2)
    town.live(1350, 5, pupils=5, school="elm")
    town.fleet = [{"name": "car", "seats": 2, "count": 3}, {"name": "van", "seats": 6, "count": 1}]
    routes = town.plan().routes.query("direction == 'am'")
    assert routes.groupby("school_id").bus_type.agg(list).to_dict() == {
        "elm": ["van"],
        "oak": ["car"] * 3,
    }


@pytest.mark.parametrize(
    ("seats", "count", "cause"),
    [
        (10, 3, "3 buses with 30 seats for 32 pupils"),
        (11, 3, r"divided among 2 schools \(riders: oak 16, elm 16\)"),
    ],
)
def test_too_few_seats_is_proven_before_any_search(two_schools, seats, count, cause):
    two_schools.fleet = [{"name": "bus", "seats": seats, "count": count}]
    with pytest.raises(ImpossibleError, match=cause):
        two_schools.plan()


@pytest.mark.parametrize(
    ("failure", "verdict"),
    [
        (solvers.InfeasibleError, "No plan is possible"),
        (solvers.NoSolutionFoundError, "found no plan"),
    ],
)
def test_too_few_buses_for_the_ride_limit_is_impossible_only_if_proven(
    two_schools, monkeypatch, failure, verdict
):
    def solve(*given, real=solvers.solve):
        try:
            return real(*given)
        except (solvers.InfeasibleError, solvers.NoSolutionFoundError):
            raise failure("no solution") from None

    monkeypatch.setattr(solvers, "solve", solve)
    two_schools.policy["max_ride_min"] = 16
    two_schools.fleet = [{"name": "bus", "seats": 50, "count": 3}]
    with pytest.raises(NoPlanError, match=f"{verdict}.*fleet's counts bind.*max_ride_min"):
        two_schools.plan()
    assert not two_schools.out.exists()


def test_a_bus_is_not_in_two_places_when_one_school_ends_as_another_starts(town):
    town.schools = {"oak": (150, 0, "08:00", "12:00"), "elm": (1050, 1200, "12:30", "17:00")}
    town.fill("oak", households=1)
    town.fill("elm", households=1)
    assert town.plan().routes.groupby("bus_id").school_id.nunique().tolist() == [1, 1]
