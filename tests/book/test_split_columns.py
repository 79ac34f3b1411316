"""Splits as price files state them, and values that were stated before one."""

import numpy as np
import pandas as pd
import pytest

from riskcov.data.splits import day
from riskcov.errors import DataError
from tests.book.abroad import PRICES
from tests.book.accounts import analysis_of_files

ADJUSTED = PRICES["AAPL"]
ROWS = np.arange(len(ADJUSTED)) - (len(ADJUSTED) - 20)  # from the split
TRADED = ADJUSTED * np.where(ROWS < 0, 10, 1)
RUNNING = np.where(ROWS < 0, 10, 1)


def value(folder, columns, fix="none", **portfolio):
    pd.DataFrame(columns).to_csv(folder / "AAPL.csv")
    portfolio |= {"holdings": {"AAPL": 100}, "as_of": day(PRICES.index[-40])}
    data = {"prices": [folder / "AAPL.csv"], "fix": fix}
    return analysis_of_files(data=data, portfolio=portfolio).valuation.value


@pytest.mark.parametrize("adjusted", [{}, {"Adj Close": ADJUSTED}])
@pytest.mark.parametrize(
    "factor", [np.where(ROWS == 0, 10, 1), np.where(ROWS == 0, 0.1, 1), RUNNING, 1 / RUNNING, 10 / RUNNING]
)
def test_the_closes_show_what_a_column_of_split_factors_means(tmp_path, factor, adjusted):
    assert value(tmp_path, {"Close": TRADED, **adjusted, "Split Factor": factor}) == pytest.approx(200_000)


def test_a_running_factor_beside_adjusted_prices_is_asked_about(tmp_path):
    with pytest.raises(DataError, match=r"--split AAPL=10\)"):
        value(tmp_path, {"Close": ADJUSTED, "Split Factor": RUNNING})


def test_a_value_does_not_move_by_a_step_that_may_be_a_split(tmp_path):
    moved = 100 * ADJUSTED.iloc[-1] / ADJUSTED.iloc[-40]
    with pytest.raises(DataError, match="changed as after a split of 10 for 1"):
        value(tmp_path, {"Close": TRADED}, unit="values")
    assert value(tmp_path, {"Close": TRADED}, "warnings", unit="values") == pytest.approx(moved)
    assert value(tmp_path, {"Close": TRADED}, unit="values", confirmed=["AAPL"]) == pytest.approx(moved / 10)
