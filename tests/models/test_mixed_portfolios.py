"""Gaps, calendars, lags and interest, against the known truth of a simulated market."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskcov
from riskcov.models.covariance import FactorCovariance
from riskcov.models.lead_lag import LeadLag
from riskcov.models.window import make_window
from tests.markets import EVERY_DAY, WEEKDAYS, forecast, market, volatility

BOTH = pytest.mark.parametrize("name", ["default", "ledoit-wolf"])


def thinned(prices, name, share, seed):
    return prices.assign(
        **{name: prices[name].mask(np.random.default_rng(seed).uniform(size=len(prices)) < share)}
    )


def with_twin(prices):
    return prices.assign(T=prices["A"] * market("T", seed=9, size=0.0007)["T"])


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(share=st.floats(0.02, 0.8), seed=st.integers(0, 999), filled=st.booleans(), assets=st.integers(1, 4))
def test_thinning_an_asset_s_prices_leaves_its_volatility_about_where_it_was(share, seed, filled, assets):
    prices = market("ABCD"[:assets], seed=seed)
    thin = thinned(prices, "A", share, seed)
    before, after = (forecast(one).average for one in (prices, thin.ffill() if filled else thin))
    years = [forecast(one, horizon=1).periods_per_year for one in (prices, thin.ffill() if filled else thin)]
    assert np.sqrt(after.variances[0] * years[1] / before.variances[0] / years[0]) == pytest.approx(
        1, abs=0.15
    )
    assert after.variances[1:] == pytest.approx(before.variances[1:], rel=0.12)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_thinning_leaves_the_default_forecast_about_where_it_was(share):
    assert volatility(thinned(market(), "A", share, 1), {"A": 1}, "default") == pytest.approx(0.01, rel=0.15)


def test_shared_out_rows_add_up_to_the_real_returns():
    prices = thinned(thinned(market(), "A", 0.5, 1), "B", 0.3, 2)
    rebuilt = pd.DataFrame(make_window(riskcov.log_returns(prices)).values, WEEKDAYS[1:]).cumsum()
    offsets = (np.log(prices).to_numpy()[1:] - rebuilt).iloc[10:]
    assert (offsets.max() - offsets.min()).max() < 1e-9


@pytest.mark.parametrize(("own", "index"), [(0.04, 0), (0.04, 0.04), (0.8, 0), (0.4, 0.4)])
@pytest.mark.parametrize("others", [2, 70])
def test_a_fund_keeps_its_hedge_whatever_days_it_and_its_index_miss(own, index, others):
    prices = with_twin(market(["A", *(f"S{number}" for number in range(others))]))
    values = make_window(riskcov.log_returns(thinned(thinned(prices, "T", own, 1), "A", index, 2))).values
    assert np.nanstd(values[:, -1] - values[:, 0]) == pytest.approx(0.0007, rel=0.15)


def test_many_monthly_funds_keep_the_factor_that_only_they_share():
    funds = market([f"F{number}" for number in range(40)], seed=1).where(
        pd.Series(WEEKDAYS.isin(pd.date_range("2019", "2025", freq="BME")), WEEKDAYS), axis=0
    )
    prices = market().join(funds)
    assert volatility(prices, dict.fromkeys(funds, 1 / 40)) == pytest.approx(0.01 * np.sqrt(0.5), rel=0.25)


@BOTH
@pytest.mark.parametrize("kind", ["coin", "monthly", "foreign"])
def test_an_asset_that_is_not_held_changes_neither_risk_nor_period(name, kind):
    prices = market("ABCX", EVERY_DAY if kind == "coin" else WEEKDAYS)
    prices.loc[prices.index.day_of_week > 4, list("ABC")] = np.nan
    if kind == "monthly":
        prices["X"] = prices["X"].where(prices.index.is_month_end).ffill()
    if kind == "foreign":
        prices.iloc[11::30, :3] = prices.iloc[5::30, 3] = np.nan
    stocks, held = prices[list("ABC")].dropna(), dict.fromkeys("ABC", 1)
    assert forecast(prices, name).periods_per_year == 252
    assert volatility(prices, held, name) == pytest.approx(volatility(stocks, held, name), rel=0.05)


@BOTH
def test_a_coin_s_monday_holds_its_weekend(name):
    prices = market("X", EVERY_DAY, 1).join(market("AB"))
    sizes = forecast(prices, name, 5).volatility()["X"]
    assert list(sizes) == pytest.approx(0.01 * np.sqrt([3, 1, 1, 1, 1]), rel=0.12)


def test_bars_on_two_clocks_are_neither_correlated_nor_resized():
    def bars(names, first, count, seed):
        times = (
            WEEKDAYS[-150:].to_numpy()[:, None] + pd.to_timedelta(first + np.arange(count), "h").to_numpy()
        )
        return market(names, pd.DatetimeIndex(times.ravel()), seed, 0, 0.01 / np.sqrt(count))

    day = forecast(pd.concat([bars("AB", 14.5, 7, 0), bars("YZ", 8, 9, 1)], axis=1, sort=True), "default", 7)
    assert day.periods_per_year == 252 * 7
    assert np.abs(day.average.correlation()[:2, 2:]).max() < 0.15
    assert np.sqrt(day.horizon_covariance.diagonal()) == pytest.approx([0.01] * 4, rel=0.15)


def in_time_zones(each):
    world = np.random.default_rng(0).normal(0, 0.01 / np.sqrt(3), 3 * len(WEEKDAYS)).cumsum()
    own = market([f"S{number}" for number in range(3 * each)], seed=1, correlation=0, size=0.005)
    return own * np.exp(np.column_stack([world[number % 3 :: 3] for number in range(3 * each)]))


@BOTH
@pytest.mark.parametrize("each", [2, 40])
def test_the_horizon_includes_news_that_arrives_a_day_late(name, each):
    result = forecast(in_time_zones(each), name)
    truth = 1e-4 * (10 - 8 / 27) + 10 * 0.005**2 / (3 * each)
    assert np.sqrt(result.horizon_covariance.mean() / truth) == pytest.approx(1, abs=0.09)
    assert np.sqrt(result.covariances.sum(axis=0).mean() / truth) < 0.92
    assert result.horizon_variances(np.ones(3 * each)).sum(axis=1).mean() == pytest.approx(
        result.horizon_covariance.sum(), rel=0.05
    )


def test_one_period_and_independent_periods_get_no_correction():
    for result in (forecast(in_time_zones(2), horizon=1), forecast(market())):
        assert np.allclose(result.horizon_covariance, result.covariances.sum(axis=0), rtol=1e-6, atol=0)


@pytest.mark.parametrize(("assets", "tolerance"), [(8, 1e-9), (150, 0.02)])
def test_the_factored_map_equals_the_dense_one(assets, tolerance):
    random = np.random.default_rng(0)
    covariance = FactorCovariance(tuple(range(assets)), random.normal(size=(assets, 3)), np.ones(assets))
    left = covariance.loadings[:, :2] * [0.3, -0.2]
    lead_lag = LeadLag(left, covariance.solve(covariance.loadings[:, :2]))
    dense = np.eye(assets) + lead_lag.left @ lead_lag.right.T
    result = lead_lag.apply(covariance)
    assert np.allclose(result.dense(), dense @ covariance.dense() @ dense.T, rtol=0, atol=tolerance)
    assert result.loadings.shape[1] <= 8


@BOTH
@pytest.mark.parametrize("lag", ["fading", "three days", "weekly"])
def test_a_fund_that_prices_late_has_its_value_s_risk_and_is_named(name, lag):
    prices = market(seed=2)
    logs = np.log(prices["C"])
    shown = {
        "fading": logs.ewm(alpha=0.4).mean(),
        "three days": logs.rolling(3).mean(),
        "weekly": logs[WEEKDAYS.day_of_week == 4].ewm(alpha=0.5).mean(),
    }[lag]
    result = forecast(prices.assign(C=np.exp(shown)), name)
    assert np.sqrt(result.average.variances) == pytest.approx([0.01] * 3, rel=0.2)
    assert result.average.correlation()[0, 2] == pytest.approx(0.5, abs=0.15)
    assert any("unsmoothed" in warning and "C (" in warning for warning in result.diagnostics.warnings)
    if lag != "weekly":
        assert result.volatility()["C"].mean() == pytest.approx(shown.diff().std(), rel=0.25)


@BOTH
@pytest.mark.parametrize("rates", ["level", "rising", "by calendar days"])
def test_steady_interest_is_not_risk(name, rates):
    days = np.diff(WEEKDAYS.asi8, prepend=WEEKDAYS.asi8[0]) / np.diff(WEEKDAYS.asi8).min()
    interest = {"level": 2e-4, "rising": np.linspace(0, 2e-4, 1200), "by calendar days": 1.4e-4 * days}[rates]
    bills = np.exp((interest + np.random.default_rng(5).normal(0, 3e-5, 1200)).cumsum())
    result = forecast(market().assign(BILLS=bills), name)
    assert np.sqrt(result.average.variances[-1]) == pytest.approx(3e-5, rel=0.2)
    assert any("Steady interest" in warning and "BILLS" in warning for warning in result.diagnostics.warnings)


def test_a_stock_that_has_risen_fast_keeps_its_risk():
    prices = market().mul(np.exp(0.002 * np.arange(1200)), axis=0)
    assert not forecast(prices).drift.any() and not forecast(prices).diagnostics.warnings


def test_what_the_prices_cannot_tell_is_named():
    prices = market()
    apart = prices.assign(A=prices["A"].iloc[:500], B=prices["B"].iloc[600:])
    assert "prices of A end before those of B begin" in forecast(apart).diagnostics.warnings[0]
    five = prices.assign(C=prices["C"].iloc[::240])
    assert (
        "Only a few returns stand behind the forecast for C (4)"
        in forecast(five.ffill()).diagnostics.warnings[0]
    )
    with pytest.raises(riskcov.RiskcovError, match="Fewer than 10 returns for C"):
        forecast(five)


def test_a_report_rests_on_the_horizon_and_says_the_calendars():
    prices = in_time_zones(2)
    prices.iloc[5:-5:30, 0] = np.nan
    fitted = riskcov.make_model("ewma").fit(riskcov.log_returns(prices))
    report, matrix = riskcov.report(prices, fitted=fitted), fitted.forecast(10).horizon_covariance
    target = report.tables["weights"]["target_weight"].to_numpy()
    assert np.allclose(report.tables["covariance"], matrix * 25.2, rtol=1e-9, atol=0)
    assert report.tables["risk"].loc["horizon_volatility", "target"] == pytest.approx(
        np.sqrt(target @ matrix @ target)
    )
    assert np.ptp((matrix @ target)[target > 0.01]) < 0.01 * (target @ matrix @ target)
    assert b"weekdays with their own holidays or gaps (S0)" in report.file("report.html")


def test_a_single_asset_gets_a_whole_report():
    report = riskcov.report(market("A"))
    assert report.tables["risk"].loc["volatility", "target"] == pytest.approx(0.01 * np.sqrt(252), rel=0.15)
    assert b"Calendar: weekdays" in report.file("report.html")
