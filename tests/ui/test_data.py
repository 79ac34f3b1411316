"""The ways in, and the findings."""

import numpy as np
import pandas as pd
import pytest

from riskcov.data.samples import SAMPLES
from riskcov.jobs import JobQueue
from riskcov.market.prices import Prices
from riskcov.market.saved import save_prices
from riskcov.settings import Settings
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import (
    EWMA,
    MARKUP,
    Visitor,
    prices,
    save_work,
    saved_settings,
    use_settings,
    work_queue,
)

BOTH_WAYS = "Date,A,B\n01/02/2020,1,2\n03/04/2020,2,3\n05/06/2020,3,5\n"


def in_use(store):
    return store.prices.load(store.choices.get("prices"))[1]


def test_one_click_on_a_sample_starts_the_fit_and_opens_the_forecast(store):
    visitor = Visitor("home")
    assert all(way in visitor.text for way in ("Type tickers", "Upload a file", "Try a sample"))
    visitor.press("20 US stocks")
    assert visitor.title == "Forecast"
    assert [(job.label, job.status) for job in JobQueue(store).list()] == [("Fit default", "queued")]


def test_an_upload_is_saved_and_says_what_was_understood(store):
    visitor = Visitor("home").upload(mine=prices().to_csv())
    assert visitor.title == "Data"
    assert store.prices.list()[0].details["understood"][0] in visitor.text
    np.testing.assert_allclose(in_use(store), prices())
    assert not JobQueue(store).list()


@pytest.mark.parametrize("text", ["", "Dear all,\nthe prices follow.\n"])
def test_a_file_without_prices_is_refused_and_changes_nothing(store, text):
    save_work(store)
    visitor = Visitor("data").tab("data.source", "File").upload(letter=text)
    assert len(visitor.errors) == 1
    assert "letter.csv" in visitor.errors[0]
    assert "Data **prices.csv" in visitor.text


def test_an_ambiguous_file_asks_and_the_answer_holds_for_that_file_alone(store):
    visitor = Visitor("home").upload(first=BOTH_WAYS)
    assert 'Set "Date order" to' in visitor.errors[0]
    assert in_use_after(visitor.set("Date order", "dmy"), store) == "2020-02-01"
    assert in_use_after(visitor.set("Date order", "mdy"), store) == "2020-01-02"
    assert len(store.prices.list()) == 1
    assert "second.csv" in visitor.upload(second=BOTH_WAYS).errors[0]


def in_use_after(visitor, store):
    assert not visitor.errors
    return f"{in_use(store).index[0]:%Y-%m-%d}"


def test_a_refused_table_is_shown_and_the_choice_of_its_columns_is_kept(store):
    save_work(store)
    text = "Wer,Was,Wieviel\nAAA,7,120\nBBB,8,40"
    visitor = Visitor("portfolio").upload(0, first=text)
    assert "Columns" in visitor.errors[0] and visitor.table("3")["3"].tolist() == ["Wieviel", "120", "40"]
    visitor.set("Ticker column", 1).set("Shares column", 3).press("Read it this way")
    assert not visitor.errors and saved_settings(store).portfolio.holdings["AAA"] == 120
    later = Visitor("portfolio").upload(0, second="A new title\n" + text.replace("120", "130"))
    assert not later.errors
    next(button for button in later.app.button if button.label.startswith("Update")).click()
    later.run()
    assert saved_settings(store).portfolio.holdings["AAA"] == 130
    later.set("Columns: show the file, and choose them", True)
    assert later.table("3: shares")["1: ticker"].iloc[-1] == "BBB"
    assert "Columns" in later.press("Forget my choice").errors[0]
    assert Visitor("portfolio").upload(0, third=text).errors


def test_the_price_column_can_be_overridden(store):
    close = prices()["AAA"]
    visitor = Visitor("home").upload(AAA=pd.DataFrame({"Close": close, "Adj Close": close / 2}).to_csv())
    np.testing.assert_allclose(in_use(store)["AAA"], close / 2)
    visitor.set("Price column", "Close")
    np.testing.assert_allclose(in_use(store)["AAA"], close)


def test_each_file_that_names_no_ticker_is_asked_for_one(store):
    first, second = (prices()[name].rename("Close").to_csv() for name in ("AAA", "BBB"))
    visitor = Visitor("home").upload(HistoricalData_1700000000=first, HistoricalData_1700000001=second)
    visitor.set("Ticker of HistoricalData_1700000000.csv", "ONE").set(
        "Ticker of HistoricalData_1700000001.csv", "TWO"
    )
    assert list(in_use(store)) == ["ONE", "TWO"]


def test_a_remedy_waits_for_its_click_and_can_be_undone(store):
    spoilt = prices()
    spoilt.loc[spoilt.index[100:], MARKUP] *= 100
    visitor = Visitor("home").upload(pence=spoilt.to_csv())
    assert MARKUP in visitor.text
    assert "$x$" not in visitor.markdown
    np.testing.assert_allclose(in_use(store), spoilt)

    assert "remedies applied: 1" in visitor.press("Apply").text
    np.testing.assert_allclose(np.log(in_use(store)).diff(), np.log(prices()).diff(), atol=1e-9)
    visitor.press("Undo")
    np.testing.assert_allclose(in_use(store), spoilt)
    assert len(store.prices.list()) == 1


def test_a_remedy_hides_the_forecast_of_the_old_prices_and_keeps_it(store):
    save_work(store)
    spoilt = prices()
    spoilt.iloc[100:, 0] *= 100
    visitor = Visitor("data").tab("data.source", "File").upload(pence=spoilt.to_csv()).press("Fit")
    work_queue(store)
    assert visitor.run().charts
    assert not visitor.go("data").press("Apply").go("forecast").charts
    assert visitor.go("data").press("Undo").go("forecast").charts


def test_a_download_names_each_ticker_that_failed_and_keeps_the_rest(store, yahoo):
    listed = up_to_yesterday(prices()[["AAA", "BBB"]])
    yahoo.add_frame(listed)
    visitor = Visitor("home").set("Tickers", "aaa, bbb nope").set("From", listed.index[50].date())
    assert visitor.press("Download").title == "Data"
    work_queue(store)
    assert [error[:4] for error in visitor.run().errors] == ["NOPE"]
    np.testing.assert_allclose(in_use(store), listed[50:])


def test_without_yahoo_nothing_takes_the_place_of_the_download(store, yahoo):
    yahoo.offline = True
    visitor = Visitor("home").set("Tickers", "AAA BBB").press("Download")
    work_queue(store)
    assert "sample" in visitor.run().errors[0]
    assert not store.prices.list()

    yahoo.offline = False
    yahoo.add_frame(up_to_yesterday(prices()[["AAA", "BBB"]]))
    visitor.press("Retry")
    work_queue(store)
    assert "Data **AAA, BBB (2 assets)**" in Visitor("forecast").text


def test_a_late_download_does_not_displace_data_chosen_since(store, yahoo):
    yahoo.add_frame(up_to_yesterday(prices()[["AAA", "BBB"]]))
    visitor = Visitor("home").set("Tickers", "AAA BBB").press("Download")
    visitor.tab("data.source", "File").upload(mine=prices().to_csv())
    work_queue(store)
    assert "Data **mine.csv" in visitor.run().text


def test_a_download_needs_tickers():
    assert "No tickers" in Visitor("home").press("Download").errors[0]


def test_the_newest_week_is_added_to_the_history_and_never_replaces_it_unasked(store):
    save_work(store)
    visitor = Visitor("data").tab("data.source", "File").upload(week=prices(205)[-7:].to_csv())
    assert len(in_use(store)) == 200
    visitor.press("Add to the shared prices")
    np.testing.assert_allclose(in_use(store), prices(205))
    visitor.set("Date order", "ymd")
    np.testing.assert_allclose(in_use(store), prices(205))
    visitor.press("Update the model")
    work_queue(store)
    assert "What changed since" in visitor.go("home").text


def test_newer_prices_that_conflict_are_refused_by_name_and_can_stand_alone(store):
    save_work(store)
    week = prices(205)[-8:].copy()
    week.iloc[1, 1] *= 1.03
    visitor = Visitor("data").tab("data.source", "File").upload(week=week.to_csv())
    assert f"BBB on {week.index[1]:%Y-%m-%d}" in visitor.press("Add to the shared prices").errors[0]
    assert len(in_use(store)) == 200
    visitor.press("Use them alone")
    np.testing.assert_allclose(in_use(store), week)


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_a_sample_brings_a_portfolio_that_fills_the_pages(store, sample):
    store.choices.update({"settings": {"model": EWMA}})
    visitor = Visitor("home").press(sample.title)
    work_queue(store)
    assert sorted(saved_settings(store, f"Sample of {sample.title}").portfolio.groups) == sorted(
        in_use(store)
    )
    assert "Drift from target" in visitor.go("home").figures
    assert len(visitor.go("rebalance").table("side")) > 1
    assert len(visitor.go("portfolios").table("drift")) == 1
    visitor.go("risk").tab("risk.tab", "Contributions").set("Split by", "group")
    assert set(visitor.table("group")["group"]) == set(sample.groups)
    visitor.go("data").tab("data.source", "Sample").press(sample.title)
    assert len(store.portfolios.names()) == 1


def test_prices_that_cannot_be_valued_still_show_their_findings(store):
    spoilt = prices()
    spoilt.iloc[-1, 0] = -1.0
    use_settings(
        store,
        save_prices(store, Prices("spoilt", spoilt)),
        Settings().changed(portfolio={"holdings": {"BBB": 1}}),
    )
    visitor = Visitor("data")
    assert "AAA has a price of -1" in visitor.text and not visitor.errors
    assert not visitor.press("Apply").go("portfolio").errors
