import pandas as pd
import pytest

from riskcov.data.prices import read_prices
from riskcov.errors import DataError
from tests.data.tables.writing import PRICES, assert_same, load, upload

BARS = pd.DatetimeIndex(
    [f"2024-03-{day} {time}" for day in ("08", "11") for time in ("09:30", "09:35", "13:40")]
)


def intraday(index, ticker="AAA"):
    return pd.DataFrame({ticker: [1.5 + n for n in range(len(index))]}, index.as_unit("ns").rename("Date"))


def test_daily_bars_of_two_markets_join_on_their_local_dates():
    tokyo, york = PRICES[["AAA"]].tz_localize("Asia/Tokyo"), PRICES[["BBB"]].tz_localize("America/New_York")
    assert_same(read_prices([upload(tokyo.to_csv()), upload(york.to_csv())]))
    in_utc = pd.concat([tokyo.tz_convert("UTC"), york.tz_convert("UTC")], axis=1, sort=True)
    loaded = load(in_utc.to_csv())
    assert_same(loaded.prices)
    assert "moved to the next day" in loaded.warnings[0]


def test_a_closing_time_is_dropped():
    assert_same(load(PRICES.shift(freq="21h").tz_localize("UTC").to_csv()).prices)


@pytest.mark.parametrize("zone", [None, "America/New_York", "UTC"])
def test_intraday_bars_keep_their_time_and_zone(zone):
    bars = intraday(BARS.tz_localize(zone))
    assert_same(load(bars.to_csv()).prices, bars)


@pytest.mark.parametrize(
    "spelling", ["%m/%d/%Y %I:%M %p", "%Y%m%d%H%M", "%Y%m%d %H%M%S", "%F,%H:%M", "%F,%H%M%S"]
)
def test_times_in_other_spellings(spelling):
    header = "Date,Time,AAA" if "," in spelling else "Date,AAA"
    lines = [f"{time:{spelling}},{price}" for time, price in intraday(BARS).itertuples()]
    assert_same(load("\n".join([header, *lines]), date_order="mdy").prices, intraday(BARS))


def test_the_hour_that_repeats_in_autumn_is_kept():
    bars = intraday(pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Berlin"))
    assert_same(load(bars.to_csv()).prices, bars)


def test_intraday_bars_of_two_markets_join_on_the_instant():
    york = BARS.tz_localize("America/New_York")
    files = [intraday(york), intraday(york.tz_convert("Europe/London"), "BBB")]
    prices = read_prices([upload(frame.to_csv()) for frame in files])
    assert prices.index.equals(york) and prices["AAA"].equals(prices["BBB"])


def test_unlike_bars_are_not_joined():
    for other, message in [(PRICES, "daily"), (intraday(BARS.tz_localize("UTC"), "BBB"), "offset")]:
        with pytest.raises(DataError, match=message):
            read_prices([upload(intraday(BARS).to_csv()), upload(other.to_csv())])
