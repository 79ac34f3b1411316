import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from riskcov.errors import SettingsError
from riskcov.estimator import CovarianceEstimator
from riskcov.models.registry import make_model
from tests.simulate import simulated_returns

RETURNS = simulated_returns(200, 3)


def test_the_covariance_is_the_forecast_averaged_over_the_horizon():
    estimator = CovarianceEstimator("dcc", horizon=5).fit(RETURNS)
    expected = make_model("dcc").fit(RETURNS).forecast(5).covariances.mean(axis=0)
    np.testing.assert_allclose(estimator.covariance_, expected)
    np.testing.assert_allclose(estimator.precision_, np.linalg.inv(expected))
    assert list(estimator.feature_names_in_) == list(estimator.forecast_.assets) == list(RETURNS)
    assert estimator.forecast_.as_of == RETURNS.index[-1] and not estimator.location_.any()


def test_an_array_with_gaps_gives_the_same_as_a_dated_frame():
    returns = RETURNS.copy()
    returns.iloc[:50, 0] = np.nan
    dated, bare = (CovarianceEstimator("ewma").fit(given) for given in (returns, returns.to_numpy()))
    np.testing.assert_allclose(bare.covariance_, dated.covariance_)


def test_settings_are_only_stored_until_fit_and_a_clone_is_unfitted():
    copy = clone(CovarianceEstimator("ewma", seed=3).fit(RETURNS)).set_params(model="nonesuch")
    assert copy.get_params() == {"model": "nonesuch", "horizon": 10, "seed": 3, "device": "auto"}
    with pytest.raises(NotFittedError):
        copy.score(RETURNS)
    with pytest.raises(SettingsError, match="nonesuch"):
        copy.fit(RETURNS)


def test_the_score_is_the_mean_density_of_what_was_observed():
    estimator, later = CovarianceEstimator("ewma").fit(RETURNS), RETURNS.iloc[-2:].copy()
    later.iloc[0, 0] = np.nan
    matrix = estimator.covariance_
    first = stats.multivariate_normal(cov=matrix[1:, 1:]).logpdf(later.iloc[0, 1:])
    second = stats.multivariate_normal(cov=matrix).logpdf(later.iloc[1])
    assert estimator.score(later) == pytest.approx((first + second) / 2)


def test_a_grid_search_prefers_the_model_that_has_correlations():
    grid = {"model": ["arch", "ewma"]}
    search = GridSearchCV(CovarianceEstimator(), grid, cv=TimeSeriesSplit(2, test_size=20)).fit(RETURNS)
    assert search.best_params_ == {"model": "ewma"}
