"""Holdings: uploading or typing them."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import streamlit as st

from riskcov.book.editing import create_portfolio, free_name
from riskcov.book.holdings import TYPED, from_file, with_amounts
from riskcov.book.inputs import inline_holdings
from riskcov.book.portfolio import Portfolio
from riskcov.data.holdings import holdings_from_rows, read_holdings
from riskcov.data.options import HOLDINGS_OPTIONS
from riskcov.trading.valuation import ASSUMED_CAPITAL
from riskcov.ui import controls
from riskcov.ui.editors import Rows, edit_rows
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.navigation import go
from riskcov.ui.parts.uploads import Batch, Question, upload
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace

UNITS = {"shares": "Shares", "values": "Value", "weights": "Weight (0.25 is 25%)"}
_SAME, _NEW = "same", "new"


def upload_holdings(workspace: Workspace) -> None:
    """Whose they are is asked, so that one client's holdings never take on another's target and limits."""

    def take(batch: Batch) -> None:
        file, portfolio = batch.files[0], workspace.portfolio
        holdings, cause = read_holdings(file, options=batch.options), f"Uploaded {file.name}"
        if batch.outcome is None and (portfolio.content.get("portfolio.holdings") or portfolio.target):
            batch.question = _whose(workspace, PurePath(file.name).stem)  # it stands if the name is refused
            if batch.answer is None:
                return
        if batch.outcome is None and batch.answer == _NEW:
            content = from_file(Portfolio.blank(), holdings)
            workspace.choices.choose(create_portfolio(workspace.store, batch.name, content, cause))
        else:
            workspace.choices.edit(from_file(portfolio, holdings), cause)
        batch.outcome, batch.question = workspace.portfolio.id, None
        workspace.choices.update({"portfolio.tab": "Holdings"})
        go("portfolio")

    help = "A broker's export, or a table of tickers with shares, values or weights."
    upload(
        "holdings",
        "Holdings file",
        help,
        take,
        HOLDINGS_OPTIONS,
        owner=lambda: workspace.portfolio.id,
        store=workspace.store,
    )
    if read := workspace.portfolio.content.get("reading"):
        note(read["understood"])
        warn(read["warnings"])


def type_holdings(workspace: Workspace) -> None:
    choices, given = workspace.choices, workspace.settings.portfolio
    with st.container(horizontal=True):
        help = "What the amounts in the table are. Changing it converts nothing."
        unit = controls.select(choices.setting("portfolio.unit"), "Held as", help, UNITS)
        if unit == "weights" or not given.holdings or given.capital:
            capital(workspace)
    columns = {
        "ticker": Column("Ticker, or CASH", help="As in the prices. A row named CASH holds the cash."),
        "amount": Column(UNITS[unit], "decimal", "Negative for a short position."),
    }

    def write(amounts: dict[str, float] | None) -> None:
        choices.edit(with_amounts(choices.portfolio, amounts or {}), TYPED)

    edit_rows(replace(choices.setting("portfolio.holdings"), write=write), columns, _to_rows, _from_rows)


def capital(workspace: Workspace) -> None:
    help = "The portfolio's value, when it is given as weights or is all cash."
    limits = {"min_value": 0.01, "step": 1000.0, "format": "%.2f", "placeholder": f"{ASSUMED_CAPITAL:,.0f}"}
    controls.number(workspace.choices.setting("portfolio.capital"), "Capital", help, **limits)


def _whose(workspace: Workspace, stem: str) -> Question:
    name = plain(workspace.portfolio.name)
    return Question(
        f"Whose holdings are these? An update of **{name}** keeps its mandate and target, and puts its "
        "present holdings in its history. A new portfolio starts without any of them.",
        {_SAME: f"Update {name}", _NEW: "Make a new portfolio"},
        free_name(workspace.store, stem.strip() or "Portfolio"),
    )


def _to_rows(amounts: dict[str, float]) -> Rows:
    return [{"ticker": ticker, "amount": amount} for ticker, amount in amounts.items()]


def _from_rows(rows: Rows) -> dict[str, Any]:
    holdings = holdings_from_rows((row["ticker"], row["amount"]) for row in rows)
    return inline_holdings(holdings)["holdings"] if rows else {}
