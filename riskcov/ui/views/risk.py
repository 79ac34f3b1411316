"""The Risk page: the current and the target portfolio side by side, and under stress."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.errors import RiskcovError
from riskcov.portfolio.valuation import Valuations
from riskcov.reports.dates import span_label
from riskcov.reports.figures.portfolio import contributions_figure, stress_figure
from riskcov.reports.readable import risk_table
from riskcov.ui import controls, glossary, layout, results
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import note, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import less_risky, risk_figure
from riskcov.ui.parts.unpriced import require_priced
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.valuation import value_portfolio

_SPLITS = {"asset": "Asset", "group": "Group", "factor": "Factor"}
_SHARE = "Its part of that portfolio's volatility. The parts add up to 100%."
_CONTRIBUTIONS = {
    **{name: Column(label) for name, label in _SPLITS.items()},
    "current_share": Column("Share, current", "percent", _SHARE),
    "target_share": Column("Share, target", "percent", _SHARE),
    "description": Column("What it is"),
}
_STRESS = {
    "scenario": Column("Scenario"),
    "current": Column("Current", "percent", "The portfolio's return in the scenario."),
    "target": Column("Target", "percent", "The portfolio's return in the scenario."),
    "note": Column("Note"),
}


def render(workspace: Workspace) -> None:
    buttons = layout.heading(workspace, "Risk")
    if forecast := require_forecast(workspace):
        _risk(workspace, forecast, buttons)


@layout.panel
def _risk(workspace: Workspace, forecast: Forecast, buttons: DeltaGenerator) -> None:
    if not require_priced(workspace, forecast.prices):
        return
    with buttons:
        help = "At 99, the value at risk is the loss that is exceeded one time in a hundred."
        controls.percent(
            workspace.choices.setting("risk.confidence"), "Confidence", help, 51, 99.99, width=170
        )
    with st.container():
        valuations = _valuations(workspace, forecast)
    if not valuations:
        return
    _figures(workspace, forecast, valuations)
    panels = {"Measures": _measures, "Contributions": _contributions, "Stress tests": _stress}
    controls.tabs(
        workspace.choices.view("risk.tab"),
        {name: partial(draw, workspace, forecast, valuations) for name, draw in panels.items()},
    )


def _valuations(workspace: Workspace, forecast: Forecast) -> Valuations:
    """Limits that cannot be met leave no target, but what is held still has its risk."""
    holds = workspace.settings.portfolio.holdings
    current = {"current": value_portfolio(forecast, workspace.settings)} if holds else {}
    try:
        rebalance = results.rebalance(workspace, forecast)
    except RiskcovError as error:
        warn([f"There is no target portfolio. {error}"])
        link("rebalance", "Change the objective or the limits")
        return current
    warn(rebalance.before.warnings)
    return {**current, "target": rebalance.valuations["target"]}


def _figures(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    risk, money = (
        results.risk(workspace, forecast, valuations),
        partial(layout.money, currency=forecast.prices.currency),
    )
    span = span_label(forecast.horizon, forecast.period)
    with layout.figures(4):
        risk_figure(risk, "volatility", "Volatility a year", glossary.VOLATILITY)
        risk_figure(risk, "var_money", f"VaR, {span}", glossary.VAR, money)
        risk_figure(risk, "es_money", "Expected shortfall", glossary.ES, money)
        less_risky(risk)


def _measures(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    risk = results.risk(workspace, forecast, valuations)
    note(risk.notes)
    show_text_table(risk_table(risk.summary))
    st.caption(
        "The band holds 90% of the posterior draws. Gross exposure adds long and short positions; net "
        "exposure subtracts the shorts. With a benchmark, tracking error is the volatility against it, and "
        "beta the portfolio's move for each move of the benchmark."
    )


def _contributions(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    risk = results.risk(workspace, forecast, valuations)
    help = "Factors are the forecast's own main sources of shared risk."
    split = controls.select(workspace.choices.view("risk.split"), "Split by", help, _SPLITS, width=200)
    table = {"asset": risk.by_asset, "group": risk.by_group, "factor": risk.by_factor}[split]
    if table is None:
        st.info("No groups are given yet.")
        link("portfolio", "Give the groups")
        return
    left, right = st.columns(2)
    with left:
        layout.chart(contributions_figure(table), "contributions to risk")
    with right:
        show_table(table.sort_values(list(valuations), ascending=False), _CONTRIBUTIONS)


def _stress(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    setting = workspace.choices.setting
    left, right = st.columns([1, 2], gap="medium")
    with left:
        layout.section("Shock some assets", "The forecast carries their moves to all the other assets.")
        edit_mapping(
            setting("risk.shocks"), Column("Asset", among=forecast.assets), Column("Move", "percent")
        )
        help = "Every correlation moves this part of the way to 1."
        controls.percent(setting("risk.correlation_strength"), "Push correlations up", help, step=10.0)
    with right:
        scenarios = results.stress(workspace, forecast, valuations)
        layout.chart(stress_figure(scenarios), "stress tests")
    show_table(scenarios, _STRESS)
