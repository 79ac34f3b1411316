"""What every baseline does with gaps, twins, units and too few rows."""

import numpy as np
import pytest

from riskcov.errors import ModelError
from riskcov.models import memory
from riskcov.models.registry import BASELINES, make_model
from tests.simulate import draw_returns, frame, simulated_returns

CORRELATED = [name for name in BASELINES if name != "arch"]


def steady_returns(rows=600, assets=4):
    """Volatility 0.01 and correlation 0.7 throughout."""
    covariance = 1e-4 * (0.3 * np.eye(assets) + 0.7)
    return draw_returns(np.broadcast_to(covariance, (rows, assets, assets)), np.random.default_rng(1))


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("gap", [slice(None, 450), slice(560, None)], ids=["late listing", "halt"])
def test_a_gap_is_not_read_as_calm_or_as_independence(name, gap):
    returns = steady_returns()
    returns.iloc[gap, 0] = np.nan
    next_period = make_model(name).fit(returns).forecast(1).step(0)
    assert np.sqrt(next_period.variances[0]) == pytest.approx(0.01, rel=0.15)
    assert next_period.correlation()[0, 1:].mean() == pytest.approx(0 if name == "arch" else 0.7, abs=0.08)


@pytest.mark.parametrize("name", BASELINES)
def test_units_and_column_order_change_nothing_else_even_with_gaps(name):
    returns = simulated_returns(200, 4)
    returns.iloc[:80, 1] = returns.iloc[150:155, 2] = returns.iloc[100] = np.nan
    scales = np.array([100, 1, 3, 0.01])
    plain = make_model(name).fit(returns).forecast(3).covariances
    changed = make_model(name).fit((returns * scales).iloc[:, ::-1]).forecast(3).covariances
    np.testing.assert_allclose(changed[:, ::-1, ::-1] / np.outer(scales, scales), plain, rtol=1e-5)


@pytest.mark.parametrize("name", CORRELATED)
def test_twins_stay_definite_and_the_shrinkage_is_reported(name):
    returns = simulated_returns(200, 3).assign(twin=lambda table: table["A0"])
    forecast = make_model(name).fit(returns).forecast(2)
    assert 0.9 < forecast.correlation("A0", "twin").iloc[0] < 1 - 1e-5
    assert forecast.diagnostics.details["shrinkage"] >= 1e-4
    assert any("were shrunk" in warning for warning in forecast.diagnostics.warnings)


@pytest.mark.parametrize("name", CORRELATED)
def test_more_assets_than_rows_leave_no_riskless_portfolio(name):
    forecast = make_model(name).fit(simulated_returns(20, 24)).forecast(2)
    assert np.linalg.eigvalsh(forecast.step(0).correlation())[0] > 0.01
    assert any("% of the way to zero" in warning for warning in forecast.diagnostics.warnings)


@pytest.mark.parametrize("name", BASELINES)
def test_a_peg_and_a_crash_leave_forecast_and_history_definite(name):
    returns = simulated_returns(200, 3)
    returns.iloc[15:, 0] = 0.0
    returns.iloc[-1, 1:] = -0.36
    fitted = make_model(name).fit(returns)
    for matrices in (fitted.forecast(5).covariances, fitted.history().mean.dense()):
        assert np.linalg.eigvalsh(matrices).min() > 0


@pytest.mark.parametrize("name", ["arch", "dcc", "go-garch", "ewma"])
def test_history_follows_a_change_in_volatility(name):
    returns = steady_returns(500)
    returns.iloc[250:] *= 3
    history = make_model(name).fit(returns).history()
    assert history.dates.equals(returns.index)
    volatility = history.volatility()["A0"]
    assert volatility.iloc[100:240].mean() == pytest.approx(0.01, rel=0.35)
    assert volatility.iloc[420:].mean() == pytest.approx(0.03, rel=0.2)


@pytest.mark.parametrize("name", BASELINES)
def test_progress_rises_to_one(name):
    steps = []
    make_model(name).fit(simulated_returns(100, 2), progress=steps.append)
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize("name", ["dcc", "dcc-t", "go-garch"])
def test_a_dense_model_refuses_a_large_universe_before_it_starts(name, monkeypatch):
    steps = []
    with pytest.raises(ModelError, match=r"too long on 500 assets.*f10-wp"):
        make_model(name).fit(frame(np.random.default_rng(0).normal(size=(100, 500))), progress=steps.append)
    monkeypatch.setattr(memory, "usable_memory", lambda: 1000)
    with pytest.raises(ModelError, match=r"memory.*f10-wp"):
        make_model(name).fit(simulated_returns(100, 5), progress=steps.append)
    assert not steps
