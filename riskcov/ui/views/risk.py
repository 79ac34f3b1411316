"""The Risk page: what is held, with the target beside it."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.book.risk import distribution_of
from riskcov.data.labels import date_label
from riskcov.errors import RiskcovError
from riskcov.market.forecast import Forecast
from riskcov.reports.figures.portfolio import contributions_figure
from riskcov.reports.figures.risk import distribution_figure
from riskcov.reports.readable import risk_table
from riskcov.reports.sections import factors_table
from riskcov.reports.sentences import is_constant, level_of, risk_sentence
from riskcov.trading.valuation import Valuations
from riskcov.ui import controls, glossary, layout, results
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.exposures import exposures
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import risk_figures
from riskcov.ui.parts.past import past_risk, track_record
from riskcov.ui.parts.stress import stress
from riskcov.ui.parts.unpriced import require_priced
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_SPLITS = {"asset": "Asset", "group": "Group", "factor": "Factor"}
_SHARE = "Its part of that portfolio's volatility. The parts add up to 100%."
_CONTRIBUTIONS = {
    **{name: Column(label) for name, label in _SPLITS.items()},
    "current_share": Column("Share, current", "percent", _SHARE),
    "target_share": Column("Share, target", "percent", _SHARE),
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
    panels = {
        "Measures": _measures,
        "Contributions": _contributions,
        "Exposures": exposures,
        "Stress tests": stress,
        "Track record": track_record,
        "History": past_risk,
    }
    controls.tabs(
        workspace.choices.view("risk.tab"),
        {name: partial(draw, workspace, forecast, valuations) for name, draw in panels.items()},
    )


def _valuations(workspace: Workspace, forecast: Forecast) -> Valuations:
    """Limits that cannot be met leave no target, but what is held still has its risk."""
    held = results.held(workspace, forecast)
    current = {"current": held} if held.shares.any() else {}
    try:
        rebalance = results.rebalance(workspace, forecast)
    except RiskcovError as error:
        warn([f"There is no target portfolio. {error}"])
        link("rebalance", "Change the objective or the limits")
        warn(held.warnings if current else ())
        return current
    warn(rebalance.before.warnings)
    return {**current, "target": rebalance.valuations["target"]}


def _figures(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    risk = results.risk(workspace, forecast, valuations)
    history = results.history(workspace, forecast, valuations)
    with layout.figures(4):
        risk_figures(risk, next(iter(valuations)), forecast, workspace.settings.risk.confidence)
        rank = history["volatility_percentile"].iloc[-1]
        beside = f"calmer {rank:.0%} of the time since {date_label(history.index[0])}"
        if is_constant(history):
            layout.figure("Against its history", "–", glossary.HISTORY, "this model's risk is constant")
        else:
            layout.figure("Against its history", level_of(rank).capitalize(), glossary.HISTORY, beside)


def _measures(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    risk, (name, held) = results.risk(workspace, forecast, valuations), next(iter(valuations.items()))
    settings, prices, figures = workspace.settings, forecast.prices, risk.summary[name]
    st.markdown(plain(risk_sentence(risk, name, settings.risk.confidence, forecast.span, prices.currency)))
    if len(chances := distribution_of(forecast, held, settings)):
        tail = figures["corrected_var_money"], figures["corrected_es_money"]
        layout.chart(distribution_figure(chances, *tail, forecast.span, prices.money), "gains and losses")
    note(risk.notes)
    show_text_table(risk_table(risk.summary))
    st.caption(
        "The true volatility lies in the band with a chance of 90%. Gross exposure adds long and short "
        "positions; net exposure subtracts the shorts. With a benchmark, tracking error is the volatility "
        "against it, and beta the portfolio's move for each move of the benchmark."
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
    if split == "factor":
        show_text_table(factors_table(table))
