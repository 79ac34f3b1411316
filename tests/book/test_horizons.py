"""One label has one figure: the near term, the horizon and the coming year, from one fit."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.analysis import Analysis
from riskcov.book.config import portfolio_of, settings_of
from riskcov.book.reporting import portfolio_report
from riskcov.data.samples import load_sample
from riskcov.market.forecast import fit_forecast
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.reports.figures.forecast import pair_figure
from riskcov.reports.figures.heatmap import correlation_figure
from riskcov.settings import ModelSettings, Settings
from tests.markets import WEEKDAYS, market

PRICES = load_sample("us20")[["AAPL", "JPM", "KO", "XOM"]].loc[:"2019"]
HELD = {"holdings": {"AAPL": 3e4, "JPM": 3e4, "KO": 2e4, "XOM": 2e4}, "unit": "values"}
WEIGHTS = np.array([0.3, 0.3, 0.2, 0.2])
QUICK = {"frontier_points": 0, "track_record": 0}


@pytest.fixture(scope="module")
def fitted():
    return riskcov.make_model("default").fit(riskcov.log_returns(PRICES))


@pytest.fixture(scope="module")
def shared():
    return fit_forecast(Prices("prices", PRICES), ModelSettings())


def report_at(fitted, horizon, **sections):
    sections = {"portfolio": HELD, "risk": QUICK} | sections
    return riskcov.report(PRICES, fitted=fitted, model={"horizon": horizon}, **sections)


def words(report):
    page = re.sub(r"<(script|style)>.*?</\1>", "", report.file("report.html").decode(), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def volatility(fitted, days):
    return np.sqrt(WEIGHTS @ fitted.forecast(days).horizon_covariance @ WEIGHTS * 252 / days)


@pytest.mark.parametrize(("horizon", "first"), [(10, 10), (63, 63), (252, 10)])
def test_the_near_term_and_the_coming_year_stand_side_by_side_at_any_horizon(fitted, horizon, first):
    report = report_at(fitted, horizon)
    figures, text = report.tables["risk"]["current"], words(report)
    for row, days in {"volatility": horizon, "near_term_volatility": 10, "year_volatility": 252}.items():
        assert figures[row] == pytest.approx(volatility(fitted, days), rel=1e-6)
    assert figures["year_volatility"] > 1.1 * figures["near_term_volatility"]  # 2019 ended calmly
    for name, days in {f"next {first} days": first, "coming year": 252}.items():
        assert f"Volatility, {name} (annualised) {volatility(fitted, days):.1%}" in text


def test_a_long_horizon_changes_neither_the_rank_in_history_nor_what_the_track_record_tests(fitted):
    asked = QUICK | {"track_record": 30}
    short, long = (report_at(fitted, horizon, risk=asked) for horizon in (10, 252))
    pd.testing.assert_frame_equal(long.tables["risk_history"], short.tables["risk_history"], rtol=1e-6)
    assert "VaR for 1 day" in long.run["track_record"]
    assert long.run["track_record"].endswith("The VaR over 252 days is not tested.")
    worst = long.tables["stress"].query("note.str.contains('worst')")
    assert len(worst) and (worst["current"] < 0).all()


def test_a_portfolios_own_horizon_gives_the_figures_of_a_fit_at_that_horizon(shared):
    settings = Settings().changed(portfolio=HELD, risk=QUICK, trading={"cost_bp": 10})
    portfolio = portfolio_of(settings).with_horizon(63)
    mine = portfolio_report(Analysis(portfolio, Market(shared.prices, shared)), settings_of(portfolio))
    assert Settings.from_toml(mine.file("settings.toml").decode()).model.horizon == mine.run["horizon"] == 63
    theirs = riskcov.report(
        PRICES, model={"horizon": 63}, portfolio=HELD, risk=QUICK, trading={"cost_bp": 10}
    )
    for name in ("risk", "trades", "stress", "covariance", "volatility", "hedges", "totals"):
        pd.testing.assert_frame_equal(mine.tables[name], theirs.tables[name], rtol=1e-5, obj=name)


def test_a_forecast_that_reaches_only_its_own_horizon_says_what_is_not_known(shared):
    old = shared.changed(outlook=None)
    settings = Settings().changed(portfolio=HELD, risk=QUICK, trading={"cost_bp": 10})
    portfolio = portfolio_of(settings).with_horizon(63)
    report = portfolio_report(Analysis(portfolio, Market(old.prices, old)), settings)
    assert report.tables["risk"].loc["year_volatility", ["current", "target"]].isna().all()
    assert "Volatility, coming year (annualised) not known" in words(report) and report.run["horizon"] == 10
    for start in ("The horizon is set to 63 days, but", "The payback time is 63 days, but"):
        (warning,) = [one for one in report.warnings if one.startswith(start)]
        assert warning.endswith("Fit the model again to see a year ahead.")


def test_intraday_bars_do_not_reach_the_coming_year():
    hours = pd.DatetimeIndex(
        [day + pd.Timedelta(hours=hour) for day in WEEKDAYS[-40:] for hour in range(10, 17)]
    )
    report = riskcov.report(market("AB", hours, size=0.003), model={"name": "ewma"})
    assert np.isnan(report.tables["risk"].loc["year_volatility", "target"])
    assert "is not known, as the forecast reaches only 260 hours" in words(report)


def test_black_litterman_without_views_keeps_the_market_under_a_cost(shared):
    settings = Settings().changed(
        objective={"name": "mean-variance", "risk_aversion": 2.5},
        expected={"market": dict(zip(PRICES, WEIGHTS, strict=True))},
        trading={"cost_bp": 10, "payback_years": 1},
    )
    result = Analysis(portfolio_of(settings), Market(shared.prices, shared)).rebalance
    np.testing.assert_allclose(result.solution.weights, WEIGHTS, atol=1e-5)


def test_the_backtest_trades_as_a_report_on_that_date_would():
    sections = {"model": {"name": "dcc"}, "trading": {"cost_bp": 10, "payback_years": 0.5}}
    walk = {"periods": 2, "window": 500, "strategies": ["model"]}
    walked = riskcov.backtest(PRICES, backtest=walk, workers=1, **sections).tables["weights"]
    past = PRICES.iloc[-503:-2]
    costly, free = (
        riskcov.report(past, risk=QUICK, **one).tables["weights"]["target_weight"].to_numpy()
        for one in (sections, sections | {"trading": {}})
    )
    np.testing.assert_allclose(walked["target_weight"], costly, atol=1e-4)
    assert np.abs(costly - free).max() > 0.005


def test_the_pair_chart_names_both_correlations_of_a_late_fund():
    prices = market(["INDEX", "OTHER"], correlation=0.3)
    prices["FUND"] = prices["INDEX"].shift() * market("F", seed=1, size=0.002)["F"]
    forecast = fit_forecast(Prices("prices", prices.dropna()), replace(ModelSettings(), name="ewma"))
    *_, daily, whole = pair_figure(forecast, forecast.history, "INDEX", "FUND").data
    (cells,) = correlation_figure(forecast, assets=["INDEX", "FUND"]).data
    assert abs(daily["y"][-1]) < 0.3 and daily["name"] == "INDEX and FUND, within 1 day"
    assert whole["y"][-1] == pytest.approx(cells["z"][0, 1]) and whole["y"][-1] > 0.6
    assert whole["name"] == f"Over the next 10 days, as in the heat map: {whole['y'][-1]:+.2f}"


def test_a_shock_beyond_an_assets_range_is_a_caution_of_the_report():
    prices = market("AB").join(market(["BILL"], size=0.0002))
    asked = {"model": {"name": "ewma"}, "portfolio": {"holdings": {"A": 10, "BILL": 10}}}
    report = riskcov.report(prices, risk={"shocks": {"BILL": -0.03}}, **asked)
    flag = "The shock to BILL is far beyond its range"
    assert flag in words(report) and any(one.startswith(flag) for one in report.warnings)
