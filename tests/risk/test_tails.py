from dataclasses import astuple

import numpy as np
import pytest
from arch.univariate import SkewStudent
from scipy import stats

from riskcov.errors import SettingsError
from riskcov.risk.draws import draw_covariances
from riskcov.risk.tails import period_tail_risk, tail_risk
from tests.risk.forecasts import dense_forecast, factor_forecast

WEIGHTS = np.array([0.5, 0.3, -0.1, 0.3])


def simulated(losses, confidence=0.99):
    var = np.quantile(losses, confidence)
    return var, losses[losses > var].mean()


@pytest.mark.parametrize("side", [1, -1], ids=["long", "short"])
@pytest.mark.parametrize("horizon", [1, 252])
def test_one_position_gives_the_lognormal_closed_form(side, horizon):
    size = 0.55 * np.sqrt(horizon / 252)
    risk = tail_risk(dense_forecast([0.55**2, 0.09], horizon), np.array([side, 0.0]), 0.99)
    growth_in_tail = np.exp(size**2 / 2) * stats.norm.cdf(-2.326348 - side * size) / 0.01
    assert risk.var == pytest.approx(-side * np.expm1(-side * 2.326348 * size), rel=3e-4)
    assert risk.es == pytest.approx(side * (1 - growth_in_tail), rel=1e-3)


def test_a_long_portfolio_cannot_lose_more_than_it_has():
    forecast = dense_forecast([4.0, 9.0], 260, tail_dof=4.0)
    risk = tail_risk(forecast, np.array([0.3, 0.5]), 0.999, scale=1.5)
    assert 0.79 < risk.var < risk.es <= 0.8


@pytest.mark.parametrize(("side", "skew"), [(1, 0.0), (1, -0.3), (-1, -0.3)])
def test_one_period_has_the_quantile_of_hansen_s_skewed_t(side, skew):
    forecast = dense_forecast([0.04, 0.09], tail_dof=5.0, tail_skew=skew, market=np.array([1.0, 0.0]))
    move = SkewStudent().ppf(0.5 - side * 0.475, [5.0, skew]) * np.sqrt(0.04 / 252)
    risk = period_tail_risk(forecast, np.array([side, 0.0]), 0.975)
    assert risk.var == pytest.approx(-side * np.expm1(move), rel=5e-4)


@pytest.mark.parametrize("dof", [None, 6.0])
def test_the_mixture_over_draws_and_periods_matches_a_simulation(dof):
    forecast = factor_forecast(4, draws=400, spread=0.5, tail_dof=dof)
    rng, roots = np.random.default_rng(1), np.linalg.cholesky(forecast.draws.dense())
    noise = rng.standard_normal((1000, *roots.shape[:-1]))
    if dof:
        noise *= np.sqrt((dof - 2) / rng.chisquare(dof, (*noise.shape[:-1], 1)))
    losses = -np.expm1(np.einsum("shij,nshj->nsi", roots, noise)) @ WEIGHTS
    assert astuple(tail_risk(forecast, WEIGHTS)) == pytest.approx(simulated(losses), rel=0.025)


@pytest.mark.parametrize(
    "weights",
    [(1, -1, 0), (0.2, 0.3, 0.5), (-1, -1, 0.5), (0, 2, -1)],
    ids=["pair", "long", "short", "hedge"],
)
@pytest.mark.parametrize("correlation", [0.0, 0.9])
def test_a_year_of_volatile_positions_matches_a_simulation(weights, correlation):
    sizes = np.array([0.5, 0.4, 0.8])
    annual = (correlation + (1 - correlation) * np.eye(3)) * np.outer(sizes, sizes)
    losses = -np.expm1(np.random.default_rng(0).multivariate_normal(np.zeros(3), annual, 10**6)) @ weights
    risk = tail_risk(dense_forecast(annual, 252), np.array(weights, float))
    assert astuple(risk) == pytest.approx(simulated(losses), rel=0.03)


def test_cash_has_no_tail():
    risk = tail_risk(factor_forecast(4), np.zeros(4))
    assert (risk.var, risk.es) == (0, 0)


def test_a_confidence_in_percent_is_refused():
    with pytest.raises(SettingsError, match=r"give 0\.99"):
        tail_risk(factor_forecast(4), WEIGHTS, 99)


def test_drawn_covariances_are_the_draws_averaged_over_the_horizon():
    forecast = factor_forecast(6, draws=4)
    drawn = [draw.dense() for draw in draw_covariances(forecast, 10)]
    np.testing.assert_allclose(drawn, forecast.draws.dense().mean(axis=1), rtol=1e-9)
