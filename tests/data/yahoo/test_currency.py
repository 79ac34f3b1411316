import pandas as pd
import pytest

from riskcov.data.yahoo import download_prices

LONDON = "Europe/London"


@pytest.fixture
def rates(week):
    return pd.Series([1.20, 1.21, 1.22, 1.23, 1.24], week.index)


@pytest.fixture(autouse=True)
def _listings(yahoo, week):
    yahoo.add("VOD.L", week, currency="GBp", zone=LONDON)
    yahoo.add("FUND.L", week, currency="GBP", zone=LONDON)
    yahoo.add("IBM", week)


def test_pence_become_pounds_and_pounds_stay(week):
    download = download_prices("VOD.L FUND.L")
    assert download.currency == "GBP"
    assert download.prices.iloc[0].tolist() == [1, 100]
    assert download.warnings == ("Quoted in GBp, and divided by 100 to give GBP: VOD.L.",)


def test_mixed_currencies_become_dollars_at_the_last_known_rate(yahoo, rates):
    yahoo.add("GBPUSD=X", rates.drop("2024-07-03"), zone=LONDON)
    download = download_prices("VOD.L IBM")
    assert download.currency == "USD"
    assert download.prices["VOD.L"].tolist() == pytest.approx(
        [1.2, 1.01 * 1.21, 1.02 * 1.21, 1.03 * 1.23, 1.04 * 1.24]
    )
    assert any("GBP to USD" in warning for warning in download.warnings)


def test_a_rate_listed_the_other_way_round_is_inverted(yahoo, week, rates):
    yahoo.add("GBPUSD=X", rates, zone=LONDON)
    assert download_prices("IBM", currency="gbp").prices["IBM"].tolist() == pytest.approx(
        (week / rates).tolist()
    )


def test_prices_before_the_first_rate_are_left_out_with_a_warning(yahoo, rates):
    yahoo.add("GBPUSD=X", rates.iloc[2:], zone=LONDON)
    download = download_prices("FUND.L IBM")
    assert download.prices.count().tolist() == [3, 5]
    assert any("no GBP exchange rate" in warning for warning in download.warnings)


def test_without_a_rate_the_ticker_fails_and_is_never_left_unconverted():
    download = download_prices("VOD.L IBM")
    assert list(download.prices) == ["IBM"]
    assert [(failure.ticker, failure.kind) for failure in download.failures] == [
        ("VOD.L", "no-exchange-rate")
    ]


def test_intraday_rates_are_matched_by_instant(yahoo):
    starts = pd.date_range("2024-07-05 09:30", periods=3, freq="5min")
    yahoo.add("IBM", pd.Series(100.0, starts))
    yahoo.add("USDEUR=X", pd.Series([0.90, 0.91, 0.92], starts + pd.Timedelta(hours=5)), "EUR", LONDON)
    prices = download_prices("IBM", interval="5m", currency="EUR").prices
    assert prices["IBM"].tolist() == pytest.approx([90, 91, 92])
    assert str(prices.index.tz) == "America/New_York"
