"""What happens to a portfolio: trades, money in and out, and each change with its undo."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.events import after_trades, with_cash_flow_paid
from riskcov.book.history import MANDATE, TRADED
from riskcov.book.statement import Statement
from riskcov.errors import counted
from riskcov.ui import controls, layout
from riskcov.ui.messages import plain
from riskcov.ui.parts.holdings import UNITS
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_CHANGES_PER_PAGE = 6


def trades_done(workspace: Workspace, analysis: Analysis) -> None:
    """It records the list that is on the screen, and only if the portfolio is still as that list found it."""
    seen, rebalance = analysis.portfolio, analysis.rebalance
    flow = f" The {seen.pending} is then done too." if seen.pending else ""

    def record() -> None:
        workspace.save(after_trades(analysis), TRADED, exact=True)

    label, key = "These trades were done", f"trades done {workspace.subject}"
    with st.popover(
        label,
        icon=":material/done_all:",
        key=key,
        disabled=rebalance.trades.empty and rebalance.exchanges.empty,
    ):
        st.markdown(
            f"The holdings of **{plain(seen.name)}** become those after "
            f"{counted(len(rebalance.trades), 'trade')}, "
            f"at these prices and costs.{flow} You can undo this, or upload the broker's export for the "
            "real fills."
        )
        controls.button(workspace, "Record the trades", record, type="primary")


def pending_cash_flow(workspace: Workspace) -> None:
    """The deposit or withdrawal that is still to come, with the two ways for it to end."""
    seen = workspace.portfolio
    if (pending := seen.pending) is None:
        return

    def done() -> None:
        analysis = workspace.book.analysis(seen, forecast=False)
        base = analysis.reconciliation.money.base if analysis else None
        workspace.save(with_cash_flow_paid(seen, base), f"{str(pending).capitalize()} done", exact=True)

    with layout.row():
        st.markdown(
            f"A **{plain(pending)}** is pending. The trades count it, and the cash held does not yet.",
            width="stretch",
            wrap=True,
        )
        help = "Changes the cash by that amount, with no trade. The holdings before it stay in the history."
        controls.button(workspace, "Mark it as done", done, icon=":material/check:", help=help)
        controls.button(workspace, "Cancel it", partial(workspace.save, seen.with_deposit(0), exact=True))


def undo_offer(workspace: Workspace) -> None:
    portfolios, seen = workspace.book.portfolios, workspace.portfolio
    if (trades := portfolios.last_trades(seen)) is None:
        return
    with layout.row():
        when = plain(layout.local_time(trades.saved))
        st.markdown(
            f"The holdings include the trades that were recorded on {when}.", width="stretch", wrap=True
        )
        undo = partial(portfolios.undo_trades, seen, trades)
        controls.button(workspace, "Undo the trades", undo, icon=":material/undo:")


def history(workspace: Workspace) -> None:
    undo_offer(workspace)
    left, right = st.columns(2, gap="medium")
    with left:
        layout.section("Holdings", "Restoring earlier holdings brings back their matches and proxies too.")
        _holdings(workspace)
    with right:
        layout.section("Mandate", "Undoing one change leaves the others as they are.")
        _mandate(workspace)


def _holdings(workspace: Workspace) -> None:
    seen = workspace.portfolio
    states = {change.id: (change, last) for change, last in workspace.book.portfolios.earlier_holdings(seen)}
    if not states:
        st.info("Each upload, each day's typing and each list of trades that was done is kept here by date.")
        return
    labels = {
        id: f"{number}. {layout.local_time(one.saved)} · {one.cause}"
        for number, (id, (one, _)) in enumerate(states.items(), 1)
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = controls.select(
            workspace.view("portfolio.history", saved=False), "Holdings of", "Newest first.", labels
        )
        change, statement = states[chosen]
        cause = f"Restored from {layout.local_time(change.saved)}"
        controls.button(
            workspace,
            "Restore these holdings",
            partial(workspace.save, replace(seen, statement=statement), cause, exact=True),
            about=chosen,
            help="They become the present holdings. Those they replace stay in the history.",
            disabled=statement == seen.statement,
        )
    _holdings_then(change.before.statement, change.after.statement)


def _holdings_then(before: Statement, after: Statement) -> None:
    amounts = {
        "before": pd.Series(before.amounts, dtype=float),
        "after": pd.Series(after.amounts, dtype=float),
    }
    table = pd.DataFrame(amounts).fillna(0.0).rename_axis("asset")
    columns = {"asset": Column("Asset"), "after": Column(UNITS[after.counted_in], "count")}
    if before.counted_in == after.counted_in:
        table["change"] = (table["after"] - table["before"]).round(8)
        columns |= {"before": Column("Before", "count"), "change": Column("Change", "count")}
    show_table(table, columns)


def _mandate(workspace: Workspace) -> None:
    portfolios, seen = workspace.book.portfolios, workspace.portfolio
    if not (changes := portfolios.history(seen, MANDATE)):
        st.info("Each change of the objective, the limits, the costs, the target or a deposit is kept here.")
    for change in layout.paged(changes, _CHANGES_PER_PAGE, f"page of changes {seen.id}"):
        with layout.row():
            when = plain(layout.local_time(change.saved))
            st.markdown(f"{plain(change.cause)}  \n:gray[{when}]", width="stretch", wrap=True)
            undo, possible = partial(portfolios.undo, seen, change), change.undone(seen) not in (None, seen)
            help = None if possible else "It has been undone, or changed again since."
            controls.button(workspace, "Undo", undo, about=change.id, disabled=not possible, help=help)
