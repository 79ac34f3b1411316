import numpy as np
import pandas as pd
import pytest

from riskcov.data.quality import apply_remedies, check_prices
from riskcov.data.returns import log_returns
from riskcov.errors import DataError
from tests.simulate import frame, simulated_prices


@pytest.mark.parametrize("bad", [0, -0.4, np.inf])
def test_an_impossible_price_is_refused_or_made_missing_on_request(bad):
    prices = frame([[20.1], [bad], [20.3], [20.2]])
    finding = check_prices(prices)[0]
    assert (finding.kind, finding.severity) == ("non-positive price", "error")
    assert "A0" in finding.message and "2020-01-02" in finding.message
    with pytest.raises(DataError):
        log_returns(prices)
    assert apply_remedies(prices, [finding.remedy])["A0"].tolist() == [20.1, 20.3, 20.2]


def test_an_empty_last_bar_states_the_last_complete_date():
    prices = simulated_prices(rows=98, assets=2)
    prices.iloc[-1] = [prices.iloc[-1, 0], np.nan]
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.assets) == ("empty last bar", ("A1",))
    assert f"last complete date is {prices.index[-2].date()}" in finding.message
    pd.testing.assert_frame_equal(apply_remedies(prices, [finding.remedy]), prices.iloc[:-1])
    # Saved and applied to later prices, it must not cut them back to that date.
    assert len(apply_remedies(simulated_prices(120, 2), [finding.remedy])) == 120


def test_a_late_listing_is_told_and_its_past_not_filled():
    prices = simulated_prices(rows=500, assets=3)
    prices.iloc[:400, 2] = np.nan
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.severity, finding.date) == ("late listing", "warning", prices.index[400])
    assert "100 of 500" in finding.message
    assert log_returns(prices).count().tolist() == [499, 499, 99]


def test_a_late_listing_with_a_long_history_is_only_a_note():
    prices = simulated_prices(rows=500, assets=3)
    prices.iloc[:100, 2] = np.nan
    assert [one.severity for one in check_prices(prices)] == ["note"]


def test_a_delisting_is_not_an_empty_last_bar():
    prices = simulated_prices(assets=3)
    prices.iloc[200:, 1] = np.nan
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.date) == ("delisting", prices.index[199])
    assert list(apply_remedies(prices, [finding.remedy])) == ["A0", "A2"]


@pytest.mark.parametrize("count", [0, 2])
def test_an_asset_with_hardly_any_prices_is_an_error(count):
    prices = simulated_prices(assets=3)
    prices.iloc[count:, 1] = np.nan
    assert [(one.kind, one.severity) for one in check_prices(prices)] == [("too few prices", "error")]


def test_days_are_stated_against_assets():
    (finding,) = check_prices(simulated_prices(rows=21, assets=30))
    assert "20 rows of returns for 30 assets" in finding.message
