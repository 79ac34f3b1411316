"""The Rebalance page: from holdings, an objective and limits to target weights and trades."""

from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.portfolio import Target
from riskcov.data.labels import date_label
from riskcov.errors import counted
from riskcov.notices import Notice
from riskcov.reports.composition import trade_list
from riskcov.reports.figures.portfolio import frontier_figure, weights_figure
from riskcov.reports.holdings_sections import exchanges_table
from riskcov.reports.readable import money, percent, risk_table
from riskcov.reports.sections import checks_table
from riskcov.reports.trade_verdict import trade_verdict
from riskcov.trading.valuation import CURRENT, TARGET
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import explained, note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.downloads import download, file_name
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import less_risky, reward_figure, volatility_figures
from riskcov.ui.parts.history import pending_cash_flow, trades_done, undo_offer
from riskcov.ui.parts.mandate import mandate, summary
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.parts.saving import save_as
from riskcov.ui.parts.unpriced import require_valued
from riskcov.ui.shell import panel
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_TRADES = {
    "asset": Column("Asset"),
    "side": Column("Side"),
    "shares": Column("Shares", "count"),
    "price": Column("Price", "price", "The price on the as-of date."),
    "currency": Column("Price in"),
    "value": Column("Value", "money", "In the base currency, before costs."),
    "cost": Column("Cost", "decimal"),
    "shares_before": Column("Shares before", "count"),
    "shares_after": Column("Shares after", "count"),
}
_WEIGHTS = {
    "asset": Column("Asset"),
    "current_weight": Column("Current", "percent", glossary.WEIGHT),
    "target_weight": Column("Target", "percent", "The optimiser's answer."),
    "final_weight": Column("After trades", "percent", "After rounding to shares and paying costs."),
    "lower": Column("Band from", "percent", "The 5th percentile of the target over posterior draws."),
    "upper": Column("Band to", "percent", "The 95th percentile of the target over posterior draws."),
}
_RETURNS = {
    "asset": Column("Asset"),
    "expected_return": Column("Expected return", "percent", "A year."),
    "volatility": Column("Volatility", "percent", glossary.VOLATILITY),
    "sharpe": Column("Sharpe ratio", "decimal", glossary.SHARPE),
    **{name: _WEIGHTS[name] for name in ("current_weight", "target_weight")},
}
_NOT_SAVED = ("data", "reading", "portfolio")


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Rebalance"):
        save_as("settings", partial(_save_settings, workspace))
    if require_forecast(workspace):
        _rebalance(workspace)


@panel
def _rebalance(workspace: Workspace) -> None:
    analysis, opening = workspace.analysis(), st.container()
    mandate(workspace, (*analysis.market.assets, *analysis.held.balances))
    in_force = st.empty()
    with in_force:
        note([summary(workspace)])
    with st.container():
        undo_offer(workspace)
        pending_cash_flow(workspace)
    if not require_valued(workspace, analysis):
        return
    with layout.calculating():
        blocker = analysis.blocker
    if blocker:
        show_notices([blocker])
        return
    rebalance = analysis.rebalance
    with opening:
        layout.verdict(trade_verdict(rebalance, analysis.payoff))
    with in_force:
        note([f"{rebalance.mandate.expected_note} {summary(workspace)}"])
    _figures(analysis)
    with st.container():
        show_notices(_notices(analysis))
    panels = {"Trades": _trades, "Weights": _weights, "Frontier": _frontier, "Limits checked": _checks}
    if rebalance.mandate.expected:
        panels["Returns"] = _returns
    tabs = {name: partial(draw, workspace, analysis) for name, draw in panels.items()}
    controls.tabs(workspace, "rebalance.results", tabs)


def _notices(analysis: Analysis) -> list[Notice]:
    """The heading has those on the series that are held. Those on series to be bought join here."""
    assets, market = analysis.assets(orders=True), analysis.market
    in_heading = set(market.notices(analysis.assets()))
    return [*analysis.own_notices(assets), *(one for one in market.notices(assets) if one not in in_heading)]


def _figures(analysis: Analysis) -> None:
    rebalance, currency = analysis.rebalance, analysis.valuation.currency
    risk = analysis.risk_of((CURRENT, TARGET))
    with layout.figures(5):
        volatility_figures(risk, "target")
        if rebalance.mandate.objective.needs_returns:  # then less risk is not the aim
            reward_figure(risk)
        else:
            less_risky(risk, len(rebalance.trades) > 0)
        costs = f"{counted(len(rebalance.trades), 'trade')}, costing {money(rebalance.cost, currency)}"
        layout.figure("Turnover", percent(rebalance.turnover), glossary.TURNOVER, costs)
        help = (
            "What is left after the trades and their costs. Proceeds of shorts count, and a loan is negative."
        )
        exposure = f"gross {rebalance.gross_exposure:.0%}, net {rebalance.net_exposure:.0%} invested"
        layout.figure("Cash left", money(rebalance.cash_after, currency), help, exposure)


def _trades(workspace: Workspace, analysis: Analysis) -> None:
    forecast, rebalance, portfolio = analysis.forecast, analysis.rebalance, analysis.portfolio
    trades = rebalance.trades
    with st.container(horizontal=True, vertical_alignment="center"):
        gap = f"The trades end {percent(rebalance.gap)} from the target weights."
        as_of = date_label(rebalance.before.latest.date)
        unit = plain(rebalance.before.in_currency)
        st.caption(
            f"For **{plain(workspace.portfolio.name)}**, in {unit}, as of {as_of}. {gap}", width="stretch"
        )
        _keep_target(workspace, analysis)
        trades_done(workspace, analysis)
        name = file_name(portfolio.name, "trades.csv", date_label(forecast.as_of))
        download("Trade list", name, partial(trade_list, forecast, portfolio.name, rebalance), type="primary")
    if trades.empty:
        st.markdown("There are no trades.")
    else:
        trades = trades.sort_values("value", key=abs, ascending=False)
        sides = ["Buy" if value > 0 else "Sell" for value in trades["value"]]
        shown = trades.assign(side=sides, shares=trades["shares"].abs(), value=trades["value"].abs())
        shown = shown.assign(price=trades.get("local_price", trades["price"]))
        in_units = (
            {"shares": Column("Quantity", "count", "Shares, or a bond's face amount.")}
            if "multiplier" in trades
            else {}
        )
        show_table(shown.dropna(axis=1, how="all") if in_units else shown, _TRADES | in_units)
    if len(rebalance.exchanges):
        _exchanges(analysis)
    if not portfolio.statement.is_given:
        link("portfolio", "Start from your own holdings")


def _exchanges(analysis: Analysis) -> None:
    rebalance, name, forecast = analysis.rebalance, analysis.portfolio.name, analysis.forecast
    layout.section(
        "What must be exchanged",
        "After the trades and these exchanges, the cash is all in the base currency.",
    )
    show_text_table(exchanges_table(rebalance.exchanges, rebalance.before.in_currency))
    file = file_name(name, "exchanges.csv", date_label(forecast.as_of))
    download("Exchanges", file, partial(trade_list, forecast, name, rebalance, "exchanges"))


def _keep_target(workspace: Workspace, analysis: Analysis) -> None:
    portfolio, weights = analysis.portfolio, analysis.rebalance.weights["target_weight"]
    about = f"{portfolio.mandate.objective.name} as of {date_label(analysis.forecast.as_of)}"
    target = Target({str(asset): float(weight) for asset, weight in weights.items() if weight}, about)
    kept = portfolio.target == target
    controls.button(
        workspace,
        "Kept as target" if kept else "Keep as target",
        partial(workspace.save, replace(portfolio, target=target), exact=True),
        help="The overview then shows how far your holdings drift from these weights.",
        icon=":material/check:" if kept else ":material/flag:",
        disabled=kept,
    )


def _weights(workspace: Workspace, analysis: Analysis) -> None:
    weights = analysis.rebalance.weights
    left, right = st.columns(2)
    with left:
        layout.chart(weights_figure(weights), "current and target weights")
    with right:
        show_table(weights.sort_values(["target_weight", "current_weight"], ascending=False), _WEIGHTS)


def _returns(workspace: Workspace, analysis: Analysis) -> None:
    risk, rebalance = analysis.risk_of((CURRENT, TARGET)), analysis.rebalance
    assert risk.expected_returns is not None
    show_text_table(risk_table(risk, ("expected_return", "volatility", "sharpe")))
    show_table(risk.expected_returns.join(rebalance.weights).sort_values("sharpe", ascending=False), _RETURNS)


def _frontier(workspace: Workspace, analysis: Analysis) -> None:
    if workspace.settings.expected.source == "none":
        st.info("A frontier sets risk against expected return. Choose a source under **Expected returns**.")
        return
    with explained():
        with layout.calculating():
            frontier = analysis.frontier
        layout.chart(frontier_figure(frontier.points, frontier.marks), "the efficient frontier")
        warn(frontier.warnings)
        note(["The line is the least risk for each expected return, within your limits."])
        if analysis.rebalance.mandate.expected is None:
            note([f"For the frontier only: {frontier.note}"])


def _checks(workspace: Workspace, analysis: Analysis) -> None:
    show_text_table(checks_table(analysis.rebalance.checks))


def _save_settings(workspace: Workspace, name: str) -> None:
    sections = {name: keys for name, keys in workspace.settings.to_dict().items() if name not in _NOT_SAVED}
    workspace.store.settings.save(name, sections)
