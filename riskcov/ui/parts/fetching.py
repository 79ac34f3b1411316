"""The offer to download the prices that a portfolio lacks, and to fit them."""

from collections.abc import Collection
from typing import NoReturn

import streamlit as st

from riskcov.book.tickers import Wanted, prices_to_download
from riskcov.errors import name_some
from riskcov.jobs.tasks import download_and_fit_job
from riskcov.ui.messages import explained, plain
from riskcov.ui.navigation import go
from riskcov.ui.workspace import Workspace


def offer_download(workspace: Workspace, more: Collection[str] = (), then: str = "risk") -> None:
    """Of the holdings and of `more` tickers. The download is followed on the page `then`."""
    prices = workspace.prices
    wanted = prices_to_download(workspace.settings, prices, more)
    if not wanted.missing:
        return
    if prices is None:
        offer = f"Yahoo Finance may have the prices of {name_some(wanted.missing)}."
    elif prices.refreshable:
        offer = f"Yahoo Finance may have {name_some(wanted.missing)}, to add to the shared prices."
    else:
        offer = (
            f"Yahoo Finance may have {name_some(wanted.missing)}. All the holdings are then downloaded, and "
            f"used for every portfolio in place of {prices.name}, which stays in Saved work."
        )
    spelt = name_some(f"{key} as {symbol}" for key, symbol in wanted.spellings.items())
    with st.container(border=True):
        st.markdown(plain(offer + (f" It writes {spelt}." if spelt else "")))
        first = prices is None or prices.refreshable
        label, icon = "Download prices and show the risk", ":material/cloud_download:"
        if st.button(label, type="primary" if first else "secondary", icon=icon):
            with explained():
                start_download(workspace, wanted, then)


def start_download(workspace: Workspace, wanted: Wanted, then: str) -> NoReturn:
    workspace.choices.change(portfolio={"map": workspace.settings.portfolio.map | wanted.spellings})
    workspace.submit(download_and_fit_job(wanted.source, workspace.settings.model), use_its_prices=True)
    go(then)
