"""The Portfolio page: one client's holdings, their history, groups and a benchmark."""

from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.statement import Statement
from riskcov.reports.holdings_sections import telling_columns
from riskcov.reports.readable import money
from riskcov.settings import EQUAL
from riskcov.ui import controls, glossary, layout
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import explained, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.fitting import require_prices
from riskcov.ui.parts.history import history, pending_cash_flow
from riskcov.ui.parts.holdings import terms, type_holdings, upload_holdings
from riskcov.ui.parts.managing import manage
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.parts.queries import settle_queries
from riskcov.ui.parts.unpriced import leave_out_priced, settle_unpriced
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column, show_table
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_POSITIONS = {
    "asset": Column("Asset"),
    "quantity": Column("Quantity", "count"),
    "price": Column("Price", "price", "The latest close, in the position's own currency."),
    "currency": Column("Price in"),
    "multiplier": Column("Multiplier", "count", "Money for one unit of quantity and one of price."),
    "value": Column("Value", "money", "In the base currency."),
    "weight": Column("Weight", "percent", glossary.WEIGHT),
    "exposure": Column("Exposure", "money", "A future's notional, or an option's delta in its underlying."),
    "like": Column("Behaves like", help="It takes that asset's risk, and is never traded."),
}
_RECONCILIATION = {
    "asset": Column("Asset"),
    "stated_value": Column("The holdings say", "money"),
    "market_value_then": Column(
        "The prices give", "money", "On the date that best fits the holdings' own figures."
    ),
    "stated_currency": Column("In"),
    "stated_on": Column("On"),
    "reconciliation": Column("Check"),
}


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Portfolio"):
        manage(workspace)
    panels = {"Holdings": _holdings, "History": history, "Groups": _groups, "Benchmark": _benchmark}
    tabs = {name: partial(draw, workspace) for name, draw in panels.items()}
    controls.tabs(workspace, "portfolio.tab", tabs)


def _holdings(workspace: Workspace) -> None:
    is_given = workspace.portfolio.statement.is_given
    with st.container():
        pending_cash_flow(workspace)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        upload_holdings(workspace)
        terms(workspace)
        type_holdings(workspace)
        if is_given:
            _clear(workspace)
    with right, explained():
        if not is_given:
            st.info("Upload or type what you hold. Until then, a rebalance starts from cash.")
        elif not require_prices(workspace):
            warn(workspace.portfolio.statement.warnings)
        else:
            analysis = workspace.analysis(forecast=False)
            if settle_queries(workspace, analysis) & settle_unpriced(workspace, analysis):
                _valued(workspace, analysis)
            else:
                warn(workspace.portfolio.statement.warnings)
                _reconciliation(analysis)


def _clear(workspace: Workspace) -> None:
    cleared = replace(
        workspace.portfolio, statement=Statement(base_currency=workspace.portfolio.statement.base_currency)
    ).with_deposit(0)
    clear = partial(workspace.save, cleared, "Cleared", exact=True)
    help = "They stay in the history. The mandate and the target stay as they are."
    controls.button(workspace, "Clear the holdings", clear, icon=":material/backspace:", help=help)


def _valued(workspace: Workspace, analysis: Analysis) -> None:
    valuation, asked = analysis.valuation, [query.notice for query in analysis.queries]
    layout.section(f"Worth {plain(money(valuation.value, valuation.currency))}", glossary.VALUE)
    show_notices(one for one in analysis.own_notices(analysis.assets(), orders=False) if one not in asked)
    table = telling_columns(analysis.positions, valuation)
    show_table(
        table.assign(like=table.index.map(valuation.proxies)) if valuation.proxies else table, _POSITIONS
    )
    _reconciliation(analysis)
    leave_out_priced(workspace, analysis)
    link("rebalance", "Next: rebalance")


def _reconciliation(analysis: Analysis) -> None:
    table = analysis.reconciliation.table()
    if table["stated_value"].notna().any():
        layout.section(
            "Reconciliation", "Each position's own value beside the market's, in the same currency."
        )
        show_table(table.dropna(axis=1, how="all"), _RECONCILIATION)


def _groups(workspace: Workspace) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its group, such as a sector, on each row."
        upload_table(workspace, "portfolio.groups", "File of groups", help)
        st.caption("Groups can be bounded in a rebalance, and risk and correlations are shown by group.")
    with right:
        edit_mapping(workspace.setting("portfolio.groups"), Column("Ticker"), Column("Group"))


def _benchmark(workspace: Workspace) -> None:
    setting = workspace.setting("portfolio.benchmark")
    equal = Binding(
        "equal benchmark",
        lambda: setting.read() == EQUAL,
        lambda on: setting.write(EQUAL if on else None),
        setting.owner,
    )
    left, right = st.columns([2, 3], gap="medium")
    with left:
        help = "A ticker and its weight on each row, or a fund's holdings export."
        upload_table(workspace, "portfolio.benchmark", "File of benchmark weights", help)
        help = "Every asset in the data but the references, in equal parts. Empty the table to choose this."
        controls.toggle(equal, "Equal weights", help, disabled=isinstance(setting.read(), dict))
        if references := workspace.settings.data.reference:
            _reference_as_benchmark(setting, references)
        st.caption(
            "With a benchmark, the Risk page adds tracking error and beta, and a rebalance can track it."
        )
    if not equal.read():
        with right:
            edit_mapping(setting, Column("Ticker"), Column("Weight", "percent"))


def _reference_as_benchmark(setting: Binding, references: tuple[str, ...]) -> None:
    chosen = next((name for name in references if setting.read() == {name: 1}), None)
    single = Binding(
        "reference benchmark", lambda: chosen, lambda name: setting.write(name and {name: 1.0}), setting.owner
    )
    help = "That series alone. Empty the table to choose this."
    taken = chosen is None and isinstance(setting.read(), dict)
    controls.optional(single, "A reference", help, references, placeholder="None", disabled=taken)
