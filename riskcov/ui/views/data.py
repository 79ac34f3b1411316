"""The Data page: load prices, see what was understood and what the checks found, then fit."""

from functools import partial

import streamlit as st

from riskcov.data.labels import date_label
from riskcov.market.prices import Prices
from riskcov.reports.figures.forecast import prices_figure
from riskcov.ui import controls, layout
from riskcov.ui.messages import note, plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts import sources
from riskcov.ui.parts.assets import choose_assets
from riskcov.ui.parts.findings import findings, tally
from riskcov.ui.parts.fitting import fit_button, model_settings
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace

_SOURCES = {"Tickers": sources.tickers, "File": sources.files, "Sample": sources.samples}
_MOST_FAILURES, _LAST_ROWS, _FIRST_COLUMNS = 5, 250, 50


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Data", own=False):
        model_settings(workspace)
    with st.container():
        follow(workspace, workspace.awaited)
    left, right = st.columns(2, border=True)
    with left:
        panels = {name: partial(draw, workspace) for name, draw in _SOURCES.items()}
        controls.tabs(workspace.choices.view("data.source"), panels)
    with right:
        if (prices := workspace.prices) is None:
            st.subheader("No prices yet", anchor=False)
            st.markdown("Download some by ticker, upload a file, or try a sample.")
            return
        _in_use(workspace, prices)
    panels = {"Findings": partial(findings, workspace, prices), "Prices": partial(_prices, workspace, prices)}
    controls.tabs(workspace.choices.view("data.details"), panels)


def _in_use(workspace: Workspace, prices: Prices) -> None:
    table = prices.table
    st.subheader(f"{plain(prices.name)} :blue-badge[in use]", anchor=False)
    span = f"{date_label(table.index[0])} to {date_label(table.index[-1])}"
    st.markdown(f"**{table.shape[1]:,}** assets, **{len(table):,}** rows, {plain(span)}  \n{tally(prices)}")
    note([*prices.understood, prices.calendars])
    for failure in prices.failures[:_MOST_FAILURES]:
        refuse(failure)
    warn(prices.failures[_MOST_FAILURES:] + prices.warnings)
    if prices.failures:
        st.caption("Correct the tickers and download again, or fit without those that failed.")
    if any(finding.severity == "error" for finding in prices.findings):
        warn(["Some of these prices cannot be real. Look at the findings below before you fit."])
    job = workspace.job_for(workspace.fit_request())
    if workspace.forecast_id or (job and job.active):
        link("forecast", "See the forecast")
    else:
        fit_button(workspace, then="forecast")


@layout.panel
def _prices(workspace: Workspace, prices: Prices) -> None:
    assets = list(prices.table.columns)
    chosen = choose_assets(workspace, "data.assets", assets, assets[:4])
    layout.chart(prices_figure(prices.table, chosen), "prices")
    shown = prices.table[list(dict.fromkeys(chosen + assets))[:_FIRST_COLUMNS]].iloc[: -_LAST_ROWS - 1 : -1]
    st.caption(f"The latest {len(shown)} rows of {shown.shape[1]} assets, with any remedies.")
    st.dataframe(shown.set_axis(shown.index.map(date_label)), height=280, placeholder="–")
