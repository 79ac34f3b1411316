"""Series that change their nature, and series that are like no other."""

import numpy as np
import pytest

import riskcov
from riskcov.data.breaks import find_breaks
from riskcov.data.quality import check_prices
from riskcov.risk.tails import tail_risk
from tests.simulate import simulated_returns

STOCKS = simulated_returns(700, 5, seed=4)


def series(*spells, seed=0):
    """Returns with each annual volatility for so many rows."""
    sizes = np.concatenate([np.full(rows, volatility) for volatility, rows in spells])
    return sizes / 252**0.5 * np.random.default_rng(seed).standard_normal(len(sizes))


def fit(**odd):
    return riskcov.make_model().fit(STOCKS.assign(**odd))


def annual(fitted, horizon=10):
    return np.sqrt(fitted.forecast(horizon).annual.variances[-1])


def kinds(returns):
    return {one.kind: one for one in check_prices(100 * np.exp(STOCKS.assign(X=returns).cumsum()))}


@pytest.mark.parametrize(("rows", "most"), [(20, 3), (120, 1.5)])
def test_a_price_pinned_by_a_bid_is_followed_within_weeks_and_gets_a_finding(rows, most):
    returns = series((0.3, 700 - rows), (0.015, rows))
    returns[-rows - 1] = 0.3
    fitted = fit(X=returns)
    assert 0.7 * 0.015 < annual(fitted) < most * 0.015
    assert annual(fitted, 252) < 1.5 * most * 0.015
    assert fitted.history().volatility()["X"].iloc[100] == pytest.approx(0.3 / 252**0.5, rel=0.3)
    assert kinds(returns)["pinned price"].date == STOCKS.index[-rows]


def test_a_peg_that_has_just_broken_is_risky_also_after_an_update():
    returns = series((0.003, 700))
    returns[-1] = np.log(0.9)
    updated = riskcov.make_model().fit(STOCKS.assign(X=returns).iloc[:-1]).update(STOCKS.assign(X=returns))
    for fitted in (fit(X=returns), updated):
        assert 0.05 < tail_risk(fitted.forecast(10), np.eye(6)[-1]).var < 0.5
    assert kinds(returns)["broken peg"].date == STOCKS.index[-1]


def test_a_peg_that_floats_has_its_new_volatility_for_the_year_too():
    fitted = fit(X=series((0.004, 670), (0.12, 30)))
    assert [annual(fitted), annual(fitted, 252)] == pytest.approx([0.12, 0.12], rel=0.3)


def test_minimum_variance_avoids_a_broken_peg_and_says_why():
    returns = series((0.003, 700))
    returns[-1] = np.log(0.9)
    report = riskcov.report(100 * np.exp(STOCKS.assign(X=returns).cumsum()), risk={"frontier_points": 0})
    assert report.tables["weights"].target_weight["X"] < 0.25
    assert any("peg breaks" in warning for warning in report.warnings)


def test_one_jump_of_a_stock_is_forgotten_once_calm_days_follow():
    returns = series((0.2, 700))
    returns[-30] = np.log(0.5)
    assert find_breaks(returns[:-29, None]) != [] and find_breaks(returns[:, None]) == []


def test_crises_and_fat_tails_are_no_breaks():
    random = np.random.default_rng(0)
    log_volatility = np.zeros((3000, 40))
    for row in range(1, 3000):
        log_volatility[row] = 0.98 * log_volatility[row - 1] + 0.07 * random.standard_normal(40)
    returns = np.exp(log_volatility) * random.standard_t(5, log_volatility.shape)
    found = sum(len(find_breaks(returns[stop - 1000 : stop])) for stop in range(1000, 3000, 20))
    assert found <= 4  # of 4,000


def test_a_frozen_feed_is_not_taken_for_a_pinned_price():
    assert "pinned price" not in kinds(series((0.3, 640), (0.0, 60)))


@pytest.mark.parametrize("ticks", [1, 25])
def test_a_money_fund_changes_nothing_for_the_others(ticks):
    money = np.zeros(700)
    money[np.arange(ticks) * 26 + 30], money[np.arange(ticks) * 26 + 31] = 1e-4, -1e-4
    beside, alone = fit(X=money).forecast(10), fit().forecast(10)
    np.testing.assert_allclose(beside.horizon_covariance[:5, :5], alone.horizon_covariance, rtol=1e-5)
    np.testing.assert_allclose(beside.volatility_band()[1].iloc[:, :5], alone.volatility_band()[1], rtol=1e-5)
    weights = np.r_[np.full(5, 0.2), 0]
    assert tail_risk(beside, weights).es == pytest.approx(tail_risk(alone, weights[:5]).es, rel=1e-4)
    assert beside.volatility()["X"].iloc[0] == pytest.approx(money.std(), rel=0.01)
