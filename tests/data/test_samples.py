import pytest

from riskcov.data.samples import SAMPLES, load_sample
from riskcov.data.units import infer_period
from riskcov.errors import SettingsError


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_what_its_description_says(name):
    prices = load_sample(name)
    assert prices.shape[1] == 20
    assert (prices > 0).all(axis=None)
    assert prices.index.name == "Date"
    assert prices.index.is_monotonic_increasing and prices.index.is_unique
    assert infer_period(prices.index).name == "day"
    assert f"{prices.index[0].year} to {prices.index[-1].year}" in SAMPLES[name].description


def test_currencies_are_priced_in_dollars():
    prices = load_sample("fx20")
    assert prices["GBP"].between(1, 1.5).all()
    assert prices["JPY"].between(0.005, 0.01).all()


def test_an_unknown_sample_lists_the_choices():
    with pytest.raises(SettingsError, match=r"us20.*fx20"):
        load_sample("../us20")
