import numpy as np
import pandas as pd
import pytest

from riskcov.data.options import NeedsOption
from riskcov.data.returns import log_returns
from riskcov.errors import DataError
from tests.data.tables.writing import assert_same, load, rows_of, workbook
from tests.simulate import simulated_returns

LOGS = simulated_returns(60, 3).rename_axis("Date")
LOGS.index = LOGS.index.as_unit("ns")
SIMPLE = np.expm1(LOGS)


def assert_returns(loaded, expected=LOGS):
    assert loaded.from_returns and loaded.prices.attrs["from_returns"]
    assert "sizing trades" in loaded.warnings[-1]
    pd.testing.assert_frame_equal(log_returns(loaded.prices), expected, check_freq=False, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", SIMPLE.to_csv()),
        ("a.csv", (100 * SIMPLE).to_csv()),
        ("a.csv", (100 * SIMPLE).map("{}%".format).to_csv()),
        ("a.csv", (100 * SIMPLE).map(lambda x: f"({-x}%)" if x < 0 else f"{x}%").to_csv()),
        ("log_returns.csv", LOGS.to_csv()),
        ("a.csv", "Log returns in percent\n" + (100 * LOGS).to_csv()),
        ("a.csv", SIMPLE.rename_axis(columns="ticker").stack().rename("RET").to_csv()),
        ("a.xlsx", workbook({f"{c}{r}": "0.0%" for c in "BCD" for r in range(2, 62)}, Data=rows_of(SIMPLE))),
    ],
    ids=["fractions", "percent", "signs", "brackets", "name", "title", "long", "formatted"],
)
def test_a_file_of_returns_gives_all_of_them(name, content):
    assert_returns(load(content, name))


def test_the_content_option_settles_the_kind_and_the_unit():
    assert_returns(load((100 * LOGS).to_csv(), content="percent-log-returns"))
    with pytest.raises(NeedsOption, match="at or below zero"):
        load(SIMPLE.to_csv(), content="prices")


def test_returns_that_fit_both_units_are_not_guessed():
    with pytest.raises(NeedsOption, match=r"fractions or percent.*--content"):
        load((0.13 * SIMPLE / SIMPLE.std()).to_csv())


def test_codes_for_missing_returns_are_missing():
    expected = LOGS.copy()
    expected.iloc[:20, 0] = expected.iloc[30, 1] = np.nan
    assert_returns(load((100 * np.expm1(expected)).fillna(-99.99).to_csv()), expected)


def test_returns_with_a_long_gap_are_all_kept():
    gappy = SIMPLE.copy()
    gappy.iloc[3:10, 1] = np.nan
    assert_returns(load(gappy.to_csv()), np.log1p(gappy))


def test_monthly_returns_stand_at_month_ends():
    monthly = LOGS.set_axis(pd.date_range("2015-01-31", periods=60, freq="ME", name="Date", unit="ns"))
    loaded = load(
        (100 * np.expm1(monthly)).rename_axis(None).to_csv(date_format="%Y%m"), content="percent-returns"
    )
    assert_returns(loaded, monthly)
    assert loaded.prices.index[0] == pd.Timestamp("2014-12-31")


@pytest.mark.parametrize("name", ["total return index.csv", "a.csv"])
def test_small_prices_are_prices(name):
    prices = 0.009 * np.exp(LOGS.cumsum())
    loaded = load(prices.to_csv(), name)
    assert not loaded.from_returns
    assert_same(loaded.prices, prices)


def test_prices_beside_returns_are_refused():
    with pytest.raises(DataError, match="P look like prices"):
        load(SIMPLE.assign(P=100.0).to_csv())


def test_a_total_loss_is_refused():
    with pytest.raises(NeedsOption, match="above -100%: A0 on 2020-01-01"):
        load(SIMPLE.assign(A0=-1.0).to_csv(), content="returns")


def test_gross_returns_draw_a_warning():
    assert "1 + return" in load((1 + SIMPLE).to_csv()).warnings[0]
