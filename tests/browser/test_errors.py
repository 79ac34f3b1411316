"""Each way that things go wrong, as Chromium shows it: one message, and a way on."""

import re
from contextlib import closing
from sqlite3 import connect

import pytest
from playwright.sync_api import expect

from tests.ui.visiting import EWMA, MARKUP, prices, save_work

pytestmark = pytest.mark.browser


def refused(tab, *words):
    errors = tab.main.get_by_test_id("stAlertContentError")
    for word in words:
        expect(errors.filter(has_text=word)).to_have_count(1)
    expect(errors).to_have_count(1)


@pytest.mark.parametrize(("text", "cause"), [("", "empty"), ("Dear all,\nthe prices follow.\n", "date")])
def test_a_file_without_prices(tab, text, cause):
    tab.open()
    tab.upload(letter=text)
    refused(tab, "letter.csv", cause)


def test_dates_that_read_both_ways_and_then_too_few_rows(tab, store):
    store.choices.update({"settings": {"model": EWMA}})
    tab.open()
    tab.upload(short="Date,A,B\n01/02/2020,1,2\n03/04/2020,2,3\n05/06/2020,3,5\n")
    refused(tab, "Date order")
    tab.choose("Date order", "dmy")
    tab.sees("2020-02-01 to 2020-06-05")
    tab.press("Fit")
    refused(tab, "Add more rows")


def test_a_price_of_zero_and_then_one_asset(tab, store):
    store.choices.update({"settings": {"model": EWMA}})
    table = prices()[[MARKUP]]
    table.iloc[7] = 0
    tab.open()
    tab.upload(zero=table.to_csv())
    refused(tab, MARKUP, f"{table.index[7]:%Y-%m-%d}")
    tab.choose("Prices at or below zero", "missing")
    tab.press("Fit")
    tab.sees("A correlation needs a second asset")


def test_yahoo_out_of_reach(tab, store, yahoo, request):
    yahoo.offline = True
    request.addfinalizer(lambda: setattr(yahoo, "offline", False))
    tab.open()
    tab.type("Tickers", "CCC DDD")
    tab.press("Download")
    refused(tab, "Yahoo", "sample")
    assert not store.prices.list()
    tab.tab("Sample")
    expect(tab.button("20 US stocks")).to_be_visible()


def test_a_holding_without_prices_and_then_limits_that_clash(tab, store):
    save_work(store, portfolio={"holdings": {"AAA": 10, "*GONE*": 5}}, limits={"max_weight": 0.1})
    tab.open("rebalance")
    refused(tab, "no prices for *GONE*")
    tab.main.get_by_role("link", name="Match or change").click()
    tab.main.get_by_text("under another name").click()
    tab.choose(re.compile(r"GONE\W+is"), "BBB")
    tab.sees("Worth")
    tab.go("Rebalance")
    refused(tab, "10%", "25%")
    expect(tab.button("Trade list")).to_have_count(0)
    tab.type("Maximum weight (%)", "50")
    expect(tab.button("Trade list")).to_be_visible()


def test_a_worker_that_is_killed(tab, server, store):
    save_work(store)
    store.choices.update({"settings": {"model": EWMA | {"horizon": 3}}})
    tab.open("forecast")
    worker = server.paused_worker()
    tab.press("Fit")
    tab.sees("This runs in the background")
    tab.open("forecast")  # by now the job has been handed over; a worker that dies before is just replaced
    worker.kill()
    tab.sees("Fit ewma failed")
    tab.press("Retry")
    tab.sees("ewma, next 3 days")


def test_a_store_from_a_newer_version(tab, store):
    with closing(connect(store.database.path)) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        connection.execute("PRAGMA user_version = 99")
        try:
            tab.open("risk")
            refused(tab, "newer riskcov")
        finally:
            connection.execute(f"PRAGMA user_version = {version}")
