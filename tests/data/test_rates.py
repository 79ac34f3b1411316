import numpy as np
import pandas as pd
import pytest

from riskcov.data.rates import Rates, load_rates, on_dates
from riskcov.errors import DataError
from tests.data.tables.writing import upload

DAYS = pd.bdate_range("2024-01-01", periods=60)
DRIFT = np.linspace(0.9, 1, len(DAYS))


def latest(text):
    return load_rates([upload(text)]).table.iloc[-1].to_dict()


@pytest.mark.parametrize("heading", ["EURUSD", "EURUSD=X", "EUR/USD", "eur_usd", "C:EURUSD"])
def test_a_heading_names_its_pair(heading):
    assert latest(f"Date,{heading}\n2024-01-02,1.09\n2024-01-03,1.1\n2024-01-04,1.11") == {"EUR/USD": 1.11}


def test_the_ecbs_file_is_per_euro_and_newest_first():
    rows = ["2024-01-04,1.11,158,N/A,", "2024-01-03,1.1,157,N/A,", "2024-01-02,1.09,156,N/A,"]
    assert latest("\n".join(["Date,USD,JPY,CYP,", *rows])) == {"EUR/USD": 1.11, "EUR/JPY": 158}


@pytest.mark.parametrize(("heading", "rate"), [("Dollar", 1.1), ("EUR", 0.9), ("USD", 0.007)])
def test_a_column_that_does_not_say_which_way_round_it_is_gets_refused(heading, rate):
    with pytest.raises(DataError, match="Head each column with its pair"):
        latest(f"Date,{heading}\n2024-01-02,{rate}\n2024-01-03,{rate * 1.01}\n2024-01-04,{rate}")


def test_rates_are_crossed_and_only_independent_ones_are_forecast():
    table = pd.DataFrame({"EUR/USD": 1.25 * DRIFT, "USD/JPY": 100 / DRIFT**2, "USD/HKD": 7.8}, DAYS)
    rates = Rates(table.assign(**{"EUR/JPY": 125 / DRIFT, "GBP/EUR": 1.2 * DRIFT**3}))
    assert rates.history("GBp", "HKD").to_numpy() == pytest.approx(0.012 * 1.25 * 7.8 * DRIFT**4)
    assert list(rates.to_forecast) == ["EUR/USD", "USD/JPY", "GBP/EUR"]
    assert (rates.legs("JPY", "EUR"), rates.legs("HKD", "USD")) == ({"USD/JPY": -1, "EUR/USD": -1}, {})
    assert rates.history("CHF", "USD") is None


def test_a_rate_is_never_from_later_and_stands_for_a_week_at_most():
    given = pd.DataFrame({"EUR/USD": [1.0, 2.0]}, DAYS[[2, 20]])
    carried = Rates(on_dates(given, DAYS)).carried["EUR/USD"].fillna(0)
    assert carried.iloc[:21].tolist() == [0, 0, *[1] * 6, *[0] * 12, 2]
