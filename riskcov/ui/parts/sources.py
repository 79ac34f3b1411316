"""The three ways in: tickers, a file, a sample."""

from contextlib import suppress

import streamlit as st

from riskcov.book.sample import sample_portfolio
from riskcov.book.saved import open_prices
from riskcov.data.labels import date_label
from riskcov.data.options import PRICE_OPTIONS
from riskcov.data.samples import SAMPLES
from riskcov.data.yahoo import parse_tickers
from riskcov.errors import StoreError
from riskcov.jobs.tasks import download_job
from riskcov.market.newer import add_newer, continues
from riskcov.market.prices import Prices, load_uploads, sample_prices
from riskcov.ui import controls
from riskcov.ui.messages import explained, plain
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
    setting = workspace.choices.setting
    typed = controls.text(
        workspace.choices.view("tickers"),
        "Tickers",
        "Yahoo Finance symbols, parted by commas or spaces, such as BRK-B, VOD.L or EURUSD=X.",
        placeholder="AAPL, MSFT, VOD.L",
    )
    with st.expander("Dates, interval and currency"), st.grid(2, min_column_width=110):
        controls.day(setting("data.start"), "From", "Empty: five years ago, or as far as Yahoo's bars go.")
        controls.day(setting("data.end"), "To", "Empty: the last finished bar.")
        controls.select(setting("data.interval"), "Interval", "The length of one row.", _INTERVALS)
        controls.text(
            setting("data.currency"),
            "Currency",
            "Prices are converted to it, such as EUR. Empty: the one that they share, or else USD.",
            placeholder="Automatic",
        )
    if st.button("Download", type="primary", icon=":material/cloud_download:"):
        with explained():
            workspace.choices.change(data={"tickers": parse_tickers(typed)})
            workspace.submit(download_job(workspace.settings), use_its_prices=True)
            _open_data_page(workspace, "Tickers")


def files(workspace: Workspace) -> None:
    def take(batch: Batch) -> None:
        prices = load_uploads(batch.files, batch.options)
        again = batch.outcome is not None and batch.outcome == workspace.prices_id
        batch.basis = batch.basis if again else workspace.prices_id
        if batch.answer != _ALONE and (earlier := _continued(workspace, batch.basis, prices)):
            batch.question = _add_or_replace(earlier, prices)  # it stands if the two cannot be joined
            if batch.answer is None:
                return
            prices, batch.question = add_newer(earlier, batch.files, batch.options), None
        (workspace.revise_prices if again else workspace.use_prices)(prices)
        batch.outcome, batch.offers["price_column"] = workspace.prices_id, prices.fields
        _open_data_page(workspace, "File")

    help = (
        "Prices or returns, wide or long, or one file for each ticker: CSV, Excel, ODS, Parquet, gzip or zip."
    )
    upload("prices", "Price files", help, take, PRICE_OPTIONS, many=True, store=workspace.store)


def _continued(workspace: Workspace, prices_id: str | None, newer: Prices) -> Prices | None:
    with suppress(StoreError):  # damaged prices must not keep new ones out
        if (earlier := workspace.open(open_prices, prices_id)) and continues(earlier, newer):
            return earlier
    return None


def _add_or_replace(earlier: Prices, newer: Prices) -> Question:
    since, now = (plain(date_label(prices.raw.index[0])) for prices in (earlier, newer))
    return Question(
        f"These prices start on {now}. **{plain(earlier.name)}**, which is in use, has some of the same "
        f"assets from {since}. Add them to it?",
        {_ADD: "**Add to the prices in use**", _ALONE: "Use them alone"},
    )


def samples(workspace: Workspace) -> None:
    for sample in SAMPLES.values():
        with st.container(gap="xxsmall"):
            chosen = st.button(plain(sample.title), icon=":material/play_arrow:", width="stretch")
            st.caption(plain(sample.description))
        if chosen:
            with explained():
                workspace.use_prices(sample_prices(sample.name))
                workspace.choices.choose(sample_portfolio(workspace.store, sample.name))
                if workspace.forecast_id is None:
                    workspace.submit(workspace.fit_request())
                go("forecast")


def _open_data_page(workspace: Workspace, tab: str) -> None:
    workspace.choices.update({"data.source": tab})
    go("data")
