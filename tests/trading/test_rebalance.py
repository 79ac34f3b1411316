from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskcov.book.analysis import Analysis
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.data.holdings import Holdings
from riskcov.errors import DataError, InfeasibleError, SettingsError
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.models.registry import make_model
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.limits import (
    AssetBounds,
    CashBuffer,
    DoNotTrade,
    GroupLimit,
    MaxWeight,
    Shorts,
    Turnover,
)
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.order_rules import OrderRules
from riskcov.trading.rebalance import rebalance as rebalance_valued
from tests.risk.forecasts import dense_forecast, factor_forecast, names
from tests.simulate import simulated_prices


def rebalance(
    forecast, prices, holdings, mandate, capital=100_000.0, fractional=False, rules=None, **options
):
    statement = replace(Statement.of(holdings) if holdings else Statement(), capital=capital)
    market = Market(Prices("prices", prices.reindex(columns=list(forecast.assets))))
    before = Analysis(Portfolio(statement), market).valuation
    return rebalance_valued(
        forecast, before, replace(mandate, orders=rules or OrderRules(fractional=fractional)), **options
    )


def price_table(*rows):
    return pd.DataFrame(
        rows, pd.bdate_range("2024-01-01", periods=len(rows)), names(len(rows[0])), dtype=float
    )


def trade_to(target, prices, holdings, *limits, bp=0, fee=0, **options):
    weights = dict(zip(names(len(target)), target, strict=True))
    objective = Objective("min-tracking-error", risk_aversion=1e5)
    mandate = CompiledMandate(
        objective, (Shorts(), *limits), TradingCost(bp, min_fee=fee), benchmark=pd.Series(weights)
    )
    return rebalance(dense_forecast([0.04] * len(target)), price_table(prices), holdings, mandate, **options)


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10_000),
    fractional=st.booleans(),
    shorts=st.booleans(),
    bp=st.sampled_from([0, 10, 150]),
)
def test_trades_are_paid_for_and_keep_the_limits(seed, fractional, shorts, bp):
    rng, forecast = np.random.default_rng(seed), factor_forecast(6, seed=seed)
    prices = rng.uniform(2, 400, 6).round(2)
    shares = (rng.uniform(-2000 * shorts, 20_000, 6) / prices).round(1) * (rng.random(6) < 0.8)
    shares[0] = 10.5
    cash, buffer = rng.uniform(20_000, 30_000), rng.choice([0, 0.05])
    deposit = rng.uniform(-0.3, 0.3) * (shares @ prices + cash)
    limits = [MaxWeight(0.35), GroupLimit("g", "BC", upper=0.4), CashBuffer(buffer), DoNotTrade("A")]
    mandate = CompiledMandate(limits=limits + [Shorts(0.2)] * shorts, cost=TradingCost(bp))
    holdings = Holdings(dict(zip(forecast.assets, shares, strict=True)), cash)

    result = rebalance(
        forecast, price_table(prices), holdings, mandate, deposit=deposit, fractional=fractional
    )

    orders = result.trades["shares"].reindex(forecast.assets, fill_value=0).to_numpy()
    left = cash + deposit - orders @ prices - bp / 10_000 * np.abs(orders) @ prices
    values = (shares + orders) * prices
    total = values.sum() + left
    assert result.cash_after == pytest.approx(left, abs=1e-6)
    assert result.value_after == pytest.approx(total)
    assert -1e-6 <= left - buffer * total < (0.01 if fractional else 2 * prices.max()) + buffer * result.cost
    assert fractional or (orders == orders.round()).all()
    assert orders[0] == 0
    assert shorts or values.min() >= 0
    assert max(values.max() / 0.35, values[1:3].sum() / 0.4) <= total + 2 * result.cost + 1e-3
    assert result.checks[["on_target", "on_trades"]].all(axis=None)


def test_whole_shares_do_not_overspend():
    result = trade_to([0.5, 0.5], [300, 260], Holdings({}, 1000))
    assert result.trades["shares"].tolist() == [1, 2]
    assert result.cash_after == 180
    assert result.gap == pytest.approx(0.2)
    assert "20% away" in result.warnings[0]


@pytest.mark.parametrize(("bp", "shares", "cash"), [(0, 10, 0), (10, 9, 99.1)])
def test_cash_may_be_spent_exactly_but_not_on_top_of_fees(bp, shares, cash):
    result = trade_to([0.5, 0.5], [100, 100], Holdings({}, 1000), bp=bp)
    assert result.trades["shares"].sum() == shares
    assert result.cash_after == pytest.approx(cash)


def test_shorts_pay_for_longs():
    result = trade_to([1.3, -0.3], [100, 50], None, capital=10_000)
    assert result.trades["shares"].tolist() == [130, -60]
    assert (result.gross_exposure, result.net_exposure, result.cash_after) == pytest.approx((1.6, 1, 0))
    assert "proceeds of shorts" in result.warnings[0]


@pytest.mark.parametrize(("fractional", "sold"), [(False, -250), (True, -250.5)])
def test_a_fractional_holding_is_never_oversold(fractional, sold):
    limit = AssetBounds({"A": 0}, {"A": 0})
    result = trade_to([0, 1], [60, 7], Holdings({"A": 250.5}), limit, bp=10, fractional=fractional)
    assert result.trades.loc["A", "shares"] == sold
    assert result.cash_after >= 0
    assert any("Part of a share of A" in warning for warning in result.warnings) != fractional


def test_a_fractional_short_is_covered_in_full():
    result = trade_to([0, 1], [60, 7], Holdings({"A": -10.5}, 2000), AssetBounds({"A": 0}, {"A": 0}))
    assert result.trades.loc["A", "shares_after"] == 0.5
    assert result.cash_after >= 0


def test_rounding_up_does_not_break_a_cap():
    result = trade_to([0.4, 0.3, 0.3], [105, 1, 1], None, MaxWeight(0.4), capital=1000)
    assert result.trades.loc["A", "shares"] == 3


def test_rounding_down_does_not_break_a_floor_or_the_turnover_limit():
    assert (
        trade_to([0.3, 0.7], [140, 1], None, AssetBounds({"A": 0.3}), capital=1000).trades.loc["A", "shares"]
        == 3
    )
    result = trade_to([0.5, 0.5], [90, 90], Holdings({"A": 10}), Turnover(0.25))
    assert result.trades["shares"].tolist() == [-2, 2]


def test_a_limit_that_whole_shares_cannot_meet_is_reported():
    result = trade_to([0.3, 0.7], [900, 1], None, AssetBounds({"A": 0.3}, {"A": 0.35}), capital=1000)
    check = result.checks.set_index("limit").loc["the bounds on A"]
    assert check["on_target"] and not check["on_trades"]
    assert "misses the bounds on A" in result.warnings[0]


def test_shares_values_and_weights_give_the_same_trades():
    forms = [
        Holdings({"A": 60, "B": 10}, 200),
        Holdings({"A": 600, "B": 200}, 200, "values"),
        Holdings({"A": 0.6, "B": 0.2}, 0.2, "weights"),
    ]
    for holdings in forms:
        result = trade_to([0.5, 0.5], [10, 20], holdings, capital=1000, deposit=-200)
        assert result.trades["shares"].to_dict() == {"A": -20, "B": 10}
        assert result.weights["current_weight"].tolist() == [0.6, 0.2]


@pytest.mark.parametrize(
    ("holdings", "deposit", "error", "message"),
    [
        (Holdings({"A": 1, "GONE": 5}), 0, DataError, "no prices for GONE"),
        (Holdings({"A": 10}), -100, SettingsError, "worth 100.00"),
        (Holdings({}), 0, SettingsError, "empty"),
        (Holdings({"A": -10}, 50), 0, DataError, "worth -50.00"),
        (Holdings({"A": 0.9, "B": 0.45}), -10, InfeasibleError, "fractional"),
    ],
)
def test_refusals(holdings, deposit, error, message):
    with pytest.raises(error, match=message):
        trade_to([0.5, 0.5], [10, 20], holdings, deposit=deposit)


def test_an_empty_last_bar_falls_back_to_the_last_complete_date():
    prices = price_table([50, 20], [51.2, np.nan])
    result = rebalance(dense_forecast([0.04, 0.04]), prices, None, CompiledMandate())
    assert result.trades["price"].tolist() == [50, 20]
    assert result.before.latest.date == prices.index[0]
    assert "no price for B on 2024-01-02" in result.before.latest.notices()[0].text


def test_a_delisted_asset_is_valued_but_not_traded():
    prices = price_table([10, 20, 30], *[[11, 21, np.nan]] * 6)
    result = rebalance(dense_forecast([0.04] * 3), prices, Holdings({"C": 10}, 700), CompiledMandate())
    assert result.trades["price"].to_dict() == {"A": 11, "B": 21}
    assert result.weights.loc["C", "final_weight"] == pytest.approx(0.3)
    assert "C (2024-01-01)" in result.before.latest.notices()[0].text
    assert not result.before.latest.notices({"A", "B"})


@pytest.mark.parametrize("rows", [25, 200])
def test_twins_and_more_assets_than_days_give_no_riskless_portfolio(rows):
    prices = simulated_prices(rows, 30)
    prices["A1"] = prices["A0"]
    forecast = make_model("ewma").fit(np.log(prices).diff().iloc[1:]).forecast(5)
    result = rebalance(forecast, prices, None, CompiledMandate(limits=(Shorts(),)))
    twins = result.weights.loc[["A0", "A1"], "target_weight"]
    assert twins["A0"] == pytest.approx(twins["A1"], abs=1e-3)
    assert result.solution.volatility > 0.005


def test_the_scale_of_the_returns_does_not_change_the_weights():
    weights = [
        rebalance(
            dense_forecast(scale * np.array([1, 9])), price_table([1, 1]), None, CompiledMandate()
        ).weights
        for scale in (1e-8, 1e-4)
    ]
    for table in weights:
        assert table["target_weight"].tolist() == pytest.approx([0.9, 0.1], abs=1e-5)


def test_orders_are_whole_lots_except_one_that_closes_a_position():
    held, rules = Holdings({"A": 250.5, "B": 130}, 20_000), OrderRules({"A": 100, "B": 100, "C": 50})
    result = trade_to([0, 0.5, 0.5], [60, 7, 21], held, AssetBounds({"A": 0}, {"A": 0}), rules=rules)
    assert result.trades["shares"].to_dict() == {"A": -250.5, "B": 2400, "C": 850}


def test_a_small_order_is_left_out_and_every_other_pays_the_least_commission():
    held = Holdings({"A": 405, "B": 395, "C": 200})
    result = trade_to([0.4, 0.3, 0.3], [10, 10, 10], held, bp=10, fee=7, rules=OrderRules(min_trade=200))
    assert result.trades["shares"].to_dict() == {"B": -98, "C": 96}  # they share the cost of A staying
    assert (result.cost, result.cash_after) == pytest.approx((14, 6))


def test_a_breach_too_small_to_trade_away_is_mended_with_the_least_order():
    held = Holdings({"A": 405, "B": 300, "C": 295})
    result = trade_to([0.4, 0.3, 0.3], [10, 10, 10], held, MaxWeight(0.4), rules=OrderRules(min_trade=200))
    assert result.trades["shares"]["A"] == -20
    assert result.checks["on_trades"].all()


def test_lots_that_no_rounding_can_fit_to_the_limits_are_refused_with_what_works():
    limit = AssetBounds({"A": 0.45}, {"A": 0.55})
    with pytest.raises(InfeasibleError, match=r"the bounds on A .* What works: remove the lot sizes\.$"):
        trade_to([0.5, 0.5], [40, 10], None, limit, capital=10_000, rules=OrderRules(100))


def test_idle_cash_counts_in_the_gap():
    assert trade_to([0.5, 0.5], [100, 100], None, capital=50).gap == pytest.approx(1)
