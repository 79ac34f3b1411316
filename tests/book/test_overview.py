from dataclasses import replace

import numpy as np
import pytest

from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import Prices
from riskcov.risk import drivers
from riskcov.settings import ModelSettings, Settings
from tests.analysing import analysis_of, overview_of, rebalance_of
from tests.simulate import simulated_prices

PRICES = simulated_prices(200, 4)
SETTINGS = Settings().changed(portfolio={"holdings": {"A2": 30, "A0": 10, "A1": 20, "CASH": 500}})


def forecast_of(prices, horizon=10):
    return fit_forecast(Prices("test", prices), ModelSettings("ewma", horizon))


def moved(view):
    return view.before.position, view.now.position


def test_the_figures_are_those_of_the_risk_report():
    today = forecast_of(PRICES)
    now = overview_of(today, SETTINGS).now
    risk = analysis_of(today, SETTINGS).risk_of(("current",)).summary["current"]
    assert now.value == pytest.approx(PRICES.iloc[-1] @ [10, 20, 30, 0] + 500)
    for measure in ("volatility", "var", "var_money", "es_money"):
        assert getattr(now, measure) == pytest.approx(risk[measure])
    table = analysis_of(today, SETTINGS).valuation.positions()
    assert (table["value"].sum(), table["weight"].sum(), table.index[-1]) == (
        pytest.approx(now.value),
        pytest.approx(1),
        "CASH",
    )


def test_every_split_of_the_change_adds_up_and_finds_the_cause():
    prices = PRICES.copy()
    prices.loc[prices.index[-1], ["A0", "A1"]] *= 0.85
    view = overview_of(forecast_of(prices), SETTINGS, forecast_of(prices.iloc[:-1, ::-1]))
    change = view.now.volatility - view.before.volatility
    assert view.before.volatility == pytest.approx(
        overview_of(forecast_of(prices.iloc[:-1]), SETTINGS).now.volatility
    )
    assert (
        drivers.causes(*moved(view)).sum()
        == pytest.approx(change)
        == drivers.by_asset(*moved(view))["contribution_change"].sum()
    )
    assert drivers.by_pair(*moved(view))["effect"].sum() == pytest.approx(
        drivers.causes(*moved(view))["correlations"]
    )
    assert (
        drivers.causes(*moved(view)).idxmax() == "volatilities"
        and drivers.by_asset(*moved(view)).index[0] == "A1"
    )
    risen = drivers.by_pair(*moved(view)).loc[drivers.by_pair(*moved(view))["effect"].idxmax()]
    assert {risen["first"], risen["second"]} == {"A0", "A1"}


def test_a_portfolio_that_the_forecast_flatters_is_corrected_as_in_the_report():
    today, yesterday = (
        replace(one, optimisation_bias=ratio)
        for one, ratio in ((forecast_of(PRICES), 1.5), (forecast_of(PRICES[:-1]), 1.3))
    )
    best = rebalance_of(today, Settings().changed(limits={"max_short": 1})).solution.weights
    settings = Settings().changed(portfolio={"holdings": best, "unit": "weights"})
    view = overview_of(today, settings, yesterday)
    risk = analysis_of(today, settings).risk_of(("current",)).summary["current"]
    assert view.now.var == pytest.approx(risk["corrected_var"]) and view.now.var > 1.05 * risk["var"]
    assert "Risk is raised by" in view.notes[-1]
    change = view.now.volatility - view.before.volatility
    assert (
        drivers.causes(*moved(view)).sum()
        == pytest.approx(change)
        == drivers.by_asset(*moved(view))["contribution_change"].sum()
    )


def test_prices_rescaled_by_a_split_are_no_change_in_value():
    before_split = PRICES.iloc[:-1].assign(A0=PRICES["A0"] * 4)
    view = overview_of(forecast_of(PRICES), SETTINGS, forecast_of(before_split))
    assert view.before.value == pytest.approx(PRICES.iloc[-2] @ [10, 20, 30, 0] + 500)


@pytest.mark.parametrize(
    "previous, reason",
    [
        (lambda: forecast_of(PRICES.iloc[:-1, 1:]), "does not cover A0"),
        (lambda: forecast_of(PRICES.iloc[:-1], 5).changed(outlook=None), "as far as the horizon"),
    ],
)
def test_unlike_runs_are_not_compared(previous, reason):
    view = overview_of(forecast_of(PRICES), SETTINGS, previous())
    assert view.before is None and reason in view.notes[-1]


def test_drift_counts_unheld_targets_and_cash():
    settings = Settings().changed(portfolio={"holdings": {"A0": 70, "A1": 20, "CASH": 10}, "unit": "values"})
    view = overview_of(forecast_of(PRICES), settings, target={"A0": 0.5, "A1": 0.2, "A2": 0.3, "A3": 0})
    assert view.drift["drift"].to_dict() == pytest.approx({"A2": -0.3, "A0": 0.2, "A1": 0}, abs=1e-6)
    assert view.total_drift == pytest.approx(0.3)


def test_without_holdings_equal_weights_stand_in_and_it_says_so():
    today = forecast_of(PRICES)
    view = overview_of(today, Settings())
    assert view.now.volatility == pytest.approx(np.sqrt(252 * today.covariances.mean()))
    assert "equally weighted portfolio worth 100,000" in view.notes[0]


def test_cash_alone_has_no_risk():
    view = overview_of(
        forecast_of(PRICES), Settings().changed(portfolio={"holdings": {"CASH": 5}}), forecast_of(PRICES[:-1])
    )
    assert (view.now.value, view.now.volatility, view.now.var_money) == (5, 0, 0)
