"""Linked specific risk, in simulated markets whose true differences are known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import riskcov
from riskcov.errors import SettingsError
from riskcov.evaluation.scores import score_forecast
from riskcov.models.arrays import forecast_from_arrays, forecast_to_arrays
from riskcov.models.link_search import find_links
from tests.simulate import frame

ROWS = 800


def noise(volatility, seed, rows=ROWS):
    return volatility / 252**0.5 * np.random.default_rng(seed).standard_normal(rows)


def stocks(count, seed=0):
    """Of 25% volatility, with a correlation of 0.3."""
    shocks = np.random.default_rng(seed).standard_normal((ROWS, count + 1))
    return frame(0.25 / 252**0.5 * (0.3**0.5 * shocks[:, :1] + 0.7**0.5 * shocks[:, 1:]))


def market():
    """80 stocks, an index of 30, a share class that listed late, an inverse fund and two bond funds."""
    returns, bonds = stocks(80), noise(0.06, 5)
    return returns.assign(
        INDEX=returns.iloc[:, :30].mean(axis=1) + noise(0.01, 1),
        CLASS_B=(returns["A40"] + noise(0.03, 2)).where(np.arange(ROWS) >= 400),
        INVERSE=-2 * returns["A50"] + noise(0.02, 3),
        BOND1=bonds + noise(0.02, 6),
        BOND2=bonds + noise(0.02, 7),
    )


MARKET = market()
DIFFERENCES = {
    "tracker": (dict.fromkeys(MARKET.columns[:30], 1 / 30) | {"INDEX": -1}, 0.01),
    "share classes": ({"A40": 1, "CLASS_B": -1}, 0.03),
    "inverse fund": ({"A50": 2, "INVERSE": 1}, 0.02),
    "small cluster": ({"BOND1": 1, "BOND2": -1}, 0.02 * 2**0.5),
    "unlinked pair": ({"A60": 1, "A70": -1}, 0.25 * 1.4**0.5),
    "the index alone": ({"INDEX": 1}, 0.25 * (0.3 + 0.7 / 30) ** 0.5),
}


@cache
def fitted():
    return riskcov.make_model().fit(MARKET)


def weights_of(forecast, position):
    return pd.Series(position, dtype=float).reindex(forecast.assets, fill_value=0).to_numpy()


def volatility(forecast, position):
    return np.sqrt(forecast.annual.variance(weights_of(forecast, position)))


def band(forecast, position):
    drawn = forecast.horizon_variances(weights_of(forecast, position)).mean(axis=1)
    return np.sqrt(252 * np.quantile(drawn, [0.05, 0.95]))


@pytest.mark.parametrize("horizon", [10, 252])
@pytest.mark.parametrize("kind", DIFFERENCES)
def test_a_difference_has_its_true_volatility_and_a_band_of_its_own_size(kind, horizon):
    (position, truth), forecast = DIFFERENCES[kind], fitted().forecast(horizon)
    assert volatility(forecast, position) == pytest.approx(truth, rel=0.2)
    lower, upper = band(forecast, position)
    assert 0.6 * truth < lower < volatility(forecast, position) < upper < 1.6 * truth


def test_without_links_a_tracking_error_is_overstated():
    position, truth = DIFFERENCES["tracker"]
    assert volatility(riskcov.make_model().leaving_out("links").fit(MARKET).forecast(), position) > 2 * truth


def test_the_links_are_named_and_no_others_are_made_up():
    links = {link.asset: link for link in fitted().diagnostics.links}
    pairs = {
        frozenset([asset, next(iter(link.parents))]) for asset, link in links.items() if asset != "INDEX"
    }
    assert pairs == {frozenset(pair) for pair in [("A40", "CLASS_B"), ("A50", "INVERSE"), ("BOND1", "BOND2")]}
    assert set(list(links["INDEX"].parents)[:30]) == set(MARKET.columns[:30])
    assert links["CLASS_B"].parents["A40"] == pytest.approx(1, abs=0.03)
    assert links["CLASS_B"].explained == pytest.approx(1 - 0.03**2 / (0.03**2 + 0.25**2), abs=0.005)
    assert riskcov.make_model().fit(stocks(80)).diagnostics.links == ()


@pytest.mark.parametrize(("assets", "factors", "size"), [(40, 6, 0.4), (60, 9, 0.25), (200, 25, 0.4)])
def test_what_common_factors_explain_makes_no_link(assets, factors, size):
    random = np.random.default_rng(0)
    loadings = random.normal(np.eye(factors)[0], size, (assets, factors))
    returns = random.standard_normal((ROWS, factors)) @ loadings.T + random.standard_normal((ROWS, assets))
    assert len(find_links(returns, np.ones(assets, bool)).linked) <= assets / 50


def test_an_index_of_every_stock_tracks_them():
    returns = stocks(150)
    forecast = (
        riskcov.make_model().fit(returns.assign(INDEX=returns.mean(axis=1) + noise(0.005, 1))).forecast()
    )
    assert volatility(forecast, dict.fromkeys(returns, 1 / 150) | {"INDEX": -1}) == pytest.approx(
        0.005, rel=0.35
    )


@pytest.mark.parametrize("late", [["INDEX"], ["A0", "A1"]], ids=["the fund", "two members"])
def test_a_late_listing_keeps_a_fund_s_link(late):
    returns, (position, truth) = MARKET.copy(), DIFFERENCES["tracker"]
    returns.loc[returns.index[:550], late] = np.nan
    assert volatility(riskcov.make_model().fit(returns).forecast(), position) == pytest.approx(truth, rel=0.3)


def test_every_route_to_a_linked_covariance_agrees_also_after_saving():
    made = fitted().forecast(3)
    forecast = forecast_from_arrays(forecast_to_arrays(made))
    dense, weights = made.covariances, weights_of(made, DIFFERENCES["tracker"][0])
    assert forecast.diagnostics == made.diagnostics
    assert np.linalg.eigvalsh(dense).min() > 0
    np.testing.assert_allclose(forecast.horizon_covariance, dense.sum(axis=0), rtol=1e-5, atol=1e-10)
    np.testing.assert_allclose(forecast.volatility() ** 2, dense.diagonal(axis1=1, axis2=2), rtol=1e-5)
    np.testing.assert_allclose(
        forecast.mean.portfolio_variances(weights), dense @ weights @ weights, rtol=1e-5
    )
    assert forecast.average.loadings.shape[1] < len(forecast.assets)


@pytest.mark.parametrize("missing", [[], ["CLASS_B", "A60"], ["A40"]], ids=["none", "no parent", "a parent"])
def test_the_log_likelihood_is_the_dense_one_whichever_returns_are_missing(missing):
    forecast, outcome = fitted().forecast(1), MARKET.iloc[-1].mask(MARKET.columns.isin(missing))
    seen = outcome.notna().to_numpy()
    expected = multivariate_normal(cov=forecast.covariances[0][seen][:, seen]).logpdf(outcome[seen])
    assert score_forecast(forecast, outcome.to_numpy()[None]).log_likelihood.item() == pytest.approx(expected)


def test_the_order_of_the_columns_changes_no_link():
    turned = riskcov.make_model().fit(MARKET.iloc[:, ::-1]).forecast(3)
    np.testing.assert_allclose(
        turned.horizon_covariance[::-1, ::-1], fitted().forecast(3).horizon_covariance, rtol=1e-9, atol=1e-15
    )


def test_an_update_and_the_track_record_keep_the_links():
    earlier, (position, truth) = riskcov.make_model().fit(MARKET.iloc[:-20]), DIFFERENCES["share classes"]
    updated, followed = earlier.update(MARKET), earlier.follow(MARKET.iloc[-20:])
    assert (updated.diagnostics.details["start"], updated.diagnostics.links) == (
        "warm",
        earlier.diagnostics.links,
    )
    for forecast in (updated.forecast(), followed):
        assert volatility(forecast, position) == pytest.approx(truth, rel=0.25)


def test_a_share_class_that_is_bid_for_leaves_its_link():
    returns = MARKET.copy()
    returns.loc[returns.index[-30:], "CLASS_B"] = noise(0.01, 9, 30)
    updated = riskcov.make_model().fit(returns.iloc[:-30]).update(returns)
    assert "CLASS_B" not in {link.asset for link in updated.diagnostics.links}
    assert volatility(updated.forecast(), {"CLASS_B": 1}) < 0.03


@pytest.mark.parametrize("updated", [False, True])
def test_a_fund_still_tracks_a_member_that_has_just_halved(updated):
    returns, (position, truth) = MARKET.copy(), DIFFERENCES["tracker"]
    returns.loc[returns.index[-1], ["A3", "INDEX"]] += np.log(0.5) * np.array([1, 1 / 30])
    model = riskcov.make_model()
    forecast = (model.fit(returns.iloc[:-1]).update if updated else model.fit)(returns).forecast()
    assert volatility(forecast, {"A3": 1}) > 1
    # That volatility magnifies the error in its weight. Unlinked, it would add several times the truth.
    assert 0.8 * truth < volatility(forecast, position) < 2 * truth


def test_a_butterfly_keeps_a_band_of_its_own_size():
    shapes = np.polynomial.legendre.legvander(np.linspace(-1, 1, 7), 2) * [0.08, 0.02, 0.005]
    shocks = np.random.default_rng(0).standard_normal((ROWS, 10)) / 252**0.5
    forecast = riskcov.make_model().fit(frame(shocks[:, :3] @ shapes.T + 0.001 * shocks[:, 3:])).forecast()
    butterfly = np.array([0, 0.5, 0, -1, 0, 0.5, 0])
    truth = np.sqrt(np.square(butterfly @ shapes).sum() + 0.001**2 * 1.5)
    lower, upper = band(forecast, dict(zip(forecast.assets, butterfly, strict=True)))
    assert 0.6 * truth < lower < truth < upper < 1.6 * truth


def test_the_report_s_factor_model_and_optimiser_carry_the_links():
    prices = 100 * np.exp(MARKET.drop(columns="CLASS_B").cumsum())
    members = dict.fromkeys(prices.columns[:30], 1e4)
    report = riskcov.report(
        prices,
        portfolio={"holdings": members, "unit": "values", "benchmark": {"INDEX": 1}},
        risk={"frontier_points": 0, "track_record": 0},
    )
    tables = report.tables
    loadings, specific = tables["factor_loadings"].to_numpy(), tables["specific_variance"].to_numpy()[:, 0]
    rebuilt = loadings @ tables["factor_covariance"].to_numpy() @ loadings.T + np.diag(specific)
    np.testing.assert_allclose(rebuilt, tables["covariance"], atol=1e-10)
    assert tables["risk"].loc["tracking_error", "current"] == pytest.approx(0.01, rel=0.2)
    # The least risk that a long-only portfolio can have is that of a stock against its inverse fund.
    target = tables["weights"].target_weight
    assert target["A50"] == pytest.approx(2 * target["INVERSE"], rel=0.05) and target["A50"] > 0.5


def test_a_factored_wishart_process_takes_links_as_an_option():
    position, truth = DIFFERENCES["tracker"]
    plain, linked = (
        riskcov.make_model("f3-wp", steps=30, links=links).fit(MARKET) for links in (False, True)
    )
    assert volatility(plain.forecast(), position) > 2 * truth
    assert volatility(linked.forecast(), position) == pytest.approx(truth, rel=0.3)
    assert linked.update(MARKET).diagnostics.links == linked.diagnostics.links != ()
    with pytest.raises(SettingsError, match="takes no links"):
        riskcov.make_model("n-wp", links=True)
