import numpy as np
import pandas as pd
import pytest

from riskcov.data.units import Period
from riskcov.errors import DataError, InfeasibleError, SettingsError
from riskcov.optimiser.expected import View, black_litterman, own_returns, shrunk_history
from riskcov.optimiser.limits import AssetBounds
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise
from tests.risk.forecasts import by_asset, dense_forecast, factor_forecast

TWO = dense_forecast([0.01, 0.09])


def history(means, rows, volatility=0.01):
    swings = volatility * np.resize([1.0, -1.0], rows)[:, None]
    return pd.DataFrame(swings + means, columns=["A", "B"])


@pytest.mark.parametrize("period", [Period("day", 252.0), Period("week", 52.0)])
def test_history_is_annualised_by_its_own_period(period):
    forecast = dense_forecast([0.01, 0.09], period=period)
    values = shrunk_history(history([0.0004, 0.0004], 1000), forecast).values
    assert values.tolist() == pytest.approx([(0.0004 + 0.01**2 / 2) * period.per_year] * 2, rel=1e-3)
    assert optimise(forecast, CompiledMandate()).volatility == pytest.approx(np.sqrt(0.009), rel=1e-3)


def test_sixteen_years_of_history_keep_half_the_difference_between_assets():
    values = shrunk_history(history([0.0, 0.0004], 16 * 252), TWO).values
    assert values["B"] - values["A"] == pytest.approx(0.0004 * 252 / 2, rel=1e-3)


def test_a_late_listing_with_a_lucky_start_is_barely_believed():
    returns = history([0.0003, 0.01], 2520)
    returns.iloc[:-20, 1] = np.nan
    values = shrunk_history(returns[["B", "A"]], TWO).values
    assert values["A"] < values["B"] < values["A"] + 0.05


def test_black_litterman_matches_the_textbook_formula():
    forecast = factor_forecast(4)
    matrix, market = forecast.annual.dense(), np.array([0.4, 0.3, 0.2, 0.1])
    views = [View("B", 0.15, confidence=0.8), View("D", 0.02, versus="A")]
    picks, prior = np.array([[0, 1, 0, 0], [-1, 0, 0, 1]]), 0.05 * matrix
    trust = np.diag([4, 1] / np.diag(picks @ prior @ picks.T))
    precision = np.linalg.inv(prior)
    truth = np.linalg.solve(
        precision + picks.T @ trust @ picks,
        precision @ (0.03 + 2.5 * matrix @ market) + picks.T @ trust @ [0.15, 0.02],
    )
    found = black_litterman(forecast, views, by_asset(forecast, 1e9 * market), risk_free=0.03)
    np.testing.assert_allclose(found.values, truth)


def test_without_views_the_market_is_the_best_portfolio():
    forecast = factor_forecast(4)
    market = by_asset(forecast, [0.4, 0.3, 0.2, 0.1])
    expected = black_litterman(forecast, [View("A", 0.5, confidence=0)], market, risk_free=0.03)
    weights = optimise(
        forecast, CompiledMandate(Objective("max-sharpe", risk_free=0.03), expected=expected)
    ).weights
    np.testing.assert_allclose(weights, market, atol=1e-7)


@pytest.mark.parametrize(
    ("values", "limits"), [([0.01, 0.02], ()), ([0.01, 0.06], (AssetBounds(upper={"B": 0.2}),))]
)
def test_maximum_sharpe_without_a_premium_offers_minimum_variance(values, limits):
    mandate = CompiledMandate(
        Objective("max-sharpe", risk_free=0.04), limits, expected=own_returns(by_asset(TWO, values), TWO)
    )
    with pytest.raises(InfeasibleError, match=r"beat cash: the best returns 2% a year.*4%.*min-variance"):
        optimise(TWO, mandate)


@pytest.mark.parametrize(
    ("labels", "values", "message"),
    [
        ("A", [0.1], "no entry for B"),
        ("ABC", [0.1] * 3, "does not cover C"),
        ("ABA", [0.1] * 3, "A is listed more than once"),
        ("AB", [0.1, np.nan], "no usable number for B"),
    ],
)
def test_missing_extra_and_repeated_labels_are_named(labels, values, message):
    with pytest.raises(DataError, match=message):
        own_returns(pd.Series(values, list(labels)), TWO)


@pytest.mark.parametrize(
    "make",
    [lambda: Objective(risk_free=4), lambda: View("A", 4), lambda: own_returns({"A": 4, "B": 0.1}, TWO)],
)
def test_a_rate_of_4_is_queried(make):
    with pytest.raises(SettingsError, match=r"For 4%, give 0\.04"):
        make()
