"""The Risk page: what is held, with the target beside it."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.book.analysis import Analysis
from riskcov.data.labels import date_label
from riskcov.reports.figures.portfolio import contributions_figure
from riskcov.reports.figures.risk import distribution_figure
from riskcov.reports.holdings_sections import currencies_note, currencies_table
from riskcov.reports.readable import risk_table
from riskcov.reports.sections import factors_table
from riskcov.reports.sentences import is_constant, level_of, risk_sentence
from riskcov.risk.horizons import near_term
from riskcov.trading.valuation import CURRENT
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.exposures import exposures
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import risk_figures
from riskcov.ui.parts.notices import link_to_remedy, show_notices
from riskcov.ui.parts.past import past_risk, track_record
from riskcov.ui.parts.stress import stress
from riskcov.ui.parts.unpriced import require_valued
from riskcov.ui.shell import panel
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_SPLITS = {"asset": "Asset", "group": "Group", "factor": "Factor"}
_SHARE = "Its part of that portfolio's volatility. The parts add up to 100%."
_CONTRIBUTIONS = {
    **{name: Column(label) for name, label in _SPLITS.items()},
    "current_share": Column("Share, current", "percent", _SHARE),
    "target_share": Column("Share, target", "percent", _SHARE),
    "what_if_share": Column("Share, what-if", "percent", _SHARE),
}


def render(workspace: Workspace) -> None:
    buttons = layout.heading(workspace, "Risk")
    if require_forecast(workspace):
        _risk(workspace, buttons)


@panel
def _risk(workspace: Workspace, buttons: DeltaGenerator) -> None:
    analysis = workspace.analysis()
    if not require_valued(workspace, analysis):
        return
    with buttons:
        controls.setting(workspace, "model.horizon", width=130)
        controls.setting(workspace, "risk.confidence", width=170)
    with layout.calculating():
        leading = analysis.leading
        names = tuple(name for name in analysis.names if name != CURRENT or leading == CURRENT)
    with st.container():
        _notices(analysis)
    if leading is None:
        return
    _figures(analysis, names)
    panels = {
        "Measures": _measures,
        "Contributions": _contributions,
        "Exposures": exposures,
        **({"Currencies": _currencies} if analysis.currencies_of(names) is not None else {}),
        "Stress tests": stress,
        "Track record": track_record,
        "History": past_risk,
    }
    tabs = {name: partial(draw, workspace, analysis, names) for name, draw in panels.items()}
    controls.tabs(workspace, "risk.tab", tabs)


def _notices(analysis: Analysis) -> None:
    """Limits that cannot be met leave no target, but what is held still has its risk."""
    if blocker := analysis.blocker:
        warn([f"There is no target portfolio. {blocker.text}"])
        link_to_remedy(blocker)
    unasked = (
        one for one in analysis.answerable.notices if one.setting in ("risk.what_if", "portfolio.benchmark")
    )
    show_notices(
        [*analysis.own_notices(analysis.assets(), orders=False), *unasked, *analysis.pending_notices]
    )


def _figures(analysis: Analysis, names: tuple[str, ...]) -> None:
    history = analysis.history_of(names[0])
    with layout.figures(5):
        risk_figures(
            analysis.risk_of(names),
            names[0],
            analysis.forecast,
            analysis.portfolio.questions.confidence,
            analysis.valuation.currency,
        )
        rank = history["volatility_percentile"].iloc[-1]
        near = analysis.forecast.period.span(near_term(analysis.forecast))
        beside = f"next {near}; calmer {rank:.0%} of the time since {date_label(history.index[0])}"
        if is_constant(history):
            layout.figure("Against its history", "–", glossary.HISTORY, "this model's risk is constant")
        else:
            layout.figure("Against its history", level_of(rank).capitalize(), glossary.HISTORY, beside)


def _measures(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    risk = analysis.risk_of(names)
    forecast = analysis.forecast
    confidence = analysis.portfolio.questions.confidence
    held, figures = analysis.valuation, risk.summary[names[0]]
    st.markdown(plain(risk_sentence(risk, names[0], confidence, forecast.span, held.currency)))
    if len(chances := analysis.distribution_of(names[0])):
        tail = figures["corrected_var_money"], figures["corrected_es_money"]
        layout.chart(distribution_figure(chances, *tail, forecast.span, held.in_currency), "gains and losses")
    note(risk.notes)
    show_text_table(risk_table(risk))
    st.caption(
        "The true volatility lies in the band with a chance of 90%. Gross exposure adds long and short "
        "positions; net exposure subtracts the shorts. With a benchmark, tracking error is the volatility "
        "against it, and beta the portfolio's move for each move of the benchmark."
    )


def _currencies(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    table = analysis.currencies_of(names)
    assert table is not None
    show_text_table(currencies_table(table))
    st.caption(plain(currencies_note(analysis.valuation)))


def _contributions(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    risk = analysis.risk_of(names)
    help = "Factors are the forecast's own main sources of shared risk."
    split = controls.select(workspace.view("risk.split"), "Split by", help, _SPLITS, width=200)
    table = {"asset": risk.by_asset, "group": risk.by_group, "factor": risk.by_factor}[split]
    if table is None:
        st.info("No groups are given yet.")
        link("portfolio", "Give the groups")
        return
    left, right = st.columns(2)
    with left:
        layout.chart(contributions_figure(table), "contributions to risk")
    with right:
        show_table(table.sort_values(list(names), ascending=False), _CONTRIBUTIONS)
    if split == "factor":
        show_text_table(factors_table(table))
