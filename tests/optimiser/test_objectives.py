"""Each objective against a closed form or a general-purpose optimiser on the dense matrix."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize

from riskcov.errors import SettingsError
from riskcov.models.covariance import FactorCovariance
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import own_returns
from riskcov.optimiser.limits import CashBuffer, DoNotTrade, MaxHoldings, MaxWeight, Shorts
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import OBJECTIVES, Objective
from riskcov.optimiser.optimise import optimise
from riskcov.risk.tails import tail_risk
from tests.risk.forecasts import by_asset, dense_forecast, factor_forecast

FORECAST = factor_forecast(8, draws=40, spread=0.8)
MATRIX = FORECAST.annual.dense()
MEANS, ONES = np.linspace(0.05, 0.1, 8), np.ones(8)
EQUAL = by_asset(FORECAST, ONES / 8)


def solve(name, *limits, bp=0, current=None, **settings):
    expected = own_returns(by_asset(FORECAST, MEANS), FORECAST)
    mandate = CompiledMandate(Objective(name, **settings), limits, TradingCost(bp, 1.0), expected, EQUAL)
    return optimise(FORECAST, mandate, current).weights.to_numpy()


def by_scipy(loss, cap=1.0):
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    return optimize.minimize(loss, ONES / 8, bounds=[(0, cap)] * 8, constraints=budget, tol=1e-13).x


def fully_invested(direction):
    weights = np.linalg.solve(MATRIX, direction)
    return weights / weights.sum()


def on_frontier(level):
    sides = np.column_stack([ONES, MEANS])
    spread = np.linalg.solve(MATRIX, sides)
    return spread @ np.linalg.solve(sides.T @ spread, [1, level])


def test_minimum_variance():
    np.testing.assert_allclose(solve("min-variance", Shorts()), fully_invested(ONES), atol=1e-7)


def test_mean_variance():
    tilt = np.linalg.solve(MATRIX, MEANS) / 4
    truth = tilt + (1 - tilt.sum()) * fully_invested(ONES)
    np.testing.assert_allclose(solve("mean-variance", Shorts(), risk_aversion=4), truth, atol=1e-7)


def test_the_two_targets_meet_on_the_frontier():
    truth = on_frontier(0.11)
    np.testing.assert_allclose(solve("target-return", Shorts(), target_return=0.11), truth, atol=1e-7)
    volatility = np.sqrt(truth @ MATRIX @ truth)
    np.testing.assert_allclose(
        solve("target-volatility", Shorts(), target_volatility=volatility), truth, atol=1e-5
    )


def test_maximum_sharpe():
    np.testing.assert_allclose(
        solve("max-sharpe", Shorts(), risk_free=0.02), fully_invested(MEANS - 0.02), atol=1e-7
    )


def test_maximum_sharpe_with_a_cap_and_costs():
    def loss(w):
        return -(MEANS @ w - 0.02 - 0.005 * np.abs(w - 1 / 8).sum()) / np.sqrt(w @ MATRIX @ w)

    weights = solve("max-sharpe", MaxWeight(0.25), bp=50, current=EQUAL, risk_free=0.02)
    assert loss(by_scipy(loss, 0.25)) - 1e-3 < loss(weights) < loss(by_scipy(loss, 0.25)) + 1e-8


@pytest.mark.parametrize(
    ("limits", "held"), [((), 8), ((CashBuffer(0.2),), 8), ((MaxHoldings(3),), 3), ((DoNotTrade("A"),), 7)]
)
def test_risk_parity_evens_out_the_assets_held(limits, held):
    weights = solve("risk-parity", *limits)
    parts = (weights * (MATRIX @ weights))[weights > 0]
    np.testing.assert_allclose(parts / parts.sum(), np.full(held, 1 / held), atol=1e-4)


def test_risk_parity_says_when_a_limit_prevents_it():
    solution = optimise(
        dense_forecast([0.01, 0.09]), CompiledMandate(Objective("risk-parity"), (MaxWeight(0.6),))
    )
    assert solution.weights.tolist() == pytest.approx([0.6, 0.4])
    assert "20% to 80%" in solution.warnings[0]


def test_minimum_tracking_error():
    np.testing.assert_allclose(solve("min-tracking-error"), EQUAL, atol=1e-7)
    gap = solve("min-tracking-error", DoNotTrade("A")) - 1 / 8
    slopes = (MATRIX @ gap)[1:]
    assert gap[0] == -1 / 8
    np.testing.assert_allclose(slopes, slopes.mean(), atol=1e-8)


@pytest.mark.parametrize("size", [8, 40])
def test_minimum_cvar_comes_close_to_the_least_expected_shortfall(size):
    forecast = factor_forecast(size, draws=40, spread=0.5)
    start, budget = np.full(size, 1 / size), {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = optimize.minimize(
        lambda w: 100 * tail_risk(forecast, w, 0.95).es,
        start,
        bounds=[(0, 1)] * size,
        constraints=budget,
        tol=1e-4,
    )
    weights = optimise(forecast, CompiledMandate(Objective("min-cvar"))).weights.to_numpy()
    assert 100 * tail_risk(forecast, weights, 0.95).es == pytest.approx(best.fun, rel=0.02)


def test_the_robust_objective_minimises_the_worst_quarter_of_the_draws():
    draws = FORECAST.draws.dense().mean(axis=1) * 252

    def worst(w):
        return np.sort(np.sqrt(draws @ w @ w))[-10:].mean()

    robust = solve("min-variance", robust=True)
    assert worst(robust) < 0.999 * worst(solve("min-variance"))
    assert worst(robust) == pytest.approx(worst(by_scipy(worst)), rel=1e-4)


def test_robust_without_a_posterior_says_so():
    assert (
        "the ordinary one"
        in optimise(factor_forecast(3), CompiledMandate(Objective(robust=True))).warnings[0]
    )


def test_costs_stop_a_trade_where_its_gain_in_variance_no_longer_pays():
    forecast = dense_forecast([0.04, 0.04])
    mandate = CompiledMandate(Objective(risk_aversion=5), cost=TradingCost(10, payback_years=0.5))
    solution = optimise(forecast, mandate, by_asset(forecast, [0.9, 0.1]))
    # γ σ² (w_A - w_B) = 2 c / T
    assert solution.weights.tolist() == pytest.approx([0.51, 0.49], abs=1e-5)
    assert solution.cost == pytest.approx(0.001 * 2 * 0.39, rel=1e-4)
    assert optimise(forecast, mandate, by_asset(forecast, [0.505, 0.495])).turnover == 0


@pytest.mark.parametrize("name", sorted({*OBJECTIVES} - {"hrp", "target-weights"}))
def test_an_objective_that_is_optimised_trades_less_when_trading_costs_more(name):
    current = by_asset(FORECAST, np.linspace(2, 0, 8) / 8)
    free, dear = (
        solve(name, bp=bp, current=current, target_volatility=0.2, target_return=0.07) for bp in (0, 200)
    )
    assert np.abs(dear - current).sum() < np.abs(free - current).sum() - 0.01


@pytest.mark.parametrize("name", sorted({*OBJECTIVES} - {"hrp"}))  # whose clusters need every distance
def test_a_large_universe_needs_no_dense_matrix(name, monkeypatch):
    forecast = factor_forecast(100, draws=4)
    monkeypatch.delattr(FactorCovariance, "dense")
    expected = own_returns(by_asset(forecast, np.linspace(0, 0.1, 100)), forecast)
    objective = Objective(name, target_volatility=0.2, target_return=0.07, weights={"A0": 1.1, "A1": -0.1})
    mandate = CompiledMandate(objective, expected=expected, benchmark=by_asset(forecast, 0.01))
    assert optimise(forecast, mandate).weights.sum() == pytest.approx(1)


def test_trimming_weak_factors_changes_no_variance_that_matters():
    full = factor_forecast(30, 3).average
    weak = 1e-6 * np.random.default_rng(0).standard_normal((30, 5))
    full = FactorCovariance(full.assets, np.hstack([full.loadings, weak]), full.diagonal)
    ratios = np.linalg.eigvals(np.linalg.solve(full.dense(), full.without_weak_factors().dense())).real
    assert full.without_weak_factors().loadings.shape[1] == 3
    assert 1 - 1e-12 <= ratios.min() <= ratios.max() <= 1 + 1e-5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"name": "best"}, "min-variance"),
        ({"name": "target-volatility"}, "needs a target"),
        ({"name": "max-sharpe"}, "needs expected returns"),
        ({"name": "min-tracking-error"}, "benchmark"),
        ({"name": "min-cvar", "robust": True}, "no robust form"),
        ({"risk_aversion": float("nan")}, "risk aversion"),
    ],
)
def test_incomplete_settings_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        optimise(FORECAST, CompiledMandate(Objective(**settings)))


def test_settings_load_without_cvxpy():
    code = "import sys, riskcov.trading.rebalance; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
