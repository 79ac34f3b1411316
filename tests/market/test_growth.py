"""The shared prices only grow, whatever fails at Yahoo and whoever adds to them."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.book import Book
from riskcov.book.config import settings_of
from riskcov.book.reporting import portfolio_report
from riskcov.data.options import AUTOMATIC
from riskcov.data.tables.sources import Upload
from riskcov.errors import DataError, DownloadError
from riskcov.jobs import tasks
from riskcov.market.growth import SNAPSHOT, with_files, without_series, would_lose
from riskcov.market.newer import with_old_additions
from riskcov.market.prices import Prices, load_uploads, sample_prices
from riskcov.progress import silent
from riskcov.reports.composition import snapshot
from riskcov.settings import DataSettings, ModelSettings
from riskcov.store import Store
from tests.fake_yahoo import up_to_yesterday
from tests.markets import WEEKDAYS, market
from tests.ui.visiting import add_portfolio

PRICES = up_to_yesterday(market(["AAA", "BBB", "CCC", "NEW"], WEEKDAYS[-150:]))
EWMA = ModelSettings("ewma")


def run(request, progress=silent):
    tasks.TASKS[request.task](Store(), request.arguments, progress)
    return Book(Store())


def download(*tickers, **options):
    return run(tasks.download_job(DataSettings(tickers=tickers), EWMA, **options))


def upload(table):
    return [Upload("mine.csv", table.to_csv().encode())]


def analysis(book, name, **holdings):
    return book.analysis(add_portfolio(book.store, name, portfolio={"holdings": holdings}))


@pytest.fixture(autouse=True)
def _ewma():
    Store().choices.update({"settings": {"model": {"name": "ewma"}}})


@pytest.fixture
def yesterday(yahoo):
    """Three series as of the day before, with Yahoo now a day further."""
    yahoo.add_frame(PRICES[:-1])
    download("AAA", "BBB", "CCC")
    yahoo.add_frame(PRICES)


def delist(yahoo, ticker):
    yahoo.add(ticker, PRICES[ticker][:0])


@pytest.mark.parametrize("fault", ["delisted", "unavailable"])
def test_a_ticker_that_fails_keeps_its_history_and_the_others_refresh(yahoo, yesterday, fault, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    delist(yahoo, "CCC") if fault == "delisted" else yahoo.fail("CCC", "maintenance")
    book = run(tasks.refresh_job())
    assert book.forecast.as_of == PRICES.index[-1]
    np.testing.assert_allclose(book.prices.table["CCC"][:-1], PRICES["CCC"][:-1])

    holder, other = analysis(book, "Holder", AAA=10, CCC=10), analysis(book, "Other", AAA=10, BBB=5)
    assert "CCC" not in {*holder.rebalance.trades.index, *other.rebalance.trades.index}
    assert other.valuation.value == pytest.approx(PRICES.iloc[-1] @ [10, 5, 0, 0])
    assert any("marked as stale" in notice.text for notice in holder.notices)
    assert not other.notices

    yahoo.fail("CCC", "maintenance", times=0)
    yahoo.add_frame(PRICES)
    assert not run(tasks.refresh_job()).analysis(holder.portfolio).notices


def test_a_new_clients_ticker_is_added_while_anothers_fails_and_all_keep_what_changed(yahoo, yesterday):
    run(tasks.refresh_job())
    delist(yahoo, "CCC")
    (Store().home / "yahoo").rename(Store().home / "cache that has run out")
    book = download("NEW")
    assert list(book.prices.table) == list(PRICES) == list(book.prices.tickers)
    change = analysis(book, "Old client", AAA=10).overview
    assert change.now.value - change.before.value == pytest.approx(10 * PRICES["AAA"].diff().iloc[-1])


def test_a_refresh_keeps_the_dates_that_yahoo_no_longer_sends_and_their_returns(yahoo, yesterday):
    yahoo.add_frame(PRICES[30:] / 2)  # after a split
    np.testing.assert_allclose(run(tasks.refresh_job()).prices.table, PRICES.drop(columns="NEW") / 2)


def test_when_nothing_comes_nothing_changes(yahoo, yesterday, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    before, yahoo.offline = Book(Store()).prices_id, True
    with pytest.raises(DownloadError):
        run(tasks.refresh_job())
    assert Book(Store()).prices_id == before


def test_a_series_that_the_user_removes_stays_away(yesterday):
    book = Book(Store())
    book.use_prices(without_series(book.prices, ["BBB"]))
    book = run(tasks.refresh_job())
    assert list(book.prices.table) == ["AAA", "CCC"] and book.previous_id
    with pytest.raises(DataError, match="every series"):
        without_series(book.prices, ["AAA", "CCC"])


def test_a_change_made_during_a_download_is_not_lost(yesterday):
    def meanwhile(_):
        if "FUND" not in (book := Book(Store())).prices.table:
            book.use_prices(
                with_files(book.prices, upload(PRICES[["NEW"]].set_axis(["FUND"], axis=1)), AUTOMATIC)
            )

    book = run(tasks.refresh_job(), meanwhile)
    assert (
        list(book.prices.table) == ["AAA", "BBB", "CCC", "FUND"] and book.forecast.as_of == PRICES.index[-1]
    )


def test_a_download_joins_files_where_they_end_and_never_joins_a_sample(yahoo):
    yahoo.add_frame(PRICES)
    Book(Store()).use_prices(load_uploads(upload(PRICES[["AAA", "BBB"]][:-10])))
    Book(Store()).use_prices(sample_prices("us20"))
    np.testing.assert_allclose(download("NEW").prices.table, PRICES[["AAA", "BBB", "NEW"]][:-10])
    assert list(download("CCC", alone=True).prices.table) == ["CCC"]


def test_prices_that_no_one_source_gives_are_repeated_from_their_own_file(yahoo, yesterday, tmp_path):
    delist(yahoo, "CCC")
    book = run(tasks.refresh_job())
    held = analysis(book, "Holder", AAA=10, CCC=10)
    shown = portfolio_report(held, settings_of(held.portfolio, book.settings))
    (tmp_path / "run.toml").write_bytes(shown.file("settings.toml"))
    (tmp_path / SNAPSHOT).write_bytes(snapshot(book.prices))
    again = riskcov.report(config=tmp_path / "run.toml")
    for name in ("trades", "risk"):
        pd.testing.assert_frame_equal(again.tables[name], shown.tables[name])


def test_a_notice_on_a_file_goes_once_a_later_one_mends_it():
    prices = with_files(load_uploads(upload(PRICES[:-2])), upload(PRICES[["AAA"]][-5:]), AUTOMATIC)
    assert any("do not cover BBB" in notice.text for notice in prices.notices({"BBB"}))
    assert not prices.notices({"AAA"})
    assert not with_files(prices, upload(PRICES[-5:]), AUTOMATIC).notices()


def test_a_file_replaces_the_shared_prices_unasked_only_if_it_has_them_all():
    base, gappy = load_uploads(upload(PRICES[1:-1])), PRICES.copy()
    gappy.iloc[:40, 1] = np.nan
    tables = (PRICES, PRICES[["AAA"]], PRICES[5:], PRICES[:-5], gappy)
    losses = [would_lose(base, load_uploads(upload(table))) for table in tables]
    assert [loss and loss[:8] for loss in losses] == [None, "have no ", "start on", "end on 2", "have few"]


def test_a_warning_that_format_2_kept_for_everyone_reaches_only_its_holders():
    lagging = PRICES.copy()
    lagging.iloc[-1, 2] = np.nan
    old = Prices("p", lagging, warnings=("The newer prices do not cover BBB and 12 more.", "Read as dmy."))
    notices = with_old_additions(old).loading_notices()
    assert [(notice.text, notice.assets) for notice in notices] == [
        ("Read as dmy.", ()),
        ("The newer prices do not cover CCC.", ("CCC",)),
    ]
