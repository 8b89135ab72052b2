import pytest

from tests.pipeline.maps.plans import oddly_named, two_schools


@pytest.fixture(scope="session")
def district(tmp_path_factory):
    town = two_schools(tmp_path_factory.mktemp("district"))
    plan = town.plan()
    plan.town = town
    return plan


@pytest.fixture(scope="session")
def odd(tmp_path_factory):
    return oddly_named(tmp_path_factory.mktemp("odd")).plan()


@pytest.fixture(scope="session")
def proposing(tmp_path_factory):
    town = two_schools(tmp_path_factory.mktemp("proposing"))
    town.policy["proposed_stops"] = "use"
    return town.plan()


@pytest.fixture(scope="session")
def no_routes(tmp_path_factory):
    town = two_schools(tmp_path_factory.mktemp("none"))
    town.policy["eligible_from_m"] = 50_000
    return town.plan()
