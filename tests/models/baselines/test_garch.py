"""The GARCH family against known truth, the arch package, multiarch and dense densities."""

import multiarch
import numpy as np
import pytest
from arch import arch_model
from scipy import stats

from riskcov.models.baselines import dcc, garch, go_garch
from riskcov.models.registry import make_model
from tests.simulate import frame


def dcc_returns(rows=1200, a=0.05, b=0.9):
    rng = np.random.default_rng(3)
    target = 0.5 * np.eye(3) + 0.5
    state, variance, values = target, np.ones(3), []
    for _ in range(rows):
        shock = np.linalg.cholesky(state) @ rng.standard_normal(3) / np.sqrt(np.diag(state))
        shock *= np.sqrt(6 / rng.chisquare(8))
        values.append(np.sqrt(variance) * shock)
        variance = 0.03 + 0.1 * values[-1] ** 2 + 0.87 * variance
        state = (1 - a - b) * target + a * np.outer(shock, shock) + b * state
    return frame(values)


RETURNS = dcc_returns()


def test_arch_gives_the_arch_packages_own_forecast():
    forecast = make_model("arch").fit(RETURNS).forecast(5)
    expected = [
        arch_model(RETURNS[asset], mean="zero").fit(disp="off").forecast(horizon=5).variance.iloc[-1]
        for asset in RETURNS
    ]
    np.testing.assert_allclose(forecast.covariances, np.transpose(expected)[..., None] * np.eye(3), rtol=1e-3)


@pytest.mark.parametrize(("name", "distribution"), [("dcc", "normal"), ("dcc-t", "t")])
def test_dcc_agrees_with_multiarch(name, distribution):
    expected = multiarch.DCC(RETURNS, mean="zero", dist=distribution).fit(se=None).forecast(10)["covariance"]
    np.testing.assert_allclose(make_model(name).fit(RETURNS).forecast(10).covariances, expected, rtol=2e-3)


def test_go_garch_agrees_with_multiarch():
    factors = np.column_stack([np.roll(RETURNS.iloc[:, n], 300 * n) for n in range(3)])  # now independent
    returns = frame(factors @ [[1, 0.8, 0.5], [0.3, -0.5, 0.4], [0.1, 0.2, 0.9]])
    expected = multiarch.GOGARCH(returns, mean="zero").fit().forecast(10)["covariance"]
    forecast = make_model("go-garch").fit(returns).forecast(10)
    assert forecast.diagnostics.converged
    np.testing.assert_allclose(forecast.covariances, expected, rtol=0.01)


def test_dcc_t_recovers_the_true_parameters():
    forecast = make_model("dcc-t").fit(RETURNS).forecast(1)
    assert forecast.diagnostics.converged and forecast.draws is None
    assert forecast.diagnostics.details["a"] == pytest.approx(0.05, abs=0.02)
    assert forecast.diagnostics.details["b"] == pytest.approx(0.9, abs=0.04)
    assert forecast.tail_dof == pytest.approx(8, abs=2)


@pytest.mark.parametrize("heavy", [False, True])
def test_the_correlation_likelihood_is_the_dense_density_of_the_observed_assets(heavy):
    residuals = RETURNS.to_numpy()[:60].copy()
    residuals[:20, 0] = residuals[40, 1:] = np.nan
    process = dcc.CorrelationProcess(residuals, seed=0)
    value, dof = process.log_likelihood(0.04, 0.9, heavy)
    densities = []
    for row, state in zip(residuals, process.path(0.04, 0.9), strict=False):
        seen = ~np.isnan(row)
        matrix = (state / np.sqrt(np.outer(np.diag(state), np.diag(state))))[np.ix_(seen, seen)]
        law = (
            stats.multivariate_t(shape=matrix * (dof - 2) / dof, df=dof)
            if heavy
            else stats.multivariate_normal(cov=matrix)
        )
        densities.append(law.logpdf(row[seen]))
    assert value == pytest.approx(np.mean(densities))


def test_through_a_halt_the_variance_moves_as_its_own_forecast_would():
    halted = RETURNS.copy()
    halted.iloc[-7:, 0] = np.nan
    before = make_model("arch").fit(RETURNS.iloc[:-7]).forecast(8).volatility()["A0"]
    assert make_model("arch").fit(halted).forecast(1).volatility().iloc[0, 0] == pytest.approx(
        before.iloc[-1]
    )


@pytest.mark.parametrize(
    ("name", "module", "attribute", "value"),
    [
        ("arch", garch, "_estimate", lambda *_: None),
        ("dcc", dcc, "_MOST_ITERATIONS", 1),
        ("go-garch", go_garch, "_MOST_ITERATIONS", 1),
    ],
)
def test_a_search_that_stops_short_says_so(name, module, attribute, value, monkeypatch):
    monkeypatch.setattr(module, attribute, value)
    diagnostics = make_model(name).fit(RETURNS).diagnostics
    assert not diagnostics.converged
    assert any("did not converge" in warning for warning in diagnostics.warnings)
