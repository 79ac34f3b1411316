"""The Portfolio page: holdings, groups and a benchmark."""

from functools import partial

import streamlit as st

from riskcov.ui import controls, glossary, layout
from riskcov.ui.choices import Binding
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import explained, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.holdings import match_holdings, type_holdings, upload_holdings
from riskcov.ui.parts.saving import save_as
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace
from riskcov.workflows.prices import Prices
from riskcov.workflows.saved import save_portfolio
from riskcov.workflows.settings import EQUAL
from riskcov.workflows.valuation import value_portfolio

_POSITIONS = {
    "asset": Column("Asset"),
    "shares": Column("Shares", "count"),
    "price": Column("Price", "figure", "The latest price in the data."),
    "value": Column("Value", "decimal"),
    "weight": Column("Weight", "percent", glossary.WEIGHT),
}


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Portfolio"):
        if workspace.settings.portfolio.holdings:
            _clear(workspace)
        save_as("portfolio", lambda name: save_portfolio(workspace.store, name, workspace.settings))
    panels = {"Holdings": _holdings, "Groups": _groups, "Benchmark": _benchmark}
    controls.tabs(
        workspace.choices.view("portfolio.tab"),
        {name: partial(draw, workspace) for name, draw in panels.items()},
    )


def _clear(workspace: Workspace) -> None:
    with st.popover("Clear", icon=":material/backspace:"):
        st.markdown("Remove these holdings and their target? Saved portfolios stay.")
        if st.button("Clear the holdings", type="primary"):
            cleared = workspace.settings.to_dict()["portfolio"].keys() - {"groups", "benchmark", "map"}
            workspace.choices.change(portfolio=dict.fromkeys(cleared))
            workspace.choices.update({"target": None})
            st.rerun()


def _holdings(workspace: Workspace) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        upload_holdings(workspace)
        type_holdings(workspace)
    with right, explained():
        if not workspace.settings.portfolio.holdings:
            st.info("Upload or type what you hold. Until then, a rebalance starts from cash.")
        elif workspace.prices is None:
            st.info("To value these holdings, riskcov needs their prices.")
            link("data", "Load prices")
        elif match_holdings(workspace, workspace.prices):
            _valued(workspace, workspace.prices)


def _valued(workspace: Workspace, prices: Prices) -> None:
    valuation = value_portfolio(prices, workspace.settings)
    layout.section(f"Worth {plain(layout.money(valuation.value, prices.currency))}", glossary.VALUE)
    warn(valuation.warnings)
    show_table(valuation.positions(), _POSITIONS)
    link("rebalance", "Next: rebalance")


def _groups(workspace: Workspace) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its group, such as a sector, on each row."
        upload_table(workspace, "portfolio.groups", "groups", "File of groups", help)
        st.caption("Groups can be bounded in a rebalance, and risk and correlations are shown by group.")
    with right:
        edit_mapping(workspace.choices.setting("portfolio.groups"), Column("Ticker"), Column("Group"))


def _benchmark(workspace: Workspace) -> None:
    setting = workspace.choices.setting("portfolio.benchmark")
    equal = Binding(
        "equal benchmark", lambda: setting.read() == EQUAL, lambda on: setting.write(EQUAL if on else None)
    )
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its weight on each row, or a fund's holdings export."
        upload_table(workspace, "portfolio.benchmark", "weights", "File of benchmark weights", help)
        help = "Every asset in the data, in equal parts. Empty the table to choose this."
        controls.toggle(equal, "Equal weights", help, disabled=isinstance(setting.read(), dict))
        st.caption(
            "With a benchmark, the Risk page adds tracking error and beta, and a rebalance can track it."
        )
    if not equal.read():
        with right:
            edit_mapping(setting, Column("Ticker"), Column("Weight", "percent"))
