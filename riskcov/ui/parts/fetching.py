"""The offer to download the prices that a portfolio lacks, and to fit them."""

from collections.abc import Collection
from functools import partial

import streamlit as st

from riskcov.book.tickers import Wanted, tickers_to_download
from riskcov.errors import name_some
from riskcov.jobs.tasks import download_job
from riskcov.settings import DataSettings
from riskcov.ui import controls
from riskcov.ui.messages import plain
from riskcov.ui.workspace import Workspace


def offer_download(workspace: Workspace, more: Collection[str] = (), then: str = "risk") -> None:
    """Of the holdings and of `more` tickers. The download is followed on the page `then`."""
    book, wanted = workspace.book, wanted_tickers(workspace, more)
    if not wanted.tickers:
        return
    offer = f"Yahoo Finance may have the prices of {name_some(wanted.tickers)}."
    if own := book.store.prices.find(book.own_prices_id):
        offer += f" They are added to the shared prices, {own.name}."
    elif book.prices_entry:
        offer += " They take the place of the sample."
    if wanted.spellings:
        offer += f" It writes {name_some(f'{key} as {symbol}' for key, symbol in wanted.spellings.items())}."
    with st.container(border=True):
        st.markdown(plain(offer))
        label, start = "Download prices and show the risk", partial(start_download, workspace, wanted)
        controls.button(workspace, label, start, then=then, type="primary", icon=":material/cloud_download:")


def wanted_tickers(workspace: Workspace, more: Collection[str] = ()) -> Wanted:
    """Those that the owner's own prices lack. A sample's are not added to."""
    own = workspace.book.own_prices_id
    priced = workspace.store.prices.assets(own) if own else frozenset()
    return tickers_to_download(workspace.portfolio.statement, priced, more)


def start_download(workspace: Workspace, wanted: Wanted) -> None:
    statement = workspace.portfolio.statement
    workspace.change(portfolio={"map": statement.matches.columns | wanted.spellings})
    source = DataSettings(tickers=wanted.tickers, currency=statement.base_currency or statement.currency)
    workspace.submit(download_job(source, workspace.book.settings.model))
