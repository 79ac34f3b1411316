"""The page of all portfolios: where each stands on the one forecast."""

import io
from functools import partial

import pandas as pd
import streamlit as st

from riskcov.book.portfolio import Portfolio
from riskcov.book.standings import standings
from riskcov.data.labels import date_label
from riskcov.market.forecast import Forecast
from riskcov.reports.cells import write_csv
from riskcov.reports.tables import stamped
from riskcov.risk.horizons import why_no_year
from riskcov.ui import glossary, layout
from riskcov.ui.messages import plain, sentence
from riskcov.ui.navigation import go, link
from riskcov.ui.parts.downloads import download, file_name
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.overview import refresh
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_SINCE = "Of today's holdings, since the last run."
_COLUMNS = {
    "portfolio": Column("Portfolio"),
    "value": Column("Value", "money", glossary.VALUE),
    "currency": Column("In"),
    "value_change": Column("Change", "money", _SINCE),
    "horizon": Column("Horizon", "count", "How many periods ahead that portfolio's risk is measured."),
    "volatility": Column("Volatility, horizon", "percent", glossary.VOLATILITY),
    "volatility_change": Column("Its change", "small percent", _SINCE),
    "year_volatility": Column(
        "Coming year", "percent", "The volatility that is forecast for the coming year."
    ),
    "var_money": Column("VaR", "money", glossary.VAR),
    "confidence": Column("At", "percent", "The confidence of that portfolio's VaR."),
    "drift": Column("Drift", "percent", "The turnover that would lead back to the kept target."),
    "breaches": Column("Limits breached", "count", "By the holdings as they stand."),
}
_PER_PAGE = 10


def render(workspace: Workspace) -> None:
    buttons = layout.heading(workspace, "All portfolios", own=False)
    if (forecast := require_forecast(workspace)) is None:
        return
    refresh(workspace, forecast, buttons)
    if not (portfolios := workspace.book.portfolios.all()):
        st.markdown("There is no portfolio yet.")
        link("portfolio", "Enter some holdings")
        return
    with st.spinner("Calculating", show_time=True):
        table = standings(portfolios, market := workspace.analysis().market)
    with buttons:
        name = file_name(None, "portfolios.csv", date_label(forecast.as_of))
        download("Table", name, partial(_csv, table, forecast))
    since = f" Changes are since {date_label(previous.as_of)}." if (previous := market.previous) else ""
    currencies = _currencies(table)
    basis = (
        f"In {_in_words(currencies)}. Volatilities are annualised. VaR is over each portfolio's horizon, "
        f"which counts periods of {forecast.period.span(1)}."
    )
    unknown = f" {why_no_year(forecast)}" if forecast.reach < forecast.year else ""
    st.caption(plain(f"{basis}{since}{unknown} Tick a row to open it."))
    ticked = show_table(
        table if len(currencies) > 1 else table.drop(columns="currency"),
        _COLUMNS,
        on_select="rerun",
        selection_mode="single-row",
        key=f"portfolios {hash(tuple(workspace.names))}",
    )
    for row in ticked.selection.rows:
        _open(workspace, portfolios[row])
    _remarks(workspace, portfolios, table)


def _remarks(workspace: Workspace, portfolios: list[Portfolio], table: pd.DataFrame) -> None:
    rows = zip(portfolios, table["breached"], table["note"], strict=True)
    if not (remarked := sorted((row for row in rows if row[1] or row[2]), key=lambda row: not row[1])):
        return
    layout.section("To look at", "Breached limits first, then losses beyond the VaR and what else to know.")
    for portfolio, breached, note in layout.paged(remarked, _PER_PAGE):
        with layout.row():
            outside = f":red[Outside {plain(breached)}.] " if breached else ""
            st.markdown(
                f"**{plain(portfolio.name)}**  \n{outside}{sentence(note)}", width="stretch", wrap=True
            )
            if st.button("Open", key=f"open {portfolio.id}"):
                _open(workspace, portfolio)


def _open(workspace: Workspace, portfolio: Portfolio) -> None:
    workspace.choose(portfolio.id)
    go("home")


def _currencies(table: pd.DataFrame) -> set[str]:
    return set(table["currency"][table["value"].notna()])


def _in_words(currencies: set[str]) -> str:
    if len(currencies) > 1:
        return "each portfolio's own currency"
    return max(currencies, default="") or "the prices' currency"


def _csv(table: pd.DataFrame, forecast: Forecast) -> bytes:
    unit = (
        f"values in {_in_words(_currencies(table))}; horizon in periods; volatilities annualised; "
        "the rest as fractions"
    )
    write_csv(stamped(table, forecast.as_of, unit), text := io.StringIO())
    return text.getvalue().encode()
