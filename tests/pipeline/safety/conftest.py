import pytest

from tests.pipeline.safety.risky_town import RiskyTown


@pytest.fixture
def town(tmp_path):
    return RiskyTown(tmp_path)
