"""Net exposure, own weights, risk budgets and hierarchies, each against an answer of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypfopt import HRPOpt
from scipy import optimize

import riskcov
from riskcov.errors import DataError, InfeasibleError, SettingsError
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import View, black_litterman, own_returns, shrunk_history
from riskcov.optimiser.frontier import frontier
from riskcov.optimiser.limits import AssetBounds, CashBuffer, MaxWeight, MinPosition, NetExposure, Shorts
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise
from riskcov.risk.tails import tail_risk
from tests import markets
from tests.risk.forecasts import annual_covariance, by_asset, factor_forecast

FORECAST = factor_forecast(6)
MATRIX, MEANS, ONES = annual_covariance(FORECAST), np.linspace(0.05, 0.1, 6), np.ones(6)
EXPECTED = own_returns(by_asset(FORECAST, MEANS), FORECAST)
GROUPS = {"A": "x", "B": "x", "C": "x", "D": "y"}


def solve(name, *limits, bp=0, current=None, **settings):
    return optimise(
        FORECAST,
        CompiledMandate(Objective(name, **settings), limits, TradingCost(bp), EXPECTED, groups=GROUPS),
        current,
    )


@pytest.mark.parametrize("net", [-0.5, 0, 1.5])
def test_mean_variance_at_a_net_exposure(net):
    tilt, calm = np.linalg.solve(MATRIX, MEANS) / 5, np.linalg.solve(MATRIX, ONES)
    solution = solve("mean-variance", Shorts(), NetExposure(net, net), risk_free=0.03)
    truth = tilt + (net - tilt.sum()) * calm / calm.sum()
    np.testing.assert_allclose(solution.weights, truth, atol=1e-6)
    assert solution.expected_return == pytest.approx(truth @ MEANS + 0.03 * (1 - net), abs=1e-6)


def test_in_a_range_the_objective_chooses_the_cash_and_a_buffer_still_holds():
    truth = np.linalg.solve(MATRIX, MEANS - 0.04) / 5
    assert 0.2 < truth.sum() < 0.9
    free = (Shorts(), NetExposure(0, 1))
    np.testing.assert_allclose(solve("mean-variance", *free, risk_free=0.04).weights, truth, atol=1e-6)
    assert solve("mean-variance", *free, CashBuffer(0.8), risk_free=0.04).weights.sum() == pytest.approx(0.2)
    assert "all cash" in solve("mean-variance", NetExposure(0, 1), risk_free=0.2).warnings[0]


def test_a_frontier_with_cash_allowed_is_the_capital_market_line():
    mandate = CompiledMandate(Objective(risk_free=0.04), (Shorts(), NetExposure(0, 3)), expected=EXPECTED)
    best = np.sqrt((MEANS - 0.04) @ np.linalg.solve(MATRIX, MEANS - 0.04))
    np.testing.assert_allclose(frontier(FORECAST, mandate, 6).points["sharpe"].iloc[1:4], best, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "net"),
    [
        ("min-variance", (0, 0)),
        ("min-cvar", (0, 1)),
        ("max-sharpe", (0, 0)),
        ("max-sharpe", (0.5, 1)),
        ("risk-parity", (0, 0)),
        ("hrp", (-1, -1)),
    ],
)
def test_an_objective_without_meaning_at_that_exposure_says_so(name, net):
    with pytest.raises(SettingsError, match=f"{name} has no meaning at a net exposure of"):
        solve(name, Shorts(), NetExposure(*net))


def test_minimum_variance_hedges_a_fixed_position_at_no_net_exposure():
    weights = solve("min-variance", Shorts(), NetExposure(0, 0), AssetBounds({"A": 0.5})).weights
    assert (weights["A"], weights.sum()) == pytest.approx((0.5, 0))
    with pytest.raises(SettingsError, match="Without shorts"):
        solve("mean-variance", NetExposure(0, 0))


def test_a_loan_is_repaid_only_with_a_warning():
    levered = by_asset(FORECAST, ONES / 4)
    assert "repays the loan of 50%" in solve("hrp", current=levered).warnings[0]
    assert not solve("hrp", NetExposure(1.5, 1.5), current=levered).warnings


def test_own_weights_are_met_exactly_whatever_the_costs_or_else_tracked():
    own = {"A": 0.5, "C": 0.3, "F": 0.1, "CASH": 0.1}
    exact = solve("target-weights", bp=100, current=by_asset(FORECAST, ONES / 6), weights=own)
    assert exact.weights.tolist() == pytest.approx([0.5, 0, 0.3, 0, 0, 0.1], abs=1e-12)
    wanted, budget = exact.weights.to_numpy(), {"type": "eq", "fun": lambda w: w.sum() - 0.9}
    truth = optimize.minimize(
        lambda w: (w - wanted) @ MATRIX @ (w - wanted),
        wanted,
        bounds=[(0, 0.25)] * 6,
        constraints=budget,
        tol=1e-14,
    )
    nearest = solve("target-weights", MaxWeight(0.25), weights=own)
    np.testing.assert_allclose(nearest.weights, truth.x, atol=1e-5)
    assert f"tracking error of {100 * truth.fun**0.5:.2f}"[:-1] in nearest.warnings[0]


@pytest.mark.parametrize(
    ("budgets", "truth"),
    [
        ({"A": 0.5, "B": 0.2}, [0.5, 0.2, 0.075, 0.075, 0.075, 0.075]),
        ({"x": 0.6, "y": 0.4}, [0.2, 0.2, 0.2, 0.4, 0, 0]),
        ({"x": 0.6, "A": 0.4, "F": 0.1}, [0.4, 0.1, 0.1, 0.15, 0.15, 0.1]),
    ],
)
def test_shares_of_risk_are_the_budgets(budgets, truth):
    solution = solve("risk-parity", NetExposure(1.5, 1.5), risk_budgets=budgets)
    weights = solution.weights.to_numpy()
    np.testing.assert_allclose(weights * (MATRIX @ weights) / (weights @ MATRIX @ weights), truth, atol=1e-8)
    assert weights.sum() == pytest.approx(1.5) and not solution.warnings
    assert "from their budgets" in solve("risk-parity", MaxWeight(0.26), risk_budgets=budgets).warnings[0]


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("target-weights", {"weights": None}, "needs your own weights"),
        ("target-weights", {"weights": {"A": 0.5, "B": 0.3}}, "add up to 80%.*rest as CASH"),
        ("target-weights", {"weights": {"A": 60, "B": 40}}, "Give fractions"),
        ("target-weights", {"weights": {"Z": 1}}, "Z, named in the target weights"),
        ("risk-parity", {"risk_budgets": {"z": 1}}, "name z, which is neither"),
        ("risk-parity", {"risk_budgets": {"x": 0.9, "F": 0.3}}, "add up to 120%"),
        ("risk-parity", {"risk_budgets": {"y": 0.5, "D": 0.2}}, "assets of y add up to 20%, and not to 50%"),
    ],
)
def test_a_bad_table_is_named(name, table, message):
    with pytest.raises((DataError, SettingsError), match=message):
        solve(name, **table)


@pytest.mark.parametrize("size", [2, 7, 60])
def test_hrp_agrees_with_pyportfolioopt(size):
    forecast = factor_forecast(size, rank=3)
    matrix = pd.DataFrame(annual_covariance(forecast), forecast.assets, forecast.assets)
    theirs = pd.Series(HRPOpt(cov_matrix=matrix).optimize("single"))
    ours = optimise(forecast, CompiledMandate(Objective("hrp"), cost=TradingCost(10))).weights
    np.testing.assert_allclose(ours, theirs[ours.index], atol=1e-10)


def test_minimum_cvar_heeds_the_skew_that_the_risk_report_has():
    forecast = factor_forecast(6, horizon=1, tail_dof=5.0, tail_skew=-0.4, market=ONES)
    cvar, calm = (
        optimise(forecast, CompiledMandate(Objective(name), (Shorts(),))).weights.to_numpy()
        for name in ("min-cvar", "min-variance")
    )
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = optimize.minimize(
        lambda w: 100 * tail_risk(forecast, w, 0.95).es, calm, constraints=budget, tol=1e-7
    )
    assert np.abs(cvar - best.x).sum() < 0.2 * np.abs(calm - best.x).sum()


def test_a_remedy_that_would_be_refused_is_not_offered():
    with pytest.raises(InfeasibleError) as refusal:
        solve("min-variance", MinPosition(0.3), MaxWeight(0.2))
    assert str(refusal.value).endswith(
        "works: lower the minimum position to 20%, or raise the cap to 33.34%."
    )


def history(prices, rate=0.0):
    return shrunk_history(riskcov.log_returns(prices), markets.forecast(prices), rate).values


@pytest.mark.parametrize("rate", [0, 0.045])
@pytest.mark.parametrize(
    ("growth", "noise"), [(0.045, 1e-5), (0.08, 4e-4), (0.6, 4e-3)], ids=["bills", "smooth", "lucky"]
)
def test_no_one_asset_moves_the_others_shrunk_history(rate, growth, noise):
    stocks = markets.market("ABC")
    other = np.exp((growth / 252 + noise * np.random.default_rng(1).standard_normal(len(stocks))).cumsum())
    both = history(stocks.assign(Z=other), rate)
    np.testing.assert_allclose(both[:3], history(stocks, rate), atol=1e-12)
    assert noise > 1e-5 or both["Z"] == pytest.approx(growth, abs=0.002)


def test_an_inverse_fund_is_not_expected_to_earn_what_the_market_does():
    stocks = markets.market("ABC") * np.exp(np.arange(1200) * 0.15 / 252)[:, None]
    values = history(stocks.assign(Z=(1 - 3 * stocks["A"].pct_change().fillna(0)).cumprod()))
    assert values["A"] > 0.03
    assert values["Z"] == pytest.approx(-3 * values["A"], rel=0.05)


@pytest.mark.parametrize(
    "views",
    [[View("A", 0.3), View("A", -0.1)], [View("A", 0.02, "B"), View("B", 0.02, "C"), View("C", 0.02, "A")]],
)
def test_certain_views_that_contradict_each_other_are_named(views):
    black_litterman(FORECAST, views)
    certain = [replace(view, confidence=1) for view in (View("F", 0.1), *views)]
    with pytest.raises(SettingsError, match=f"each other: {'; '.join(map(str, views))}\\."):
        black_litterman(FORECAST, certain)


def test_daily_figures_are_queried_also_where_they_lead_to_a_refusal():
    daily = own_returns(by_asset(FORECAST, MEANS / 252), FORECAST)
    assert (
        "daily" in optimise(FORECAST, CompiledMandate(Objective("mean-variance"), expected=daily)).warnings[0]
    )
    with pytest.raises(InfeasibleError, match="daily"):
        optimise(FORECAST, CompiledMandate(Objective("max-sharpe", risk_free=0.04), expected=daily))
    assert not EXPECTED.warnings
