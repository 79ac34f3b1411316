"""A portfolio's past: how its value at risk has fared, and whether today's risk is high or low."""

import streamlit as st

from riskcov.book.studies import Study
from riskcov.book.track_record import USUAL_LENGTH, verdict_on
from riskcov.evaluation.results import TrackRecord
from riskcov.jobs.tasks import track_record_job
from riskcov.market.forecast import Forecast
from riskcov.reports.figures.evaluation import var_figure
from riskcov.reports.figures.risk import history_figure
from riskcov.reports.sentences import history_sentence, is_constant, level_of
from riskcov.settings import TRACK_RECORD
from riskcov.trading.valuation import Valuations
from riskcov.ui import controls, layout, results
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.studies import require_study
from riskcov.ui.workspace import Workspace


def run_track_record(workspace: Workspace) -> Study | None:
    about = "It sets each return of these holdings against the VaR from earlier prices, and joins the report."
    whose = workspace.portfolio.id
    return require_study(workspace, TRACK_RECORD, lambda id, own: track_record_job(id, own, whose), about)


def track_record(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    if "current" not in valuations:
        st.info("A track record is that of what you hold.")
        link("portfolio", "Enter your holdings")
        return
    study = run_track_record(workspace)
    if study and isinstance(record := study.result, TrackRecord):
        layout.verdict(verdict_on(record, forecast, workspace.settings))
        warn(record.warnings)
        layout.chart(var_figure(record.path), "returns against the value at risk")
        note([f"Each VaR is for {forecast.period.span(1)}, and was made from earlier prices alone."])
    help = "How many of the latest rows to test. A longer record tells more, and takes longer."
    length = workspace.choices.setting("risk.track_record")
    controls.number(length, "Length", help, min_value=0, step=250, placeholder=str(USUAL_LENGTH), width=170)


def past_risk(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    history = results.history(workspace, forecast, valuations)
    st.markdown(plain(history_sentence(history, forecast.period)))
    layout.chart(history_figure(history, "volatility"), "volatility over the history")
    if history["correlation"].notna().all():
        mean, rank = history.iloc[-1][["correlation", "correlation_percentile"]]
        level = (
            "" if is_constant(history) else f" That is {level_of(rank)}: it was lower {rank:.0%} of the time."
        )
        st.markdown(plain(f"The mean correlation of the positions is {mean:.2f}.{level}"))
        layout.chart(history_figure(history, "correlation"), "mean correlation over the history")
    note(
        [
            "These are today's weights in the model as it is fitted now, on a sample of the early dates. "
            "Before an asset's first price, it is taken to have had its usual risk."
        ]
    )
