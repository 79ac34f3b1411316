"""The controls for what trading costs, and for the orders that a broker accepts."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from riskcov.ui import controls
from riskcov.ui.editors import edit_mapping
from riskcov.ui.parts.holdings import capital
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace


def trading(workspace: Workspace, assets: Sequence[str], trades: bool) -> None:
    """Without `trades` it is a backtest's, which trades in fractions until a broker's rule is given."""
    given = workspace.settings.trading
    ruled = bool(given.lot_size or given.min_trade or given.min_fee)
    with st.grid(4, min_column_width=160, vertical_alignment="bottom"):
        if given.cost_bp:
            controls.setting(workspace, "trading.payback_years", step=0.25)
            controls.setting(workspace, "objective.risk_aversion")
        if (trades or ruled) and (given.fractional or not isinstance(given.lot_size, float)):
            controls.setting(workspace, "trading.fractional")
        if ruled and not trades and not workspace.settings.portfolio.holdings:
            capital(workspace)
    with st.expander("Lots, least order and least commission", expanded=ruled):
        _rules(workspace, assets)


def _rules(workspace: Workspace, assets: Sequence[str]) -> None:
    lots, given = workspace.setting("trading.lot_size"), workspace.settings.trading
    with st.grid(3, min_column_width=160):
        controls.setting(workspace, "trading.min_trade", step=100.0)
        controls.setting(workspace, "trading.min_fee")
        if not isinstance(given.lot_size, dict) and not given.fractional:
            single = replace(lots, write=lambda size: lots.write(size or None))
            controls.setting(
                workspace, lots.name, binding=single, step=10.0, placeholder="1, or by asset below"
            )
    if not isinstance(given.lot_size, float):
        left, right = st.columns([2, 3])
        with left:
            upload_table(workspace, lots.name, "File of lot sizes", "A ticker and its lot on each row.")
        with right:
            edit_mapping(lots, Column("Asset", among=assets), Column("Shares in a lot", "count"))
