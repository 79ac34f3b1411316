"""Exposures, hedges, the history of risk and the distribution of gains, against dense formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from riskcov.models.forecast import CovariancePath
from riskcov.models.stack import CovarianceStack
from riskcov.risk.exposures import exposure
from riskcov.risk.hedges import best_hedges
from riskcov.risk.history import risk_history
from riskcov.risk.tails import return_distribution, tail_risk
from tests.risk.forecasts import DAY, annual_covariance, dense_forecast, factor_forecast

WEIGHTS = np.array([0.5, 0.0, 0.4, -0.2, 0.0, 0.1])


def test_betas_are_those_of_a_regression_on_simulated_returns():
    forecast = factor_forecast(6)
    returns = np.random.default_rng(0).multivariate_normal(np.zeros(6), annual_covariance(forecast), 400_000)
    betas, residual, *_ = np.linalg.lstsq(returns[:, [4, 1]], returns @ WEIGHTS)
    found = exposure(forecast.average, WEIGHTS, ["E", "B"])
    np.testing.assert_allclose(found.betas, betas, atol=0.004)
    assert found.explained == pytest.approx(1 - residual[0] / np.square(returns @ WEIGHTS).sum(), abs=0.004)


def test_a_portfolio_of_references_has_its_weights_as_betas_and_cash_has_none():
    covariance = factor_forecast(3).average
    found = exposure(covariance, np.array([0.7, 0, 0.2]), ["C", "A"])
    assert [*found.betas, found.explained] == pytest.approx([0.2, 0.7, 1])
    assert exposure(covariance, np.zeros(3), ["A"]).explained == 0


def test_each_hedge_is_the_least_that_a_search_finds_and_the_best_comes_first():
    forecast = factor_forecast(6)
    matrix, table = annual_covariance(forecast), best_hedges(forecast, WEIGHTS)
    for asset, unit in zip(forecast.assets, np.eye(6), strict=True):
        least = optimize.minimize_scalar(
            lambda h, unit=unit: (WEIGHTS + h * unit) @ matrix @ (WEIGHTS + h * unit)
        )
        assert table.loc[asset].tolist() == pytest.approx(
            [least.x, least.fun**0.5, least.x, least.x], abs=1e-6
        )
    assert table["volatility"].is_monotonic_increasing


def test_a_hedges_band_holds_nine_in_ten_of_the_draws_hedges():
    forecast = factor_forecast(6, draws=200)
    matrices = forecast.draws.dense().mean(axis=1)
    drawn = -matrices @ WEIGHTS / matrices.diagonal(axis1=1, axis2=2)
    band = best_hedges(forecast, WEIGHTS).sort_index()[["lower", "upper"]]
    np.testing.assert_allclose(band.T, np.quantile(drawn, [0.05, 0.95], axis=0))


def past(volatilities, correlations, dates):
    matrices = [
        size**2 / 252 * np.array([[1, rho], [rho, 1]])
        for size, rho in zip(volatilities, correlations, strict=True)
    ]
    return CovariancePath(("A", "B"), dates, DAY, CovarianceStack.from_dense(np.array(matrices)))


def test_a_sampled_date_counts_for_all_the_periods_that_it_stands_for():
    dates = pd.bdate_range(end="2024-01-01", periods=10)
    history = past([0.1, 0.4, 0.3], [0.9, 0.2, 0.0], dates[[0, 8, 9]])
    forecast = dense_forecast([[0.04, 0.02], [0.02, 0.04]])
    table = risk_history(forecast, history, np.array([0.5, 0.5]), dates)
    truth = np.array([0.1, 0.4, 0.3, 0.2]) * np.sqrt((1 + np.array([0.9, 0.2, 0.0, 0.5])) / 2)
    np.testing.assert_allclose(table["volatility"], truth)
    np.testing.assert_allclose(table["correlation"], [0.9, 0.2, 0.0, 0.5], atol=1e-12)
    assert table.iloc[-1][["volatility_percentile", "correlation_percentile"]].tolist() == pytest.approx(
        [0.8, 0.2]
    )


def test_the_mean_correlation_is_of_the_assets_whatever_their_sides_and_needs_two():
    dates = pd.bdate_range(end="2024-01-01", periods=1)
    history, forecast = past([0.1], [0.9], dates), dense_forecast([0.04, 0.04])
    assert risk_history(forecast, history, np.array([1.0, -0.3]), dates)["correlation"].iloc[
        0
    ] == pytest.approx(0.9)
    assert risk_history(forecast, history, np.array([1.0, 0]), dates)["correlation_percentile"].isna().all()


def test_the_distribution_of_one_asset_is_lognormal():
    chances = return_distribution(dense_forecast([0.09], horizon=63), np.array([1.0]))
    half = np.diff(chances.index).mean() / 2
    truth = np.diff(
        stats.norm.cdf(np.log1p([chances.index - half, chances.index + half]), scale=0.15), axis=0
    )
    np.testing.assert_allclose(chances, truth[0], atol=5e-5)


def test_the_distribution_has_the_var_where_its_tail_begins():
    forecast = factor_forecast(6, draws=50, tail_dof=5.0)
    chances, tail = return_distribution(forecast, WEIGHTS, 0.95), tail_risk(forecast, WEIGHTS, 0.95)
    assert chances[chances.index < -tail.var].sum() == pytest.approx(0.05, abs=0.006)
    assert chances.index[0] < -tail.es
    assert return_distribution(forecast, 0 * WEIGHTS).empty
