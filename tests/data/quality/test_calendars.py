import numpy as np
import pandas as pd
import pytest

from riskcov.data.quality import Remedy, apply_remedies, check_prices
from riskcov.data.returns import log_returns
from tests.simulate import simulated_prices


def test_one_holiday_between_tokyo_and_new_york_is_counted():
    closes = {"7203.T": [3000, 3010, 3005, 3020, 3030], "IBM": [170, 171, 170.2, np.nan, 172]}
    prices = pd.DataFrame(closes, pd.bdate_range("2024-07-01", periods=5))
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.date) == ("mixed calendars", pd.Timestamp("2024-07-04"))
    assert "1 of 5 dates" in finding.message and "a day late" in finding.message
    aligned = apply_remedies(prices, [finding.remedy])
    assert log_returns(aligned).iloc[-1].tolist() == pytest.approx(np.log([3030 / 3005, 172 / 170.2]))
    assert [one.kind for one in check_prices(aligned)] == ["closing hours"]


@pytest.mark.parametrize("holidays", [{0: 7, 1: 7}, {0: 7, 1: 9, 2: 11}], ids=["shared", "each its own"])
def test_holidays_are_recognised_without_help_from_tickers(holidays):
    prices = simulated_prices(assets=3)
    for column, first in holidays.items():
        prices.iloc[first::30, column] = np.nan
    assert [one.kind for one in check_prices(prices)] == ["mixed calendars"]


def test_a_stock_beside_a_round_the_clock_market():
    prices = simulated_prices(rows=299, assets=2).set_axis(pd.date_range("2024-01-01", periods=299))
    prices.loc[prices.index.day_of_week >= 5, "A0"] = np.nan
    (finding,) = check_prices(prices)
    assert apply_remedies(prices, [finding.remedy]).index.day_of_week.max() == 4


@pytest.mark.parametrize(("rows", "severity"), [(2, "note"), (20, "warning")])
def test_a_gap_says_what_becomes_of_the_move_across_it(rows, severity):
    prices = simulated_prices().rename(columns={"A0": "BRK.B"})
    prices.iloc[100 : 100 + rows, 0] = np.nan
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.severity, finding.date) == ("gap", severity, prices.index[100])
    assert "counted as that long" in finding.message
    assert check_prices(apply_remedies(prices, [finding.remedy])) == ()


def test_a_monthly_fund_is_no_delisting_and_holds_no_date_back():
    prices = simulated_prices(rows=322)
    prices["A0"] = prices["A0"].where(prices.index.is_month_end)
    assert {finding.severity for finding in check_prices(prices)} == {"note"}
    just_after = prices.loc[:"2021-03-02"]
    assert len(apply_remedies(just_after, [Remedy("end-complete")])) == len(just_after)


@pytest.mark.parametrize("early_rows", [range(50), range(0, 100, 5)], ids=["hole", "weekly at first"])
def test_missing_dates_are_found(early_rows):
    prices = simulated_prices().iloc[[*early_rows, *range(100, 300)]]
    (finding,) = check_prices(prices)
    assert finding.kind == "missing dates"
    assert len(apply_remedies(prices, [finding.remedy])) == 200


@pytest.mark.parametrize("frequency", ["W-FRI", "ME", "QE"])
def test_slow_rows_have_no_missing_dates(frequency):
    prices = simulated_prices(rows=60)
    assert check_prices(prices.set_axis(pd.date_range("2005", periods=60, freq=frequency))) == ()
