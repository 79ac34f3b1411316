import numpy as np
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


def test_mixed_currencies_become_dollars_at_the_rate_that_ends_the_day_or_the_last_before_it(yahoo, rates):
    yahoo.add("GBPUSD=X", rates.drop("2024-07-03"), zone=LONDON)
    download = download_prices("VOD.L IBM")
    assert download.currency == "USD"
    assert download.prices["VOD.L"].tolist() == pytest.approx(
        [1.21, 1.01 * 1.21, 1.02 * 1.23, 1.03 * 1.24, 1.04 * 1.24]
    )
    assert any("GBP to USD" in warning for warning in download.warnings)


def test_a_rate_listed_the_other_way_round_is_inverted(yahoo, week, rates):
    yahoo.add("GBPUSD=X", rates, zone=LONDON)
    assert download_prices("IBM", currency="gbp").prices["IBM"].tolist() == pytest.approx(
        (week / [1.21, 1.22, 1.23, 1.24, 1.24]).tolist()
    )


def test_prices_before_the_first_rate_are_left_out_with_a_warning(yahoo, rates):
    yahoo.add("GBPUSD=X", rates.iloc[2:], zone=LONDON)
    download = download_prices("FUND.L IBM")
    assert download.prices.count().tolist() == [4, 5]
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


@pytest.mark.parametrize(
    ("zone", "session", "hour"),
    [
        ("America/New_York", None, 24),
        ("Europe/Berlin", ("2024-07-05 09:00", "2024-07-05 17:30"), 24),
        ("Asia/Tokyo", ("2024-07-05 09:00", "2024-07-05 15:00"), 0),
        ("Australia/Sydney", None, 0),
        ("UTC", ("2024-07-05 00:00", "2024-07-05 23:59"), 24),
    ],
)
def test_each_close_takes_the_rate_nearest_to_it(yahoo, tmp_path, zone, session, hour):
    hours = pd.date_range("2024-05-01", "2024-07-05", freq="h")
    moves = np.random.default_rng(0).normal(0, 0.002, len(hours)) * (hours.day_of_week < 5)
    path = pd.Series(np.exp(moves.cumsum() - moves), hours)
    days = pd.bdate_range("2024-06-03", "2024-06-28")
    yahoo.add_rate("CHFUSD", path)
    yahoo.add("A", pd.Series(10.0, days), "CHF", zone, session=session)
    for cached in (False, True):
        download = download_prices("A", days[0], days[-1], currency="USD", cache=tmp_path / "cache")
        assert download.prices["A"].tolist() == pytest.approx(
            (10 * path[days + pd.Timedelta(hours=hour)]).tolist()
        )
        assert (download.from_cache, len(download.warnings)) == (cached, 1)


def test_the_open_of_a_forming_bar_ends_yesterday_and_its_close_stands_in_for_today(
    yahoo, rates, set_clock, week
):
    yahoo.add("GBPUSD=X", rates.where(rates < 1.24, 1.3), zone=LONDON, opens=rates)
    yahoo.add("FUND.L", week, "GBP", LONDON, session=("2024-07-05 08:00", "2024-07-05 16:30"))
    set_clock("2024-07-05 08:00")
    morning = download_prices("FUND.L", currency="USD")
    assert morning.prices["FUND.L"].iloc[-1] == pytest.approx(103 * 1.24)
    assert "latest rate" not in str(morning.warnings)
    set_clock("2024-07-05 18:00")
    evening = download_prices("FUND.L", currency="USD")
    assert evening.prices["FUND.L"].iloc[-2:].tolist() == pytest.approx([103 * 1.24, 104 * 1.3])
    assert "latest rate" in evening.warnings[-1]


@pytest.mark.parametrize(
    ("symbol", "name", "is_money"),
    [
        ("USDJPY=X", "", False),
        ("^TNX", "", False),
        ("^VIX", "", False),
        ("V2TX.DE", "EURO STOXX 50 Volatility", False),
        ("^N225", "Nikkei 225", True),
        ("^SP500LVOL", "S&P 500 Low Volatility Index", True),
        ("^HY", "Corporate High Yield Index", True),
    ],
)
def test_what_is_not_money_is_left_as_quoted(yahoo, week, symbol, name, is_money):
    yahoo.add(symbol, week, "JPY", instrumentType="INDEX", shortName=name)
    yahoo.add("JPYGBP=X", week * 0 + 0.005, "GBP", LONDON)
    download = download_prices(["FUND.L", symbol], currency="GBP" if is_money else None)
    assert download.currency == "GBP"
    assert download.prices[symbol].tolist() == pytest.approx((week * (0.005 if is_money else 1)).tolist())
    assert (f"not an amount of money: {symbol}" in download.warnings[0]) != is_money
