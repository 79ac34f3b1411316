import numpy as np
import pytest

from riskcov.data.quality import check_prices
from tests.simulate import simulated_prices


def twins(prices):
    return [one for one in check_prices(prices) if one.kind == "twins"]


@pytest.mark.parametrize("copy", [lambda x: x, lambda x: (3 * x).round(2), lambda x: 1 / x])
def test_a_copy_is_found_however_it_is_scaled(copy):
    prices = simulated_prices()
    assert [one.assets for one in twins(prices.assign(B=copy(prices["A2"])))] == [("A2", "B")]


def test_the_twin_with_the_shorter_history_is_the_one_to_drop():
    prices = simulated_prices()
    prices["A0"] = prices["A4"].iloc[250:]
    assert [one.remedy.assets for one in twins(prices)] == [("A0",)]


def test_twins_are_found_far_apart_in_a_large_universe():
    prices = simulated_prices(rows=60, assets=3)
    noise = np.exp(0.01 * np.random.default_rng(0).standard_normal((60, 1100)).cumsum(axis=0))
    wide = prices.reindex(columns=["A0", *map(str, range(1100))]).copy()
    wide.iloc[:, 1:] = noise
    assert [one.assets for one in twins(wide.assign(B=prices["A0"]))] == [("A0", "B")]


def test_share_classes_with_one_split_between_them_are_not_twins():
    prices = simulated_prices()
    prices["B"] = prices["A0"] * (prices["A1"] / prices["A2"]) ** 0.15
    prices.loc[: prices.index[250], ["A0", "B"]] *= 20
    assert twins(prices) == []
