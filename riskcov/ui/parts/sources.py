"""The three ways in: tickers, a file and a sample. The first two add to the shared prices."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.book.book import Book
from riskcov.book.sample import sample_portfolio
from riskcov.data.options import PRICE_OPTIONS
from riskcov.data.samples import SAMPLES
from riskcov.data.yahoo import parse_tickers
from riskcov.errors import StoreError
from riskcov.jobs.tasks import download_job
from riskcov.market.growth import in_place_of, with_files, would_lose
from riskcov.market.prices import Prices, load_uploads, sample_prices
from riskcov.market.saved import open_prices
from riskcov.ui import controls
from riskcov.ui.messages import plain
from riskcov.ui.navigation import go
from riskcov.ui.parts.uploads import Batch, Question, upload
from riskcov.ui.workspace import Workspace

_ADD, _ALONE = "add", "alone"
_INTERVALS = {
    "1d": "Daily",
    "1wk": "Weekly",
    "1mo": "Monthly",
    "1h": "Hourly",
    "30m": "30 minutes",
    "15m": "15 minutes",
    "5m": "5 minutes",
    "1m": "1 minute",
}


def tickers(workspace: Workspace) -> None:
    typed, replacing = workspace.view("tickers"), workspace.view("tickers.alone", saved=False)
    help = "Yahoo Finance symbols, parted by commas or spaces, such as BRK-B, VOD.L or EURUSD=X."
    controls.text(typed, "Tickers", help, placeholder="AAPL, MSFT, VOD.L")
    adds = workspace.book.own_prices_id is not None
    if adds:
        help = (
            "Otherwise they are added to the shared prices, with the same dates, interval and currency. "
            "Prices that are replaced stay in Saved work."
        )
        adds = not controls.toggle(replacing, "Use them in place of the shared prices", help)
    if not adds:
        with st.expander("Dates, interval and currency"), st.grid(2, min_column_width=110):
            help = "Empty: five years ago, or as far as Yahoo's bars go."
            controls.day(workspace.setting("data.start"), "From", help)
            controls.day(workspace.setting("data.end"), "To", "Empty: the last finished bar.")
            controls.setting(workspace, "data.interval", _INTERVALS)
            controls.setting(workspace, "data.currency")

    def download() -> None:
        source = replace(workspace.book.settings.data, tickers=parse_tickers(typed.read() or ""))
        workspace.submit(download_job(source, alone=bool(replacing.read())))
        workspace.tab.views |= {"data.source": "Tickers", replacing.name: False}

    controls.button(
        workspace, "Download", download, then="data", type="primary", icon=":material/cloud_download:"
    )


def files(workspace: Workspace) -> None:
    book = workspace.book

    def take(batch: Batch) -> None:
        prices = load_uploads(batch.files, batch.options)
        again = batch.outcome is not None and batch.outcome == book.prices_id
        batch.basis = batch.basis if again else book.own_prices_id
        earlier = _opened(book, batch.basis)
        if earlier and (loss := would_lose(earlier, prices)):
            if (answer := batch.ask(_add_or_replace(earlier, loss))) is None:
                return
            prices = (
                with_files(earlier, batch.files, batch.options)
                if answer == _ADD
                else in_place_of(earlier, prices)
            )
        elif earlier:
            prices = in_place_of(earlier, prices)
        batch.outcome = (book.revise_prices if again else book.use_prices)(prices)
        batch.offers["price_column"], batch.question = prices.fields, None
        workspace.tab.views["data.source"] = "File"
        go("data")

    help = (
        "Prices or returns, wide or long, or one file for each ticker: CSV, Excel, ODS, Parquet, gzip or zip."
    )
    upload(workspace, "prices", "Price files", help, take, PRICE_OPTIONS, many=True, choose_columns=True)


def _opened(book: Book, prices_id: str | None) -> Prices | None:
    with suppress(StoreError):  # damaged prices must not keep new ones out
        return book.open(open_prices, prices_id)
    return None


def _add_or_replace(earlier: Prices, loss: str) -> Question:
    return Question(
        "prices",
        f"Beside the shared prices, **{plain(earlier.name)}**, these {plain(loss)}. Add them to those? Used "
        "alone, they replace them for every portfolio.",
        {_ADD: "**Add to the shared prices**", _ALONE: "Use them alone"},
    )


def samples(workspace: Workspace) -> None:
    for sample in SAMPLES.values():
        with st.container(gap="xxsmall"):
            start, icon = partial(_try_sample, workspace, sample.name), ":material/play_arrow:"
            controls.button(
                workspace, plain(sample.title), start, then="forecast", icon=icon, width="stretch"
            )
            st.caption(plain(sample.description))


def _try_sample(workspace: Workspace, name: str) -> None:
    workspace.book.use_prices(sample_prices(name))
    workspace.open_saved(sample_portfolio(workspace.book.portfolios, name))
    workspace.fit_if_needed()
