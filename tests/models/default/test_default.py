import numpy as np
import pandas as pd
import pytest

import riskcov
from benchmarks import bands
from riskcov.models.student import SkewedT
from riskcov.risk.tails import tail_risk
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
    # By Cholesky: eigenvectors, and so the draws, would differ from one processor to the next.
    return frame(
        random.multivariate_normal(np.zeros(assets), covariance, rows, method="cholesky")
    ), covariance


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
    most = np.fmax(5 * np.sqrt((returns**2).mean()), returns.iloc[-1].abs() / 2)
    assert (forecast.volatility() < most).all(axis=None)
    lower, upper = forecast.volatility_band()
    assert ((lower > 0) & (lower < upper)).all(axis=None)
    assert np.isfinite(fitted.history().volatility()).all(axis=None)


@pytest.mark.parametrize("factors", [1, 4, 9])
def test_the_number_of_factors_follows_the_data(factors):
    assert fit(factor_market(400, 120, factors)[0]).diagnostics.details["factors"] == factors


def test_loadings_that_have_drifted_are_followed():
    eras = [factor_market(300, 30, 3, seed) for seed in (1, 2, 3)]
    returns, model = frame(np.vstack([era for era, _ in eras])), riskcov.make_model("default")
    whole, blind = (
        divergence(eras[-1][1], one.fit(returns).forecast(1).covariances[0])
        for one in (model, model.leaving_out("age-weights", "wishart"))
    )
    assert whole < 0.5 * blind


def test_the_process_follows_the_smallest_direction_of_a_curve():
    random = np.random.default_rng(0)
    maturities = np.linspace(-1, 1, 6)
    shapes = np.polynomial.legendre.legvander(maturities, 5) * [1, 0.4, 0.1, 0.02, 0.004, 0.002]
    returns, model = frame(0.01 * random.standard_normal((800, 6)) @ shapes.T), riskcov.make_model("default")
    moving, held = (
        divergence(1e-4 * shapes @ shapes.T, one.fit(returns).forecast(1).covariances[0])
        for one in (model, model.leaving_out("wishart"))
    )
    assert moving < held - 0.3


def test_the_market_s_variance_after_a_crash_is_that_of_a_gjr_garch():
    random, variance, market = np.random.default_rng(0), 1.0, []
    for shock in np.r_[random.standard_normal(1497), -3, -3, -3]:
        market.append(np.sqrt(variance) * shock)
        variance = 0.02 + (0.02 + 0.14 * (shock < 0)) * market[-1] ** 2 + 0.89 * variance
    returns = frame(0.01 * (np.array(market)[:, None] + random.standard_normal((1500, 10))))
    truth, model = 1e-4 * (variance + 0.1), riskcov.make_model("default")
    full, slow = (
        np.sqrt(one.fit(returns).forecast(1).covariances.mean() / truth)
        for one in (model, model.leaving_out("market"))
    )
    assert full == pytest.approx(1, abs=0.15)
    assert slow < 0.8


@pytest.mark.parametrize(("assets", "halved"), [(3, 1), (8, 1), (8, 2), (40, 1)])
def test_a_stock_that_halves_keeps_its_jump_to_itself(assets, halved):
    calm = factor_market(700, assets, 1)[0]
    shaken = calm.copy()
    shaken.iloc[-2, :halved] += np.log(0.5)
    ratios = np.divide(*(fit(returns).forecast(10).volatility().mean() for returns in (shaken, calm)))
    assert ratios.iloc[:halved].min() > 1.3
    assert ratios.iloc[halved:].mean() == pytest.approx(1, abs=0.06)


def test_losses_that_are_fatter_than_gains_raise_a_long_s_var_and_not_a_short_s():
    random = np.random.default_rng(0)
    market = SkewedT(6, -0.3).quantiles(random.uniform(size=(1000, 1)))
    forecast = fit(frame(0.01 * (market + 0.3 * random.standard_normal((1000, 5))))).forecast(1)
    long, short = (tail_risk(forecast, np.full(5, side / 5)).var for side in (1, -1))
    assert forecast.tail_skew == pytest.approx(-0.27, abs=0.08)
    assert long > 1.2 * short


def test_no_figure_depends_on_the_seed():
    first, second = (riskcov.make_model(seed=seed).fit(RETURNS).forecast(10) for seed in (1, 2))
    assert tail_risk(first, np.full(6, 1 / 6)) == tail_risk(second, np.full(6, 1 / 6))


def test_three_years_of_months_get_an_honest_optimum():
    truth, ratios = (0.5 + 0.5 * np.eye(35)) / 300, []
    for seed in range(8):
        returns = frame(
            np.random.default_rng(seed).multivariate_normal(np.zeros(35), truth, 36, method="cholesky")
        )
        forecast = fit(returns.set_axis(pd.date_range("2020-01-31", periods=36, freq="ME"))).forecast(1)
        weights = forecast.average.solve(np.ones(35))
        ratios.append(
            np.sqrt(weights @ truth @ weights / forecast.average.variance(weights))
            / forecast.optimisation_bias
        )
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_a_frozen_feed_is_a_gap_not_a_calm_and_is_told():
    frozen, missing = (fit(changed(slice(-40, None), slice(0, 2), value)) for value in (0.0, np.nan))
    assert np.array_equal(frozen.forecast(1).covariances, missing.forecast(1).covariances)
    assert "A0, A1 stood still" in frozen.diagnostics.warnings[0]
    (warning,) = fit(AWKWARD["peg"]).diagnostics.warnings
    assert "Only a few returns stand behind the forecast for P (5)" in warning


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


def test_a_report_says_that_the_forecast_allows_for_optimisation_bias():
    returns, _ = factor_market(200, 150, 1)
    report = riskcov.report(100 * np.exp(returns.cumsum()))
    assert b"already allows for that" in report.file("report.html")


def test_bands_cover_the_truth_about_nine_times_in_ten():
    shares = np.mean(
        [bands.covered(*bands.simulate(bands.stochastic, 12, seed)) for seed in range(16)], axis=0
    )
    assert list(shares[:2]) == pytest.approx([0.9, 0.9], abs=0.05)
