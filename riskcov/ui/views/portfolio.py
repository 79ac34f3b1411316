"""The Portfolio page: holdings, groups and a benchmark."""

from functools import partial

import streamlit as st

from riskcov.ui import controls, glossary, layout
from riskcov.ui.choices import Binding
from riskcov.ui.desk import Desk
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import explained, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.holdings import match_holdings, type_holdings, upload_holdings
from riskcov.ui.parts.saving import save_as
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column, show_table
from riskcov.workflows.book import load_stake, positions
from riskcov.workflows.data import Dataset
from riskcov.workflows.saved import save_portfolio
from riskcov.workflows.settings import EQUAL

_POSITIONS = {
    "asset": Column("Asset"),
    "shares": Column("Shares", "count"),
    "price": Column("Price", "figure", "The latest price in the data."),
    "value": Column("Value", "decimal"),
    "weight": Column("Weight", "percent", glossary.WEIGHT),
}


def render(desk: Desk) -> None:
    with layout.heading(desk, "Portfolio"):
        if desk.settings.portfolio.holdings:
            _clear(desk)
        save_as("portfolio", lambda name: save_portfolio(desk.store, name, desk.settings))
    panels = {"Holdings": _holdings, "Groups": _groups, "Benchmark": _benchmark}
    controls.tabs(
        desk.choices.view("portfolio.tab"), {name: partial(draw, desk) for name, draw in panels.items()}
    )


def _clear(desk: Desk) -> None:
    with st.popover("Clear", icon=":material/backspace:"):
        st.markdown("Remove these holdings and their target? Saved portfolios stay.")
        if st.button("Clear the holdings", type="primary"):
            cleared = desk.settings.to_dict()["portfolio"].keys() - {"groups", "benchmark", "map"}
            desk.choices.change(portfolio=dict.fromkeys(cleared))
            desk.choices.update({"target": None})
            st.rerun()


def _holdings(desk: Desk) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        upload_holdings(desk)
        type_holdings(desk)
    with right, explained():
        if not desk.settings.portfolio.holdings:
            st.info("Upload or type what you hold. Until then, a rebalance starts from cash.")
        elif desk.data is None:
            st.info("To value these holdings, riskcov needs their prices.")
            link("data", "Load prices")
        elif match_holdings(desk, desk.data):
            _valued(desk, desk.data)


def _valued(desk: Desk, data: Dataset) -> None:
    table = positions(data, desk.settings)
    layout.section(f"Worth {plain(layout.money(table['value'].sum(), data.currency))}", glossary.VALUE)
    warn(load_stake(data, desk.settings).warnings)
    show_table(table, _POSITIONS)
    link("rebalance", "Next: rebalance")


def _groups(desk: Desk) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its group, such as a sector, on each row."
        upload_table(desk, "portfolio.groups", "groups", "File of groups", help)
        st.caption("Groups can be bounded in a rebalance, and risk and correlations are shown by group.")
    with right:
        edit_mapping(desk.choices.setting("portfolio.groups"), Column("Ticker"), Column("Group"))


def _benchmark(desk: Desk) -> None:
    setting = desk.choices.setting("portfolio.benchmark")
    equal = Binding(
        "equal benchmark", lambda: setting.read() == EQUAL, lambda on: setting.write(EQUAL if on else None)
    )
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its weight on each row, or a fund's holdings export."
        upload_table(desk, "portfolio.benchmark", "weights", "File of benchmark weights", help)
        help = "Every asset in the data, in equal parts. Empty the table to choose this."
        controls.toggle(equal, "Equal weights", help, disabled=isinstance(setting.read(), dict))
        st.caption(
            "With a benchmark, the Risk page adds tracking error and beta, and a rebalance can track it."
        )
    if not equal.read():
        with right:
            edit_mapping(setting, Column("Ticker"), Column("Weight", "percent"))
