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

_MONEY = {"min_value": 0.0, "format": "%.10g"}


def trading(workspace: Workspace, assets: Sequence[str], trades: bool) -> None:
    """Without `trades` it is a backtest's, which trades in fractions until a broker's rule is given."""
    setting, given = workspace.choices.setting, workspace.settings.trading
    ruled = bool(given.lot_size or given.min_trade or given.min_fee)
    with st.grid(4, min_column_width=160, vertical_alignment="bottom"):
        if given.cost_bp:
            help = "How long a trade has to earn back its cost. The shorter, the fewer trades."
            limits = {"min_value": 0.001, "max_value": 99.0, "step": 0.25, "format": "%g"}
            controls.number(setting("trading.payback_years"), "Payback (years)", help, **limits)
            help = "Sets the price of risk against trading costs, and against return in mean-variance."
            controls.number(setting("objective.risk_aversion"), "Risk aversion", help, step=1.0, format="%g")
        if (trades or ruled) and (given.fractional or not isinstance(given.lot_size, float)):
            controls.toggle(setting("trading.fractional"), "Fractional shares", "Otherwise whole shares.")
        if ruled and not trades and not workspace.settings.portfolio.holdings:
            capital(workspace)
    with st.expander("Lots, least order and least commission", expanded=ruled):
        _rules(workspace, assets)


def _rules(workspace: Workspace, assets: Sequence[str]) -> None:
    setting, given = workspace.choices.setting, workspace.settings.trading
    lots, table = setting("trading.lot_size"), isinstance(given.lot_size, dict)
    with st.grid(3, min_column_width=160):
        help = "Smaller orders are left out or made up to this, in the currency of the prices."
        controls.number(setting("trading.min_trade"), "Least order", help, step=100.0, **_MONEY)
        help = "What an order costs if its basis points come to less."
        controls.number(setting("trading.min_fee"), "Least commission", help, step=1.0, **_MONEY)
        if not table and not given.fractional:
            help = "Every order is a whole number of lots, except one that closes a position."
            single = replace(lots, key="one lot size", write=lambda size: lots.write(size or None))
            controls.number(
                single, "Shares in a lot", help, step=10.0, placeholder="1, or by asset below", **_MONEY
            )
    if not isinstance(given.lot_size, float):
        left, right = st.columns([2, 3])
        with left:
            upload_table(
                workspace, lots.key, "lots", "File of lot sizes", "A ticker and its lot on each row."
            )
        with right:
            edit_mapping(lots, Column("Asset", among=assets), Column("Shares in a lot", "count"))
