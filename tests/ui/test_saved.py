"""Comparisons, backtests and saved work."""

import pytest

from riskcov.evaluation.workers import Workers
from tests.ui.visiting import (
    HOLDINGS,
    MARKUP,
    Visitor,
    add_portfolio,
    save_work,
    saved_portfolio,
    saved_settings,
    work_queue,
)


@pytest.fixture(autouse=True)
def _one_process(monkeypatch):
    init = Workers.__init__
    monkeypatch.setattr(Workers, "__init__", lambda self, *_, **__: init(self, 1))


def save(visitor, name):
    visitor.control("Name").set_value(name)
    return visitor.press("Save")


def test_a_comparison_shows_only_beside_its_own_settings_and_reopens_with_them(store):
    save_work(store)
    visitor = Visitor("compare").set("Models", ["ewma", "ledoit-wolf"]).set("Splits", 3)
    visitor.press("Run the comparison")
    work_queue(store)
    scores = visitor.run().table("mean")
    assert sorted(scores["model"]) == ["ewma", "ledoit-wolf"]
    assert scores["mean"].is_monotonic_decreasing
    assert "summary.csv" in visitor.go("reports").tab("reports.tab", "Comparison").downloads

    assert not visitor.go("compare").set("Splits", 4).app.dataframe
    visitor.go("saved").press("Open")
    assert visitor.control("Splits").value == 3
    assert visitor.table("mean").equals(scores)


def test_a_backtest_shows_only_beside_its_own_limits_and_reopens_with_them(store):
    save_work(store, portfolio={"holdings": HOLDINGS}, backtest={"periods": 30})
    visitor = Visitor("backtest").press("Run the backtest")
    work_queue(store)
    assert list(visitor.run().table("bias")["strategy"]) == [
        "ewma",
        "ledoit-wolf",
        "equal weights",
        "buy and hold",
        "your holdings",
    ]
    assert list(visitor.tab("backtest.results", "Risk forecasts").table("kupiec_p")["periods"]) == [30] * 5

    assert not visitor.set("Maximum weight (%)", 40.0).charts
    assert visitor.go("saved").press("Open").charts
    assert saved_settings(store).limits.max_weight is None
    assert saved_settings(store).portfolio.holdings == HOLDINGS


def test_a_forecast_reopens_with_its_own_prices_and_model(store):
    first = save_work(store, rows=150)
    save_work(store, {"name": "ewma", "horizon": 3})
    visitor = Visitor("saved").press("Open", 1)
    assert f"next 10 days** &ensp;·&ensp; As of **{first.as_of:%Y-%m-%d}" in visitor.text


def test_settings_come_back_by_name_and_can_be_given_to_another_portfolio(store):
    save_work(store, portfolio={"holdings": HOLDINGS}, limits={"max_weight": 0.5})
    other = add_portfolio(store, "Other", portfolio={"holdings": {"BBB": 1.0}})
    save(Visitor("rebalance", portfolio="My portfolio"), MARKUP)
    visitor = Visitor("saved", portfolio=other.id).tab("saved.tab", "Settings")
    assert MARKUP in visitor.text and "$x$" not in visitor.markdown
    assert visitor.press("Apply to Other").control("Maximum weight (%)").value == 50
    assert saved_settings(store, "Other").portfolio.holdings == {"BBB": 1}


def test_a_backtest_has_its_own_copy_of_the_mandate_and_the_model(store):
    save_work(store, portfolio={"holdings": HOLDINGS}, limits={"max_weight": 0.5}, backtest={"periods": 30})
    live, trades = saved_settings(store), Visitor("rebalance").table("side")
    visitor = Visitor("backtest")
    assert visitor.control("Maximum weight (%)").value == 50
    visitor.set("Objective", "risk-parity").set("Maximum weight (%)", 40.0)
    visitor.unfold("model settings").set("Model", "ledoit-wolf")
    assert "It differs in model, objective, maximum weight." in visitor.text
    assert saved_settings(store) == live
    assert visitor.go("rebalance").table("side").equals(trades)

    visitor.set("Trading cost (bp)", 7.0).go("backtest")
    assert (visitor.control("Objective").value, visitor.control("Trading cost (bp)").value) == (
        "risk-parity",
        0,
    )
    visitor.press("Copy the mandate again")
    assert (visitor.control("Objective").value, visitor.control("Trading cost (bp)").value) == (
        "min-variance",
        7,
    )


def test_a_backtest_outlives_a_change_of_the_mandate_and_reopens_for_its_own_portfolio(store):
    save_work(store, portfolio={"holdings": HOLDINGS}, backtest={"periods": 30})
    visitor = Visitor("backtest").press("Run the backtest")
    work_queue(store)
    assert visitor.go("rebalance").set("Maximum weight (%)", 40.0).go("backtest").charts
    other = add_portfolio(store, "Other", limits={"max_weight": 0.9})
    reopened = Visitor("saved", portfolio=other.id).press("Open")
    assert reopened.charts and "Portfolio **My portfolio**" in reopened.text
    assert saved_settings(store).limits.max_weight == 0.4
    assert saved_portfolio(store, "Other") == other


@pytest.mark.parametrize("with_prices", [False, True])
def test_old_runs_are_cleared_on_request_but_not_those_that_the_pages_rest_on(store, with_prices):
    for rows in (150, 160, 170, 200):
        save_work(store, rows=rows, portfolio={"holdings": HOLDINGS})
    kept, visitor = store.runs.list()[:2], Visitor("saved")
    used = sum(path.stat().st_size for path in store.database.files.iterdir())
    assert f"Space used: **{used / 1e6:.1f} MB**" in visitor.text and "Delete 2 old runs" in visitor.text
    visitor.app.toggle[0].set_value(with_prices)
    visitor.press("Clear them")
    assert store.runs.list() == kept
    assert len(store.prices.list()) == (2 if with_prices else 4)
    assert "What changed since" in visitor.go("home").text


def test_deleting_prices_takes_their_runs_off_every_page(store):
    save_work(store)
    other_tab = Visitor("forecast")
    Visitor("saved").tab("saved.tab", "Prices").press("Delete it")
    assert not store.runs.list()
    assert not other_tab.run().charts
    assert other_tab.go("home").title == "Welcome to riskcov"


def test_a_damaged_run_is_named_and_can_be_deleted(store):
    save_work(store)
    (store.database.files / f"{store.runs.list()[0].id}.npz").write_bytes(b"damaged")
    visitor = Visitor("forecast")
    assert ["cannot be opened" in error for error in visitor.errors] == [True]
    assert "no forecast yet" in visitor.go("saved").press("Delete it").go("forecast").text
