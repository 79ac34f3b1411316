import numpy as np
import pytest
from scipy import stats

from riskcov.errors import SettingsError
from riskcov.risk.scenarios import draw_covariances, draw_returns
from riskcov.risk.tails import tail_risk
from tests.risk.forecasts import dense_forecast, factor_forecast

WEIGHTS = np.array([0.5, 0.3, -0.1, 0.3])


def test_a_normal_forecast_gives_the_closed_form():
    forecast = dense_forecast([0.04, 0.09], horizon=10)
    volatility = np.sqrt((0.25 * 0.04 + 0.25 * 0.09) * 10 / 252)
    risk = tail_risk(forecast, np.array([0.5, 0.5]), 0.99)
    assert risk.var == pytest.approx(2.326348 * volatility, rel=1e-6)
    assert risk.es == pytest.approx(2.665214 * volatility, rel=1e-6)


def test_one_step_of_a_student_t_keeps_the_forecast_variance():
    forecast = dense_forecast([0.04, 0.09], tail_dof=5.0)
    truth = stats.t(5, scale=np.sqrt(0.04 / 252 * 3 / 5))
    risk = tail_risk(forecast, np.array([1.0, 0.0]), 0.975, steps=1)
    assert truth.var() == pytest.approx(0.04 / 252)
    assert risk.var == pytest.approx(truth.ppf(0.975), rel=1e-9)
    assert risk.es == pytest.approx(truth.expect(lb=risk.var, conditional=True), rel=1e-6)


@pytest.mark.parametrize("dof", [None, 6.0])
@pytest.mark.parametrize("steps", [1, 5])
def test_the_mixture_matches_a_simulation(dof, steps):
    forecast = factor_forecast(4, draws=20, spread=0.8, tail_dof=dof)
    variances = (forecast.draws.dense() @ WEIGHTS @ WEIGHTS)[:, :steps]
    rng, shape = np.random.default_rng(1), (20_000, *variances.shape)
    noise = rng.standard_normal(shape) if dof is None else rng.standard_t(dof, shape) * np.sqrt(1 - 2 / dof)
    losses = (noise * np.sqrt(variances)).sum(axis=-1).ravel()
    var = np.quantile(losses, 0.99)
    risk = tail_risk(forecast, WEIGHTS, 0.99, steps)
    assert risk.var == pytest.approx(var, rel=0.015)
    assert risk.es == pytest.approx(losses[losses > var].mean(), rel=0.02)


def test_cash_has_no_tail():
    risk = tail_risk(factor_forecast(4), np.zeros(4))
    assert (risk.var, risk.es) == (0, 0)


@pytest.mark.parametrize(
    ("options", "message"), [({"confidence": 99}, "give 0.99"), ({"steps": 6}, "5 periods")]
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(SettingsError, match=message):
        tail_risk(factor_forecast(4), WEIGHTS, **options)


def test_drawn_covariances_are_the_draws_averaged_over_the_horizon():
    forecast = factor_forecast(6, draws=4)
    drawn = [draw.dense() for draw in draw_covariances(forecast, 10)]
    np.testing.assert_allclose(drawn, forecast.draws.dense().mean(axis=1), rtol=1e-9)


def test_scenarios_have_the_covariance_and_the_fat_tails_of_the_forecast():
    covariance = factor_forecast(4).average
    returns = draw_returns([covariance], 400_000, 2, 8.0, seed=0)
    np.testing.assert_allclose(np.cov(returns.T), 2 * covariance.dense(), rtol=0.04)
    assert stats.kurtosis(returns[:, 0]) == pytest.approx(6 / (8 - 4) / 2, rel=0.2)
