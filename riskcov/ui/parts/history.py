"""A portfolio's holdings by date, and the trades that change them."""

import pandas as pd
import streamlit as st

from riskcov.book import editing
from riskcov.book.holdings import TRADED, after_trades
from riskcov.store import Entry
from riskcov.trading.rebalance import Rebalance
from riskcov.ui import controls, layout
from riskcov.ui.messages import held_back, plain
from riskcov.ui.parts.holdings import UNITS
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace


def trades_done(workspace: Workspace, rebalance: Rebalance) -> None:
    """It records the list that is on the screen, and only if the holdings are still those that it is for."""
    seen = workspace.portfolio

    def record() -> None:
        with held_back():
            workspace.choices.edit(after_trades(seen, rebalance), TRADED, seen)

    label, key = "These trades were done", f"trades done {seen.id} {seen.entry.created}"
    with st.popover(label, icon=":material/done_all:", key=key, disabled=rebalance.trades.empty):
        st.markdown(
            f"The holdings of **{plain(seen.name)}** become those after these "
            f"{len(rebalance.trades):,} trades, at these prices and costs. You can undo this, or upload the "
            "broker's export for the real fills."
        )
        st.button("Record the trades", type="primary", on_click=record)


def undo_offer(workspace: Workspace) -> None:
    seen = workspace.portfolio
    if (trades := editing.last_trades(workspace.store, seen)) is None:
        return

    def undo() -> None:
        with held_back():
            workspace.choices.choose(editing.undo_trades(workspace.store, seen, trades))

    with layout.row():
        when = plain(layout.local_time(trades.created))
        st.markdown(
            f"The holdings include the trades that were recorded on {when}.", width="stretch", wrap=True
        )
        st.button("Undo the trades", icon=":material/undo:", on_click=undo)


def history(workspace: Workspace) -> None:
    entries = {entry.id: entry for entry in workspace.store.portfolios.history(workspace.portfolio.id)}
    if not entries:
        st.info("Each upload, each day's typing and each list of trades that was done is kept here by date.")
        return
    undo_offer(workspace)
    labels = {id: f"{layout.local_time(entry.created)} · {entry.name}" for id, entry in entries.items()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = f"Newest first. There are {len(entries):,}."
        entry = entries[
            controls.select(workspace.choices.view("portfolio.history"), "Holdings of", help, labels)
        ]
        restored, cause = editing.restoring(entry), f"Restored from {layout.local_time(entry.created)}"
        present = workspace.portfolio.content.get("portfolio.holdings") == restored["portfolio.holdings"]

        def restore() -> None:
            with held_back():
                workspace.choices.edit(restored, cause)

        help = "They become the present holdings. Those they replace stay in the history."
        st.button("Restore these holdings", help=help, disabled=present, on_click=restore)
    _holdings_then(entry)


def _holdings_then(entry: Entry) -> None:
    sides = {side: entry.details[side] for side in ("before", "after")}
    before, after = (keys.get("portfolio.unit", "shares") for keys in sides.values())
    amounts = {
        side: pd.Series(keys.get("portfolio.holdings", {}), dtype=float) for side, keys in sides.items()
    }
    table = pd.DataFrame(amounts).fillna(0.0).rename_axis("asset")
    columns = {"asset": Column("Asset"), "after": Column(UNITS[after], "count")}
    if before == after:
        table["change"] = (table["after"] - table["before"]).round(8)
        columns |= {"before": Column("Before", "count"), "change": Column("Change", "count")}
    show_table(table, columns)
