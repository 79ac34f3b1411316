"""Clicks and tabs that once cost a client's work."""

import re

import pytest
from playwright.sync_api import expect

from riskcov.book.book import Book
from riskcov.book.portfolios import Portfolios
from tests.browser.test_journeys import read_csv
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import (
    EWMA,
    HOLDINGS,
    add_portfolio,
    everything_saved,
    prices,
    save_work,
    saved_portfolio,
    saved_settings,
)
from tests.waiting import wait_for

pytestmark = pytest.mark.browser


@pytest.fixture
def clients(store):
    save_work(store)
    return [
        add_portfolio(
            store,
            name,
            portfolio={"holdings": HOLDINGS},
            objective={"name": objective},
            limits={"max_weight": cap},
            trading={"cost_bp": 7},
        )
        for name, objective, cap in (
            ("Ann", "hrp", 0.6),
            ("Bob", "risk-parity", 0.45),
            ("Cy", "min-variance", None),
        )
    ]


def test_the_menu_and_the_tabs_show_the_mandate_and_change_nothing(tab, store, clients):
    before = everything_saved(store)
    tab.open(f"?portfolio={clients[1].id}")
    for page in ("Backtest", "Rebalance", "Backtest", "Rebalance"):
        tab.go(page)
        for name in ("Limits", "Objective"):
            tab.tab(name)
        shown = {
            "Portfolio": "Bob",
            "Objective": "Risk parity",
            "Maximum weight (%)": "45",
            "Trading cost (bp)": "7",
        }
        for label, value in shown.items():
            expect(tab.field(label)).to_have_value(value)
    assert everything_saved(store) == before


def test_a_field_that_is_emptied_removes_its_limit(tab, store, clients):
    tab.open("rebalance?portfolio=Bob")
    for typed, saved in (("", None), ("50", 0.5), ("55", 0.55), ("", None)):
        tab.type("Maximum weight (%)", typed)
        wait_for(lambda saved=saved: saved_settings(store, "Bob").limits.max_weight == saved)
        tab.settle()


@pytest.mark.parametrize("milliseconds", [0, 250])
def test_a_double_click_deletes_one_portfolio_which_can_be_restored(tab, store, clients, milliseconds):
    tab.open("portfolio?portfolio=Ann")
    tab.press("Delete")
    tab.button("Delete the portfolio").dblclick(delay=milliseconds)
    tab.sees_heading("Portfolio deleted")
    assert list(store.portfolios.names().values()) == ["Bob", "Cy"]
    tab.press("Restore it")
    tab.sees("Portfolio Ann")
    assert saved_portfolio(store, "Ann") == clients[0]


def test_the_second_click_of_a_slow_double_click_misses_the_button_that_took_its_place(tab, store, clients):
    tab.open("rebalance?portfolio=Cy")
    tab.type("Maximum weight (%)", "50")
    wait_for(lambda: saved_settings(store, "Cy").limits.max_weight)
    tab.go("Portfolio")
    tab.tab("History")
    tab.press("Undo")
    expect(tab.button("Undo")).to_have_count(2)
    tab.settle()
    tab.page.mouse.down(click_count=2)
    tab.page.mouse.up(click_count=2)
    tab.tab("Holdings")
    assert saved_settings(store, "Cy").limits.max_weight is None


def test_a_renamed_portfolio_stays_on_the_screen_though_another_takes_its_name(tab, store, clients):
    tab.open("portfolio?portfolio=Ann")
    tab.press("Rename")
    tab.field("New name").fill("Zoe")
    tab.press("Save the name")
    tab.sees("Portfolio Zoe")
    Portfolios(store).rename(clients[1], "Ann")
    for name in ("Groups", "History"):
        tab.tab(name)
        tab.sees("Portfolio Zoe")
        expect(tab.field("Portfolio")).to_have_value("Zoe")
    assert tab.page.url.endswith(clients[0].id)


@pytest.mark.parametrize(("label", "typed"), [("Maximum weight (%)", "30"), ("Deposit", "50000")])
def test_a_trade_list_has_what_was_typed_without_enter(tab, clients, label, typed):
    tab.open("rebalance?portfolio=Cy")
    earlier = tab.download("Trade list")
    tab.settle()
    tab.field(label).fill(typed)
    at_once = tab.download("Trade list")
    tab.open("rebalance?portfolio=Cy")
    expect(tab.field(label)).to_have_value(re.compile(typed))
    assert at_once == tab.download("Trade list") != earlier


def test_a_trade_list_is_withheld_if_what_was_typed_leaves_none(tab, clients):
    downloads = []
    tab.page.on("download", downloads.append)
    tab.open("rebalance?portfolio=Cy")
    tab.field("Maximum weight (%)").fill("10")
    tab.press("Trade list")
    tab.sees("No portfolio meets")
    tab.type("Maximum weight (%)", "30")
    assert len(read_csv(tab.download("Trade list"))) and len(downloads) == 1


def test_a_tables_toolbar_leaves_the_buttons_above_it_free(tab, clients):
    tab.open("rebalance")
    table = tab.main.get_by_test_id("stDataFrame")
    table.hover()
    toolbar = table.get_by_test_id("stElementToolbar")
    expect(toolbar).to_have_css("opacity", "1")
    assert toolbar.bounding_box()["y"] >= table.bounding_box()["y"]


def test_a_deposit_that_the_next_export_has_counts_once(tab, store, clients):
    tab.open("rebalance?portfolio=Cy")
    tab.type("Deposit", "100000")
    tab.sees("deposit of 100,000 is pending")
    tab.go("Portfolio")
    tab.upload(today="ticker,shares\nAAA,100\nCASH,102500\n")
    tab.press("Update Cy")
    tab.press("Yes, it is done")
    wait_for(lambda: saved_portfolio(store, "Cy").pending is None)
    tab.go("Rebalance")
    trades = read_csv(tab.download("Trade list"))
    assert 0 <= 102_500 - trades[["value", "cost"]].sum().sum() < prices().iloc[-1].sum()


def test_another_tab_catches_up_with_a_refresh_and_its_clearing_spares_the_newest(tab, second, store, yahoo):
    listed = up_to_yesterday(prices()[["AAA", "BBB"]])
    store.choices.update({"settings": {"model": EWMA}})
    add_portfolio(store, "Ann", portfolio={"holdings": {"AAA": 10, "BBB": 5}})
    yahoo.add_frame(listed[:-3])
    tab.open()
    tab.press("Download prices and show the risk")
    tab.sees("Expected shortfall")
    tab.go("Overview")
    for rows in (-2, -1, len(listed)):
        if rows > 0:
            second.open("saved")
        yahoo.add_frame(listed[:rows])
        tab.press("Refresh")
        tab.sees(f"As of {listed[:rows].index[-1]:%Y-%m-%d}")
        tab.settle()
    second.sees(f"As of {listed.index[-1]:%Y-%m-%d}")
    second.settle()
    second.press("Clear old runs")
    second.press("Clear them")
    wait_for(lambda: len(store.runs.deleted()) == 2)
    book = Book(store)
    assert (book.forecast.as_of, book.market().previous.as_of) == (listed.index[-1], listed.index[-2])


def test_a_tab_that_was_open_over_a_restart_saves_and_uses_what_is_typed(tab, server, store, clients):
    tab.open("rebalance?portfolio=Bob")
    before, field = everything_saved(store), tab.field("Maximum weight (%)")
    old_field = field.element_handle()
    server.kill()
    server.start()
    tab.page.wait_for_function("field => !field.isConnected", arg=old_field)
    tab.settle()
    expect(field).to_have_value("45")
    assert everything_saved(store) == before
    tab.type("Maximum weight (%)", "10")
    tab.sees("No portfolio meets the cap of 10%")
    assert saved_settings(store, "Bob").limits.max_weight == 0.1
