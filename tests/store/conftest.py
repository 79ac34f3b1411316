import pytest

from riskcov.store import Store
from tests.simulate import simulated_prices


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def prices():
    return simulated_prices(rows=80, assets=3)
