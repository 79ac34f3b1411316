import numpy as np
import pandas as pd
import pytest

from riskcov.data.yahoo import download_prices
from riskcov.errors import DownloadError

FRIDAY = ("2024-07-05 09:30", "2024-07-05 16:00")


def days(prices):
    return prices.index.strftime("%m-%d").tolist()


def test_adjusted_closes_come_in_the_order_asked_with_both_ends_included(yahoo, week):
    yahoo.add("Z", week, adjusted=week / 2)
    yahoo.add("A", week)
    steps = []
    download = download_prices("z a", "2024-07-02", "2024-07-04", progress=steps.append)
    expected = pd.DataFrame({"Z": week / 2, "A": week}).iloc[1:4].rename_axis("Date")
    pd.testing.assert_frame_equal(download.prices, expected, check_freq=False, check_index_type=False)
    assert (download.currency, download.warnings, download.from_cache) == ("USD", (), False)
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions) and len(set(fractions)) == 4 and fractions[-1] == 1


def test_exchanges_are_joined_on_their_local_dates(yahoo, week):
    yahoo.add("NY", week.drop("2024-07-04"))
    yahoo.add("TOKYO.T", week, zone="Asia/Tokyo")
    prices = download_prices("NY TOKYO.T").prices
    assert prices["TOKYO.T"].to_dict() == week.to_dict()
    assert days(prices[prices["NY"].isna()]) == ["07-04"]


@pytest.mark.parametrize(
    ("clock", "session", "last"),
    [
        ("2024-07-05 15:00", FRIDAY, "07-04"),
        ("2024-07-05 20:05", FRIDAY, "07-04"),
        ("2024-07-05 21:00", FRIDAY, "07-05"),
        ("2024-07-05 21:00", None, "07-04"),
        ("2024-07-05 15:00", ("2024-07-04 09:30", "2024-07-04 16:00"), "07-04"),
        ("2024-07-06 05:00", None, "07-05"),
    ],
)
def test_todays_bar_waits_for_the_close(yahoo, week, set_clock, clock, session, last):
    set_clock(clock)
    yahoo.add("A", week, session=session)
    assert days(download_prices("A").prices)[-1] == last


def test_the_table_ends_on_a_day_that_is_over_everywhere(yahoo, week, set_clock):
    set_clock("2024-07-05 15:00")
    yahoo.add("NY", week, session=FRIDAY)
    yahoo.add("TOKYO.T", week, zone="Asia/Tokyo", session=("2024-07-05 09:00", "2024-07-05 15:00"))
    assert days(download_prices("TOKYO.T").prices)[-1] == "07-05"
    assert days(download_prices("TOKYO.T NY").prices)[-1] == "07-04"


def test_an_empty_last_bar_is_dropped(yahoo, week):
    yahoo.add("A", week.mask(week == 104))
    assert days(download_prices("A").prices)[-1] == "07-04"


@pytest.mark.parametrize(
    ("interval", "clock", "expected"),
    [
        ("1wk", "2024-07-06 12:00", ["06-21", "06-28", "07-05"]),
        ("1wk", "2024-07-04 12:00", ["06-14", "06-21", "06-28"]),
        ("1mo", "2024-07-06 12:00", ["04-30", "05-31", "06-28"]),
        ("1mo", "2024-06-29 12:00", ["04-30", "05-31", "06-28"]),
    ],
)
def test_weeks_and_months_are_finished_and_dated_by_their_close(yahoo, set_clock, interval, clock, expected):
    set_clock(clock)
    dates = pd.bdate_range("2024-01-01", "2024-07-05")
    closes = pd.Series(np.arange(len(dates)) + 100.0, dates)
    yahoo.add("A", closes)
    prices = download_prices("A", interval=interval).prices
    assert days(prices)[-3:] == expected
    assert prices["A"].tolist() == closes[prices.index].tolist()


def test_an_unfinished_week_alone_is_no_data(yahoo, week):
    yahoo.add("A", week)
    with pytest.raises(DownloadError, match="no finished bars"):
        download_prices("A", end="2024-07-03", interval="1wk")


def test_intraday_bars_are_joined_on_the_instant_and_the_live_one_dropped(yahoo, set_clock):
    set_clock("2024-07-05 14:02")
    starts = pd.date_range("2024-07-05 09:30", "2024-07-05 10:00", freq="5min")
    closes = pd.Series(np.arange(7) + 100.0, starts)
    yahoo.add("NY", closes, session=FRIDAY)
    yahoo.add("LONDON.L", closes.shift(5, freq="h"), zone="Europe/London")
    download = download_prices("NY LONDON.L", "2020-01-01", interval="5m")
    assert download.prices.index[-1] == pd.Timestamp("2024-07-05 09:55", tz="America/New_York")
    assert download.prices["NY"].tolist() == download.prices["LONDON.L"].tolist() == closes.tolist()[:-1]
    assert "only from 2024-05-08" in download.warnings[0]


def test_a_delayed_feeds_last_bar_is_not_taken_for_finished(yahoo, set_clock):
    set_clock("2024-07-05 14:17")
    yahoo.add(
        "A", pd.Series(100.0, pd.date_range("2024-07-05 09:30", periods=7, freq="5min")), session=FRIDAY
    )
    assert len(download_prices("A", interval="5m").prices) == 6


@pytest.mark.parametrize(
    ("interval", "served", "expected"), [("30m", "15min", [101, 103]), ("1h", "h", [100, 101, 102, 103])]
)
def test_longer_intraday_bars(yahoo, interval, served, expected):
    starts = pd.date_range("2024-07-05 09:30", periods=4, freq=served)
    yahoo.add("A", pd.Series([100.0, 101.0, 102.0, 103.0], starts), session=FRIDAY)
    assert download_prices("A", interval=interval).prices["A"].tolist() == expected
