"""Comparisons, backtests and saved work."""

import pytest

from riskcov.evaluation.workers import Workers
from tests.ui.visiting import HOLDINGS, MARKUP, Visitor, save_work, saved_settings, work_queue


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
    ]
    assert list(visitor.tab("backtest.results", "Risk forecasts").table("kupiec_p")["periods"]) == [30] * 4

    assert not visitor.set("Maximum weight (%)", 40.0).charts
    assert visitor.go("saved").press("Open").charts
    assert saved_settings(store).limits.max_weight is None
    assert saved_settings(store).portfolio.holdings == HOLDINGS


def test_a_forecast_reopens_with_its_own_prices_and_model(store):
    first = save_work(store, rows=150)
    save_work(store, {"name": "ewma", "horizon": 3})
    visitor = Visitor("saved").press("Open", 1)
    assert f"next 10 days** &ensp;·&ensp; As of **{first.as_of:%Y-%m-%d}" in visitor.text


def test_a_portfolio_and_settings_come_back_by_name(store):
    save_work(store, portfolio={"holdings": HOLDINGS}, limits={"max_weight": 0.5})
    before = saved_settings(store)
    visitor = save(save(Visitor("portfolio"), MARKUP).go("rebalance"), "Careful")
    visitor.set("Maximum weight (%)", 60.0).set("Trading cost (bp)", 5.0).go("portfolio").press(
        "Clear the holdings"
    )

    assert MARKUP in visitor.go("saved").tab("saved.tab", "Portfolios").text
    assert "$x$" not in visitor.markdown
    visitor.press("Open").go("saved").tab("saved.tab", "Settings").press("Open")
    assert saved_settings(store) == before
    assert visitor.control("Maximum weight (%)").value == 50


def test_deleting_prices_takes_their_runs_off_every_page(store):
    save_work(store)
    other_tab = Visitor("forecast")
    Visitor("saved").tab("saved.tab", "Prices").press("Delete for good")
    assert not store.runs.list()
    assert not other_tab.run().charts
    assert other_tab.go("home").title == "Welcome to riskcov"


def test_a_damaged_run_is_named_and_can_be_deleted(store):
    save_work(store)
    (store.database.files / f"{store.runs.list()[0].id}.npz").write_bytes(b"damaged")
    visitor = Visitor("forecast")
    assert ["cannot be opened" in error for error in visitor.errors] == [True]
    assert "no forecast yet" in visitor.go("saved").press("Delete for good").go("forecast").text
