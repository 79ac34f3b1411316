"""Deposits and withdrawals, undoing and restoring, on the pages."""

import pytest

from riskcov.book.book import Book
from tests.ui.visiting import (
    HOLDINGS,
    Visitor,
    add_portfolio,
    prices,
    save_work,
    saved_portfolio,
    saved_settings,
)


def export(cash):
    return f"ticker,shares\nAAA,100\nCASH,{cash}\n"


@pytest.fixture
def visitor(store):
    save_work(store, portfolio={"holdings": {"AAA": 100.0, "CASH": 2500.0}})
    return Visitor("rebalance")


def worth_after_trades(visitor):
    trades = visitor.go("rebalance").table("side")
    return trades["shares_after"] @ trades["price"] + float(visitor.figures["Cash left"].replace(",", ""))


@pytest.mark.parametrize(
    ("cash", "answer"), [(102_500, "Yes, it is done"), (2500, "No, it is still to come")]
)
def test_a_new_export_asks_whether_it_has_the_deposit_which_then_counts_once(store, visitor, cash, answer):
    expected = worth_after_trades(visitor.set("Deposit", 100_000.0))
    visitor.go("portfolio").upload(today=export(cash)).press("Update My portfolio")
    assert "Is it already in this file's cash? It has cash of" in visitor.text
    assert saved_portfolio(store).statement.cash == 2500
    assert worth_after_trades(visitor.press(answer)) == pytest.approx(expected, abs=1)
    assert ("is pending" in visitor.text) == answer.startswith("No")


@pytest.mark.parametrize("page", ["home", "portfolios", "portfolio", "rebalance", "risk", "reports"])
def test_a_pending_deposit_shows_wherever_it_counts(visitor, page):
    assert "deposit of 500" in visitor.set("Deposit", 500.0).go(page).text


def test_a_withdrawal_that_needs_no_trade_can_be_recorded_or_cancelled(store):
    save_work(store, portfolio={"holdings": {"AAA": 100.0, "CASH": 2500.0}}, limits={"turnover": 0})
    visitor = Visitor("rebalance").set("Deposit", -2500.0)
    assert "No trade is needed" in visitor.text
    stale = Visitor("portfolio")
    visitor.press("Mark it as done")
    stale.press("Mark it as done")
    portfolio = saved_portfolio(store)
    assert (portfolio.statement.cash, portfolio.pending, len(portfolio.cash_flows)) == (0, None, 1)
    assert visitor.set("Deposit", 70.0).press("Cancel it").control("Deposit").value == 0
    assert saved_portfolio(store) == portfolio


def test_a_change_of_mandate_is_listed_and_undone(store, visitor):
    visitor.set("Objective", "risk-parity").set("Maximum weight (%)", 40.0).go("portfolio")
    assert "Objective: from min-variance to risk-parity" in visitor.tab("portfolio.tab", "History").text
    settings = saved_settings(store) if visitor.press("Undo", 1).errors == [] else None
    assert (settings.objective.name, settings.limits.max_weight) == ("min-variance", 0.4)


def test_restored_holdings_bring_back_their_matches_and_proxies(store):
    save_work(store)
    visitor = Visitor("portfolio").upload(first="Symbol,Quantity,Market Value\nFUND,3,900\nUS0378331005,5,\n")
    visitor.set("**FUND**", "proxy").set("FUND behaves like", "BBB")
    values = visitor.set("**US0378331005**", "match").set("US0378331005 is", "AAA").table("weight")
    visitor.upload(wrong=export(1)).press("Update My portfolio").tab("portfolio.tab", "History")
    visitor.set("Holdings of", store.portfolios.history(saved_portfolio(store).id, "holdings")[1].id)
    assert (
        visitor.press("Restore these holdings")
        .tab("portfolio.tab", "Holdings")
        .table("weight")
        .equals(values)
    )


def test_what_is_deleted_is_restored_from_saved_work(store, visitor):
    trades = visitor.table("side")
    visitor.go("saved").tab("saved.tab", "Prices").press("Delete it").go("portfolio").press(
        "Delete the portfolio"
    )
    assert not store.prices.list() and not store.portfolios.list()
    visitor.press("My portfolio").go("saved").tab("saved.tab", "Deleted").press("Restore").press("Restore", 0)
    assert visitor.go("rebalance").table("side").equals(trades)


def test_a_sample_and_a_clearing_cost_the_clients_nothing(store):
    for rows in (150, 160, 170, 200):
        save_work(store, rows=rows, portfolio={"holdings": HOLDINGS})
    own, visitor = Book(store), Visitor("data").tab("data.source", "Sample").press("20 US stocks")
    assert "A sample is in use" in visitor.go("saved").text
    assert all(
        f"ewma as of {prices(rows).index[-1]:%Y-%m-%d}" in visitor.app.caption[1].value.replace("\\", "")
        for rows in (150, 160)
    )
    visitor.app.toggle[0].set_value(True)
    visitor.press("Clear them").press("Use those prices")
    after = Book(store)
    assert (after.forecast_id, after.previous_id) == (own.forecast_id, own.previous_id)
    assert len(store.runs.list()) == len(store.runs.deleted()) == 2


def test_clearing_from_an_old_tab_spares_what_has_come_into_use_since(store):
    for rows in (150, 160, 170, 200):
        save_work(store, rows=rows)
    old_tab = Visitor("saved")
    Visitor("saved").press("Open", 3)
    old_tab.press("Clear them")
    assert Book(store).forecast.as_of == prices(150).index[-1] and len(store.runs.list()) == 3
    assert "Older prices are in use" in old_tab.text


def test_one_funds_file_is_added_to_the_table_and_a_series_leaves_only_on_request(store):
    save_work(store)
    add_portfolio(store, "Client", portfolio={"holdings": {"BBB": 1}})
    fund = prices()[["AAA"]].set_axis(["FUND"], axis=1)
    visitor = Visitor("data").tab("data.source", "File").upload(fund=fund.to_csv())
    assert list(Book(store).prices.table) == list(prices())
    visitor.press("Add to the shared prices").tab("data.details", "Remove series")
    assert "the holdings of Client cannot be valued" in visitor.set("Series to remove", ["BBB"]).text
    visitor.set("Series to remove", ["AAA"]).press("Remove them")
    assert list(Book(store).prices.table) == [*prices().columns[1:], "FUND"]


def test_a_shock_typed_in_percent_is_refused_in_percent(store, visitor, typing):
    typing([("AAA", -150.0)])
    errors = visitor.go("risk").tab("risk.tab", "Stress tests").errors
    assert errors == ["Shock (AAA) cannot be -150%. Give a value from -99.9% to 100%."]


def test_one_of_a_thing_is_not_in_the_plural(store):
    save_work(
        store,
        portfolio={"holdings": {"CASH": 1e4}},
        objective={"name": "target-weights", "weights": {"AAA": 1}},
    )
    visitor = Visitor("rebalance")
    assert "1 trade, costing" in str([metric.proto for metric in visitor.app.metric]).replace("\\", "")
    visitor.go("data").tab("data.source", "File").upload(one=prices()[["AAA"]].to_csv()).press(
        "Use them alone"
    )
    assert "(1 asset)" in visitor.text and "1 assets" not in visitor.text
