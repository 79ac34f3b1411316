from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from riskcov.data.returns import log_returns
from riskcov.errors import DataError, InfeasibleError, ModelError
from riskcov.evaluation.backtest import run_backtest
from riskcov.evaluation.settings import BacktestSettings
from riskcov.evaluation.strategies import BlackLitterman
from riskcov.evaluation.workers import Workers
from riskcov.models.baselines.ewma import Ewma, FittedEwma
from riskcov.models.registry import make_model
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import ExpectedReturns, View
from riskcov.optimiser.limits import AssetBounds, CashBuffer, GroupLimit, MaxWeight, Shorts
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from tests.simulate import simulated_prices

PRICES = simulated_prices(101, 4)
SETTINGS = BacktestSettings("ewma", "ewma", window=60, periods=40, rebalance_every=10)
MEAN_VARIANCE = CompiledMandate(Objective("mean-variance"), cost=TradingCost(10))


def backtest(prices=PRICES, mandate=None, expected=None, **changes):
    return run_backtest(prices, mandate, replace(SETTINGS, **changes), expected=expected, workers=Workers(1))


def of(table, strategy):
    return table[table["strategy"] == strategy].reset_index(drop=True)


def targets(result, strategy):
    return of(result.weights, strategy).pivot(index="date", columns="asset", values="target_weight").fillna(0)


@pytest.mark.parametrize("bp", [0, 100])
def test_weights_drift_and_every_trade_is_charged(bp):
    prices = PRICES.iloc[:, :2].copy()
    prices.iloc[-2:] = prices.iloc[-3].to_numpy() * [[2, 1], [1, 1]]  # A0 doubles and halves; A1 is flat
    result = backtest(prices, CompiledMandate(cost=TradingCost(bp)), periods=2, rebalance_every=1)
    summary, rate = result.summary.set_index("strategy"), bp / 10_000
    assert summary.loc["buy and hold", "total_return"] == pytest.approx(-rate)
    assert summary.loc["equal weights", "total_return"] == pytest.approx(
        1.125 * (1 - rate) * (1 - rate / 3) - 1
    )
    assert summary.loc["equal weights", "max_drawdown"] == pytest.approx(0.75 * (1 - rate / 3) - 1)
    assert list(of(result.path, "equal weights")["turnover"]) == pytest.approx([0, 1 / 6])
    assert list(of(result.weights, "equal weights")["drifted_weight"]) == pytest.approx([0, 0, 2 / 3, 1 / 3])


def test_growth_equals_that_of_a_ledger_kept_in_shares():
    result = backtest(baseline="ledoit-wolf")
    assert list(result.summary["strategy"]) == ["ewma", "ledoit-wolf", "equal weights", "buy and hold"]
    for strategy in result.summary["strategy"]:
        weights, value, values = targets(result, strategy), 1.0, []
        for origin, date in zip(PRICES.index[60:-1], PRICES.index[61:], strict=True):
            if origin in weights.index:
                shares = value * weights.loc[origin] / PRICES.loc[origin]
            values.append(value := (shares * PRICES.loc[date]).sum())
        np.testing.assert_allclose(of(result.path, strategy)["growth"], values, rtol=1e-5)


def test_cash_earns_the_risk_free_rate():
    idle, paid = (
        backtest(mandate=CompiledMandate(Objective(risk_free=rate), (CashBuffer(0.2),)), periods=2).path[
            "return"
        ][0]
        for rate in (0.0, 0.0252)
    )
    assert paid - idle == pytest.approx(0.2 * 0.0001, rel=1e-3)


def test_each_strategy_trades_on_its_own_models_forecast():
    result = backtest(mandate=CompiledMandate(limits=(Shorts(2),)), baseline="ledoit-wolf")
    for name in ("ewma", "ledoit-wolf"):
        matrix = make_model(name).fit(log_returns(PRICES).iloc[30:90]).forecast(1).covariances[0]
        closed_form = np.linalg.inv(matrix).sum(axis=1) / np.linalg.inv(matrix).sum()
        np.testing.assert_allclose(targets(result, name).loc[PRICES.index[90]], closed_form, atol=2e-3)


def test_the_var_judged_on_a_crash_was_made_the_day_before():
    prices = PRICES.copy()
    prices.iloc[81:] *= 0.85
    day = of(backtest(prices).path, "equal weights").set_index("date").loc[prices.index[81]]
    calm = make_model("ewma").fit(log_returns(PRICES).iloc[20:80]).forecast(1).covariances[0]
    assert day["origin"] == prices.index[80] and day["exceeded"]
    assert day["var"] == pytest.approx(-np.expm1(stats.norm.ppf(0.01) * np.sqrt(calm.mean())), rel=0.005)
    assert day["forecast_volatility"] == pytest.approx(np.sqrt(252 * calm.mean()))


@pytest.fixture(scope="module")
def unchanged():
    return backtest(mandate=MEAN_VARIANCE)


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(cut=st.integers(61, 100), seed=st.integers(0, 100), delist=st.booleans())
def test_later_prices_change_no_earlier_forecast_or_trade(unchanged, cut, seed, delist):
    prices = PRICES.copy()
    prices.iloc[cut:] *= np.random.default_rng(seed).uniform(0.7, 1.4, prices.iloc[cut:].shape)
    if delist:
        prices.iloc[cut:, 0] = np.nan
    changed, date = backtest(prices, MEAN_VARIANCE), PRICES.index[cut]
    decided = ["strategy", "origin", "turnover", "cost", "forecast_volatility", "var"]
    before, after = (
        (one.path[one.path["origin"] < date][decided], one.weights[one.weights["date"] < date])
        for one in (unchanged, changed)
    )
    for old, new in zip(before, after, strict=True):
        pd.testing.assert_frame_equal(
            old.reset_index(drop=True), new.reset_index(drop=True), check_exact=True
        )
    assert not changed.path["return"].equals(unchanged.path["return"])


def test_a_chunk_is_one_cold_fit_and_then_updates(monkeypatch):
    starts, fit = [], Ewma._fit
    monkeypatch.setattr(FittedEwma, "state", lambda _: {"marker": np.ones(1)})
    monkeypatch.setattr(Ewma, "_fit", lambda *given: starts.append(given[-1]) or fit(*given))
    backtest()
    assert len(starts) == 40 and [row for row, start in enumerate(starts) if start is None] == [0, 25]


def test_assets_join_after_listing_and_leave_after_delisting_under_limits_that_name_them():
    prices = PRICES.copy()
    prices.iloc[:45, 0] = prices.iloc[66:, 1] = np.nan
    limits = (AssetBounds(lower={"A0": 0.3}), GroupLimit("old", ["A1"], upper=0.9))
    result = backtest(prices, CompiledMandate(limits=limits))
    equal = targets(result, "equal weights")
    assert list(equal["A0"] > 0) == [False, False, True, True]
    assert list(equal["A1"] > 0) == [True, True, True, False]
    np.testing.assert_allclose(equal.sum(axis=1), 1)
    assert targets(result, "ewma")["A0"].iloc[2:].min() >= 0.3 - 1e-6
    assert np.isfinite(result.path[["return", "var"]]).all(axis=None)
    assert any("delisted" in warning and "A1" in warning for warning in result.warnings)


def test_a_halted_asset_is_not_traded_and_its_move_lands_when_it_reopens():
    prices = PRICES.copy()
    prices.iloc[66:75, 0] = np.nan
    prices.iloc[75:, 0] /= 2
    result = backtest(prices, CompiledMandate(limits=(AssetBounds(lower={"A0": 0.0}), Shorts())))
    halted = result.weights[(result.weights["date"] == prices.index[70]) & (result.weights["asset"] == "A0")]
    assert len(halted) == 2
    np.testing.assert_allclose(halted["target_weight"], halted["drifted_weight"], atol=1e-6)
    held = of(result.path, "buy and hold")["growth"].iloc[-1]
    assert held == pytest.approx((prices.iloc[-1] / prices.iloc[60]).mean())


def beside_a_coin():
    prices = simulated_prices(rows=200, assets=3).set_axis(pd.date_range(end="2023-06-30", periods=200))
    prices["A2"] **= 5
    prices.loc[prices.index.day_of_week > 4, ["A0", "A1"]] = np.nan
    return prices


@pytest.mark.parametrize("periods", range(40, 45))
def test_a_walk_beside_a_coin_keeps_to_weekdays_and_counts_the_weekend(periods):
    prices = beside_a_coin()
    result = run_backtest(prices, settings=BacktestSettings("ewma", periods=periods), workers=Workers(1))
    assert pd.DatetimeIndex(result.path["date"]).day_of_week.max() == 4
    assert targets(result, "ewma")["A2"].max() < 0.2
    held = of(result.path, "buy and hold")
    assert held["growth"].iloc[-1] == pytest.approx(
        (prices.iloc[-1] / prices.loc[held["origin"].iloc[0]]).mean()
    )


@pytest.mark.parametrize("filled", [False, True], ids=["empty", "carried forward"])
def test_a_rebalance_on_a_holiday_waits_for_the_market_to_open(filled):
    prices = PRICES.copy()
    prices.iloc[[8, 17, 25, 33, 41, 49, 54, 60, 61], :3] = np.nan
    first = targets(backtest(prices.ffill() if filled else prices), "equal weights").iloc[0]
    assert (first.name, list(first)) == (prices.index[62], [0.25] * 4)


def test_money_for_an_asset_that_is_never_open_with_the_others_waits_for_it():
    prices = PRICES.copy()
    prices.iloc[prices.index.day_of_week != 1, 0] = prices.iloc[prices.index.day_of_week != 4, 1] = np.nan
    result = backtest(prices)
    bought = of(result.weights, "buy and hold").query("drifted_weight == 0 and target_weight > 0")
    assert bought["target_weight"].tolist() == pytest.approx([0.25] * 4, abs=0.01)
    assert all(np.isfinite(prices.loc[row.date, row.asset]) for row in bought.itertuples())
    assert any("waited in cash" in warning for warning in result.warnings)


def test_views_and_own_returns_wait_for_their_asset_and_come_with_a_caution():
    prices = PRICES.copy()
    prices.iloc[:45, 0] = np.nan
    own = ExpectedReturns(pd.Series([2.0, 0, 0, 0], PRICES.columns), "own", "")
    for result in (
        backtest(prices, replace(MEAN_VARIANCE, expected=own)),
        backtest(prices, MEAN_VARIANCE, BlackLitterman([View("A0", 2.0, confidence=1)])),
    ):
        assert list(targets(result, "ewma")["A0"] > 0.9) == [False, False, True, True]
        assert "hindsight" in result.warnings[0]


def test_limits_that_fail_on_one_date_skip_that_trade_and_on_all_dates_are_refused():
    prices = PRICES.copy()
    prices.iloc[:35, 0] = np.nan
    result = backtest(prices, CompiledMandate(limits=(MaxWeight(0.3),)))
    assert list(targets(result, "ewma").index) == list(prices.index[[70, 80, 90]])
    assert any("in 1 of 4 rebalances: No trade was made" in warning for warning in result.warnings)
    with pytest.raises(InfeasibleError, match="25%"):
        backtest(mandate=CompiledMandate(limits=(MaxWeight(0.2),)))


def test_a_failed_fit_costs_only_its_own_date_unless_that_is_the_first(monkeypatch):
    fit = Ewma._fit

    def fail_once(self, window, *rest):
        if window.dates[-1] == PRICES.index[70]:
            raise ModelError("Too wild.")
        return fit(self, window, *rest)

    monkeypatch.setattr(Ewma, "_fit", fail_once)
    result = backtest()
    assert list(result.summary["rebalances"]) == [3, 4, 1]
    assert set(result.var_tests["periods"]) == {39}
    assert any("in 1 of 40 fits" in warning and "Too wild." in warning for warning in result.warnings)
    with pytest.raises(ModelError, match=r"first date.*Too wild"):
        backtest(periods=30)


def test_a_short_that_loses_everything_ends_the_strategy():
    prices = PRICES.copy()
    prices.iloc[75:, 0] *= 10
    result = backtest(prices, CompiledMandate(limits=(Shorts(), AssetBounds(upper={"A0": -0.5}))))
    assert (of(result.path, "ewma")["growth"].iloc[14:] == 0).all()
    assert any("All the money was lost" in warning for warning in result.warnings)


def test_a_misspelt_ticker_and_too_short_a_history_are_refused():
    with pytest.raises(DataError, match="A9"):
        backtest(mandate=CompiledMandate(limits=(AssetBounds(upper={"A9": 0.1}),)))
    with pytest.raises(DataError, match="need 110 returns"):
        backtest(periods=50)
