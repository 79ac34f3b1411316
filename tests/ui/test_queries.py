"""Holdings that are in doubt, settled on the pages with one click each."""

import pytest

from riskcov.book.book import Book
from riskcov.data.tables.sources import Upload
from riskcov.jobs.tasks import TASKS, fit_job
from riskcov.market.prices import load_uploads
from riskcov.progress import silent
from riskcov.settings import Settings
from tests.book.abroad import BOND, EXPORT, PRICES, RATES
from tests.ui.visiting import EWMA, Visitor, work_queue

HEADER = "Symbol,Quantity,Market Value\nMSFT,100,40000\nSAP.DE,100,18000\n"


@pytest.fixture(autouse=True)
def _prices(store):
    Book(store).save_settings(Settings(), Settings().changed(model=EWMA))
    prices_id = Book(store).use_prices(load_uploads([Upload("prices.csv", PRICES.to_csv().encode())]))
    request = fit_job(prices_id, Book(store).settings.model)
    TASKS[request.task](store, request.arguments, silent)


def orders(visitor, store):
    work_queue(store)
    return visitor.table("side") if "Trade list" in visitor.go("rebalance").downloads else None


@pytest.mark.parametrize(
    ("row", "click", "worth"),
    [
        ("IEF,10000,9800", "Give IEF a multiplier of 0.01", "67,800"),
        ("AAPL,10,20000", "AAPL split 10 for 1", "78,000"),
        ("AAPL,10,20000", "Value AAPL at the market's price", "60,000"),
    ],
)
def test_one_click_settles_a_position_that_differs(store, row, click, worth):
    visitor = Visitor("portfolio").upload(mine=HEADER + row)
    assert "the holdings say" in visitor.errors[0] and "--" not in visitor.errors[0]
    assert "differs" in visitor.table("reconciliation")["reconciliation"].tolist()
    assert orders(visitor, store) is None
    assert f"Worth {worth}" in visitor.go("portfolio").press(click).text and not visitor.errors
    assert orders(visitor, store) is not None


def test_a_stale_tab_does_not_apply_a_split_twice(store):
    visitor = Visitor("portfolio").upload(mine=HEADER + "AAPL,10,20000")
    stale = Visitor("portfolio")
    visitor.press("AAPL split 10 for 1")
    stale.press("AAPL split 10 for 1")
    (portfolio,) = Book(store).portfolios.all()
    assert portfolio.statement.amounts["AAPL"] == 100


def test_an_account_in_three_currencies_waits_for_its_rates_and_then_gets_its_orders(store):
    visitor = Visitor("portfolio").upload(
        mine=EXPORT.replace(f"{BOND},Bond", "IEF,Bond").replace("97.5,39000", "98,39200")
    )
    assert any("There is no exchange rate" in error for error in visitor.errors)
    assert orders(visitor, store) is None
    visitor.go("data").tab("data.details", "Currencies").upload(fx=RATES.to_csv())
    assert "Worth 200,200 EUR" in visitor.go("portfolio").text
    orders(visitor, store)
    visitor.set("Trading cost (bp)", 0.0)  # so that every holding is traded
    assert {"USD", "GBp"} <= set(orders(visitor, store)["currency"])
    assert "What must be exchanged" in visitor.text and "Exchanges" in visitor.downloads
    shares = visitor.go("risk").tab("risk.tab", "Currencies").table("Currency")
    assert shares["Currency"].tolist() == ["USD", "EUR", "GBP"]


def test_missing_rates_are_downloaded_with_one_click(store, yahoo):
    yahoo.add_rate("EURUSD", RATES["EURUSD"].mask(RATES.index >= "2024-06-26", 1.25))
    visitor = Visitor("portfolio").upload(mine="ticker,shares,currency\nMSFT,100,USD\nCASH:EUR,8000,EUR")
    visitor.press("Download the exchange rates")
    work_queue(store)
    assert "Worth 50,000 USD" in visitor.run().text
