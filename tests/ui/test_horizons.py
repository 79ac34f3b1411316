"""Each portfolio's own horizon, the cost that a new one starts with, and forecasts that reach too little."""

import shutil

from riskcov.book.portfolios import Portfolios
from riskcov.jobs import JobQueue
from riskcov.settings import Settings
from riskcov.store import Store
from tests.store.test_formats import FORMATS
from tests.ui.visiting import (
    HOLDINGS,
    Visitor,
    add_portfolio,
    save_work,
    saved_portfolio,
    saved_settings,
    work_queue,
)

DEFAULT = {"name": "default"}


def test_each_portfolio_has_its_own_horizon_and_nothing_is_fitted(store):
    save_work(store, DEFAULT, portfolio={"holdings": HOLDINGS})
    add_portfolio(store, "Other", portfolio={"holdings": HOLDINGS})
    visitor = Visitor("risk", portfolio="My portfolio").set("Horizon", 252)
    theirs = Visitor("risk", portfolio="Other").figures
    assert "VaR (99%, 252 days)" in visitor.figures and "VaR (99%, 10 days)" in theirs
    for page in ("risk", "home", "what_if"):
        mine = visitor.go(page).figures
        assert "next 252 days" in visitor.text
        for label in ("Volatility, next 10 days", "Volatility, coming year"):
            assert mine[label] == theirs[label]
    assert not JobQueue(store).list()
    table = visitor.go("portfolios").table("drift").set_index("portfolio")
    assert table["horizon"].to_dict() == {"My portfolio": 252, "Other": 10}
    assert table.loc["My portfolio", "volatility"] == table.loc["Other", "year_volatility"]
    config = Visitor("reports", portfolio="My portfolio").download("Config file").decode()
    assert Settings.from_toml(config).model.horizon == 252


def test_a_change_of_horizon_is_checked_kept_in_the_history_and_undone(store):
    save_work(store, portfolio={"holdings": HOLDINGS})
    visitor = Visitor("forecast").set("Horizon", 300)
    assert "from 1 to 260" in visitor.errors[0] and saved_settings(store).model.horizon == 10
    assert "next 21 days" in visitor.set("Horizon", 21).text
    portfolios, portfolio = Portfolios(store), saved_portfolio(store)
    (change,) = portfolios.history(portfolio, "mandate")
    assert change.cause == "Horizon: from the default to 21"
    assert portfolios.undo(portfolio, change).mandate.horizon is None


def test_a_new_portfolio_starts_with_a_cost_and_a_saved_one_keeps_its_own(store):
    export = "ticker,shares\nAAA,100\n"
    visitor = Visitor("portfolio").upload(first=export)
    assert saved_settings(store).trading.cost_bp == 10
    add_portfolio(store, "Saved", portfolio={"holdings": HOLDINGS})
    save_work(store)
    Visitor("rebalance", portfolio="Saved").set("Maximum weight (%)", 50.0)
    assert saved_settings(store, "Saved").trading.cost_bp == 0
    visitor.go("rebalance").set("Trading cost (bp)", 0.0).set("Maximum weight (%)", 50.0)
    assert saved_settings(store).trading.cost_bp == 0


def test_a_forecast_of_an_earlier_release_says_what_it_lacks_and_is_fitted_again(riskcov_home, monkeypatch):
    shutil.copytree(FORMATS / "2", riskcov_home, dirs_exist_ok=True)
    monkeypatch.setattr(JobQueue, "_advance", lambda self: set())  # the test works the queue itself
    store = Store()
    for job in JobQueue(store).list():
        JobQueue(store).delete(job.id)
    visitor = Visitor("rebalance")
    assert visitor.figures["Volatility, coming year"] == "Not known"
    assert "The payback time is 63 days, but the forecast reaches only 2 days ahead" in visitor.text
    visitor.press("Fit again")
    work_queue(store)
    assert visitor.run().figures["Volatility, coming year"].endswith("%")
    assert "reaches only" not in visitor.text and "Volatility, next 2 days" in visitor.figures
