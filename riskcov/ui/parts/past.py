"""A portfolio's past: how its value at risk has fared, and whether today's risk is high or low."""

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.track_record import USUAL_LENGTH, verdict_on
from riskcov.evaluation.results import TrackRecord
from riskcov.reports.figures.evaluation import var_figure
from riskcov.reports.figures.risk import history_figure
from riskcov.reports.results import Study
from riskcov.reports.sentences import history_sentence, is_constant, level_of
from riskcov.risk.horizons import near_term
from riskcov.settings import TRACK_RECORD
from riskcov.trading.valuation import CURRENT
from riskcov.ui import controls, layout
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.studies import require_study
from riskcov.ui.workspace import Workspace


def run_track_record(workspace: Workspace) -> Study | None:
    about = "It sets each return of these holdings against the VaR from earlier prices, and joins the report."
    return require_study(workspace, TRACK_RECORD, about)


def track_record(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    if CURRENT not in names:
        st.info("A track record is that of what you hold.")
        link("portfolio", "Enter your holdings")
        return
    study = run_track_record(workspace)
    if study and isinstance(record := study.result, TrackRecord):
        layout.verdict(verdict_on(record, analysis.forecast, analysis.portfolio.questions.confidence))
        warn(record.warnings)
        layout.chart(var_figure(record.path), "returns against the value at risk")
        note([f"Each VaR is for {analysis.forecast.period.span(1)}, and was made from earlier prices alone."])
    controls.setting(workspace, "risk.track_record", step=250, placeholder=str(USUAL_LENGTH), width=170)


def past_risk(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    history, forecast = analysis.history_of(names[0]), analysis.forecast
    near = forecast.period.span(near_term(forecast))
    st.markdown(plain(history_sentence(history, forecast)))
    layout.chart(history_figure(history, "volatility", near), "volatility over the history")
    if history["correlation"].notna().all():
        mean, rank = history.iloc[-1][["correlation", "correlation_percentile"]]
        level = (
            "" if is_constant(history) else f" That is {level_of(rank)}: it was lower {rank:.0%} of the time."
        )
        st.markdown(plain(f"The mean correlation of the positions is {mean:.2f}.{level}"))
        layout.chart(history_figure(history, "correlation", near), "mean correlation over the history")
    note(
        [
            "These are today's weights in the model as it is fitted now, on a sample of the early dates. "
            "Before an asset's first price, it is taken to have had its usual risk."
        ]
    )
