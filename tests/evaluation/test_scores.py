import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskcov.data.units import Period
from riskcov.evaluation.scores import score_forecast
from riskcov.models.forecast import CovarianceForecast, Diagnostics
from riskcov.models.stack import CovarianceStack


def factored_forecast(assets, dof=None, sign=1, draws=40):
    rng = np.random.default_rng(0)
    basis = rng.normal(size=(assets, 2)) * (1 if sign > 0 else 0.05)
    roots = rng.normal(size=(draws, 3, 2, 2))
    cores, scales = sign * roots @ roots.mT, rng.uniform(0.005, 0.02, (3, assets))
    diagonals = rng.uniform(0.5, 1, (draws, 1, assets))
    dates = pd.bdate_range("2024-01-01", periods=4)
    return CovarianceForecast(
        tuple(f"A{n}" for n in range(assets)),
        dates[1:],
        Period("day", 252),
        CovarianceStack(basis, cores.mean(axis=0), diagonals.mean(axis=0), scales),
        as_of=dates[0],
        diagnostics=Diagnostics("test"),
        draws=CovarianceStack(basis, cores, diagonals, scales),
        tail_dof=dof,
    )


@pytest.mark.parametrize("dof", [None, 5.0])
@pytest.mark.parametrize("sign", [1, -1], ids=["wishart", "inverse wishart"])
def test_scores_equal_the_dense_formulas_on_the_assets_that_have_a_return(dof, sign):
    forecast = factored_forecast(6, dof, sign)
    outcomes = np.random.default_rng(1).normal(0, 0.01, (3, 6))
    outcomes[1, 2] = outcomes[2, 2:] = np.nan
    for step, row in score_forecast(forecast, outcomes).iterrows():
        seen = ~np.isnan(outcomes[step - 1])
        y, matrix = outcomes[step - 1, seen], forecast.covariances[step - 1][np.ix_(seen, seen)]
        draws = forecast.draws.dense()[:, step - 1][:, seen][:, :, seen]
        laws = [
            stats.multivariate_t(shape=one * (dof - 2) / dof, df=dof)
            if dof
            else stats.multivariate_normal(cov=one)
            for one in draws
        ]
        weights = np.linalg.inv(matrix).sum(axis=1) / np.linalg.inv(matrix).sum()
        assert row.to_dict() == pytest.approx(
            {
                "assets": seen.sum(),
                "log_likelihood": stats.multivariate_normal(cov=matrix).logpdf(y),
                "mixture": np.log(np.mean([law.pdf(y) for law in laws])),
                "qlike": -2 * stats.norm.logpdf(y, scale=np.sqrt(np.diag(matrix))).mean() - np.log(2 * np.pi),
                "min_variance_return": weights @ y,
                "min_variance_z": weights @ y * np.sqrt(np.linalg.inv(matrix).sum()),
                "equal_weight_z": y.sum() / np.sqrt(matrix.sum()),
                "asset_z": np.linalg.norm(y / np.sqrt(np.diag(matrix))) / np.sqrt(len(y)),
            }
        )


def test_a_step_with_no_return_at_all_is_not_scored():
    outcomes = np.full((3, 6), 0.01)
    outcomes[1] = np.nan
    assert list(score_forecast(factored_forecast(6), outcomes).index) == [1, 3]


def test_a_factored_forecast_is_scored_without_a_dense_matrix(monkeypatch):
    forecast = factored_forecast(5000, draws=4)
    monkeypatch.delattr(CovarianceStack, "dense")
    assert np.isfinite(score_forecast(forecast, np.full((3, 5000), 0.01)).to_numpy()).all()
