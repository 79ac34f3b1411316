"""Holdings: uploading or typing them, and matching each to a column of prices."""

from typing import Any

import streamlit as st

from riskcov.data.holdings import Holdings, holdings_from_rows, read_holdings
from riskcov.data.options import HOLDINGS_OPTIONS
from riskcov.errors import name_some
from riskcov.ui import controls
from riskcov.ui.choices import Binding
from riskcov.ui.editors import Rows, edit_rows
from riskcov.ui.messages import note, plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.uploads import Batch, upload
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace
from riskcov.workflows.inputs import inline_holdings, load_holdings
from riskcov.workflows.prices import Prices
from riskcov.workflows.valuation import ASSUMED_CAPITAL

_UNITS = {"shares": "Shares", "values": "Value", "weights": "Weight (0.25 is 25%)"}
_MOST_MATCHES = 30


def require_priced(workspace: Workspace, prices: Prices) -> bool:
    """Whether every holding has prices. If not, names those without, and says where to match them."""
    holdings = load_holdings(workspace.settings)
    if holdings is None or not (missing := holdings.unpriced(prices.table.columns)):
        return True
    refuse(
        f"There are no prices for {name_some(map(holdings.label, missing))}, which you hold. "
        "Match each to a price column, change the holdings, or load prices that cover them."
    )
    link("portfolio", "Match or change the holdings")
    return False


def upload_holdings(workspace: Workspace) -> None:
    def take(batch: Batch) -> None:
        holdings = read_holdings(batch.files[0], options=batch.options)
        workspace.choices.change(portfolio=inline_holdings(holdings))
        read = {"holdings": workspace.settings.portfolio.holdings, "understood": holdings.understood}
        workspace.choices.update({"holdings.file": read | {"warnings": holdings.warnings}})
        st.rerun()

    help = "A broker's export, or a table of tickers with shares, values or weights. It replaces the table."
    upload("holdings", "Holdings file", help, take, HOLDINGS_OPTIONS)
    read = workspace.choices.get("holdings.file", {})
    if read and read["holdings"] == workspace.settings.portfolio.holdings:
        note(read["understood"])
        warn(read["warnings"])


def type_holdings(workspace: Workspace) -> None:
    setting = workspace.choices.setting
    with st.container(horizontal=True):
        help = "What the amounts in the table are. Changing it converts nothing."
        unit = controls.select(setting("portfolio.unit"), "Held as", help, _UNITS)
        if (
            unit == "weights"
            or not workspace.settings.portfolio.holdings
            or workspace.settings.portfolio.capital
        ):
            capital(workspace)
    columns = {
        "ticker": Column("Ticker, or CASH", help="As in the prices. A row named CASH holds the cash."),
        "amount": Column(_UNITS[unit], "decimal", "Negative for a short position."),
    }
    edit_rows(setting("portfolio.holdings"), columns, _to_rows, _from_rows)


def capital(workspace: Workspace) -> None:
    help = "The portfolio's value, when it is given as weights or is all cash."
    limits = {"min_value": 0.01, "step": 1000.0, "format": "%.2f", "placeholder": f"{ASSUMED_CAPITAL:,.0f}"}
    controls.number(workspace.choices.setting("portfolio.capital"), "Capital", help, **limits)


def match_holdings(workspace: Workspace, prices: Prices) -> bool:
    """Ask which price column each unknown position is. Returns whether all of them now have prices."""
    assets = list(prices.table.columns)
    given = load_holdings(workspace.settings.changed(portfolio={"map": None})) or Holdings({})
    mapping = workspace.settings.portfolio.map
    unknown = given.unpriced(assets)
    asked = [key for key in given.positions if key in unknown or key in mapping]
    unmatched = [key for key in asked if mapping.get(key) not in assets]
    if unmatched:
        warn([f"There are no prices for {name_some(map(given.label, unmatched))}. Which column is each?"])
    # In their own order while they all fit, so that no control moves when it is answered.
    shown = asked if len(asked) <= _MOST_MATCHES else list(dict.fromkeys(unmatched + asked))[:_MOST_MATCHES]
    if shown:
        with st.grid(2, min_column_width=200):
            for key in shown:
                help = "The price column of this position. Nothing is guessed from its name."
                controls.optional(_match(workspace, key), plain(given.label(key)), help, assets)
    return not unmatched


def _match(workspace: Workspace, key: str) -> Binding:
    mapping = workspace.choices.setting("portfolio.map")
    return Binding(
        f"match {key}", lambda: mapping.read().get(key), lambda to: mapping.write(mapping.read() | {key: to})
    )


def _to_rows(amounts: dict[str, float]) -> Rows:
    return [{"ticker": ticker, "amount": amount} for ticker, amount in amounts.items()]


def _from_rows(rows: Rows) -> dict[str, Any]:
    holdings = holdings_from_rows((row["ticker"], row["amount"]) for row in rows)
    return inline_holdings(holdings)["holdings"] if rows else {}
