"""Holdings: uploading or typing them."""

from dataclasses import replace
from pathlib import PurePath

import streamlit as st

from riskcov.book.events import with_cash_flow_included
from riskcov.book.history import TYPED
from riskcov.book.portfolio import Portfolio
from riskcov.book.portfolios import BLANK
from riskcov.book.statement import Statement
from riskcov.data.currencies import CURRENCIES
from riskcov.data.holdings import Holdings, holdings_from_rows, read_holdings
from riskcov.data.options import HOLDINGS_OPTIONS
from riskcov.reports.readable import money
from riskcov.settings import SETTINGS
from riskcov.ui import controls
from riskcov.ui.editors import Rows, edit_mapping, edit_rows
from riskcov.ui.messages import note, plain
from riskcov.ui.navigation import go
from riskcov.ui.parts.uploads import Batch, Question, upload
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace

UNITS = {"shares": "Shares", "values": "Value", "weights": "Weight (0.25 is 25%)"}
_SAME, _NEW, _INCLUDED, _PENDING = "same", "new", "included", "pending"


def upload_holdings(workspace: Workspace) -> None:
    """Whose they are is asked, so that one client's holdings never take on another's target and limits."""

    def take(batch: Batch) -> None:
        file, portfolio = batch.files[0], workspace.portfolio
        export, cause = read_holdings(file, options=batch.options), f"Uploaded {file.name}"
        is_taken = batch.outcome is None and (portfolio.statement.is_given or portfolio.target)
        if (whose := batch.ask(_whose(workspace, PurePath(file.name).stem)) if is_taken else _SAME) is None:
            return
        if whose == _NEW:
            made = workspace.book.portfolios.create(
                batch.name, replace(BLANK, statement=Statement.of(export, workspace.book.window)), cause
            )
            workspace.open_saved(made)
        else:
            if (
                flow := batch.ask(_is_included(portfolio, export)) if portfolio.pending else _PENDING
            ) is None:
                return
            updated = replace(
                portfolio, statement=portfolio.statement.with_export(export, workspace.book.window)
            )
            workspace.save(with_cash_flow_included(updated) if flow == _INCLUDED else updated, cause)
        workspace.book.bring_holdings_up_to_date()
        batch.outcome, batch.question = workspace.tab.portfolio_id, None
        workspace.tab.views["portfolio.tab"] = "Holdings"
        go("portfolio")

    help = "A broker's export, or a table of tickers with shares, values or weights."
    upload(
        workspace, "holdings", "Holdings file", help, take, HOLDINGS_OPTIONS, own=True, choose_columns=True
    )
    note(workspace.portfolio.statement.understood)


def type_holdings(workspace: Workspace) -> None:
    statement = workspace.portfolio.statement
    with st.container(horizontal=True):
        unit = controls.setting(workspace, "portfolio.unit", UNITS)
        if unit == "weights" or not statement.is_given or statement.capital:
            capital(workspace)
    columns = {
        "ticker": Column(
            "Ticker, or CASH",
            help="As in the prices. CASH is the cash, and CASH:USD is cash in dollars.",
        ),
        "amount": Column(UNITS[unit], "decimal", "Negative for a short position."),
    }

    def write(amounts: dict[str, float] | None) -> None:
        portfolio = workspace.portfolio
        workspace.save(
            replace(
                portfolio, statement=portfolio.statement.with_amounts(amounts or {}, workspace.book.window)
            ),
            TYPED,
        )

    edit_rows(replace(workspace.setting("portfolio.holdings"), write=write), columns, _to_rows, _from_rows)


def terms(workspace: Workspace) -> None:
    """The base currency and the date, and under them what only some holdings need."""
    statement = workspace.portfolio.statement
    with st.container(horizontal=True):
        base = workspace.setting("portfolio.base_currency")
        among = list(dict.fromkeys([*filter(None, [base.read()]), *CURRENCIES]))
        declared = SETTINGS[base.name]
        controls.optional(base, declared.label, declared.help, among, placeholder=declared.unset)
        declared = SETTINGS["portfolio.as_of"]
        controls.day(workspace.setting(declared.key), declared.label, declared.help)
    if not statement.is_given:
        return
    with st.expander(
        "Multipliers, splits and confirmations", expanded=bool(statement.multipliers or statement.splits)
    ):
        for key, figure in (
            ("portfolio.multipliers", "Multiplier"),
            ("portfolio.splits", "New shares for one"),
        ):
            st.caption(plain(f"{SETTINGS[key].label}. {SETTINGS[key].help}"))
            edit_mapping(workspace.setting(key), Column("Ticker"), Column(figure, "figure"))
        controls.setting(workspace, "portfolio.confirmed", list(statement.amounts), placeholder="None")


def capital(workspace: Workspace) -> None:
    controls.setting(workspace, "portfolio.capital", step=1000.0, format="%.2f")


def _whose(workspace: Workspace, stem: str) -> Question:
    name = plain(workspace.portfolio.name)
    return Question(
        "whose",
        f"Whose holdings are these? An update of **{name}** keeps its mandate and target, and puts its "
        "present holdings in its history. A new portfolio starts without any of them.",
        {_SAME: f"Update {name}", _NEW: "Make a new portfolio"},
        workspace.book.portfolios.free_name(stem.strip() or "Portfolio"),
    )


def _is_included(portfolio: Portfolio, export: Holdings) -> Question:
    earlier, compared = portfolio.statement, ""
    if earlier.cash is not None and "weights" not in (earlier.unit, export.unit):
        compared = " " + plain(f"It has cash of {money(export.cash)}, where there was {money(earlier.cash)}.")
    return Question(
        f"cash flow {portfolio.deposit}",
        f"A **{plain(portfolio.pending)}** is pending. Is it already in this file's cash?{compared}",
        {_INCLUDED: "Yes, it is done", _PENDING: "No, it is still to come"},
    )


def _to_rows(amounts: dict[str, float]) -> Rows:
    return [{"ticker": ticker, "amount": amount} for ticker, amount in amounts.items()]


def _from_rows(rows: Rows) -> dict[str, float]:
    typed = holdings_from_rows((row["ticker"], row["amount"]) for row in rows)
    return Statement.of(typed).amounts if rows else {}
