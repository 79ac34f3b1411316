import numpy as np
import pandas as pd
import pytest

from tests.data.tables.writing import load
from tests.simulate import simulated_prices

CLOSE = simulated_prices(40, 1).iloc[:, 0].round(2)
OPEN = CLOSE + np.resize([0.5, -0.5], len(CLOSE))
BARS = pd.DataFrame({"o": OPEN, "h": CLOSE + 1, "l": CLOSE - 1, "c": CLOSE, "v": 1000}).round(2)


def assert_closes(loaded):
    assert loaded.prices.to_dict("list") == {"AAA": CLOSE.tolist()}
    assert list(loaded.prices.index) == list(CLOSE.index)


@pytest.mark.parametrize("date_format", ["%Y-%m-%d", "%Y%m%d", "%Y.%m.%d,00:00", "AAA,%m/%d/%Y"])
def test_bars_without_a_header_give_the_close_and_say_so(date_format):
    loaded = load(BARS.to_csv(header=False, date_format=date_format).replace('"', ""), "AAA.csv")
    assert_closes(loaded)
    assert "open, high, low and close" in loaded.warnings[0]


def test_bars_under_single_letters_are_one_asset():
    assert_closes(load(BARS[list("vochl")].to_csv(), "AAA.csv"))


def test_assets_whose_tickers_are_those_letters_stay_assets():
    prices = simulated_prices(40, 4).set_axis(list("OHLC"), axis=1)
    assert list(load(prices.to_csv()).prices) == list("OHLC")


@pytest.mark.parametrize(
    "headings",
    [
        ("Last Traded Price", "Total Traded Quantity"),
        ("AAA Close", "AAA Yield"),
        ("Closing Value", "Daily Volume"),
        ("Split and Dividend Adjusted Close", "Close"),
    ],
)
def test_long_names_of_fields_are_no_tickers(headings):
    assert_closes(load(BARS[["c", "v"]].set_axis(headings, axis=1).to_csv(), "AAA.csv"))


def test_an_adjusted_close_under_an_unknown_name_is_offered():
    loaded = load(BARS[["c", "o"]].set_axis(["Close", "Fully adj. price"], axis=1).to_csv(), "AAA.csv")
    assert_closes(loaded)
    assert "(--price-column) to Fully adj. price" in loaded.warnings[0]
