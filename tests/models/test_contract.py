"""What every model promises, whichever it is."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.errors import DataError, SettingsError
from riskcov.models.arrays import forecast_from_arrays, forecast_to_arrays
from riskcov.models.registry import BASELINES
from tests.simulate import simulated_returns

WISHART = ("wp", "iwp", "n-wp", "n-iwp", "f2-wp", "f2-iwp")
RETURNS = simulated_returns(260, 4, seed=3).set_axis(["NA", "0700", "<b>$x$</b>", "=1+1"], axis=1)

pytestmark = pytest.mark.parametrize("name", ["default", *WISHART, *BASELINES])


def make(name):
    return riskcov.make_model(name, seed=1, **({"steps": 40, "inducing": 16} if name in WISHART else {}))


@cache
def fitted(name):
    return make(name).fit(RETURNS)


def distance(first, second):
    """The largest relative difference in the volatility of any portfolio."""
    return np.abs(np.log(np.linalg.eigvals(np.linalg.solve(first, second)).real)).max() / 2


def test_forecast_is_labelled_and_positive_definite(name):
    forecast = fitted(name).forecast(7)
    covariances = forecast.covariances
    assert forecast.assets == tuple(RETURNS.columns)
    assert forecast.as_of == RETURNS.index[-1]
    assert list(forecast.dates) == list(pd.bdate_range(forecast.as_of, periods=8)[1:])
    assert forecast.periods_per_year == 252
    assert (covariances.shape, covariances.dtype) == ((7, 4, 4), np.float64)
    assert np.array_equal(covariances, covariances.mT)
    assert np.linalg.eigvalsh(covariances).min() > 0
    assert np.allclose(forecast.average.dense(), covariances.mean(axis=0), rtol=1e-9, atol=0)
    assert np.allclose(forecast.volatility().iloc[0], RETURNS.iloc[-40:].std(), rtol=0.5, atol=0)


def test_same_seed_gives_the_same_forecast_and_leaves_the_input_alone(name):
    returns = RETURNS.copy()
    again, first = make(name).fit(returns).forecast(3), fitted(name).forecast(3)
    assert np.array_equal(again.covariances, first.covariances)
    assert again.volatility_band()[1].equals(first.volatility_band()[1])
    assert returns.equals(RETURNS)


def test_percent_and_column_order_change_only_scale_and_order(name):
    order = [2, 0, 3, 1]
    shuffled = make(name).fit(100 * RETURNS.iloc[:, order]).forecast(2)
    expected = 1e4 * fitted(name).forecast(2).covariances[:, order][:, :, order]
    assert shuffled.assets == tuple(RETURNS.columns[order])
    assert distance(shuffled.covariances, expected) < 0.1


def test_a_longer_horizon_keeps_the_first_steps(name):
    assert np.allclose(
        fitted(name).forecast(60).covariances[:2], fitted(name).forecast(2).covariances, atol=0
    )


@pytest.mark.parametrize("horizon", [1, 4, 30, 252])
def test_a_saved_forecast_gives_any_other_horizon_as_the_fit_does(name, horizon):
    saved = forecast_from_arrays(forecast_to_arrays(fitted(name).forecast(10)))
    cut, direct = saved.at_horizon(horizon), fitted(name).forecast(horizon)
    assert (saved.horizon, saved.reach, list(cut.dates)) == (10, 260, list(direct.dates))
    np.testing.assert_allclose(cut.horizon_covariance, direct.covariances.sum(axis=0), rtol=1e-5)
    np.testing.assert_allclose(cut.volatility_band(), direct.volatility_band(), rtol=1e-4)
    with pytest.raises(SettingsError, match="reaches 260 days"):
        saved.at_horizon(261)


def test_a_late_listing_is_missing_not_calm(name):
    late = RETURNS.copy()
    late.iloc[:180, 1] = np.nan
    volatility = make(name).fit(late).forecast(1).volatility().iloc[0, 1]
    assert volatility > 0.75 * late.iloc[:, 1].std()  # zeros would give 0.55
    assert volatility < 1.25 * max(late.iloc[:, 1].std(), fitted(name).forecast(1).volatility().iloc[0, 1])


def test_a_single_asset_gets_a_forecast(name):
    forecast = make(name).fit(RETURNS.iloc[:, :1]).forecast(5)
    assert forecast.horizon_covariance.shape == (1, 1)
    assert forecast.volatility().iloc[0, 0] == pytest.approx(RETURNS.iloc[-40:, 0].std(), rel=0.5)


def test_a_return_over_a_week_is_not_one_day_s(name):
    prices = np.exp(RETURNS.cumsum())
    prices.iloc[prices.index.day_of_week != 4, 1] = np.nan
    weekly, daily = make(name).fit(riskcov.log_returns(prices)).forecast(1), fitted(name).forecast(1)
    assert 0.65 < weekly.volatility().iloc[0, 1] / daily.volatility().iloc[0, 1] < 1.45  # not √5


def test_history_leads_up_to_the_forecast(name):
    history, forecast = fitted(name).history(), fitted(name).forecast(1)
    assert history.dates[-1] == forecast.as_of
    assert np.allclose(history.volatility().iloc[-1], forecast.volatility().iloc[0], rtol=0.3, atol=0)
    assert history.correlation("NA", "0700").between(-1, 1).all()


def test_update_agrees_with_a_fresh_fit_and_keeps_the_old_one(name):
    earlier = make(name).fit(RETURNS.iloc[:-5])
    before = earlier.forecast(1).covariances
    updated = earlier.update(RETURNS).forecast(1)
    assert updated.as_of == RETURNS.index[-1]
    assert distance(updated.covariances, fitted(name).forecast(1).covariances) < 0.15
    assert np.array_equal(earlier.forecast(1).covariances, before)


@pytest.mark.parametrize("window", [RETURNS.iloc[:-5], RETURNS.iloc[:, :3]], ids=["earlier", "fewer assets"])
def test_update_to_a_window_that_does_not_follow_starts_afresh(name, window):
    updated, fresh = fitted(name).update(window), make(name).fit(window)
    assert np.array_equal(updated.forecast(1).covariances, fresh.forecast(1).covariances)


def test_forecast_and_state_survive_saving_without_pickle(name, tmp_path):
    forecast = fitted(name).forecast(260).at_horizon(3)
    np.savez(tmp_path / "forecast.npz", allow_pickle=False, **forecast_to_arrays(forecast))
    np.savez(tmp_path / "state.npz", allow_pickle=False, **fitted(name).state())
    loaded = forecast_from_arrays(dict(np.load(tmp_path / "forecast.npz")))
    assert np.array_equal(loaded.covariances, forecast.covariances)
    assert np.array_equal(loaded.horizon_covariance, forecast.horizon_covariance)
    assert loaded.volatility_band()[0].equals(forecast.volatility_band()[0])
    assert (loaded.diagnostics, loaded.as_of) == (forecast.diagnostics, forecast.as_of)
    resumed = make(name).fit(RETURNS, start=dict(np.load(tmp_path / "state.npz")))
    assert np.array_equal(
        resumed.forecast(1).covariances, fitted(name).update(RETURNS).forecast(1).covariances
    )


def test_bad_input_is_refused(name):
    with pytest.raises(DataError, match="at least one asset"):
        make(name).fit(RETURNS.iloc[:, :0])
    with pytest.raises(SettingsError, match="horizon"):
        fitted(name).forecast(0)
    with pytest.raises(SettingsError, match="no device named"):
        riskcov.make_model(name, device="gpu")
    with pytest.raises(SettingsError, match="no option colour"):
        riskcov.make_model(name, colour="red")


def test_the_order_of_the_columns_changes_nothing(name):
    one, other = fitted(name), make(name).fit(RETURNS.iloc[:, ::-1])
    ahead, turned = one.forecast(3), other.forecast(3)
    assert turned.assets == ahead.assets[::-1]
    np.testing.assert_allclose(
        turned.horizon_covariance[::-1, ::-1], ahead.horizon_covariance, rtol=1e-9, atol=1e-15
    )
    np.testing.assert_allclose(turned.volatility_band()[0].iloc[:, ::-1], ahead.volatility_band()[0])
    np.testing.assert_allclose(other.history().volatility().iloc[:, ::-1], one.history().volatility())
