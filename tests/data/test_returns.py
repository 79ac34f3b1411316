import numpy as np
import pandas as pd
import pytest

from riskcov.data.returns import index_levels, log_returns
from riskcov.errors import DataError
from tests.simulate import frame, simulated_returns

NAN = np.nan


def returns_of(prices):
    return log_returns(frame(np.column_stack([prices, np.ones(len(prices))])))["A0"].to_numpy()


def test_nothing_is_filled_before_a_listing_or_after_the_last_price():
    np.testing.assert_allclose(returns_of([NAN, NAN, 10, 20, NAN]), [NAN, NAN, np.log(2), NAN])


@pytest.mark.parametrize("rows", [1, 30])
def test_the_move_across_a_gap_lands_where_trading_resumes(rows):
    gap = [NAN] * rows
    np.testing.assert_allclose(returns_of([10, *gap, 5, 15]), [*gap, np.log(0.5), np.log(3)])


def test_rows_are_sorted_and_a_holiday_of_all_assets_is_no_row():
    returns = log_returns(frame([[1.0], [NAN], [2.0]])[::-1])
    assert returns["A0"].to_dict() == {pd.Timestamp("2020-01-03"): np.log(2)}


@pytest.mark.parametrize("price", [0, -0.4, np.inf])
def test_an_impossible_price_is_refused_by_ticker_and_date(price):
    with pytest.raises(DataError, match="A0 on 2020-01-02"):
        returns_of([20.1, price, 20.3])


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (pd.DataFrame({"A": [1.0, 2.0]}), "DatetimeIndex"),
        (frame([[1.0]]), "two dates"),
        (frame([["x"], ["y"]]), "numbers"),
        (pd.concat([frame([[1.0]])] * 2), "repeat 2020-01-01"),
    ],
)
def test_what_is_no_frame_of_prices_is_refused(prices, message):
    with pytest.raises(DataError, match=message):
        log_returns(prices)


@pytest.mark.parametrize("gap", [1, 6, 20])
def test_index_levels_carry_every_return(gap):
    returns = simulated_returns(40, 3)
    returns.iloc[:gap, 0] = returns.iloc[10 : 10 + gap, 1] = NAN
    pd.testing.assert_frame_equal(log_returns(index_levels(returns)), returns, check_freq=False, atol=1e-12)
