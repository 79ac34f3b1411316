"""The Data page: load prices, see what was understood and what the checks found, then fit."""

from functools import partial

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.data.labels import date_label
from riskcov.errors import counted, name_some
from riskcov.market.growth import without_series
from riskcov.market.prices import Prices
from riskcov.notices import texts
from riskcov.reports.figures.forecast import prices_figure
from riskcov.ui import controls, layout
from riskcov.ui.messages import note, plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts import sources
from riskcov.ui.parts.assets import choose_assets
from riskcov.ui.parts.currencies import currencies
from riskcov.ui.parts.findings import findings, tally
from riskcov.ui.parts.fitting import fit_button, model_settings
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.shell import panel
from riskcov.ui.workspace import Workspace

_SOURCES = {"Tickers": sources.tickers, "File": sources.files, "Sample": sources.samples}
_MOST_FAILURES, _LAST_ROWS, _FIRST_COLUMNS = 5, 250, 50


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Data", own=False):
        model_settings(workspace)
    with st.container():
        follow(workspace, workspace.download)
    left, right = st.columns(2, border=True)
    with left:
        panels = {name: partial(draw, workspace) for name, draw in _SOURCES.items()}
        controls.tabs(workspace, "data.source", panels)
    with right:
        if (prices := workspace.book.prices) is None:
            st.subheader("No prices yet", anchor=False)
            st.markdown("Download some by ticker, upload a file, or try a sample.")
            return
        _in_use(workspace, prices)
    panels = {
        "Findings": partial(findings, workspace, prices),
        "Prices": partial(_prices, workspace, prices),
        "Currencies": partial(currencies, workspace, prices),
        "Remove series": partial(_removal, workspace, prices),
    }
    controls.tabs(workspace, "data.details", panels)


def _in_use(workspace: Workspace, prices: Prices) -> None:
    table = prices.table
    st.subheader(f"{plain(prices.name)} :blue-badge[in use]", anchor=False)
    span = f"{date_label(table.index[0])} to {date_label(table.index[-1])}"
    st.markdown(
        f"**{counted(table.shape[1], 'asset')}**, **{counted(len(table), 'row')}**, {plain(span)}  "
        f"\n{tally(prices)}"
    )
    note([*prices.understood, prices.calendars])
    failures = texts(prices.failure_notices())
    for failure in failures[:_MOST_FAILURES]:
        refuse(failure)
    show_notices((*prices.failure_notices()[_MOST_FAILURES:], *prices.loading_notices()))
    if failures:
        st.caption("Correct the tickers and download again, or go on without those that failed.")
    if any(finding.severity == "error" for finding in prices.findings):
        warn(["Some of these prices cannot be real. Look at the findings below before you fit."])
    job = workspace.job_for(workspace.fit_request())
    if workspace.book.forecast_id or (job and job.active):
        link("forecast", "See the forecast")
    else:
        fit_button(workspace, then="forecast")


@panel
def _prices(workspace: Workspace, prices: Prices) -> None:
    assets = list(prices.table.columns)
    chosen = choose_assets(workspace, "data.assets", assets, assets[:4])
    layout.chart(prices_figure(prices.table, chosen), "prices")
    shown = prices.table[list(dict.fromkeys(chosen + assets))[:_FIRST_COLUMNS]].iloc[: -_LAST_ROWS - 1 : -1]
    st.caption(
        f"The latest {counted(len(shown), 'row')} of {counted(shown.shape[1], 'asset')}, with any remedies."
    )
    st.dataframe(shown.set_axis(shown.index.map(date_label)), height=280, placeholder="–")


def _removal(workspace: Workspace, prices: Prices) -> None:
    """The one way in which a series leaves the shared prices."""
    book, chosen = workspace.book, workspace.view("data.removal", saved=False)
    help = "They leave the prices of every portfolio. The prices as they are now stay in Saved work."
    names = controls.several(chosen, "Series to remove", help, list(prices.raw.columns), placeholder="None")
    if names and (market := book.market(forecast=False)):
        holders = [
            one.name for one in book.portfolios.all() if Analysis(one, market).matching.series & {*names}
        ]
        warn([f"Without them, the holdings of {name_some(holders)} cannot be valued."] if holders else [])

    def remove() -> None:
        book.use_prices(without_series(prices, names))
        chosen.write(None)

    controls.button(workspace, "Remove them", remove, about=names, disabled=not names)
