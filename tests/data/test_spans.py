import numpy as np
import pandas as pd
import pytest

from riskcov.data.calendar_words import describe_calendars
from riskcov.data.repeats import carried_forward
from riskcov.data.returns import log_returns
from riskcov.data.spans import SpannedReturns
from tests.markets import EVERY_DAY, WEEKDAYS, market


def spanned(prices):
    return SpannedReturns.of(log_returns(prices))


def on_weekdays(prices, names, days=range(5)):
    prices.loc[~prices.index.day_of_week.isin(days), list(names)] = np.nan
    return prices


def test_a_span_reaches_back_to_the_last_price():
    prices = market(dates=WEEKDAYS[:30])
    prices.iloc[[5, 10, 11, 12], 1] = np.nan
    result = spanned(prices)
    assert list(result.uneven) == [1]
    assert list(result.spans[3:14, 0]) == [1, 0, 2, 1, 1, 1, 0, 0, 0, 4, 1]
    assert np.isnan(result.single_periods()[:, 1]).sum() == 6


@pytest.mark.parametrize("stocks", ["A", "ABCDEF"])
@pytest.mark.parametrize("filled", [False, True], ids=["empty", "carried forward"])
def test_coins_however_many_fold_their_weekends_into_the_stocks_days(stocks, filled):
    prices = on_weekdays(market("ABCDEFG", EVERY_DAY[4:]), stocks)
    prices.loc["2023-07-04", list(stocks)] = np.nan
    prices = prices.loc[prices["A"].first_valid_index() :]
    result, alone = spanned(prices.ffill() if filled else prices), log_returns(prices.dropna())
    assert result.calendar.period.per_year == 252
    assert list(result.dates) == list(alone.index)
    np.testing.assert_allclose(result.values, alone, atol=1e-12)


def test_a_sunday_market_folds_into_the_commoner_week():
    prices = on_weekdays(on_weekdays(market(dates=EVERY_DAY), "AB"), "C", (6, 0, 1, 2, 3))
    result = spanned(prices)
    assert set(result.dates.day_of_week) == {0, 1, 2, 3, 4}
    assert result.moments()[1] * 5 / 7 == pytest.approx([1e-4] * 3, rel=0.15)


def test_daily_closes_stamped_at_their_own_hours_share_a_row():
    hours = [WEEKDAYS + pd.Timedelta(hours=hour) for hour in (6, 21)]
    result = spanned(pd.concat([market("A", hours[0]), market("B", hours[1], 1)], axis=1, sort=True))
    assert (result.calendar.period.name, len(result.dates)) == ("day", len(WEEKDAYS) - 1)


def test_weekly_funds_priced_on_different_days_share_a_row():
    result = spanned(on_weekdays(on_weekdays(market(), "AB", [4]), "C", [2]))
    assert result.calendar.period.name == "week"
    assert result.moments()[1] == pytest.approx([5e-4] * 3, rel=0.2)


@pytest.mark.parametrize("frequency", ["2D", "W-FRI", "2W-FRI", "ME", "QE"])
def test_one_missing_price_changes_no_table_s_period(frequency):
    prices = market(dates=pd.date_range("2000", periods=80, freq=frequency))
    gappy = prices.copy()
    gappy.iloc[40, 1] = np.nan
    assert spanned(gappy).calendar.period == spanned(prices).calendar.period
    assert len(spanned(gappy).dates) == 79


def test_an_hourly_series_does_not_turn_daily_stocks_into_bars():
    hourly = market("Z", pd.date_range(WEEKDAYS[-60], WEEKDAYS[-1], freq="h"), 1, size=0.002)
    result = spanned(pd.concat([market(dates=WEEKDAYS[-60:]), hourly], axis=1, sort=True))
    assert (result.calendar.period.name, result.calendar.period.per_year) == ("day", 252)


@pytest.mark.parametrize(
    "kept", [np.r_[:300, 500:1200], np.r_[:600:5, 600:1200]], ids=["hole", "weekly at first"]
)
def test_rows_that_the_whole_table_lacks_count_as_time(kept):
    assert spanned(market().iloc[kept]).moments()[1] == pytest.approx([1e-4] * 3, rel=0.25)


def test_an_exchange_s_holidays_do_not_count_as_time():
    assert not len(spanned(market().drop(WEEKDAYS[7::25])).uneven)


@pytest.mark.parametrize("made", ["blanked", "plain diff", "by hand", "dropped rows"])
def test_a_frame_of_returns_is_read_by_whether_its_gaps_are_bridged(made):
    prices = market()
    holes = np.random.default_rng(1).uniform(size=prices.shape) < 0.3
    logs = np.log(prices.mask(holes))
    returns = {
        "blanked": log_returns(prices).mask(holes[1:]),
        "plain diff": logs.diff(),
        "by hand": logs - logs.ffill().shift(),
        "dropped rows": np.log(prices).diff().mask(holes[:, :1] | np.zeros(3, bool)).dropna(),
    }[made]
    result = SpannedReturns.of(returns)
    assert result.unbridged == (made != "by hand")
    assert result.moments()[1] == pytest.approx([1e-4] * 3, rel=0.17)


@pytest.mark.parametrize("decimals", [2, 8])
def test_filled_holidays_are_told_from_chance(decimals):
    prices = market("A", size=0.015).round(decimals)
    filled = prices.drop(WEEKDAYS[7::20]).reindex(WEEKDAYS).ffill()
    assert not carried_forward(log_returns(prices).to_numpy()).any()
    assert carried_forward(log_returns(filled).to_numpy())[6::20].all()


def test_a_penny_stock_may_stand_still():
    returns = log_returns((market("A") / 100).round(2)).to_numpy()
    assert (returns == 0).mean() > 0.4 and carried_forward(returns).mean() < 0.02


def test_the_calendars_are_said():
    prices = on_weekdays(on_weekdays(market("ABCDE", EVERY_DAY), "ABE"), "C", [4])
    prices.iloc[100:103, 4] = np.nan
    said = describe_calendars(prices)
    for words in ("weekdays (A, B)", "weekly (C)", "every day (D)", "holidays or gaps (E)", "252 in a year"):
        assert words in said
    assert describe_calendars(market()) == "Calendar: weekdays. A period is one day, with 252 in a year."
