"""The first screen: the ways in for a new user, and the overview for one who returns."""

import streamlit as st

from riskcov.ui import layout
from riskcov.ui.navigation import link
from riskcov.ui.parts import sources
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.holdings import upload_holdings
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.overview import overview
from riskcov.ui.workspace import Workspace

_WAYS_IN = (
    (":material/search: Type tickers", "Adjusted closes from Yahoo Finance.", sources.tickers),
    (":material/upload_file: Upload a file", "As your vendor or spreadsheet saved it.", sources.files),
    (
        ":material/science: Try a sample",
        "One click to a portfolio and its risk. No network needed.",
        sources.samples,
    ),
)


def render(workspace: Workspace) -> None:
    if workspace.book.prices_id is None:
        _welcome(workspace)
        return
    buttons = layout.heading(workspace, "Overview")
    if require_forecast(workspace):
        overview(workspace, workspace.analysis(), buttons)


def _welcome(workspace: Workspace) -> None:
    st.title("Welcome to riskcov", anchor=False)
    st.markdown(
        "Forecast the volatility and correlations of your assets, see the risk that you hold, "
        "and get the trades that rebalance it. Start with your holdings, or with some prices."
    )
    with st.container():
        if not follow(workspace, workspace.download):
            offer_download(workspace)
    intro, box = st.container(border=True).columns([1, 2])
    intro.subheader(":material/account_balance_wallet: Start from your holdings", anchor=False)
    intro.caption(
        "Upload your broker's export. riskcov then offers to download the prices, and shows the risk."
    )
    with box:
        upload_holdings(workspace)
    for column, (title, about, draw) in zip(st.columns(3, border=True), _WAYS_IN, strict=True):
        with column:
            st.subheader(title, anchor=False)
            st.caption(about)
            draw(workspace)
    if workspace.store.prices.list():
        link("saved", "Or reopen saved work")
