import numpy as np
import pandas as pd
import pytest

import riskcov
from benchmarks import bands
from tests.simulate import divergence, draw_returns, frame, moving_covariances, simulated_returns

RETURNS = simulated_returns(400, 6, seed=2)


def fit(returns):
    return riskcov.make_model("default").fit(returns)


def changed(rows, columns, value):
    returns = RETURNS.copy()
    returns.iloc[rows, columns] = value
    return returns


def factor_market(rows, assets, factors, seed=0):
    random = np.random.default_rng(seed)
    loadings = random.normal(0, 0.6, (assets, factors))
    loadings[:, 0] = random.normal(1, 0.25, assets)
    covariance = 1e-4 * (loadings @ loadings.T + np.eye(assets))
    return frame(random.multivariate_normal(np.zeros(assets), covariance, rows)), covariance


AWKWARD = {
    "crash on the last day": changed(-1, slice(None), np.log(0.7)),
    "one asset crashes": changed(-1, 0, np.log(0.7)),
    "a 100x tick": changed(slice(100, 102), 0, [4.6, -4.6]),
    "peg": RETURNS.assign(P=np.where(np.arange(400) % 97 == 5, 1e-5, 0.0)),
    "peg that moved once": RETURNS.assign(P=np.r_[np.zeros(399), 0.1]),
    "twins": RETURNS.assign(B=RETURNS["A0"]),
    "only twins": RETURNS[["A0"]].assign(B=RETURNS["A0"]),
    "mirror images": RETURNS[["A0"]].assign(B=-RETURNS["A0"]),
    "halt as gaps": changed(slice(-40, None), 0, np.nan),
    "halt as zeros": changed(slice(-40, None), 0, 0.0),
    "all halted": changed(slice(-10, None), slice(None), np.nan),
    "all flat of late": changed(slice(-30, None), slice(None), 0.0),
    "delisted long ago": changed(slice(30, None), 0, np.nan),
    "just listed": changed(slice(None, -10), 0, np.nan),
    "never together": pd.concat([RETURNS["A0"].iloc[:200], RETURNS["A1"].iloc[200:]], axis=1, sort=True),
    "scattered gaps": RETURNS.mask(np.random.default_rng(0).uniform(size=RETURNS.shape) < 0.3),
    "more assets than rows": simulated_returns(20, 60),
    "two assets, few rows": RETURNS.iloc[:20, :2],
    "months": RETURNS.iloc[:36].set_axis(pd.date_range("2020-01-31", periods=36, freq="ME")),
    "one session of bars": RETURNS.iloc[:70].set_axis(
        pd.date_range("2020-01-02 09:30", periods=70, freq="5min")
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_gives_a_definite_forecast_of_a_sensible_size(case):
    returns = AWKWARD[case]
    fitted = fit(returns)
    forecast = fitted.forecast(10)
    assert np.linalg.eigvalsh(forecast.covariances).min() > 0
    assert (forecast.volatility() > 0.5 * returns.abs().median()).all(axis=None)
    assert (forecast.volatility() < 5 * np.sqrt((returns**2).mean())).all(axis=None)
    lower, upper = forecast.volatility_band()
    assert ((lower > 0) & (lower < upper)).all(axis=None)
    assert np.isfinite(fitted.history().volatility()).all(axis=None)


@pytest.mark.parametrize("factors", [1, 4, 9])
def test_the_number_of_factors_follows_the_data(factors):
    assert fit(factor_market(400, 120, factors)[0]).diagnostics.details["factors"] == factors


def test_memory_is_shorter_where_loadings_drift():
    steady, _ = factor_market(900, 30, 3)
    drifting = frame(np.vstack([factor_market(100, 30, 3, seed)[0] for seed in (1, 1, 1, 2, 2, 2, 3, 3, 3)]))
    assert (
        fit(drifting).diagnostics.details["half_life"]
        < 200
        < 400
        < fit(steady).diagnostics.details["half_life"]
    )


def test_a_frozen_feed_is_a_gap_not_a_calm_and_is_told():
    frozen, missing = (fit(changed(slice(-40, None), slice(0, 2), value)) for value in (0.0, np.nan))
    assert np.array_equal(frozen.forecast(1).covariances, missing.forecast(1).covariances)
    assert "A0, A1 stood still" in frozen.diagnostics.warnings[0]
    assert not fit(AWKWARD["peg"]).diagnostics.warnings


def test_a_peg_that_breaks_does_not_shake_the_other_assets():
    broken, plain = (
        fit(r).forecast(1).volatility()[RETURNS.columns] for r in (AWKWARD["peg that moved once"], RETURNS)
    )
    assert np.allclose(broken, plain, rtol=0.35, atol=0)


def test_an_update_reacts_to_a_crash():
    calm = fit(RETURNS.iloc[:-1])
    shaken = calm.update(AWKWARD["crash on the last day"])
    assert shaken.diagnostics.details["start"] == "warm"
    assert (shaken.forecast(1).volatility().to_numpy() > 1.3 * calm.forecast(1).volatility().to_numpy()).all()


def test_twenty_updates_stay_as_close_to_the_truth_as_a_fresh_fit():
    random = np.random.default_rng(1)
    truth = moving_covariances(610, 12, random)
    returns = draw_returns(truth, random)
    fitted = fit(returns.iloc[:580])
    for day in range(1, 21):
        fitted = fitted.update(returns.iloc[day : 580 + day])
    assert fitted.diagnostics.details["start"] == "warm"
    warm, cold = fitted.forecast(10).covariances, fit(returns.iloc[20:600]).forecast(10).covariances
    assert divergence(cold, warm) < 0.1 * divergence(truth[600:], cold)


def test_an_update_past_a_tenth_of_the_window_or_in_other_units_starts_afresh():
    earlier = fit(RETURNS.iloc[:300])
    assert earlier.update(RETURNS).diagnostics.details["start"] == "cold"
    assert earlier.update(100 * RETURNS.iloc[:301]).diagnostics.details["start"] == "cold"


def test_an_update_back_past_an_earlier_update_starts_afresh():
    later = fit(RETURNS.iloc[:390]).update(RETURNS)
    assert later.update(RETURNS.iloc[:395]).diagnostics.details["start"] == "cold"


def test_the_opening_bar_is_forecast_apart():
    opens = pd.bdate_range("2024-01-02 09:30", periods=15, normalize=False)
    dates = pd.DatetimeIndex([bar for day in opens for bar in pd.date_range(day, periods=39, freq="10min")])
    returns, covariance = factor_market(len(dates), 12, 2)
    returns = returns.set_axis(dates).mul(np.where(dates.isin(opens), 5, 1), axis=0)
    ratio = (fit(returns.iloc[:-1]).forecast(3).volatility() / np.sqrt(covariance.diagonal())).mean(axis=1)
    assert list(ratio) == pytest.approx([1, 5, 1], rel=0.25)


def test_a_jump_that_comes_every_quarter_is_expected():
    returns, covariance = factor_market(1010, 40, 1)
    due = (np.arange(1010)[:, None] - np.arange(40) * 13 // 8) % 65 == 0
    returns += 0.05 * due * np.random.default_rng(1).standard_normal(due.shape)
    ratio = fit(returns.iloc[:1000]).forecast(10).volatility().to_numpy() / np.sqrt(covariance.diagonal())
    assert ratio[due[1000:]].mean() > 2
    assert np.median(ratio[~due[1000:]]) == pytest.approx(1, abs=0.12)


def test_the_least_risk_on_offer_is_not_flattered():
    returns, truth = factor_market(130, 400, 1)
    model = riskcov.make_model("default")

    def bias_and_equal_weight_risk(model):
        covariance = model.fit(returns).forecast(1).covariances[0]
        weights = np.linalg.solve(covariance, np.ones(400))
        return np.sqrt(weights @ truth @ weights / (weights @ covariance @ weights)), covariance.mean()

    corrected, plain = map(bias_and_equal_weight_risk, (model, model.leaving_out("equal-factor")))
    assert plain[0] > 1.15
    assert corrected[0] == pytest.approx(1, abs=0.1)
    assert corrected[1] == pytest.approx(plain[1], rel=0.01)


def test_a_report_says_that_the_forecast_allows_for_optimism():
    returns, _ = factor_market(200, 150, 1)
    report = riskcov.report(100 * np.exp(returns.cumsum()))
    assert b"already allows for that" in report.file("report.html")


def test_bands_cover_the_truth_about_nine_times_in_ten():
    shares = np.mean(
        [bands.covered(*bands.simulate(bands.stochastic, 12, seed)) for seed in range(16)], axis=0
    )
    assert list(shares) == pytest.approx([0.9, 0.9], abs=0.05)
