"""The Rebalance page: from holdings, an objective and limits to target weights and trades."""

from functools import partial

import streamlit as st

from riskcov.book.export import trade_list
from riskcov.book.portfolio import Target
from riskcov.data.labels import date_label
from riskcov.market.forecast import Forecast
from riskcov.reports.figures.portfolio import frontier_figure, weights_figure
from riskcov.reports.readable import money, percent, risk_table
from riskcov.reports.sections import checks_table
from riskcov.trading.rebalance import Rebalance
from riskcov.ui import controls, glossary, layout, results
from riskcov.ui.messages import explained, held_back, note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.downloads import download, file_name
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import less_risky, reward_figure, risk_figure
from riskcov.ui.parts.history import trades_done, undo_offer
from riskcov.ui.parts.mandate import mandate, summary
from riskcov.ui.parts.saving import save_as
from riskcov.ui.parts.unpriced import require_priced
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_TRADES = {
    "asset": Column("Asset"),
    "side": Column("Side"),
    "shares": Column("Shares", "count"),
    "price": Column("Price", "price", "The price on the as-of date."),
    "value": Column("Value", "money", "Shares times price, before costs."),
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
    if forecast := require_forecast(workspace):
        _rebalance(workspace, forecast)


@layout.panel
def _rebalance(workspace: Workspace, forecast: Forecast) -> None:
    mandate(workspace, forecast.assets)
    in_force = st.empty()
    with in_force:
        note([summary(workspace)])
    with st.container():
        undo_offer(workspace)
    if not require_priced(workspace, forecast.prices):
        return
    rebalance = results.rebalance(workspace, forecast)
    with in_force:
        note([f"{rebalance.mandate.expected_note} {summary(workspace)}"])
    _figures(workspace, forecast, rebalance)
    with st.container():
        warn(rebalance.warnings)
    panels = {"Trades": _trades, "Weights": _weights, "Frontier": _frontier, "Limits checked": _checks}
    if rebalance.mandate.expected:
        panels["Returns"] = _returns
    tabs = {name: partial(draw, workspace, forecast, rebalance) for name, draw in panels.items()}
    controls.tabs(workspace.choices.view("rebalance.results"), tabs)


def _figures(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    currency = forecast.prices.currency
    risk = results.risk(workspace, forecast, rebalance.valuations)
    with layout.figures(4):
        risk_figure(risk, "target", "volatility", "Volatility a year", glossary.VOLATILITY)
        if rebalance.mandate.objective.needs_returns:  # then less risk is not the aim
            reward_figure(risk)
        else:
            less_risky(risk, len(rebalance.trades) > 0)
        costs = f"{len(rebalance.trades):,} trades, costing {money(rebalance.cost, currency)}"
        layout.figure("Turnover", percent(rebalance.turnover), glossary.TURNOVER, costs)
        help = (
            "What is left after the trades and their costs. Proceeds of shorts count, and a loan is negative."
        )
        exposure = f"gross {rebalance.gross_exposure:.0%}, net {rebalance.net_exposure:.0%} invested"
        layout.figure("Cash left", money(rebalance.cash_after, currency), help, exposure)


def _trades(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    trades, settings = rebalance.trades, workspace.settings
    with st.container(horizontal=True, vertical_alignment="center"):
        gap = f"The trades end {percent(rebalance.gap)} from the target weights."
        as_of = date_label(rebalance.before.latest.date)
        unit = plain(forecast.prices.money)
        st.caption(
            f"For **{plain(workspace.portfolio.name)}**, in {unit}, as of {as_of}. {gap}", width="stretch"
        )
        _keep_target(workspace, forecast, rebalance)
        trades_done(workspace, rebalance)
        name = file_name(settings.portfolio.name, "trades.csv", date_label(forecast.as_of))
        download("Trade list", name, partial(trade_list, forecast, settings, rebalance), type="primary")
    if trades.empty:
        st.success("No trade is needed.", icon=":material/check:")
    else:
        trades = trades.sort_values("value", key=abs, ascending=False)
        sides = ["Buy" if value > 0 else "Sell" for value in trades["value"]]
        show_table(
            trades.assign(side=sides, shares=trades["shares"].abs(), value=trades["value"].abs()), _TRADES
        )
    if not settings.portfolio.holdings:
        link("portfolio", "Start from your own holdings")


def _keep_target(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    weights = rebalance.weights["target_weight"]
    about = f"{workspace.settings.objective.name} as of {date_label(forecast.as_of)}"
    target = Target(weights[weights != 0].to_dict(), about)
    kept = workspace.portfolio.target == target

    def keep() -> None:
        with held_back():
            workspace.choices.edit({"target": target._asdict()})

    st.button(
        "Kept as target" if kept else "Keep as target",
        key="keep target",
        help="The overview then shows how far your holdings drift from these weights.",
        icon=":material/check:" if kept else ":material/flag:",
        disabled=kept,
        on_click=keep,
    )


def _weights(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    weights = rebalance.weights
    left, right = st.columns(2)
    with left:
        layout.chart(weights_figure(weights), "current and target weights")
    with right:
        show_table(weights.sort_values(["target_weight", "current_weight"], ascending=False), _WEIGHTS)


def _returns(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    risk = results.risk(workspace, forecast, rebalance.valuations)
    assert risk.expected_returns is not None
    show_text_table(risk_table(risk.summary.loc[["expected_return", "volatility", "sharpe"]]))
    show_table(risk.expected_returns.join(rebalance.weights).sort_values("sharpe", ascending=False), _RETURNS)


def _frontier(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    if workspace.settings.expected.source == "none":
        st.info("A frontier sets risk against expected return. Choose a source under **Expected returns**.")
        return
    with explained():
        frontier = results.frontier(workspace, forecast)
        layout.chart(frontier_figure(frontier.points, frontier.marks), "the efficient frontier")
        warn(frontier.warnings)
        note(["The line is the least risk for each expected return, within your limits."])
        if rebalance.mandate.expected is None:
            note([f"For the frontier only: {frontier.note}"])


def _checks(workspace: Workspace, forecast: Forecast, rebalance: Rebalance) -> None:
    show_text_table(checks_table(rebalance.checks))


def _save_settings(workspace: Workspace, name: str) -> None:
    sections = {name: keys for name, keys in workspace.settings.to_dict().items() if name not in _NOT_SAVED}
    workspace.store.settings.save(name, sections)
