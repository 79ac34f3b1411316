"""EWMA and Ledoit-Wolf against their definitions."""

import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf

from riskcov.errors import SettingsError
from riskcov.models.baselines import correlation
from riskcov.models.registry import make_model
from tests.simulate import simulated_returns


def test_ewma_is_the_weighted_mean_of_outer_products():
    returns = simulated_returns(300, 4)
    values, weights = returns.to_numpy(), 0.5 ** (np.arange(300)[::-1] / 20)
    fitted = make_model("ewma", half_life=20).fit(returns)
    expected = values.T * weights @ values / weights.sum()
    np.testing.assert_allclose(fitted.forecast(3).covariances, [expected] * 3, rtol=1e-10)
    np.testing.assert_allclose(fitted.history().mean[-1].dense(), expected, rtol=1e-3)


def test_ewma_history_of_many_assets_is_factored_and_ends_near_the_forecast():
    fitted = make_model("ewma").fit(simulated_returns(700, 70))
    history, forecast = fitted.history(), fitted.forecast(1)
    assert history.mean.basis.shape == (70, 20) and len(history.dates) == 650
    np.testing.assert_allclose(history.volatility().iloc[-1], forecast.volatility().iloc[0])
    gap = history.mean[-1].average(history.assets).correlation() - forecast.step(0).correlation()
    assert np.abs(gap).mean() < 0.02


@pytest.mark.parametrize("half_life", [0, -3, "long", float("nan")])
def test_a_bad_half_life_is_refused(half_life):
    with pytest.raises(SettingsError, match="half-life"):
        make_model("ewma", half_life=half_life)


@pytest.mark.parametrize("shape", [(300, 5), (25, 40)])
def test_ledoit_wolf_equals_scikit_learns_on_standardised_returns(shape):
    returns = simulated_returns(*shape)
    scale = np.sqrt((returns**2).mean()).to_numpy()
    expected, shrinkage = ledoit_wolf(returns.to_numpy() / scale, assume_centered=True)
    forecast = make_model("ledoit-wolf").fit(returns).forecast(1)
    np.testing.assert_allclose(forecast.covariances[0], expected * np.outer(scale, scale), rtol=1e-9)
    assert forecast.diagnostics.details["shrinkage"] == pytest.approx(shrinkage)


@pytest.mark.parametrize("name", ["ewma", "ledoit-wolf"])
def test_a_very_large_universe_stays_factored_and_says_so(name, monkeypatch):
    returns = simulated_returns(120, 150)
    dense = make_model(name).fit(returns).forecast(1)
    monkeypatch.setattr(correlation, "DENSE_ASSETS", 100)
    factored = make_model(name).fit(returns).forecast(1)
    assert factored.mean.basis.shape == (150, 100)
    np.testing.assert_allclose(factored.step(0).correlation(), dense.step(0).correlation(), atol=0.01)
    np.testing.assert_allclose(factored.volatility(), dense.volatility())
    assert any("principal components" in warning for warning in factored.diagnostics.warnings)
