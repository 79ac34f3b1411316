"""What a column holds is judged by its values too."""

import random

import numpy as np
import pandas as pd
import pytest

from riskcov.data.options import ReadOptions
from riskcov.data.prices import load_prices
from riskcov.errors import DataError
from tests.data.tables.writing import upload
from tests.simulate import simulated_prices

PRICES = simulated_prices(40, 2).round(2).set_axis(["AAA", "BBB"], axis=1).rename_axis("Date")
LONG = PRICES.rename_axis(columns="Ticker").stack().rename("Close").reset_index()


def load(text, name="AAA.csv", **options):
    return load_prices(upload(text, name), ReadOptions(**options))


def same(loaded, expected=PRICES):
    assert list(loaded.prices) == list(expected) and loaded.prices.index.equals(expected.index)
    np.testing.assert_allclose(loaded.prices, expected)
    return " ".join(loaded.warnings)


def test_an_empty_adjusted_close_gives_way():
    text = pd.DataFrame({"Close": PRICES["AAA"], "Adj Close": np.nan}).to_csv()
    assert "Adj Close is empty" in same(load(text), PRICES[["AAA"]])


def test_a_summary_above_the_table_names_no_ticker():
    table = pd.DataFrame({"Close": PRICES["AAA"], "Open": 1.5}).to_csv()
    same(load(f"High,174.46,x,1.5,y\nLow,125.17,z,2.5,w\nAAA.N History Daily\n{table}"), PRICES[["AAA"]])


def test_a_mark_that_only_ends_the_lines_is_no_separator():
    same(load(PRICES.assign(volume=0).to_csv(lineterminator=";\n")))


def test_a_second_series_of_a_ticker_is_left_out():
    bonds = LONG[LONG["Ticker"] == "BBB"].assign(Series="N4", Close=991.0)
    assert "Series EQ" in same(load(pd.concat([LONG.assign(Series="EQ"), bonds]).to_csv(index=False)))


def test_a_ticker_that_passes_to_another_firm_is_named():
    text = LONG.assign(PERMNO=[1, 2] * 20 + [1, 3] * 20).to_csv(index=False)
    assert "BBB has more than one PERMNO" in same(load(text))
    assert list(load(text, columns="date=Date,ticker=PERMNO,price=Close").prices) == ["1", "2", "3"]


def test_returns_under_a_heading_of_prices_are_returns():
    loaded = load(PRICES.pct_change().dropna().add_suffix(".Adjusted").to_csv())
    np.testing.assert_allclose(loaded.prices, 100 * PRICES / PRICES.iloc[0])


@pytest.mark.parametrize(
    ("name", "warned"), [("10 Yr", True), ("Bund yield", True), ("3M", False), ("High Yield", False)]
)
def test_yields_are_queried(name, warned):
    assert ("yields" in str(load(PRICES.assign(**{name: PRICES["AAA"] / 30}).to_csv()).warnings)) == warned


def test_fundamentals_are_refused():
    rows = (
        f"{name},{year}-0{month}-28,{year + 5},77"
        for month, name in enumerate(PRICES, 3)
        for year in range(2015, 2021)
    )
    with pytest.raises(DataError, match="No column is headed as prices"):
        load("tic,datadate,at,sale\n" + "\n".join(rows))


def test_fractions_under_a_heading_of_percent_are_queried():
    returns = PRICES.pct_change().dropna().add_suffix(" return (%)")
    assert "implausible" in str(load(returns.to_csv()).warnings)
    assert "implausible" not in str(load((100 * returns).to_csv()).warnings)


def test_unix_time_counts_up_through_1970():
    days = pd.date_range("1950-01-03", "1975-01-03", freq="MS")
    closes = pd.DataFrame({"AAA": np.linspace(20, 90, len(days))}, days)
    text = closes.set_axis(days.as_unit("s").asi8).to_csv(index_label="time")
    same(load(text), closes)


@pytest.mark.parametrize("form", ["%d-%m-%Y", "%m/%d/%Y"])
def test_month_starts_take_the_order_that_spaces_them_evenly(form):
    monthly = PRICES.set_axis(pd.date_range("2020-08-01", periods=40, freq="MS"))
    same(load(monthly.to_csv(date_format=form)), monthly)


def test_the_user_chooses_the_columns():
    text = "My prices\n" + LONG.assign(x=7.5).set_axis(["a", "b", "c", "d"], axis=1).to_csv(index=False)
    same(load(text, columns="date=a,ticker=b,price=3"))
    same(load(f"Date,x,y\n{PRICES.to_csv()}", columns="header=2"))


@pytest.mark.parametrize("seed", range(60))
def test_a_random_layout_is_read_rightly(seed):
    rng = random.Random(seed)
    date, ticker, close = rng.choice(
        [("Date", "Symbol", "Close"), ("Datum", "Kürzel", "Schluss"), ("日付", "コード", "終値")]
    )
    if rng.random() < 0.5:
        decoys = {"AAA SMA 20": PRICES["AAA"] * 0.99, "Volume": 1000, "Note": "ok"}
        table = PRICES.assign(**dict(rng.sample(sorted(decoys.items()), rng.randint(0, 3))))
        table = table.assign(Total=PRICES.sum(axis=1)) if rng.random() < 0.4 else table
        table = table.rename_axis(date).reset_index()
    else:
        decoys = {"Fund": "FND", "Open": LONG["Close"] + 1, "Volume": 1000, "Currency": "USD", "ISIN": "-"}
        table = LONG.set_axis([date, ticker, close], axis=1).assign(
            **dict(rng.sample(sorted(decoys.items()), 3))
        )
        table = table[rng.sample(list(table), table.shape[1])]
    separator = rng.choice(",;\t|")
    text = table.to_csv(index=False, sep=separator, decimal="," if separator == ";" else ".")
    same(
        load(
            rng.choice(["", "Prices\n\n", "Export of 2024\n"]) + text + rng.choice(["", "\nSource: a vendor"])
        )
    )
